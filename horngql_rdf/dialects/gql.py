"""A positive query as GQL (ISO/IEC 39075), over the property graph that `export` writes.

Each step of a path is an EXISTS of its own: a plain join would multiply the witnesses of one
step by those of the next.
"""

from collections.abc import Iterable
from itertools import count

from horngql_rdf.dialects.gql_text import key, string
from horngql_rdf.dialects.labels import INDIVIDUAL, Labels
from horngql_rdf.dialects.layout import WIDTH, Lines, block, comment
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.formulas import Formula, Path
from horngql_rdf.logic.terms import THING, Term

# Of the standard's three kinds of comment, the one-line kind that frogql reads too.
COMMENT_SIGN = "--"

# A longer path shares each MATCH between several steps, so that nesting stays shallow.
_MOST_MATCHES = 6
# Longer chains of AND or OR are bracketed into a tree, as parsers recurse along a chain.
_LONGEST_CHAIN = 32
_NESTED_STARS = (
    "This query has a quantifier within a quantifier. The grammar of ISO GQL allows that, but a"
    " syntax rule forbids it, so a strict engine will refuse the query."
)


def write_gql(formula: Formula, labels: Labels, individual: Term | None = None) -> Lines:
    if formula == f.Among(frozenset({THING})):
        # Nothing can exist. An aggregate gives a row even on an empty graph.
        row = f"COALESCE(MIN(x.absent), {string(individual or THING)})"
        return [f"MATCH (x:{INDIVIDUAL})", f"RETURN {row} AS iri"]
    asked = [f.Among(frozenset({individual}))] if individual else []
    tests = f.And((*asked, *f.conjuncts(formula)))
    return [
        *comment(COMMENT_SIGN, [_NESTED_STARS] * _nests_stars(formula)),
        f"MATCH (x:{INDIVIDUAL})",
        *_Writer(labels).where(tests, "x"),
        "RETURN DISTINCT x.iri AS iri",
    ]


class _Writer:
    def __init__(self, labels: Labels) -> None:
        self._labels = labels
        self._numbers = count(1)

    def where(self, formula: Formula, x: str) -> Lines:
        if formula == f.TRUE:
            return []
        return _after("WHERE ", self._condition(formula, x, bare=True))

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
                return _exists(_after(f"MATCH ({x}:", self._any_label(classes, ")")))
            case f.Anywhere(target):
                y = self._variable()
                return _exists([f"MATCH ({y})", *self.where(target, y)])
        return self._reach(formula.path, formula.target, x)

    def _reach(self, path: Path, target: Formula, x: str) -> Lines:
        first, *rest = _legs(path)
        for leg in reversed(rest):
            target = f.Reach(leg, target)
        if isinstance(first, f.Check):
            return self._condition(f.And((first.formula, target)), x)
        selector = "ANY SHORTEST " if _has_star(first) else ""
        walk = _after(f"MATCH {selector}({x})", self._walk(first))
        if node := self._simple_node(target):
            return _exists(_glued(walk, [node]))
        y = self._variable()
        return _exists([*_glued(walk, [f"({y})"]), *self.where(target, y)])

    def _walk(self, path: Path) -> Lines:
        """What stands between two node patterns."""
        match path:
            case f.Edge() if len(arrows := self._arrows(path)) == 1:
                return arrows[0]
            case f.Star(f.Edge() as edge) if len(arrows := self._arrows(edge)) == 1:
                return _glued(arrows[0], ["*"])
            case f.Star(body):
                return _glued(self._group(body), ["*"])
        return self._group(path)

    def _group(self, path: Path) -> Lines:
        options: list[Lines] = []
        for branch in f.branches(path):
            if isinstance(branch, f.Edge):
                options += [_glued(["()"], arrow, ["()"]) for arrow in self._arrows(branch)]
            else:
                options.append(self._pattern(branch))
        return _bracketed(_chain("|", options))

    def _pattern(self, path: Path) -> Lines:
        """From node pattern to node pattern, with each test on the node where it is made."""
        pieces: list[Lines] = []
        tests: list[Formula] = []
        for step in f.steps(path):
            if isinstance(step, f.Check):
                tests.append(step.formula)
            else:
                pieces += [self._node(f.all_of(tests)), self._walk(step)]
                tests = []
        return _glued(*pieces, self._node(f.all_of(tests)))

    def _node(self, test: Formula) -> Lines:
        if node := self._simple_node(test):
            return [node]
        y = self._variable()
        return _glued(_after(f"({y} ", self.where(test, y)), [")"])

    def _simple_node(self, test: Formula) -> str | None:
        # After an edge, frogql lets any node pass for (:A|B).
        if isinstance(test, f.Member) and len(test.classes) == 1:
            return f"(:{self._labels.of(min(test.classes))})"
        return "()" if test == f.TRUE else None

    def _arrows(self, edge: f.Edge) -> list[Lines]:
        """An edge pattern for each direction that is used."""
        forwards = {role.name for role in edge.roles if not role.inverse}
        backwards = {role.name for role in edge.roles if role.inverse}
        ways = [("-[:", forwards, "]->"), ("<-[:", backwards, "]-")]
        if forwards == backwards:
            ways = [("-[:", forwards, "]-")]
        return [_after(start, self._any_label(names, end)) for start, names, end in ways if names]

    def _any_label(self, terms: Iterable[Term], end: str) -> Lines:
        first, *rest = sorted(map(self._labels.of, terms))
        lines = [first]
        for label in rest:
            if len(lines[-1]) + len(label) < WIDTH - 32:
                lines[-1] += f"|{label}"
            else:
                lines.append(f"  |{label}")
        return _glued(lines, [end])

    def _variable(self) -> str:
        return f"y{next(self._numbers)}"


def _is(x: str, term: Term) -> str:
    spelled = key(term)
    return f"{x}.iri = {string(term)}" if spelled is None else f"{x}.term = {string(spelled)}"


def _legs(path: Path) -> list[Path]:
    """The parts of a path that each get a MATCH."""
    steps = f.steps(path)
    if len(steps) <= 1:
        return [path]
    each = -(-len(steps) // _MOST_MATCHES)
    runs = (steps[start : start + each] for start in range(0, len(steps), each))
    return [run[0] if len(run) == 1 else f.Sequence(run) for run in runs]


def _has_star(path: Path) -> bool:
    """Outside its tests, which are subqueries of their own."""
    if isinstance(path, f.Sequence | f.Alternative):
        return any(map(_has_star, path.parts))
    return isinstance(path, f.Star)


def _nests_stars(tree: Path | Formula) -> bool:
    if isinstance(tree, f.Star) and _has_star(tree.body):
        return True
    return any(map(_nests_stars, tree.children))


def _exists(lines: Lines) -> Lines:
    return block("EXISTS {", lines, "}")


def _joined(sign: str, operands: list[Lines], bare: bool) -> Lines:
    while len(operands) > _LONGEST_CHAIN:
        starts = range(0, len(operands), _LONGEST_CHAIN)
        operands = [_joined(sign, operands[i : i + _LONGEST_CHAIN], False) for i in starts]
    lines = _chain(sign, operands)
    return lines if bare or len(operands) == 1 else _bracketed(lines)


def _chain(sign: str, operands: list[Lines]) -> Lines:
    lines = [*operands[0], *(line for x in operands[1:] for line in _after(f"{sign} ", x))]
    short = len(lines) == len(operands) and sum(map(len, lines)) <= WIDTH - 36
    return [" ".join(lines)] if short else lines


def _bracketed(lines: Lines) -> Lines:
    return [f"({lines[0]})"] if len(lines) == 1 else block("(", lines, ")")


def _after(opening: str, lines: Lines) -> Lines:
    return _glued([opening], lines)


def _glued(*pieces: Lines) -> Lines:
    """Each piece starts on the line where the one before it ends."""
    lines = [""]
    for first, *rest in pieces:
        lines[-1] += first
        lines += rest
    return lines
