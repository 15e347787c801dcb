"""Rules compiled for some goals: for any data if that is cheap, or else for the data at hand."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from horngql_rdf.evaluation.canonical_model import types_of
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.staged import Evaluation
from horngql_rdf.logic.automaton import Automaton
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.families import Family
from horngql_rdf.logic.rules import Name, Rules, Signature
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
    def __init__(self, family: Family, goals: Iterable[Name], signature: Signature | None) -> None:
        self.family = family
        self._goals = tuple(goals)
        self._signature = signature
        self._general: Program | None = None
        # The largest budget that was not enough, and where it ran out.
        self._failure = 0, OverBudget()

    def for_any_data(self, budget: Budget) -> Program:
        """Raises OverBudget."""
        if self._general is None:
            if (steps := budget.left) <= self._failure[0] and self._failure[1].culprits:
                raise OverBudget(self._failure[1].culprits)
            try:
                datalog = remove_existentials(self.family, budget)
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

        return ChildrenOnDemand(self.family)

    def _learnt_from(self, facts: Facts) -> tuple[Program, Evaluation]:
        children, tested = self._children, self.family.tested()
        while True:
            datalog = (*children.datalog, *children.learnt)
            evaluation = Evaluation(self._automaton(datalog, tested), facts)
            if not children.learn(sorted(set(types_of(evaluation, tested).values()), key=sorted)):
                datalog = (*datalog, *children.learnt_below)
                return Program(datalog, evaluation.automaton, is_partial=True), evaluation

    def _automaton(self, datalog: Rules, more: Iterable[Name] = ()) -> Automaton:
        return to_automaton(datalog, [*self._goals, *more], self._signature)
