"""Which paths lose nothing on an engine that never uses an edge twice within one match.

`r/^r` leads from a node back to itself over one edge, so it needs that edge twice.
`(r/s)*` does not: a walk that takes an edge twice has a loop that can be left out.
"""

from collections import Counter
from collections.abc import Iterator

from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.formulas import Path
from horngql_rdf.logic.terms import Term


def needs_no_edge_twice(path: Path) -> bool:
    """Whether every shortest walk that matches the path is a trail.

    It is where each edge label has one place in the path. A walk that passes an edge twice
    is then twice at one node and one place, and is not the shortest.
    """
    return all(places == 1 for places in _places(path, is_repeated=False).values())


def _places(path: Path, is_repeated: bool) -> Counter[Term]:
    """At how many places of one walk each label can stand."""
    match path:
        case f.Edge(roles):
            # On a second round, the edge could be taken the other way.
            names = [role.name for role in roles]
            return Counter(names if is_repeated else set(names))
        case f.Sequence(parts):
            return sum((_places(part, is_repeated) for part in parts), Counter())
        case f.Alternative(parts):
            found: Counter[Term] = Counter()
            for part in parts:
                own = _places(part, is_repeated)
                found = found + own if is_repeated else found | own
            return found
        case f.Star(body) if is_repeated:
            return _places(body, is_repeated)
        case f.Star(body):
            # A shortest walk starts no two rounds at one node, so all rounds that are a single
            # edge count as one place, in whichever direction.
            short = [branch for branch in f.branches(body) if _is_one_edge(branch)]
            long = [branch for branch in f.branches(body) if branch not in short]
            names = [name for branch in short for name in _places(branch, is_repeated=False)]
            return sum((_places(branch, is_repeated=True) for branch in long), Counter(set(names)))
    return Counter()


def _is_one_edge(path: Path) -> bool:
    return longest(path) == 1


def longest(path: Path) -> int | None:
    """The most edges that a walk along the path has, or None if there is no bound."""
    if isinstance(path, f.Edge | f.Check):
        return int(isinstance(path, f.Edge))
    if isinstance(path, f.Star):
        return None
    lengths = list(map(longest, path.parts))
    known = [length for length in lengths if length is not None]
    if len(known) < len(lengths):
        return None
    return sum(known) if isinstance(path, f.Sequence) else max(known)


def parts_of(path: Path) -> Iterator[Path]:
    """The path and all within it, in the order of the text. Tests are not looked into."""
    yield path
    if isinstance(path, f.Star):
        yield from parts_of(path.body)
    elif isinstance(path, f.Sequence | f.Alternative):
        for part in path.parts:
            yield from parts_of(part)
