"""A positive query as Cypher, in the syntax of Neo4j 5.

Each MATCH has one edge at most, so the rule that a match never repeats an edge loses nothing.
A star is not written as `*`, for which ArcadeDB tries every trail and stalls at 60 nodes.
It is a breadth-first search in a `reduce`, backwards from the list of all its targets:

    ∃link*.Safe    nodes1 = the Safe nodes
                   nodes2 = nodes1, and round by round the nodes with a link to a new one
"""

from collections.abc import Iterable
from functools import cache

from horngql_rdf.dialects.graph_conditions import NO_MODEL, ConditionWriter, exists, joined, where
from horngql_rdf.dialects.graph_schema import GraphSchema
from horngql_rdf.dialects.layout import Lines, block, bracketed, chained, comment, glued, indented
from horngql_rdf.logic import algebra
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.formulas import Formula, Path
from horngql_rdf.logic.terms import THING, Term

# A condition repeats its target for each branch of a path, and nests for each edge. Past these
# bounds, lists of nodes keep the text in proportion.
_MOST_REPEATED = 12
_MOST_NESTED = 16
_LISTS = (
    "Each WITH makes a list of nodes. A reduce follows a path any number of times, breadth first."
)


def write_cypher(formula: Formula, schema: GraphSchema, individual: Term | None = None) -> Lines:
    """Raises Inexpressible."""
    if formula == NO_MODEL:
        return [f"RETURN {schema.language.string(individual or THING)} AS iri"]
    formula, writer = schema.translated(formula), _Writer(schema)
    if writer.is_condition(formula):
        return writer.query(formula, individual)
    return writer.query_by_lists(formula, individual)


class _Writer(ConditionWriter):
    """A list is known by its variable, which a WITH clause defines. No list has a node twice."""

    def __init__(self, schema: GraphSchema) -> None:
        super().__init__(schema)
        self.is_condition = cache(self._is_condition)
        self._clauses: Lines = []
        self._members: dict[Formula, str] = {}

    def _is_condition(self, formula: Formula) -> bool:
        """Whether nested EXISTS can say the formula: it has no star, and is of modest size."""
        if not isinstance(formula, f.Reach):
            return all(map(self.is_condition, formula.children))
        return formula.depth + formula.path.size <= 2 * _MOST_NESTED and self._is_unfolded(formula)

    def _is_unfolded(self, formula: f.Reach) -> bool:
        first, rest = _first_step(formula.path, formula.target)
        if isinstance(first, f.Star):
            return False
        if isinstance(first, f.Alternative):
            is_small = rest.size * (len(first.parts) - 1) <= _MOST_REPEATED
            return is_small and all(self.is_condition(algebra.reach(p, rest)) for p in first.parts)
        return all(map(self.is_condition, (*first.children, rest)))

    def has_label(self, x: str, classes: Iterable[Term]) -> Lines:
        return glued(f"{x}:", self.any_label(classes))

    def reach(self, path: Path, target: Formula, x: str, bare: bool) -> Lines:
        first, rest = _first_step(path, target)
        if isinstance(first, f.Check):
            return self.condition(f.And((first.formula, *f.conjuncts(rest))), x, bare)
        if isinstance(first, f.Alternative):
            return self.condition(f.Or(tuple(algebra.reach(p, rest) for p in first.parts)), x, bare)
        assert isinstance(first, f.Edge)
        if rest == f.TRUE or isinstance(rest, f.Member):
            end = (
                glued("(:", self.any_label(rest.classes), ")")
                if isinstance(rest, f.Member)
                else "()"
            )
            return joined(
                "OR", [exists(glued(f"MATCH ({x})", a, end)) for a in self.arrows(first)], bare
            )
        y = self.variable()
        pattern, tests = self._edge(first, x, y)
        tests.append(self.condition(rest, y, bare=not tests))
        return exists([*pattern, *where(chained("AND", tests))])

    def _edge(self, edge: f.Edge, x: str, y: str) -> tuple[Lines, list[Lines]]:
        """A MATCH from `x` to `y`, and what its WHERE must say. Cypher has no union of paths."""
        if len(arrows := self.arrows(edge)) == 1:
            return glued(f"MATCH ({x})", arrows[0], f"({y})"), []
        e, ways = self.variable("e"), []
        for end, inverse in (("startNode", False), ("endNode", True)):
            if names := [role.name for role in edge.roles if role.inverse == inverse]:
                ways.append(glued(f"({end}({e}) = {x} AND ", self.has_label(e, names), ")"))
        types = self.any_label({role.name for role in edge.roles})
        return glued(f"MATCH ({x})-[{e}:", types, f"]-({y})"), [joined("OR", ways, bare=False)]

    def query_by_lists(self, formula: Formula, individual: Term | None) -> Lines:
        pattern, tests = self.schema.individuals("x")
        if individual:
            y = self.variable()
            start, own = self.schema.individuals(y)
            named = " AND ".join([*own, self.schema.is_term(y, individual)])
            nodes = self._list(self._clauses, [f"MATCH {start} WHERE {named} RETURN {y}"])
            operands = [self._holds_at_some(formula, nodes, is_single=True)]
        else:
            nodes = self._members_of(formula)
            operands = [[test] for test in tests or [pattern.strip("()")]]
        return [
            *comment("//", [_LISTS]),
            "WITH COUNT { MATCH () } AS nodeCount",
            *self._clauses,
            f"UNWIND {nodes} AS x",
            *glued("WITH * ", where(chained("AND", operands))),
            self.result(),
        ]

    def _holds_at_some(self, formula: Formula, nodes: str, is_single: bool) -> Lines:
        """The condition that the formula holds of a node of the list. Paths go forwards from it."""
        if not self.is_condition(formula):
            if isinstance(formula, f.Reach):
                ends = self._image(self._clauses, formula.path, nodes, is_backwards=False)
                return self._holds_at_some(formula.target, ends, is_single=False)
            if isinstance(formula, f.Or) or (isinstance(formula, f.And) and is_single):
                operands = [self._holds_at_some(part, nodes, is_single) for part in formula.parts]
                return bracketed(chained("OR" if isinstance(formula, f.Or) else "AND", operands))
        return [f"size({self._filtered(self._clauses, nodes, formula)}) > 0"]

    def _members_of(self, formula: Formula) -> str:
        """The list of all nodes where the formula holds."""
        if formula not in self._members:
            self._members[formula] = self._new_members(formula)
        return self._members[formula]

    def _new_members(self, formula: Formula) -> str:
        clauses = self._clauses
        if self.is_condition(formula):
            y = self.variable()
            match = [f"MATCH ({y})", *self.where(formula, y), f"RETURN {y}"]
            if isinstance(formula, f.Member):
                match = glued(f"MATCH ({y}:", self.any_label(formula.classes), f") RETURN {y}")
            return self._list(clauses, match)
        if isinstance(formula, f.Reach):
            targets = self._members_of(formula.target)
            return self._image(clauses, formula.path, targets, is_backwards=True)
        if isinstance(formula, f.Anywhere):
            found, y = self._members_of(formula.target), self.variable()
            return self._list(clauses, [f"MATCH ({y}) WHERE size({found}) > 0 RETURN {y}"])
        assert isinstance(formula, f.And | f.Or)
        simple = tuple(filter(self.is_condition, formula.parts))
        first, *others = (part for part in formula.parts if part not in simple)
        if isinstance(formula, f.And):
            return self._filtered(clauses, self._members_of(first), f.And((*simple, *others)))
        options = [first, *others, *([f.Or(simple)] if len(simple) > 1 else simple)]
        return self._union(clauses, list(map(self._members_of, options)))

    def _image(self, clauses: Lines, path: Path, nodes: str, is_backwards: bool) -> str:
        """The list of the nodes that the path leads to from those of a list, or leads from."""
        match path:
            case f.Edge(roles):
                x, y = self.variable(), self.variable()
                turned = f.Edge(frozenset(r.inverted for r in roles)) if is_backwards else path
                pattern, tests = self._edge(turned, x, y)
                match = [*pattern, *(line for test in tests for line in where(test))]
                return self._list(
                    clauses, [f"UNWIND {nodes} AS {x}", *match, f"RETURN DISTINCT {y}"]
                )
            case f.Check(formula):
                return self._filtered(clauses, nodes, formula)
            case f.Sequence(parts):
                for part in reversed(parts) if is_backwards else parts:
                    nodes = self._image(clauses, part, nodes, is_backwards)
                return nodes
            case f.Alternative(parts):
                return self._union(
                    clauses, [self._image(clauses, p, nodes, is_backwards) for p in parts]
                )
        return self._closure(clauses, path.body, nodes, is_backwards)

    def _closure(self, clauses: Lines, body: Path, nodes: str, is_backwards: bool) -> str:
        """Each round adds a node or is the last, so there are no more rounds than nodes."""
        s, round_ = self.variable("search"), self.variable("round")
        step: Lines = []
        reached = self._image(step, body, f"{s}.new", is_backwards)
        # A node that is listed once was not seen before. `NOT … IN` would take quadratic time.
        step += self._occurring(f"{reached} + {s}.old + {s}.new + {s}.old + {s}.new", 1)
        following = block(f"ELSE {{old: {s}.old + {s}.new, new: COLLECT {{", step, "}} END")
        search = [
            f"{s} = {{old: [], new: {nodes}}}, {round_} IN range(1, nodeCount) |",
            f"CASE WHEN size({s}.new) = 0 THEN {s}",
            *following,
        ]
        name = self.variable("nodes")
        clauses += ["WITH *, reduce(", *indented(search), f").old AS {name}"]
        return name

    def _filtered(self, clauses: Lines, nodes: str, formula: Formula) -> str:
        """The list of those of the nodes where the formula holds."""
        parts = f.conjuncts(formula)
        if others := [self._members_of(part) for part in parts if not self.is_condition(part)]:
            listed = " + ".join([nodes, *others])
            nodes = self._list(clauses, self._occurring(listed, 1 + len(others)))
        if simple := tuple(filter(self.is_condition, parts)):
            y = self.variable()
            test = glued(f"UNWIND {nodes} AS {y} WITH {y} ", self.where(f.And(simple), y))
            nodes = self._list(clauses, [*test, f"RETURN {y}"])
        return nodes

    def _occurring(self, listed: str, times: int) -> Lines:
        """A subquery for the nodes that a list has exactly so many times."""
        y, n = self.variable(), self.variable("times")
        return [
            f"UNWIND {listed} AS {y}",
            f"WITH {y}, count(*) AS {n} WHERE {n} = {times}",
            f"RETURN {y}",
        ]

    def _union(self, clauses: Lines, lists: list[str]) -> str:
        y, listed = self.variable(), chained("+", [[name] for name in lists])
        return self._list(clauses, glued("UNWIND ", listed, f" AS {y} RETURN DISTINCT {y}"))

    def _list(self, clauses: Lines, subquery: Lines) -> str:
        name = self.variable("nodes")
        clauses += block("WITH *, COLLECT {", subquery, f"}} AS {name}")
        return name


def _first_step(path: Path, target: Formula) -> tuple[Path, Formula]:
    """The first step of a path, and what must hold where it ends."""
    first, *rest = f.steps(path)
    return first, algebra.reach(algebra.sequence(*rest), target)
