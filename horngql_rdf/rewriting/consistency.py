"""Drop the transitions that only inconsistent data can take.

If A and B are disjoint, then `A ⊓ B ⊑ C` never fires on consistent data.
"""

from collections.abc import Iterator

from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Automaton, Transition
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.terms import NOTHING
from horngql_rdf.rewriting.implication import Implications
from horngql_rdf.rewriting.translation import trimmed


def assume_consistency(automaton: Automaton, budget: Budget) -> Automaton:
    if automaton.get(NOTHING, ()) in ((), (a.Asserted(NOTHING),)):
        return automaton
    implications = Implications(automaton, budget)

    def harmless(transitions: tuple[Transition, ...]) -> Iterator[Transition]:
        for transition in transitions:
            cases = implications.covers(transition) if isinstance(transition, a.Epsilon) else []
            if not (cases and NOTHING in cases[0]):
                yield transition

    return trimmed({state: list(harmless(leaving)) for state, leaving in automaton.items()})
