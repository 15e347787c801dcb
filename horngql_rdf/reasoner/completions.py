"""An upper bound on the answers, from models that decide what the unused axioms leave open.

A completion adds axioms and facts, such as one member of each open union, until the model of the
Horn part satisfies the whole ontology. What is false in one completion is no certain answer. What
to add is a guess, but that the result is a model is checked: a bad guess only keeps a warning.
"""

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from horngql_rdf.errors import NoRewritingError
from horngql_rdf.evaluation.paths_via_unnamed import can_turn, direct_detours
from horngql_rdf.evaluation.runs import Runs
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.rules import Rules
from horngql_rdf.logic.terms import NOTHING, THING, Term
from horngql_rdf.non_horn.guessing import Guesser, Stuck
from horngql_rdf.non_horn.repairs import Repair, as_statements
from horngql_rdf.rewriting import chains
from horngql_rdf.rewriting.words import Languages

if TYPE_CHECKING:
    from horngql_rdf.reasoner.reasoner import Reasoner

MOST_COMPLETIONS = 4
MOST_CLASHES = 3
# For all rounds together. Each pays for itself, for its automaton, and for removing existentials.
STEPS, STEPS_A_ROUND, STEPS_A_TRANSITION = 2_000_000, 50_000, 150

# For each class, the individuals that its answers may lack.
Unsure = dict[Term, set[Term]]


class Completions:
    """Of a reasoner that knows of no conflict. They are found as questions need them."""

    def __init__(self, reasoner: "Reasoner") -> None:
        self._reasoner = reasoner
        self._budget = Budget(STEPS)
        self._clashes = Budget(MOST_CLASHES)
        self._guesser = Guesser(reasoner.theory.rules)
        self._bounds = self._search()
        self._bound: Unsure | None = None
        # Of the first completion: its rules, and the properties to which it adds a fact or value.
        self._first: tuple[Rules, set[Term]] | None = None

    def unsure(self, classes: Collection[Term], individual: Term | None) -> Unsure | None:
        """For those classes and that individual, or else for all. None with no completion."""
        while True:
            found = None if self._bound is None else _part(self._bound, classes, individual)
            if found == {} or (tighter := next(self._bounds, None)) is None:
                return found
            self._bound = tighter

    def settles(self, name: Term) -> bool:
        """Whether a completion found so far is sure to add no pair of names to the property."""
        if self._first is None:
            return False
        rules, added = self._first
        try:
            words = Languages(Hierarchy(rules), Budget(chains.STEPS)).words(Role(name))
        except OverBudget:
            return False
        letters = (role.name for out in words.arcs for roles, _ in out for role in roles)
        leaves_the_data = direct_detours(words, rules) or can_turn(words, rules)
        return added.isdisjoint(letters) and not leaves_the_data

    def _search(self) -> Iterator[Unsure]:
        own = self._reasoner
        bound: Unsure | None = None
        with suppress(Stuck, OverBudget, NoRewritingError):
            for _ in range(MOST_COMPLETIONS):
                completion, narrow = self._complete()
                members, theory = completion.members, completion.theory
                if bound is None:
                    added = theory.statements.facts[len(own.theory.statements.facts) :]
                    self._first = theory.rules, {*narrow, *(triple[1] for triple in added)}
                    # owl:Thing stands in as a node where the data names no individual.
                    names = sorted(own.theory.statements.classes)
                    bound = {name: members(name) - own.members(name) - {THING} for name in names}
                else:
                    bound = {name: some & members(name) for name, some in bound.items() if some}
                yield bound
                if not self._guesser.has_untried:
                    return

    def _complete(self) -> tuple["Reasoner", frozenset[Term]]:
        """With the properties that its audit finds narrow."""
        current = self._reasoner
        made: set[Repair] = set()
        while True:
            size = sum(map(len, current.evaluation(THING).automaton.values()))
            self._budget.spend(STEPS_A_ROUND + STEPS_A_TRANSITION * size)
            auditor = current.auditor()
            if not (guess := self._guesser.guess(auditor, made)):
                self._guesser.used.update(made)
                return current, auditor.narrow()
            trial = current.assuming(*as_statements(guess), self._budget)
            if clashes := _clashes(trial):
                self._clashes.spend()
                self._guesser.ban(guess, clashes)
            else:
                current = trial
                made.update(guess)


def _part(bound: Unsure, classes: Collection[Term], individual: Term | None) -> Unsure:
    asked = {name: bound.get(name, set()) for name in classes} or bound
    parts = ((name, some & {individual} if individual else some) for name, some in asked.items())
    return {name: some for name, some in parts if some}


def _clashes(trial: "Reasoner") -> list[set[Term]]:
    """For each conflict, the individuals that its proof passes."""
    evaluation = trial.evaluation(NOTHING)
    nodes, runs = evaluation.accepted(NOTHING), Runs(evaluation)
    culprits = [THING] if nodes is None else sorted(nodes)
    proofs = (runs.run(NOTHING, node) for node in culprits)
    return [set(trial.facts.names(choice.start[1] for choice in proof)) for proof in proofs]
