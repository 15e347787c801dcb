"""Rules compiled for some goals: for any data if that is cheap, or else for the data at hand."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.staged import Evaluation
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.automaton import Automaton
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.rules import Name, Rules, Signature
from horngql_rdf.logic.terms import Term
from horngql_rdf.rewriting.children import Family
from horngql_rdf.rewriting.existentials import remove_existentials
from horngql_rdf.rewriting.translation import to_automaton

if TYPE_CHECKING:
    from horngql_rdf.rewriting.on_demand import ChildrenOnDemand

# Steps to spend on a program for any data, before making one for the data at hand. That reads all
# of the data, which costs little for files and much for a store.
STEPS_FOR_FILES = 300_000
STEPS_FOR_A_STORE = 5_000_000


@dataclass(frozen=True)
class Program:
    datalog: Rules
    automaton: Automaton
    # Its answers are right on any facts, but complete only on those that it was made for.
    is_partial: bool = False


class Compilation:
    """With `every_class`, the invented classes have states as well as the goals."""

    def __init__(
        self, family: Family, goals: Iterable[Name], signature: Signature | None, every_class: bool
    ) -> None:
        self._family = family
        self._goals = tuple(goals)
        self._signature = signature
        self._every_class = every_class
        self._general: Program | None = None
        # The largest budget that was not enough, and where it ran out.
        self._failure = 0, OverBudget()

    def for_any_data(self, budget: Budget) -> Program:
        """Raises OverBudget."""
        if self._general is None:
            if (steps := budget.left) <= self._failure[0] and self._failure[1].culprits:
                raise OverBudget(self._failure[1].culprits)
            try:
                datalog = remove_existentials(self._family, budget)
            except OverBudget as fault:
                self._failure = steps, OverBudget(fault.culprits)
                raise
            self._general = Program(datalog, self._automaton(datalog))
        return self._general

    def for_facts(self, facts: Facts) -> tuple[Program, Evaluation]:
        steps = STEPS_FOR_A_STORE if facts.store.is_indexed else STEPS_FOR_FILES
        try:
            program = self.for_any_data(Budget(steps))
        except OverBudget:
            return self._learnt_from(facts)
        return program, Evaluation(program.automaton, facts)

    @cached_property
    def _children(self) -> "ChildrenOnDemand":
        from horngql_rdf.rewriting.on_demand import ChildrenOnDemand

        return ChildrenOnDemand(self._family)

    def _learnt_from(self, facts: Facts) -> tuple[Program, Evaluation]:
        children = self._children
        while True:
            datalog = (*children.datalog, *children.learnt)
            evaluation = Evaluation(self._automaton(datalog, children.tested), facts)
            if not children.learn(_types(evaluation, children.tested)):
                datalog = (*datalog, *children.learnt_below)
                return Program(datalog, evaluation.automaton, is_partial=True), evaluation

    def _automaton(self, datalog: Rules, more: Iterable[Name] = ()) -> Automaton:
        goals = [*self._goals, *more]
        if self._every_class:
            goals = sorted(r.vocabulary(datalog)[0].union(goals))
        return to_automaton(datalog, goals, self._signature)


def _types(evaluation: Evaluation, names: Iterable[Name]) -> list[frozenset[Name]]:
    """Each set of these classes that some node has, that of a node with no facts included."""
    always: list[Name] = []
    by_node: dict[Term, list[Name]] = defaultdict(list)
    for name in names:
        if (nodes := evaluation.accepted(name)) is None:
            always.append(name)
        for node in nodes or ():
            by_node[node].append(name)
    return [frozenset((*always, *own)) for own in sorted({(), *map(tuple, by_node.values())})]
