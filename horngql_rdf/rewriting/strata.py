"""Stratification: the kind of each state, from the components that it reaches.

`∃r.A ⊑ A` is a cycle that a path can follow, and so regular. `∃r.A ⊓ ∃s.A ⊑ A` is recursive.
"""

from collections import deque
from collections.abc import Iterable

from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Automaton, Kind, State, Transition
from horngql_rdf.logic.graphs import closure, components
from horngql_rdf.logic.rules import is_invented

# Each state of a cycle with the transition that leads on to the next.
Cycle = list[tuple[State, Transition]]


class Strata:
    def __init__(self, automaton: Automaton) -> None:
        self.automaton = automaton
        self._strata: dict[State, frozenset[State]] = {}
        self._own: dict[frozenset[State], Kind] = {}
        self._after: dict[State, list[State]] = {}
        self._kinds: dict[State, Kind] = {}

    def kind(self, state: State) -> Kind:
        if state not in self._kinds:
            self._add([state])
        return self._kinds[state]

    def in_order(self, states: Iterable[State]) -> list[State]:
        """The states and all that they reach, highest stratum first."""
        self._add(states)
        return list(reversed(self._kinds))

    @property
    def largest(self) -> int:
        """The number of states in the largest stratum that has been met."""
        return max(map(len, self._own), default=0)

    def _add(self, states: Iterable[State]) -> None:
        kinds = self._kinds
        for found in components(states, self._successors, kinds):
            stratum = frozenset(found)
            self._strata.update(dict.fromkeys(found, stratum))
            after = set().union(*map(self._successors, found))
            is_cyclic = not stratum.isdisjoint(after)
            self._own[stratum] = own = self._kind_of(stratum) if is_cyclic else Kind.FIRST_ORDER
            kinds.update(dict.fromkeys(found, max([own, *map(kinds.__getitem__, after - stratum)])))

    def stratum(self, state: State) -> frozenset[State]:
        self.kind(state)
        return self._strata[state]

    def own_kind(self, state: State) -> Kind:
        """The kind that the state's stratum has, apart from those below it."""
        return self._own[self.stratum(state)]

    def blame(self, state: State) -> Cycle:
        """A short cycle that makes the state's kind nested or recursive."""
        kind = self.kind(state)
        near = closure([state], self._successors)
        stratum = self.stratum(next(s for s in near if self.own_kind(s) == kind))
        culprits = (
            (s, t)
            for s in near
            if s in stratum
            for t in self.automaton[s]
            if _kind(t, stratum) == kind
        )
        moves = (t for s in stratum for t in self.automaton[s])
        has_jump = any(isinstance(t, a.Jump) and t.target in stratum for t in moves)
        first, transition = next(x for x in culprits if isinstance(x[1], a.Jump) or not has_jump)
        return self._cycle(first, transition, stratum)

    def _successors(self, state: State) -> list[State]:
        if state not in self._after:
            self._after[state] = a.successors(self.automaton, state)
        return self._after[state]

    def _kind_of(self, stratum: frozenset[State]) -> Kind:
        kind, leaves = Kind.REGULAR, False
        for transition in (t for state in stratum for t in self.automaton[state]):
            if not stratum.isdisjoint(a.targets(transition)):
                kind, leaves = max(kind, _kind(transition, stratum)), leaves or _leaves(transition)
                if leaves and kind == Kind.RECURSIVE:
                    break
        return kind if leaves else Kind.FIRST_ORDER

    def _cycle(self, first: State, transition: Transition, stratum: frozenset[State]) -> Cycle:
        """The shortest way back to `first` that leaves the node and passes a user's class."""
        anonymous = all(map(is_invented, stratum))
        queue: deque[tuple[Cycle, bool, bool]] = deque([([(first, transition)], False, anonymous)])
        seen = set()
        while True:
            cycle, moved, named = queue.popleft()
            source, step = cycle[-1]
            moved, named = moved or _leaves(step), named or not is_invented(source)
            for state in a.targets(step):
                if state == first and moved and named:
                    return cycle
                if state in stratum and (state, moved, named) not in seen:
                    seen.add((state, moved, named))
                    queue += [([*cycle, (state, t)], moved, named) for t in self.automaton[state]]


def _leaves(transition: Transition) -> bool:
    return isinstance(transition, a.Move | a.Jump)


def _kind(transition: Transition, stratum: frozenset[State]) -> Kind:
    """The kind that a transition forces on a stratum which has a move within it."""
    inside = len(stratum.intersection(a.targets(transition)))
    if inside > 1 or (inside and isinstance(transition, a.Jump)):
        return Kind.RECURSIVE
    branches = isinstance(transition, a.Epsilon) and len(transition.targets) > 1
    return Kind.NESTED if inside and branches else Kind.REGULAR
