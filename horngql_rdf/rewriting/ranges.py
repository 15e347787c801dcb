"""Drop a test that a range makes idle: if every r-neighbour is an X, then ∃r.X is ∃r.⊤."""

from collections import defaultdict
from collections.abc import Iterator

from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Automaton, State, Transition
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.conjunctions import Conjunctions
from horngql_rdf.logic.terms import THING
from horngql_rdf.rewriting.translation import merged


def use_ranges(automaton: Automaton, budget: Budget) -> Automaton:
    closure = Conjunctions.of(automaton, budget).closure
    while True:
        ranges: dict[Role, list[State]] = defaultdict(list)
        for state, transitions in automaton.items():
            for move in transitions:
                if isinstance(move, a.Move) and move.target == THING:
                    for role in move.roles:
                        ranges[role.inverted].append(state)
        sure: dict[State, set[Role]] = defaultdict(set)
        for role, states in ranges.items():
            for state in closure(states) - {THING}:
                sure[state].add(role)
        budget.spend(len(automaton))
        changed = {
            state: merged(part for t in transitions for part in _loosened(t, sure))
            for state, transitions in automaton.items()
            if any(isinstance(t, a.Move) and sure[t.target] & t.roles for t in transitions)
        }
        if not changed:
            return automaton
        automaton = {**automaton, **changed}


def _loosened(transition: Transition, sure: dict[State, set[Role]]) -> Iterator[Transition]:
    if not isinstance(transition, a.Move):
        yield transition
        return
    idle = transition.roles & sure[transition.target]
    for roles, target in ((idle, THING), (transition.roles - idle, transition.target)):
        if roles:
            yield a.Move(roles, target)
