"""Whether the unused parts of the ontology can matter for some data, or are plainly violated."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations, islice

from horngql_rdf.answering.audit import Audit, Violation, different_groups
from horngql_rdf.answering.model import Classes, Model, Node, Unnamed
from horngql_rdf.answering.staged import Evaluation
from horngql_rdf.answering.truth import Judge
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.budget import OverBudget
from horngql_rdf.logic.concepts import Axiom
from horngql_rdf.logic.literals import (
    BOOLEAN,
    DATE_TIME,
    DOUBLE,
    FLOAT,
    INTEGER,
    canonical,
    is_exact,
    is_number,
)
from horngql_rdf.logic.rules import Rules, nominals
from horngql_rdf.logic.terms import THING, Literal, Term, is_literal
from horngql_rdf.owl.leftovers import Leftover

# Stands in where the data names no individual: the domain of OWL is never empty.
_SOMETHING = THING
_MOST_VALUES = 50


class Auditor:
    def __init__(
        self,
        leftovers: Sequence[Leftover],
        axioms: Iterable[Axiom],
        horn: Rules,
        datalog: Rules,
        evaluation: Evaluation,
        individuals: Callable[[], set[Term]],
    ) -> None:
        self._leftovers = leftovers
        self._evaluation = evaluation
        node = evaluation.facts.node
        self._individuals = cache(lambda: set(map(node, individuals())) or {_SOMETHING})
        self._model = Model(horn, datalog, evaluation, self._values_for)
        self._truth = Judge(self._model).truth
        self._groups: dict[Term, set[int]] = defaultdict(set)
        for number, (_, members) in enumerate(different_groups(axioms)):
            for member in members:
                self._groups[node(member)].add(number)
        self._named = nominals(horn)

    def audit(self) -> Audit:
        doubts: dict[Leftover, None] = {}
        violations: list[Violation] = []
        try:
            for leftover in self._leftovers:
                for node in self._failures(leftover):
                    doubts[leftover] = None
                    if not isinstance(leftover.residue, c.Cardinality | c.Apart | c.Complement):
                        break
                    violations += self._violations(leftover, node)
            self._among_unnamed(doubts)
        except OverBudget:
            doubts = dict.fromkeys(self._leftovers)
        violations.sort(key=lambda violation: (violation.individual, violation.others))
        return Audit(tuple(x for x in self._leftovers if x in doubts), tuple(violations))

    def _failures(self, leftover: Leftover) -> Iterator[Term]:
        nodes = self._evaluation.accepted(leftover.trigger)
        nodes = self._individuals() if nodes is None else nodes
        suspects = self._model.suspects(leftover.residue)
        # In order, so that the budget ends at the same place in every run.
        for node in sorted(nodes if suspects is None else nodes & suspects):
            if not self._truth(leftover.residue, node):
                yield node

    def _among_unnamed(self, doubts: dict[Leftover, None]) -> None:
        open_ones = [leftover for leftover in self._leftovers if leftover not in doubts]
        for node in self._model.unnamed(self._individuals) if open_ones else ():
            for leftover in [x for x in open_ones if self._model.has(node, x.trigger)]:
                if not self._truth(leftover.residue, node):
                    doubts[leftover] = None
                    open_ones.remove(leftover)
            if not open_ones:
                break

    def _violations(self, leftover: Leftover, node: Term) -> Iterator[Violation]:
        def entailed(role: c.Role) -> set[Node]:
            found = self._model.neighbours(node, role)[0].values()
            return {other for other in found if not _is_guess(other)}

        match leftover.residue:
            case c.Complement(c.HasSelf(role)) if node in entailed(role):
                yield Violation(leftover.axiom, node)
            case c.Apart(first, second) if both := entailed(first) & entailed(second):
                yield Violation(leftover.axiom, node, _names(both)[:1])
            case c.Cardinality(role, str(filler), 0, int(high)) if high < 4:
                others = [n for n in _names(entailed(role)) if self._truth(filler, n)]
                for group in combinations(others[:16], high + 1):
                    if all(self._differ(*pair) for pair in combinations(group, 2)):
                        yield Violation(leftover.axiom, node, group)
                        break

    def _differ(self, first: Term, second: Term) -> bool:
        if is_literal(first) and is_literal(second):
            return is_exact(first) and is_exact(second)
        return not self._groups[first].isdisjoint(self._groups[second])

    def _values_for(self, classes: Classes, count: int) -> list[Term]:
        """Literals that meet the data ranges of a node, and that no rule knows by name."""
        demands = [x.residue for x in self._leftovers if x.trigger in classes]
        datatypes = [p for residue in demands if _is_data(residue) for p in c.parts(residue)]
        if not datatypes or count > _MOST_VALUES:
            return []

        def fits(term: Term) -> bool:
            node = Unnamed(classes, THING, c.Role(THING), literal=term)
            return all(self._truth(residue, node) for residue in demands if _is_data(residue))

        options = dict.fromkeys(map(canonical, _samples(datatypes, count)))
        found = list(islice((t for t in options if t not in self._named and fits(t)), count))
        return found if len(found) == count else []


def _is_guess(node: Node) -> bool:
    return isinstance(node, Unnamed) and node.literal is not None


def _names(nodes: Iterable[Node]) -> tuple[Term, ...]:
    return tuple(sorted(node for node in nodes if isinstance(node, str)))


def _is_data(concept: c.Concept) -> bool:
    parts = list(c.parts(concept))
    return any(isinstance(p, c.Datatype) for p in parts) and not any(
        hasattr(p, "role") for p in parts
    )


def _samples(parts: Iterable[c.Concept], count: int) -> Iterator[Term]:
    yield from (Literal(text, BOOLEAN).term for text in ("true", "false"))
    for datatype in (part for part in parts if isinstance(part, c.Datatype)):
        yield from (bound for _, bound in datatype.facets)
        bounds = [Literal.of(bound).text for _, bound in datatype.facets if is_number(bound)]
        centres = [0, 100, *(int(text.partition(".")[0]) for text in bounds if len(text) < 30)]
        for number in (centre + step for centre in centres for step in range(-count, count + 1)):
            yield from (Literal(str(number), kind).term for kind in (INTEGER, FLOAT, DOUBLE))
        for number in range(count):
            yield Literal("some" + chr(97 + number % 26) + chr(97 + number // 26)).term
            yield Literal(f"{2000 + number}-01-01T00:00:00Z", DATE_TIME).term
        # Of any other datatype one value is assumed, whose spelling does not matter.
        yield Literal("", datatype.name).term
