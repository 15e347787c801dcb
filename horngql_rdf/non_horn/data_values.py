"""Check that each unnamed data value of a model can be given a literal.

A value in `integer[1..9]` that passes neither the test `< 5` nor the test `≥ 5` cannot. The solver
is then told that such a value passes one of the two.
"""

from collections.abc import Iterator
from functools import partial

from horngql_rdf.datatypes import ranges
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.caching import cached_method
from horngql_rdf.non_horn.clauses import Label
from horngql_rdf.non_horn.grounding import Grounding, GroundNode
from horngql_rdf.non_horn.model import Obstruction, Repair, SolverModel
from horngql_rdf.non_horn.sample import Obstacle
from horngql_rdf.non_horn.solver import TRUE

Ranges = tuple[Label, ...]


class ValueCheck:
    def __init__(self, grounding: Grounding) -> None:
        self._grounding, self._clauses = grounding, grounding.clauses

    def repairs(self, model: SolverModel) -> Iterator[Repair]:
        for node, parent in model.parents.items():
            if not node.is_value:
                continue
            inside, outside = self.constraints(model, node)
            body = [node.exists, *(node.lits.get(label, TRUE) for label in inside)]
            wanted = self._rivals(model, node) + 2
            if (found := self._count(inside, outside, wanted)) is None:
                yield Obstruction(Obstacle("unknown"), body)
            elif found < wanted:
                yield partial(self._enumerate, node, inside, outside, found)
                if self._may_repeat_a_stub(model, parent):
                    yield Obstruction(Obstacle("edges", parent.term), body)

    def constraints(self, model: SolverModel, node: GroundNode) -> tuple[Ranges, Ranges]:
        """The ranges that the value must lie in, and those that it must not."""
        labels, clauses = model.labels[node], self._clauses
        tested = {x for role, *_ in model.edges(node) for x in clauses.tested_ranges(role ^ 1)}
        return tuple(sorted(labels.intersection(clauses.ranges))), tuple(sorted(tested - labels))

    def region(self, inside: Ranges, outside: Ranges) -> c.Concept:
        meaning = self._clauses.ranges
        excluded = (c.Complement(meaning[label]) for label in outside)
        return c.Intersection((*map(meaning.__getitem__, inside), *excluded))

    def _rivals(self, model: SolverModel, node: GroundNode) -> int:
        """How many other values this one may have to differ from."""
        parent = model.parents[node]
        roles = model.roles_between(parent, node)
        others = {x for _, x, _ in model.edges(parent) if x.is_value or x.is_stub}
        if self._clauses.roles_in_rules.isdisjoint(roles):
            return len(others) - 1
        # A key compares it with the values of all other individuals.
        individuals = self._grounding.sample.individuals
        return len(others) + len(model.parents) + sum(len(x.twins) for x in individuals)

    def _may_repeat_a_stub(self, model: SolverModel, parent: GroundNode) -> bool:
        """Whether a literal could be counted twice, once by name and once as a stub."""
        clauses = self._clauses
        if not (parent.individual and parent.individual.boundary):
            return False
        needs = map(clauses.at_least.get, model.labels[parent])
        if any(need and need.number > 1 and clauses.is_data(need.role) for need in needs):
            return bool(parent.individual.stubs)
        return False

    @cached_method
    def _count(self, inside: Ranges, outside: Ranges, limit: int) -> int | None:
        self._grounding.budget.spend(20 + 5 * limit)
        return ranges.count(self.region(inside, outside), limit) if inside or outside else limit

    def _enumerate(self, node: GroundNode, inside: Ranges, outside: Ranges, number: int) -> None:
        """Say that the value is one of the few that are left, or passes one of the tests."""
        grounding, literals = self._grounding, []
        if number:
            literals = ranges.examples(self.region(inside, outside), number)
        else:
            # No value is left, so drop each test without which there is still none.
            for label in outside:
                fewer = tuple(other for other in outside if other != label)
                if self._count(inside, fewer, 1) == 0:
                    outside = fewer
        heads = [grounding.equality(node, grounding.node(term)) for term in literals]
        grounding.offer(node, [node.lits.get(x, TRUE) for x in inside], outside, heads)
