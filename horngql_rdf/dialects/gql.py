"""A positive query as GQL (ISO/IEC 39075), over the property graph that `export` writes.

Each step of a path is an EXISTS of its own: a plain join would multiply the witnesses of one
step by those of the next. Where the standard allows several spellings, the one is chosen on which
frogql is right; docs/gql.md lists its faults.
"""

from collections.abc import Iterable, Iterator
from itertools import count, dropwhile

from horngql_rdf.dialects.gql_layout import any_label, exists, where
from horngql_rdf.dialects.gql_text import key, string
from horngql_rdf.dialects.labels import INDIVIDUAL, Labels
from horngql_rdf.dialects.layout import Lines, bracketed, chained, comment, glued
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.formulas import Formula, Path
from horngql_rdf.logic.terms import THING, Term

# Of the standard's two one-line comments, the one that frogql reads too.
COMMENT_SIGN = "--"

# A selector never changes whether a match exists. A star needs one, and frogql confuses the
# subqueries of a MATCH that has none.
_MATCH = "MATCH ANY SHORTEST"
# A longer path shares each MATCH between several steps, so that nesting stays shallow.
_MOST_MATCHES = 6
_NESTED_STARS = (
    "This query has a quantifier within a quantifier. The grammar of ISO GQL allows that, but a"
    " syntax rule forbids it, so a strict engine will refuse the query."
)


def write_gql(formula: Formula, labels: Labels, individual: Term | None = None) -> Lines:
    everyone = f"MATCH (x:{INDIVIDUAL})"
    if formula == f.Among(frozenset({THING})):
        # Nothing can exist. An aggregate gives a row even on an empty graph.
        return [everyone, f"RETURN COALESCE(MIN(x.absent), {string(individual or THING)}) AS iri"]
    asked = [f.Among(frozenset({individual}))] if individual else []
    tests = f.And((*asked, *f.conjuncts(formula)))
    return [
        *comment(COMMENT_SIGN, [_NESTED_STARS] * _nests_stars(formula)),
        everyone,
        *_Writer(labels).where(tests, "x"),
        "RETURN DISTINCT x.iri AS iri",
    ]


class _Writer:
    def __init__(self, labels: Labels) -> None:
        self._labels = labels
        self._variables = (f"y{number}" for number in count(1))

    def where(self, formula: Formula, x: str) -> Lines:
        return [] if formula == f.TRUE else where(self._condition(formula, x, bare=True))

    def _condition(self, formula: Formula, x: str, bare: bool = False) -> Lines:
        """A condition that is `bare` stands alone, and needs no brackets."""
        match formula:
            case f.And(()) | f.Or(()):
                return ["1 = 1" if formula == f.TRUE else "1 = 0"]
            case f.And((only,)) | f.Or((only,)):
                return self._condition(only, x, bare)
            case f.And(parts) | f.Or(parts):
                sign = "AND" if isinstance(formula, f.And) else "OR"
                return _joined(sign, [self._condition(part, x) for part in parts], bare)
            case f.Among(members):
                return _joined("OR", [[_is(x, member)] for member in sorted(members)], bare)
            case f.Member(classes):
                return exists(glued(f"MATCH ({x}:", self._any_label(classes), ")"))
            case f.Anywhere(target):
                y = next(self._variables)
                return exists([f"{_MATCH} ({y})", *self.where(target, y)])
        return self._reach(formula.path, formula.target, x, bare)

    def _reach(self, path: Path, target: Formula, x: str, bare: bool) -> Lines:
        first, *rest = _legs(path)
        for leg in reversed(rest):
            target = f.Reach(leg, target)
        if isinstance(first, f.Check):
            return self._condition(f.And((first.formula, target)), x, bare)
        if _is_by_labels(target) and _is_direct(first):
            match = "MATCH" if isinstance(first, f.Edge) else _MATCH
            return exists(glued(f"{match} ({x})", self._walk(first), self._node(target)))
        y = next(self._variables)
        pattern, tests = self._between(first, x, y)
        tests += [self._condition(target, y, bare=not tests)] if target != f.TRUE else []
        return exists([*pattern, *where(chained("AND", tests) if tests else [])])

    def _between(self, path: Path, x: str, y: str) -> tuple[Lines, list[Lines]]:
        """A MATCH, and what its WHERE must say, for the path to lead from `x` to `y`.

        A path that is not direct is found as any walk over its edges, whose ends are then tested.
        """
        tests = []
        if _is_direct(path):
            walk = self._walk(path)
        elif isinstance(path, f.Star):
            start, end = next(self._variables), next(self._variables)
            loosely = glued(f"({start})", self._repeated(_edges_of(path), "+"), f"({end})")
            walk = glued(bracketed([*loosely, *where(self._leads(path.body, start, end))]), "*")
        else:
            walk, tests = self._repeated(_edges_of(path), "*"), [self._leads(path, x, y)]
        return glued(f"{_MATCH} ({x})", walk, f"({y})"), tests

    def _leads(self, path: Path, x: str, y: str) -> Lines:
        """The condition that the path leads from `x` to `y`, which are both bound."""
        if isinstance(path, f.Alternative) and not _is_direct(path):
            return _joined("OR", [self._leads(part, x, y) for part in path.parts], bare=False)
        legs = [path] if _is_direct(path) else f.steps(path)
        stops = [x, *(next(self._variables) for _ in legs[1:]), y]
        lines = []
        for leg, start, end in zip(legs, stops, stops[1:], strict=False):
            pattern, tests = self._between(leg, start, end)
            lines += [*pattern, *(line for test in tests for line in where(test))]
        return exists(lines)

    def _walk(self, path: Path) -> Lines:
        """What stands between two node patterns."""
        return self._repeated(path.body, "*") if isinstance(path, f.Star) else self._repeated(path)

    def _repeated(self, path: Path, quantifier: str = "") -> Lines:
        if isinstance(path, f.Edge) and len(arrows := self._arrows(path)) == 1:
            return glued(arrows[0], quantifier)
        options: list[Lines] = []
        for branch in f.branches(path):
            if isinstance(branch, f.Edge):
                options += [glued("()", arrow, "()") for arrow in self._arrows(branch)]
            else:
                options.append(self._pattern(branch))
        return glued(bracketed(chained("|", options)), quantifier)

    def _pattern(self, path: Path) -> Lines:
        """From node pattern to node pattern, with each test on the node where it is made."""
        pieces: list[Lines] = []
        nodes: list[Lines] = []
        for step in f.steps(path):
            if isinstance(step, f.Check):
                nodes.append(self._node(step.formula))
            else:
                pieces += [*(nodes or [["()"]]), self._walk(step)]
                nodes = []
        return glued(*pieces, *(nodes or [["()"]]))

    def _node(self, test: Formula) -> Lines:
        if _is_by_labels(test):
            labels = "&".join(sorted(map(self._labels.of, f.terms_of(test))))
            return [f"(:{labels})" if labels else "()"]
        y = next(self._variables)
        return glued(f"({y} ", self.where(test, y), ")")

    def _arrows(self, edge: f.Edge) -> list[Lines]:
        """An edge pattern for each direction that is used."""
        forwards = {role.name for role in edge.roles if not role.inverse}
        backwards = {role.name for role in edge.roles if role.inverse}
        ways = [("-[:", forwards, "]->"), ("<-[:", backwards, "]-")]
        if forwards == backwards:
            ways = [("-[:", forwards, "]-")]
        return [glued(start, self._any_label(names), end) for start, names, end in ways if names]

    def _any_label(self, terms: Iterable[Term]) -> Lines:
        return any_label(sorted(map(self._labels.of, terms)))


def _is(x: str, term: Term) -> str:
    spelled = key(term)
    return f"{x}.iri = {string(term)}" if spelled is None else f"{x}.term = {string(spelled)}"


def _joined(sign: str, operands: list[Lines], bare: bool) -> Lines:
    lines = chained(sign, operands)
    return lines if bare or len(operands) == 1 else bracketed(lines)


def _is_by_labels(test: Formula) -> bool:
    """Whether a node pattern says it with no WHERE. After an edge, frogql misreads (:A|B)."""
    return all(isinstance(part, f.Member) and len(part.classes) == 1 for part in f.conjuncts(test))


def _legs(path: Path) -> list[Path]:
    """The parts of a path that each get a MATCH."""
    steps = f.steps(path)
    if len(steps) <= 1:
        return [path]
    each = -(-len(steps) // _MOST_MATCHES)
    runs = (steps[start : start + each] for start in range(0, len(steps), each))
    return [run[0] if len(run) == 1 else f.Sequence(run) for run in runs]


def _parts(path: Path) -> Iterator[Path]:
    """The path and all within it, in the order of the text. Tests are not looked into."""
    yield path
    if isinstance(path, f.Star):
        yield from _parts(path.body)
    elif isinstance(path, f.Sequence | f.Alternative):
        for part in path.parts:
            yield from _parts(part)


def _edges_of(path: Path) -> f.Edge:
    edges = (part for part in _parts(path) if isinstance(part, f.Edge))
    return f.Edge(frozenset(role for edge in edges for role in edge.roles))


def _has_star(parts: Iterable[Path]) -> bool:
    return any(isinstance(part, f.Star) for part in parts)


def _is_direct(path: Path) -> bool:
    """Whether the path is written as one pattern: frogql fails at a star after a subquery."""

    def is_plain(part: Path) -> bool:
        return not isinstance(part, f.Check) or _is_by_labels(part.formula)

    return not _has_star(dropwhile(is_plain, _parts(path)))


def _nests_stars(tree: Path | Formula) -> bool:
    if isinstance(tree, f.Star) and _has_star(_parts(tree.body)):
        return True
    return any(map(_nests_stars, tree.children))
