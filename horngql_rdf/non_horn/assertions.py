"""The class, property and owl:sameAs assertions that a model has and its sample did not state."""

from collections.abc import Iterator
from itertools import combinations, product

from horngql_rdf.logic.terms import SAME_AS, TYPE, Triple
from horngql_rdf.non_horn.clauses import HUB
from horngql_rdf.non_horn.grounding import Grounding, GroundNode
from horngql_rdf.non_horn.model import SolverModel
from horngql_rdf.non_horn.solver import TRUE, Lit


class Assertions:
    def __init__(self, grounding: Grounding) -> None:
        self._grounding, self._clauses = grounding, grounding.clauses
        self._classes = {label: name for name, label in grounding.clauses.classes.items()}
        edges = grounding.sample.edges
        self._stated = {*edges, *((target, role ^ 1, source) for source, role, target in edges)}

    def of(self, model: SolverModel) -> dict[Triple, list[Lit]]:
        """Each assertion, with true atoms of the solver that imply it."""
        found: dict[Triple, list[Lit]] = {}
        for leader in self._grounding.named.values():
            if leader.individual and leader in model.labels:
                for triple, reasons in self._about(model, leader):
                    if HUB not in triple and (triple not in found or set(reasons) <= {TRUE}):
                        found[triple] = reasons
        self._grounding.budget.spend(len(found))
        return found

    def _about(self, model: SolverModel, leader: GroundNode) -> Iterator[tuple[Triple, list[Lit]]]:
        names = _names(model, leader)
        self._grounding.budget.spend(len(names) ** 2)
        for node, merges in names:
            for label in self._classes.keys() & (model.labels[leader] - node.base):
                yield (
                    (node.term, TYPE, self._classes[label]),
                    [leader.lits.get(label, TRUE), *merges],
                )
        for (first, some), (second, more) in combinations(names, 2):
            yield (first.term, SAME_AS, second.term), some + more
        for role, other, edge in model.edges(leader):
            ends = _names(model, other) if other.term else ()
            for (first, some), (second, more) in product(names, ends):
                if (first.term, role, second.term) in self._stated:
                    continue
                for wider in self._clauses.above(role):
                    name, inverse = self._clauses.roles[wider]
                    if not inverse:
                        yield (first.term, name, second.term), [edge, *some, *more]


def _names(model: SolverModel, leader: GroundNode) -> list[tuple[GroundNode, list[Lit]]]:
    """All that the node stands for, the oldest first, each with the merges that lead to it."""
    nodes = sorted([leader, *model.names.get(leader, ())], key=lambda node: node.rank)
    return [(node, model.merges(node)) for node in nodes]
