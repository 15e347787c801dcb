"""Stratification: the kind of each state, from the components that it reaches."""

from collections import deque
from collections.abc import Iterator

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
        self._kinds: dict[State, Kind] = {}

    def kind(self, state: State) -> Kind:
        for found in components([state], self._successors, self._strata):
            stratum = frozenset(found)
            self._strata.update(dict.fromkeys(stratum, stratum))
            self._own[stratum] = own = self._kind_of(stratum)
            lower = (
                self._kinds[s] for m in stratum for s in self._successors(m) if s not in stratum
            )
            self._kinds.update(dict.fromkeys(stratum, max([own, *lower])))
        return self._kinds[state]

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
        first, transition = min(culprits, key=lambda pair: not isinstance(pair[1], a.Jump))
        return self._cycle(first, transition, stratum)

    def _successors(self, state: State) -> Iterator[State]:
        return a.successors(self.automaton, state)

    def _kind_of(self, stratum: frozenset[State]) -> Kind:
        inner = [
            t for s in stratum for t in self.automaton[s] if not stratum.isdisjoint(a.targets(t))
        ]
        if not any(map(_leaves, inner)):
            return Kind.FIRST_ORDER
        return max(_kind(transition, stratum) for transition in inner)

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
