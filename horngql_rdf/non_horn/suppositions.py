"""Decide by cases what holds of any individual of some kind, such as any Drink.

One model of a fresh individual of each kind refutes classes for all of them at once, and a class
that no model lacks is proved. Where no axiom leads to a named individual, that needs no data.

Otherwise the fresh individuals join a sample of the data. One of them may then be the cause of
another's class, so each proof is sought again, alone.
"""

from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import components
from horngql_rdf.logic.terms import NOTHING, TYPE, Term, Triple, is_literal
from horngql_rdf.non_horn.clauses import ANY, BOTTOM, Label, Labels, Restriction
from horngql_rdf.non_horn.clausification import ClauseSource, clausify
from horngql_rdf.non_horn.grounding import Grounding, GroundNode
from horngql_rdf.non_horn.labelling import Data
from horngql_rdf.non_horn.neighbourhoods import Neighbourhoods
from horngql_rdf.non_horn.rule_matching import SUPPOSED
from horngql_rdf.non_horn.sample import DataSample, Individual
from horngql_rdf.non_horn.saturation import Saturation
from horngql_rdf.non_horn.search import Inconsistent, Search

# A search for more kinds than this spends its time on the assumptions of the others.
_KINDS_A_SEARCH = 64
# One search may take this part of the budget, so that a hard kind leaves steps for the others.
_PARTS_OF_THE_BUDGET = 4
# A short search has so many steps. One that needs more is halved, to set the hard kinds apart.
_LEAST_STEPS, _STEPS_AN_INDIVIDUAL = 50_000, 5_000
# A model can be far harder to find without the data than with it, so the search for a proof
# without it first gets only so many steps.
_STEPS_BEFORE_THE_DATA = 500_000
# Where the data is at most so many times its sample, it is taken whole once the sample must grow.
_WHOLE_OVER_SAMPLE = 4


@dataclass(eq=False)
class Kind:
    """An individual with some classes, and what is known of it. `decide_kinds` adds to that."""

    # The classes that it is given, and the roles along which it has a neighbour.
    given: Sequence[Term | Role]
    # With owl:Nothing, there can be no such individual.
    proved: set[Term]
    # The further classes that matter and are not refuted. None stands for all.
    possible: set[Term] | None = None
    has_model: bool = False

    @property
    def is_decided(self) -> bool:
        return NOTHING in self.proved or (self.has_model and not self.possible)

    def prove(self, classes: Collection[Term]) -> None:
        self.proved.update(classes)
        if self.possible:
            self.possible -= self.proved


def decide_kinds(source: ClauseSource, data: Data, kinds: Sequence[Kind], steps: int) -> bool:
    """Prove or refute each class for each kind. False if more steps might decide more.

    The data must be consistent. Kinds that come first should be the more general.
    """
    try:
        return _Decision(source, data, kinds, steps).run()
    except (OverBudget, RecursionError):
        return False


class _NearbyGrounding(Grounding):
    """It takes in an individual of the data only when an axiom leads there.

    Its proofs hold. So do its models, if it has taken in none: they fit beside any of the data.
    """

    def __init__(
        self,
        saturation: Saturation,
        sample: DataSample,
        budget: Budget,
        individual: Callable[[Term], Individual],
    ) -> None:
        self._individual = individual
        super().__init__(saturation, sample, budget)

    def node(self, term: Term) -> GroundNode:
        if term not in self.named and not is_literal(term):
            one = self._individual(term)
            self._start(self._root(one.labels, term=term, individual=one, groups=one.groups))
        return super().node(term)


class _Decision:
    def __init__(self, source: ClauseSource, data: Data, kinds: Sequence[Kind], steps: int) -> None:
        self._data, self._kinds = data, kinds
        self._budget = Budget(steps)
        self._steps_a_search = steps // _PARTS_OF_THE_BUDGET
        self._clauses = clauses = clausify(source, data.node, self._budget)
        self._labels: dict[Term | Role, Label] = {NOTHING: BOTTOM}
        self._labels.update(clauses.classes.items())
        for role in dict.fromkeys(x for kind in kinds for x in kind.given if isinstance(x, Role)):
            self._labels[role] = label = clauses.new_label()
            clauses.at_least[label] = Restriction(clauses.role(role), ANY, 1)
        self._names = {label: x for x, label in self._labels.items() if isinstance(x, str)}
        self._saturation = Saturation(clauses, self._budget)
        self._of_class = {kind.given[0]: kind for kind in kinds if len(kind.given) == 1}
        self._naming = {x for x, (_, term) in clauses.has_value.items() if not is_literal(term)}
        self._naming.update(clauses.same_as)
        self._leads_to_a_name: dict[Labels, bool] = {}
        self._near_names: list[Kind] = []
        self._screened: list[Kind] = []
        # The kinds whose short search ran out of steps. They come last, with longer ones.
        self._hard: dict[Kind, None] = {}
        self._is_patient = False

    def run(self) -> bool:
        self._in_batches(self._kinds, _KINDS_A_SEARCH, self._without_data)
        self._in_batches(self._near_names, _KINDS_A_SEARCH, self._screen)
        if self._screened:
            # Each search grounds the sample anew, so a large sample calls for few searches.
            size = max(_KINDS_A_SEARCH, len(self._sample.individuals))
            self._in_batches(self._screened, size, self._with_data)
        hard, self._hard, self._is_patient = list(self._hard), {}, True
        needing_data = set(self._near_names)
        self._near_names = [kind for kind in hard if kind in needing_data]
        self._in_batches([x for x in hard if x not in needing_data], 1, self._without_data)
        self._in_batches(self._near_names, 1, self._with_data)
        if self._steps_a_search > _STEPS_BEFORE_THE_DATA:
            self._in_batches([x for x in self._near_names if x in self._hard], 1, self._nearby)
        return not self._hard

    def _in_batches(
        self, kinds: Sequence[Kind], size: int, decide: Callable[[list[Kind]], list[Kind]]
    ) -> None:
        """`decide` returns the kinds that it could not search together, and those are halved."""
        batches = deque(kinds[start : start + size] for start in range(0, len(kinds), size))
        while batches:
            if (batch := self._still_open(batches.popleft())) and len(left := decide(batch)) > 1:
                middle = len(left) // 2
                batches.extendleft([left[middle:], left[:middle]])

    def _without_data(self, batch: list[Kind]) -> list[Kind]:
        """The kinds that turn out to need the data are kept for later."""
        kinds: list[Kind] = []
        for kind in batch:
            (self._near_names if self._meets_a_name(self._labels_of(kind)) else kinds).append(kind)
        if not kinds:
            return []
        names: list[Term] = []

        def individual(term: Term) -> Individual:
            names.append(term)
            return _individual(term, self._saturation.plain)

        try:
            search = self._search_nearby(kinds, individual)
        except Inconsistent:
            return self._conflicting(kinds)
        if names:
            self._near_names += kinds
            return []
        return [] if self._take(kinds, search, is_proof=True) else kinds

    def _screen(self, kinds: list[Kind]) -> list[Kind]:
        """Set apart the kinds that conflict or are hard, which shows sooner with little data."""
        try:
            search = self._search_nearby(kinds, self._individuals.__getitem__)
        except Inconsistent:
            return self._conflicting(kinds)
        if search and not search.is_exhausted:
            self._screened += kinds
            return []
        if len(kinds) == 1:
            self._hard[kinds[0]] = None
        return kinds

    def _with_data(self, kinds: list[Kind]) -> list[Kind]:
        is_alone = len(kinds) == 1
        # Most proofs need little of the data, and are found sooner without the rest.
        if is_alone and not self._nearby(kinds, _STEPS_BEFORE_THE_DATA):
            return []
        try:
            search = self._search_with_data(kinds)
        except Inconsistent:
            return self._conflicting(kinds)
        if not self._take(kinds, search, is_proof=is_alone):
            return kinds
        for kind in () if is_alone else kinds:
            if self._still_open([kind]):
                self._with_data([kind])
        return []

    def _nearby(self, alone: list[Kind], most_steps: int | None = None) -> list[Kind]:
        """Prove what little data shows of one kind. Returns it if it is still open."""
        (kind,) = alone
        try:
            if search := self._search_nearby(alone, self._individuals.__getitem__, most_steps):
                kind.prove(_by_kind(alone, search.proved)[kind])
        except Inconsistent:
            kind.prove([NOTHING])
        return [] if kind.is_decided else alone

    def _conflicting(self, kinds: list[Kind]) -> list[Kind]:
        if len(kinds) == 1:
            kinds[0].prove([NOTHING])
        return kinds

    def _take(self, kinds: list[Kind], search: Search | None, *, is_proof: bool) -> bool:
        """Note what the search has found. False if searching the kinds apart might find more."""
        if len(kinds) == 1 and (search is None or search.is_exhausted):
            self._hard[kinds[0]] = None
        if search is None:
            return False
        proved, still_open = _by_kind(kinds, search.proved), _by_kind(kinds, search.open)
        for kind in kinds:
            if search.is_bounded:
                unrefuted = (proved[kind] | still_open[kind]) - kind.proved
                kind.possible = unrefuted if kind.possible is None else kind.possible & unrefuted
                kind.has_model = True
            if is_proof:
                kind.prove(proved[kind])
        return search.is_bounded and not search.is_exhausted

    def _meets_a_name(self, labels: Labels) -> bool:
        """Whether it is or reaches a named individual, whatever is chosen."""
        if not self._naming:
            return False
        known, saturation = self._leads_to_a_name, self._saturation

        def children(parent: Labels) -> list[Labels]:
            needs = saturation.demands(parent).at_least
            return [saturation.child(parent, self._clauses.at_least[need]) for need in needs]

        for cycle in components([labels], children, known):
            leads = any(
                not self._naming.isdisjoint(one) or any(map(known.get, children(one)))
                for one in cycle
            )
            known.update(dict.fromkeys(cycle, leads))
        return known[labels]

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self._saturation, self._data)

    @cached_property
    def _sample(self) -> DataSample:
        return self._neighbourhoods.sample()

    @cached_property
    def _individuals(self) -> dict[Term, Individual]:
        return {one.term: one for one in self._sample.individuals}

    def _still_open(self, kinds: Sequence[Kind]) -> list[Kind]:
        for kind in kinds:
            # A kind has all that has been proved of its classes meanwhile.
            for above in [self._of_class[x] for x in kind.proved if x in self._of_class]:
                kind.prove(above.proved)
            if not kind.is_decided:
                kind.prove([self._names[x] for x in self._names.keys() & self._labels_of(kind)])
        return [kind for kind in kinds if not kind.is_decided]

    def _labels_of(self, kind: Kind) -> Labels:
        known = (self._labels[x] for x in (*kind.given, *kind.proved) if x in self._labels)
        return self._saturation.extend(self._saturation.plain, frozenset(known))

    def _search_with_data(self, kinds: Sequence[Kind]) -> Search | None:
        """The sample grows until it is no obstacle to a model."""
        neighbourhoods = self._neighbourhoods
        while True:
            sample = self._sample
            sample = sample._replace(individuals=[*sample.individuals, *self._fresh(kinds)])
            search = self._search(kinds, sample, Grounding)
            if search is None or search.is_exhausted or sample.is_whole:
                return search
            if not neighbourhoods.widen(search.obstacles):
                return search
            if len(neighbourhoods.labelling.labels) <= _WHOLE_OVER_SAMPLE * len(sample.individuals):
                neighbourhoods.is_whole = True
            del self._sample

    def _search_nearby(
        self,
        kinds: Sequence[Kind],
        individual: Callable[[Term], Individual],
        most_steps: int | None = None,
    ) -> Search | None:
        sample = DataSample(self._fresh(kinds), [], is_whole=True)
        # Rules and keys speak of named individuals, so they wait for a search with the data.
        rules, self._clauses.rules = self._clauses.rules, []
        try:
            return self._search(
                kinds, sample, partial(_NearbyGrounding, individual=individual), most_steps
            )
        finally:
            self._clauses.rules = rules

    def _fresh(self, kinds: Sequence[Kind]) -> list[Individual]:
        return [_individual(term, self._labels_of(kind)) for term, kind in _terms(kinds).items()]

    def _search(
        self,
        kinds: Sequence[Kind],
        sample: DataSample,
        ground: Callable[[Saturation, DataSample, Budget], Grounding],
        most_steps: int | None = None,
    ) -> Search | None:
        """None if its steps end before it starts. Raises OverBudget if all steps have ended."""
        budget, terms = self._budget, _terms(kinds)
        budget.spend()
        steps = min(self._steps_a_search, most_steps or self._steps_a_search)
        if not self._is_patient:
            steps = min(steps, max(_LEAST_STEPS, _STEPS_AN_INDIVIDUAL * len(sample.individuals)))
        kept_back = max(0, budget.left - steps)
        budget.left -= kept_back

        def is_open(triple: Triple) -> bool:
            subject, predicate, name = triple
            if predicate != TYPE or subject not in terms:
                return False
            possible = terms[subject].possible
            return possible is None or name in possible

        try:
            with suppress(OverBudget):
                search = Search(ground(self._saturation, sample, budget))
                search.run(is_open)
                return search
            return None
        finally:
            budget.left += kept_back


def _individual(term: Term, labels: Labels) -> Individual:
    return Individual(term, labels, frozenset(), {}, (), [term], [term])


def _terms(kinds: Sequence[Kind]) -> Mapping[Term, Kind]:
    return {f"{SUPPOSED}{number}": kind for number, kind in enumerate(kinds)}


def _by_kind(kinds: Sequence[Kind], triples: Collection[Triple]) -> dict[Kind, set[Term]]:
    terms = _terms(kinds)
    found: dict[Kind, set[Term]] = {kind: set() for kind in kinds}
    for subject, predicate, name in triples:
        if predicate == TYPE and subject in terms:
            found[terms[subject]].add(name)
    return found
