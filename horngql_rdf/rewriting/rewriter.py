"""From the automaton to one query for a class: simplify, stratify, then write the formula."""

from collections.abc import Iterator
from functools import cached_property, partial

from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Automaton, Kind, State, Transition
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.formulas import Formula
from horngql_rdf.logic.terms import SAME_AS
from horngql_rdf.rewriting.consistency import assume_consistency
from horngql_rdf.rewriting.implication import Implications
from horngql_rdf.rewriting.positive import PositiveQueries, TooLarge
from horngql_rdf.rewriting.ranges import use_ranges
from horngql_rdf.rewriting.settling import Evaluate, settle
from horngql_rdf.rewriting.strata import Cycle, Strata
from horngql_rdf.rewriting.unfolding import Unfolded

STEPS = 6_000_000
# With more states than this on one cycle, simplification would only use up its steps.
MAX_STRATUM = 5_000


class NotStratified(Exception):
    def __init__(self, kind: Kind, cycle: Cycle) -> None:
        super().__init__()
        self.kind = kind
        self.cycle = cycle


def simplify(
    automaton: Automaton, evaluate: Evaluate | None = None, consistent: bool = False
) -> Automaton:
    """An automaton that accepts the same nodes from each of this one's states.

    With `evaluate`, only on data that includes the ontology's facts; with `consistent`, only on
    data that has no conflict.
    """
    budget = Budget(STEPS)
    try:
        if evaluate:
            automaton = settle(automaton, evaluate, consistent, budget)
        automaton = use_ranges(automaton, budget)
        if consistent:
            automaton = assume_consistency(automaton, budget)
        implications = Implications(automaton, budget)
    except OverBudget:
        return automaton
    # From here on each state pays from its own allowance.
    budget.left = STEPS**2
    return Unfolded(automaton, implications)


class Rewriter:
    def __init__(
        self,
        automaton: Automaton,
        evaluate: Evaluate | None = None,
        consistent: bool = False,
        same_as: bool = False,
        richer: "Rewriter | None" = None,
    ) -> None:
        """`richer` has more rules, and its query is taken for each class that has one there."""
        self._richer = richer
        self.automaton = automaton
        self._same_as = same_as
        self._plain = self._route(automaton)
        self._simplify = partial(simplify, evaluate=evaluate, consistent=consistent)
        self._arguments = automaton, evaluate, consistent, same_as, richer

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """A copy starts afresh, so that its queries do not depend on those asked for before."""
        return Rewriter, self._arguments

    @cached_property
    def _ordered(self) -> Automaton | None:
        """The automaton with its lowest stratum last, or None if a stratum is too large."""
        strata = Strata(self.automaton) if self._same_as else self._plain.strata
        states = strata.in_order(self.automaton)
        return None if strata.largest > MAX_STRATUM else {x: self.automaton[x] for x in states}

    @cached_property
    def simplified(self) -> Automaton:
        return self._simplify(self._ordered) if self._ordered else self.automaton

    @property
    def can_simplify(self) -> bool:
        """False if a stratum is too large, which any further transitions would leave it."""
        return self._ordered is not None

    def _route(self, automaton: Automaton) -> PositiveQueries:
        return PositiveQueries(Strata(_SameAs(automaton) if self._same_as else automaton))

    @cached_property
    def _routes(self) -> list[PositiveQueries]:
        """The plain automaton comes second, so that no class fares worse than in the paper."""
        is_plain = self.simplified is self.automaton
        return [self._plain if is_plain else self._route(self.simplified), self._plain]

    def for_class(self, state: State) -> "Rewriter":
        """The rewriter whose automaton the class's query is made from."""
        if self._richer is None:
            return self
        most = Kind.NESTED if self._own_kind(state) > Kind.REGULAR else Kind.REGULAR
        return self._richer if self._richer.has_query(state, most) else self

    def kind(self, state: State) -> Kind:
        return self.for_class(state)._own_kind(state)

    def _own_kind(self, state: State) -> Kind:
        simplified, plain = self._routes
        kind = simplified.strata.kind(state)
        return kind if kind == Kind.FIRST_ORDER else min(kind, plain.strata.kind(state))

    def has_query(self, state: State, most: Kind) -> bool:
        try:
            return self.kind(state) <= most and self.formula(state, most) is not None
        except TooLarge:
            return False

    def formula(self, state: State, most: Kind = Kind.REGULAR) -> Formula:
        """Raises NotStratified if the state's kind is past `most`, and TooLarge."""
        if (chosen := self.for_class(state)) is not self:
            return chosen.formula(state, most)
        routes = sorted(self._routes, key=lambda route: route.strata.kind(state))
        if (kind := self.kind(state)) > most:
            raise NotStratified(kind, list(self._in_own_states(routes[0].strata.blame(state))))
        if routes[1].strata.kind(state) > most:
            return routes[0].formula(state)
        try:
            return routes[0].formula(state)
        except TooLarge:
            return routes[1].formula(state)

    def _in_own_states(self, cycle: Cycle) -> Iterator[tuple[State, Transition]]:
        origins: dict[State, State] = getattr(self.simplified, "origins", {})
        for state, transition in cycle:
            if isinstance(transition, a.Epsilon):
                transition = a.Epsilon(frozenset(origins.get(s, s) for s in transition.targets))
            yield origins.get(state, state), transition


class _SameAs(dict[State, tuple[Transition, ...]]):
    """The automaton, free to follow owl:sameAs either way in every state."""

    def __init__(self, automaton: Automaton) -> None:
        self._automaton = automaton

    def __missing__(self, state: State) -> tuple[Transition, ...]:
        transitions = self._automaton[state]
        if transitions and a.ACCEPT not in transitions:
            transitions += (a.Move(frozenset({Role(SAME_AS), Role(SAME_AS, True)}), state),)
        self[state] = transitions
        return transitions
