"""What GQL and Cypher write alike: a formula as a condition on a node."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable

from horngql_rdf.dialects.graph_schema import GraphSchema
from horngql_rdf.dialects.layout import WIDTH, Lines, block, bracketed, chained, glued, indented
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.formulas import Formula, Path
from horngql_rdf.logic.terms import THING, Term

NO_MODEL = f.Among(frozenset({THING}))
"""The formula of owl:Nothing where the ontology has no model. It needs a row on any graph."""

# A list of labels leaves room on its line for the indentation and the pattern around it.
_WIDTH_OF_LABELS = WIDTH - 32


def exists(lines: Lines) -> Lines:
    return block("EXISTS {", lines, "}")


def where(condition: Lines) -> Lines:
    return glued("WHERE ", condition) if condition else []


def joined(sign: str, operands: list[Lines], bare: bool) -> Lines:
    """A condition that is `bare` stands alone, and needs no brackets."""
    lines = chained(sign, operands)
    return lines if bare or len(operands) == 1 else bracketed(lines)


class ConditionWriter(ABC):
    match_of_subquery = "MATCH"
    """How a MATCH starts that has a subquery under it."""

    def __init__(self, schema: GraphSchema) -> None:
        self.schema = schema
        self._counts: Counter[str] = Counter()

    def variable(self, stem: str = "y") -> str:
        self._counts[stem] += 1
        return f"{stem}{self._counts[stem]}"

    def query(self, formula: Formula, individual: Term | None) -> Lines:
        """The query that tests every individual in turn, or the given one."""
        pattern, tests = self.schema.individuals("x")
        if individual:
            tests.append(self.schema.is_term("x", individual))
        parts = f.conjuncts(formula)
        is_alone = not tests and len(parts) == 1
        operands = [[test] for test in tests] + [self.condition(p, "x", is_alone) for p in parts]
        return [
            f"MATCH {pattern}",
            *where(chained("AND", operands) if operands else []),
            self.result(),
        ]

    def result(self) -> str:
        return f"RETURN DISTINCT {self.schema.iri('x')} AS iri"

    def where(self, formula: Formula, x: str) -> Lines:
        return [] if formula == f.TRUE else where(self.condition(formula, x, bare=True))

    def condition(self, formula: Formula, x: str, bare: bool = False) -> Lines:
        match formula:
            case f.And(()) | f.Or(()):
                return ["1 = 1" if formula == f.TRUE else "1 = 0"]
            case f.And((only,)) | f.Or((only,)):
                return self.condition(only, x, bare)
            case f.And(parts) | f.Or(parts):
                sign = "AND" if isinstance(formula, f.And) else "OR"
                return joined(sign, [self.condition(part, x) for part in parts], bare)
            case f.Among(members):
                return joined("OR", [[self.schema.is_term(x, m)] for m in sorted(members)], bare)
            case f.Member(classes):
                return self.has_label(x, classes)
            case f.ValueIn():
                return self._value_in(formula, x, bare)
            case f.Anywhere(target):
                y = self.variable()
                return exists([f"{self.match_of_subquery} ({y})", *self.where(target, y)])
        return self.reach(formula.path, formula.target, x, bare)

    @abstractmethod
    def has_label(self, x: str, classes: Iterable[Term]) -> Lines:
        """The condition that the node has the label of one of the classes."""

    @abstractmethod
    def reach(self, path: Path, target: Formula, x: str, bare: bool) -> Lines:
        """The condition that the path leads from the node to one where the target holds."""

    def _value_in(self, test: f.ValueIn, x: str, bare: bool) -> Lines:
        names = sorted(role.name for role in test.roles)
        if not self.schema.literals_are_nodes:
            return joined("OR", [self.schema.in_range(x, name, test.range) for name in names], bare)
        y = self.variable()
        pattern = glued(f"MATCH ({x})-[:", self.any_label(names), f"]->({y})")
        return exists([*pattern, *where(self.schema.in_range(y, names[0], test.range))])

    def arrows(self, edge: f.Edge) -> list[Lines]:
        """An edge pattern for each direction that is used."""
        forwards = {role.name for role in edge.roles if not role.inverse}
        backwards = {role.name for role in edge.roles if role.inverse}
        ways = [("-[:", forwards, "]->"), ("<-[:", backwards, "]-")]
        if forwards == backwards:
            ways = [("-[:", forwards, "]-")]
        return [glued(start, self.any_label(names), end) for start, names, end in ways if names]

    def any_label(self, terms: Iterable[Term]) -> Lines:
        first, *labels = sorted(map(self.schema.label, terms))
        lines = [first]
        for label in labels:
            if len(lines[-1]) + len(label) < _WIDTH_OF_LABELS:
                lines[-1] += f"|{label}"
            else:
                lines += indented([f"|{label}"])
        return lines
