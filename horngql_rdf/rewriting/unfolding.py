"""Remove idle cycles and subsumed transitions, and merge equivalent states.

A state takes over the transitions of all the states that imply it. Below one of its conjunctions
those states count as false, because a shortest run never passes them twice. What is left of each
conjunct becomes a new state, named after its transitions so that equal ones are shared.

With `C ≡ A ⊓ ∃r.B`, A depends on C and so on itself. But that conjunction needs an A, so it goes.
"""

from collections import defaultdict
from hashlib import blake2b

from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Automaton, State, Transition
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.conjunctions import States
from horngql_rdf.logic.rules import invented, is_invented
from horngql_rdf.logic.terms import THING
from horngql_rdf.rewriting.implication import Implications
from horngql_rdf.rewriting.translation import merged

Transitions = tuple[Transition, ...]

# Shared out evenly, so that no state's result depends on which were asked for before it.
STEPS = 30_000_000
STEPS_FOR_A_STATE = 200_000
MAX_NESTING = 50


class Unfolded(dict[State, Transitions]):
    """An automaton with the same meaning. Each state is unfolded when it is first asked for."""

    def __init__(self, automaton: Automaton, implications: Implications) -> None:
        self._automaton = automaton
        self._above, self._below = implications.above, implications.below
        self._implications = implications
        self._allowance = min(STEPS_FOR_A_STATE, STEPS // len(automaton))
        self._leaders: dict[State, State] = {}
        self._moves: dict[a.Move, list[tuple[frozenset[Role], States]]] = {}
        jumps = (t for leaving in automaton.values() for t in leaving if isinstance(t, a.Jump))
        self._witnesses = set(filter(is_invented, (self.leader(jump.target) for jump in jumps)))
        # The state that each new state is a part of.
        self.origins: dict[State, State] = {}

    def __missing__(self, state: State) -> Transitions:
        # Witnesses are many, and each would only unfold again what its conjuncts unfold anyway.
        self._budget = Budget(0 if self.leader(state) in self._witnesses else self._allowance)
        self._parts: dict[tuple[State, States], Transitions] = {}
        try:
            self[state] = self._unfold(state, frozenset())
        except OverBudget:
            self[state] = self._automaton[state]
        return self[state]

    def leader(self, state: State) -> State:
        """The one state that stands for all those equivalent to this one."""
        if state not in self._leaders:
            twins = self._above[state] & self._below[state]
            self._leaders[state] = min(twins, key=lambda s: (s != THING, is_invented(s), s))
        return self._leaders[state]

    def _unfold(self, state: State, false: States) -> Transitions:
        if len(false) > MAX_NESTING:
            raise OverBudget
        self._budget.spend(1 + len(self._below[state]) // 20)
        inner = false | {state}
        kept: list[Transition] = []
        bodies: set[States] = set()
        for source in self._below[state].difference(*(self._below[other] for other in false)):
            self._budget.spend(len(self._automaton[source]))
            for transition in self._automaton[source]:
                match transition:
                    case a.Epsilon(targets):
                        if all(inner.isdisjoint(self._above[target]) for target in targets):
                            bodies.add(self._strongest(targets))
                    case a.Move():
                        kept += self._unclaimed(transition, false)
                    case a.Jump(target):
                        kept.append(a.Jump(self.leader(target)))
                    case _:
                        kept.append(transition)
        for body in self._weakest(bodies):
            kept += self._conjunction(body, inner)
        return (a.ACCEPT,) if a.ACCEPT in kept else self._unsubsumed(merged(kept))

    def _unclaimed(self, move: a.Move, false: States) -> list[a.Move]:
        """The move, less the roles along which it would make a false state true."""
        roles = move.roles
        if false:
            if move not in self._moves:
                self._moves[move] = self._implications.takers(move)
            for group, takers in self._moves[move]:
                if any(not self._below[state].isdisjoint(takers) for state in false):
                    roles -= group
        return [a.Move(roles, self.leader(move.target))] if roles else []

    def _strongest(self, body: States) -> States:
        """The conjuncts that no other conjunct implies."""
        leaders = frozenset(map(self.leader, body))
        return frozenset(s for s in leaders if len(self._below[s] & leaders) == 1)

    def _weakest(self, bodies: set[States]) -> list[States]:
        """The conjunctions that imply no other conjunction."""
        by_member: dict[State, list[States]] = defaultdict(list)
        for body in bodies:
            by_member[min(body, key=lambda s: (len(self._below[s]), s), default=THING)].append(body)
        weakest = []
        for body in sorted(bodies, key=sorted):
            implied = frozenset({THING}).union(*(self._above[state] for state in body))
            rivals = [other for state in by_member.keys() & implied for other in by_member[state]]
            self._budget.spend(1 + len(rivals))
            if not any(other <= implied and other != body for other in rivals):
                weakest.append(body)
        return weakest

    def _conjunction(self, body: States, false: States) -> Transitions:
        parts: dict[Transitions, State] = {}
        for state in sorted(body, key=lambda state: (len(self._below[state]), state)):
            if (state, false) not in self._parts:
                self._parts[state, false] = self._unfold(state, false)
            if not self._parts[state, false]:
                return ()
            parts[self._parts[state, false]] = state
        parts.pop((a.ACCEPT,), None)
        if len(parts) == 1:
            return next(iter(parts))
        return (a.Epsilon(frozenset(self._state_for(*part) for part in parts.items())),)

    def _state_for(self, transitions: Transitions, origin: State) -> State:
        self._budget.spend(len(transitions))
        spelling = repr(list(map(a.sort_key, transitions))).encode(errors="backslashreplace")
        name = invented(blake2b(spelling, digest_size=16).hexdigest())
        self[name] = transitions
        self.origins.setdefault(name, origin)
        return name

    def _unsubsumed(self, transitions: Transitions) -> Transitions:
        """Drop ∃r.X beside ∃r.Y where X implies Y. Targets are leaders, so no two are mutual."""
        moves = {t.target: t.roles for t in transitions if isinstance(t, a.Move)}
        jumps = {t.target for t in transitions if isinstance(t, a.Jump)}
        kept: list[Transition] = []
        for transition in transitions:
            if isinstance(transition, a.Move):
                wider = (moves.keys() & self._above[transition.target]) - {transition.target}
                if roles := transition.roles.difference(*(moves[target] for target in wider)):
                    kept.append(a.Move(roles, transition.target))
            elif (
                not isinstance(transition, a.Jump)
                or len(jumps & self._above[transition.target]) == 1
            ):
                kept.append(transition)
        return tuple(kept)
