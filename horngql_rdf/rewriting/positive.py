"""The positive query of a state: each stratum is an NFA whose runs end in lower strata.

With `∃r.A ⊑ A` and `B ⊓ C ⊑ A`, the query for A follows `r*` to a stated A, or to a B that is a C.
"""

from collections.abc import Iterator

from horngql_rdf.logic import algebra
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.automaton import Kind, State, Transition
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.formulas import Formula, Path
from horngql_rdf.logic.graphs import components
from horngql_rdf.rewriting.elimination import STEPS, eliminate
from horngql_rdf.rewriting.strata import Strata

# Engines plan in quadratic time, and crash on a few thousand nested groups.
MAX_SIZE = 2_000
MAX_DEPTH = 100


class TooLarge(Exception):
    def __init__(self, size: int | None = None) -> None:
        super().__init__()
        # Of the first part that passed a limit, where that part was built.
        self.size = size


class PositiveQueries:
    def __init__(self, strata: Strata) -> None:
        self.strata = strata
        self._automaton = strata.automaton
        self._known: dict[State, Formula | TooLarge] = {}
        self._heights: dict[State, int] = {}
        self._below: dict[frozenset[State], list[State]] = {}

    def formula(self, state: State) -> Formula:
        """The state must not be of the recursive kind. Raises TooLarge."""
        for (entry,) in components([state], self._exits, self._known):
            self._heights[entry] = 1 + max(
                map(self._heights.__getitem__, self._exits(entry)), default=0
            )
            try:
                self._known[entry] = _within_limits(self._solve(entry))
            except OverBudget:
                self._known[entry] = TooLarge()
            except TooLarge as fault:
                self._known[entry] = fault
        return self._lower(state)

    def _exits(self, state: State) -> list[State]:
        stratum = self.strata.stratum(state)
        if stratum not in self._below:
            after = {to for member in stratum for to in a.successors(self._automaton, member)}
            self._below[stratum] = sorted(after - stratum)
        return self._below[stratum]

    def _lower(self, state: State) -> Formula:
        if isinstance(known := self._known[state], TooLarge):
            raise TooLarge(known.size)
        return known

    def _solve(self, state: State) -> Formula:
        stratum = self.strata.stratum(state)
        least = sum(self._lower(lower).size - 1 for lower in self._exits(state))
        if least > 4 * MAX_SIZE or self._heights[state] > MAX_SIZE:
            raise TooLarge
        if self.strata.own_kind(state) == Kind.FIRST_ORDER:
            return self._without_moves(state, stratum, Budget(STEPS))
        if len(stratum) ** 2 > 8 * STEPS:
            raise TooLarge
        ends = {member: self._end(member, stratum) for member in sorted(stratum)}
        return eliminate(state, self._arcs(stratum), ends, MAX_SIZE)

    def _end(self, state: State, stratum: frozenset[State]) -> Formula:
        """Where a run can leave the stratum from this state."""
        leaving = (t for t in self._automaton[state] if stratum.isdisjoint(a.targets(t)))
        return algebra.any_of(map(self._test, leaving))

    def _test(self, transition: Transition) -> Formula:
        match transition:
            case a.Asserted(name):
                return f.Member(frozenset({name}))
            case a.Named(members):
                return f.Among(members)
            case a.ValueIn(roles, data_range):
                return f.ValueIn(roles, data_range)
            case a.Epsilon():
                return algebra.all_of(map(self._lower, a.targets(transition)))
            case a.Move(roles, target):
                return algebra.reach(f.Edge(roles), self._lower(target))
            case a.Jump(target):
                return algebra.anywhere(self._lower(target))

    def _arcs(self, stratum: frozenset[State]) -> Iterator[tuple[State, Path, State]]:
        for state in sorted(stratum):
            for transition in self._automaton[state]:
                for target in stratum.intersection(a.targets(transition)):
                    if isinstance(transition, a.Move):
                        yield state, f.Edge(transition.roles), target
                    else:
                        others = (self._lower(s) for s in a.targets(transition) if s != target)
                        yield state, algebra.check(algebra.all_of(others)), target

    def _without_moves(self, state: State, stratum: frozenset[State], budget: Budget) -> Formula:
        """Unfold cycles of ε-transitions alone, where a shortest run passes each state once."""

        def unfold(start: State, open_states: frozenset[State]) -> Formula:
            found, options = [start], []
            for member in found:
                budget.spend(len(self._automaton[member]) if len(stratum) > 1 else 0)
                options.append(self._end(member, stratum))
                for body in bodies[member]:
                    if len(body) == 1 and body[0] in open_states and body[0] not in found:
                        found.append(body[0])
            rest = open_states.difference(found)
            for body in (body for member in found for body in bodies[member] if len(body) > 1):
                if rest.issuperset(stratum.intersection(body)):
                    parts = [unfold(s, rest) if s in stratum else self._lower(s) for s in body]
                    options.append(algebra.all_of(parts))
            return _within_limits(algebra.any_of(options))

        bodies = {
            member: [
                sorted(t.targets)
                for t in self._automaton[member]
                if isinstance(t, a.Epsilon) and t.targets & stratum
            ]
            for member in stratum
        }
        return unfold(state, stratum)


def _within_limits(formula: Formula) -> Formula:
    if formula.size > MAX_SIZE or formula.depth > MAX_DEPTH:
        raise TooLarge(formula.size)
    return formula
