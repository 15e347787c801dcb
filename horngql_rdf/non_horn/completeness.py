"""Whether the unused parts of the ontology can matter for some data, or are plainly violated."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import combinations, product
from math import prod

from horngql_rdf.datatypes.literals import is_exact
from horngql_rdf.evaluation.canonical_model import Model, Node, Unnamed
from horngql_rdf.evaluation.staged import Evaluation
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.budget import OverBudget
from horngql_rdf.logic.concepts import Axiom
from horngql_rdf.logic.rules import Rules, nominals
from horngql_rdf.logic.terms import THING, Term, is_literal, is_reserved
from horngql_rdf.non_horn.audit import Audit, Violation, different_groups
from horngql_rdf.non_horn.samples import is_roomy, values_for
from horngql_rdf.non_horn.truth import Judge
from horngql_rdf.owl.leftovers import Leftover

# Stands in where the data names no individual: the domain of OWL is never empty.
_SOMETHING = THING
_MOST_KEYS = 100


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
        # A key binds named individuals alone.
        self._of_any_node = [x for x in leftovers if x.axiom.kind != "HasKey"]
        self._evaluation = evaluation
        node = evaluation.facts.node
        self._individuals = cache(lambda: set(map(node, individuals())) or {_SOMETHING})
        self.model = Model(
            horn, datalog, evaluation, partial(values_for, leftovers, nominals(horn))
        )
        self._truth = Judge(self.model).truth
        self._groups: dict[Term, set[int]] = defaultdict(set)
        for number, (_, members) in enumerate(different_groups(axioms)):
            for member in members:
                self._groups[node(member)].add(number)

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
        ordered = tuple(leftover for leftover in self._leftovers if leftover in doubts)
        return Audit(ordered, tuple(violations), self.narrow())

    def narrow(self) -> frozenset[Term]:
        """As in Audit, for the part of the model that has been looked at."""
        model = self.model
        tight = {role for role, classes in model.valued if not is_roomy(self._leftovers, classes)}
        tight |= model.shared
        wider = (role for role in model.hierarchy.included if tight & model.hierarchy.below(role))
        return frozenset(role.name for role in (*tight, *wider))

    def failures(self) -> Iterator[tuple[Leftover, Term | Unnamed, list[Term]]]:
        """Each node at which a leftover is not seen to hold, with its named parents.

        Raises OverBudget.
        """
        for leftover in self._leftovers:
            yield from ((leftover, node, []) for node in self._failures(leftover))
        parents: dict[Unnamed, list[Term]] = defaultdict(list)
        for parent in self.model.parents(self._individuals):
            for child in self.model.children(parent):
                parents[child].append(parent)
        for node in self.model.unnamed(self._individuals):
            for leftover in [x for x in self._of_any_node if self.model.has(node, x.trigger)]:
                if not self._truth(leftover.residue, node):
                    yield leftover, node, parents[node]

    def _failures(self, leftover: Leftover) -> Iterator[Term]:
        nodes = self._evaluation.accepted(leftover.trigger)
        nodes = self._individuals() if nodes is None else nodes
        if leftover.axiom.kind == "HasKey":
            yield from self._sharing_a_key(leftover.axiom.roles, sorted(nodes))
            return
        residue = leftover.residue
        for choice in residue.operands if isinstance(residue, c.Union) else (residue,):
            # A whole class at once: node by node costs more than all the rest of a question.
            if isinstance(choice, str) and not is_reserved(choice):
                members = self._evaluation.accepted(choice)
                nodes = set() if members is None else nodes - members
        suspects = self.model.suspects(residue) if nodes else None
        # In order, so that the budget ends at the same place in every run.
        for node in sorted(nodes if suspects is None else nodes & suspects):
            if not self._truth(residue, node):
                yield node

    def _sharing_a_key(self, roles: Sequence[c.Role], nodes: Iterable[Term]) -> Iterator[Term]:
        """Those that may have the key of an earlier one. Only names and literals make a key."""
        owners: dict[tuple[Term, ...], Term] = {}
        for node in nodes:
            found = [self.model.neighbours(node, role) for role in roles]
            columns = [list(filter(None, map(_term_of, ends.values()))) for ends, _ in found]
            is_known = all(closed for _, closed in found) and prod(map(len, columns)) <= _MOST_KEYS
            if not is_known or any(owners.setdefault(x, node) != node for x in product(*columns)):
                yield node

    def _among_unnamed(self, doubts: dict[Leftover, None]) -> None:
        open_ones = [leftover for leftover in self._of_any_node if leftover not in doubts]
        for node in self.model.unnamed(self._individuals) if open_ones else ():
            for leftover in [x for x in open_ones if self.model.has(node, x.trigger)]:
                if not self._truth(leftover.residue, node):
                    doubts[leftover] = None
                    open_ones.remove(leftover)
            if not open_ones:
                break

    def _violations(self, leftover: Leftover, node: Term) -> Iterator[Violation]:
        def entailed(role: c.Role) -> set[Node]:
            found = self.model.neighbours(node, role)[0].values()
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


def _is_guess(node: Node) -> bool:
    return isinstance(node, Unnamed) and node.literal is not None


def _term_of(node: Node) -> Term | None:
    return node if isinstance(node, str) else getattr(node, "literal", None)


def _names(nodes: Iterable[Node]) -> tuple[Term, ...]:
    return tuple(sorted(node for node in nodes if isinstance(node, str)))
