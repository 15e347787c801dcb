"""A positive query as GQL (ISO/IEC 39075).

Each step of a path is an EXISTS of its own: a plain join would multiply the witnesses of one
step by those of the next, and an engine may forbid one MATCH to use an edge twice. Where the
standard allows several spellings, the one is chosen on which frogql 0.6 is right: it has no UNION,
TRUE, label predicate or RETURN without MATCH, and the comments below name its other faults.

    ∃link*.Safe    EXISTS { MATCH ANY SHORTEST (x)-[:link]->*(:Safe) }
"""

import math
from collections.abc import Iterable
from itertools import dropwhile

from horngql_rdf.dialects.graph_conditions import NO_MODEL, ConditionWriter, exists, joined, where
from horngql_rdf.dialects.graph_schema import GraphSchema
from horngql_rdf.dialects.layout import Lines, bracketed, chained, comment, glued
from horngql_rdf.dialects.trails import longest, needs_no_edge_twice, parts_of
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.formulas import Formula, Path
from horngql_rdf.logic.terms import THING, Term

# Of the standard's two one-line comments, the one that frogql reads too.
COMMENT_SIGN = "--"

# A longer or deeper path shares each MATCH between several steps, so that nesting stays shallow.
_MOST_MATCHES = 6
_DEEPEST_SPLIT = 30
# A choice of paths is written as a choice of conditions if that repeats no more patterns.
_MOST_REPEATED = 12
_ANY_MODE = "No MATCH needs an edge twice, so every match mode gives the same answers."
_REPEATS = (
    "A MATCH with WALK may need an edge twice. An engine whose default match mode is DIFFERENT"
    " EDGES would miss answers: for it, add `--repeatable-elements`, or use `--to cypher`."
)
_STATES_MODE = "A MATCH with WALK may need an edge twice, and says so by REPEATABLE ELEMENTS."
_NESTED_STARS = (
    "This query has a quantifier within a quantifier. The grammar of ISO GQL allows that, but a"
    " syntax rule forbids it, so a strict engine will refuse the query."
)


def write_gql(
    formula: Formula, schema: GraphSchema, individual: Term | None = None, state_mode: bool = False
) -> Lines:
    """With `state_mode`, a MATCH names the match mode that it needs. Raises Inexpressible."""
    if formula == NO_MODEL:
        # An aggregate gives a row even on an empty graph.
        row = schema.language.string(individual or THING)
        return ["MATCH (x)", f"RETURN COALESCE(MIN(x.horngql_absent), {row}) AS iri"]
    writer = _Writer(schema, state_mode)
    body = writer.query(schema.translated(formula), individual)
    notes = [_NESTED_STARS] if writer.nests_stars else []
    if writer.repeats_edges:
        notes.append(_STATES_MODE if state_mode else _REPEATS)
    else:
        notes.append(_ANY_MODE)
    return [*comment(COMMENT_SIGN, notes), *body]


class _Writer(ConditionWriter):
    # A selector never changes whether a match exists. A star needs one, and frogql confuses the
    # subqueries of a MATCH that has none.
    match_of_subquery = "MATCH ANY SHORTEST"

    def __init__(self, schema: GraphSchema, state_mode: bool) -> None:
        super().__init__(schema)
        self._state_mode = state_mode
        # A part of a longer path is not split again.
        self._legs: set[Path] = set()
        self.repeats_edges = False
        self.nests_stars = False

    def has_label(self, x: str, classes: Iterable[Term]) -> Lines:
        return exists(glued(f"MATCH ({x}:", self.any_label(classes), ")"))

    def reach(self, path: Path, target: Formula, x: str, bare: bool) -> Lines:
        if path == f.EMPTY:
            return self.condition(target, x, bare)
        first, *rest = legs = [path] if path in self._legs else _legs(path, target)
        self._legs.update(legs)
        for leg in reversed(rest):
            target = f.Reach(leg, target)
        if isinstance(first, f.Check):
            return self.condition(f.And((first.formula, target)), x, bare)
        if isinstance(first, f.Alternative) and not _is_one_pattern(first):  # noqa: SIM102
            if target.size * (len(first.parts) - 1) <= _MOST_REPEATED:
                options = [self.reach(part, target, x, bare=False) for part in first.parts]
                return joined("OR", options, bare)
        if _is_by_labels(target) and _is_one_pattern(first):
            match = "MATCH" if isinstance(first, f.Edge) else self._match(first)
            return exists(glued(f"{match} ({x})", self._walk(first), self._node(target)))
        y = self.variable()
        pattern, tests = self._between(first, x, y)
        if target != f.TRUE:
            tests.append(self.condition(target, y, bare=not tests))
        return exists([*pattern, *where(chained("AND", tests) if tests else [])])

    def _match(self, path: Path) -> str:
        """How the MATCH for a path starts, if the path is one pattern or a star."""
        stars = (part for part in parts_of(path) if isinstance(part, f.Star))
        self.nests_stars |= any(_has_star(parts_of(star.body)) for star in stars)
        if needs_no_edge_twice(path) and _is_one_pattern(path):
            return self.match_of_subquery
        self.repeats_edges = True
        mode = "REPEATABLE ELEMENTS " if self._state_mode else ""
        return f"MATCH {mode}ANY SHORTEST WALK"

    def _between(self, path: Path, x: str, y: str) -> tuple[Lines, list[Lines]]:
        """A MATCH, and what its WHERE must say, for the path to lead from `x` to `y`.

        A path that is not one pattern is found as any walk over its edges, whose ends are tested.
        """
        match, tests = self.match_of_subquery, []
        if _is_one_pattern(path):
            match, walk = self._match(path), self._walk(path)
        elif isinstance(path, f.Star):
            start, end = self.variable(), self.variable()
            loosely = glued(f"({start})", self._repeated(_edges_of(path), "+"), f"({end})")
            walk = glued(bracketed([*loosely, *where(self._leads(path.body, start, end))]), "*")
            match = self._match(path)
        else:
            quantifier = "*" if (most := longest(path)) is None else f"{{0,{most}}}"
            walk, tests = self._repeated(_edges_of(path), quantifier), [self._leads(path, x, y)]
        return glued(f"{match} ({x})", walk, f"({y})"), tests

    def _leads(self, path: Path, x: str, y: str) -> Lines:
        """The condition that the path leads from `x` to `y`, which are both bound."""
        if isinstance(path, f.Alternative) and not _is_one_pattern(path):
            return joined("OR", [self._leads(part, x, y) for part in path.parts], bare=False)
        legs = [path] if _is_one_pattern(path) else f.steps(path)
        stops = [x, *(self.variable() for _ in legs[1:]), y]
        lines = []
        for leg, start, end in zip(legs, stops, stops[1:], strict=False):
            pattern, tests = self._between(leg, start, end)
            lines += [*pattern, *(line for test in tests for line in where(test))]
        return exists(lines)

    def _walk(self, path: Path) -> Lines:
        """The text that stands between two node patterns."""
        return self._repeated(path.body, "*") if isinstance(path, f.Star) else self._repeated(path)

    def _repeated(self, path: Path, quantifier: str = "") -> Lines:
        if isinstance(path, f.Edge) and len(arrows := self.arrows(path)) == 1:
            return glued(arrows[0], quantifier)
        options: list[Lines] = []
        for branch in f.branches(path):
            if isinstance(branch, f.Edge):
                options += [glued("()", arrow, "()") for arrow in self.arrows(branch)]
            else:
                options.append(self._pattern(branch))
        return glued(bracketed(chained("|", options)), quantifier)

    def _pattern(self, path: Path) -> Lines:
        """The path between two node patterns, with each test on the node where it is made."""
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
            labels = "&".join(sorted(map(self.schema.label, f.terms_of(test))))
            return [f"(:{labels})" if labels else "()"]
        y = self.variable()
        return glued(f"({y} ", self.where(test, y), ")")


def _is_by_labels(test: Formula) -> bool:
    """Whether a node pattern says it with no WHERE. After an edge, frogql misreads (:A|B)."""
    return all(isinstance(part, f.Member) and len(part.classes) == 1 for part in f.conjuncts(test))


def _legs(path: Path, target: Formula) -> list[Path]:
    """The parts of a path that each get a MATCH."""
    steps = f.steps(path)
    if len(steps) <= 1:
        return [path]
    matches = _MOST_MATCHES if path.depth + target.depth <= _DEEPEST_SPLIT else 1
    each = math.ceil(len(steps) / matches)
    runs = (steps[start : start + each] for start in range(0, len(steps), each))
    return [run[0] if len(run) == 1 else f.Sequence(run) for run in runs]


def _edges_of(path: Path) -> f.Edge:
    edges = (part for part in parts_of(path) if isinstance(part, f.Edge))
    return f.Edge(frozenset(role for edge in edges for role in edge.roles))


def _has_star(parts: Iterable[Path]) -> bool:
    return any(isinstance(part, f.Star) for part in parts)


def _is_one_pattern(path: Path) -> bool:
    """Whether the path is written as it is, in one MATCH.

    frogql fails at a star after a subquery. A path that may need an edge twice is split, unless
    it is a star, which cannot be.
    """

    def is_plain(part: Path) -> bool:
        return not isinstance(part, f.Check) or _is_by_labels(part.formula)

    if _has_star(dropwhile(is_plain, parts_of(path))):
        return False
    return isinstance(path, f.Star) or needs_no_edge_twice(path)
