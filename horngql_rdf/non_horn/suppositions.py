"""Decide by cases what holds of any individual of some kind, such as any Drink.

A fresh individual of each kind joins a sample of the data. One model refutes classes for all of
them at once. A class that no model lacks is proved, unless another fresh individual could be the
cause: through an individual that an axiom names, it can. Then the proof is sought again, alone.
"""

from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Role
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
    """It takes in an individual of the data only when an axiom leads there, and so only proves."""

    def __init__(
        self, saturation: Saturation, sample: DataSample, budget: Budget, data: DataSample
    ) -> None:
        self._others = {one.term: one for one in data.individuals}
        super().__init__(saturation, sample, budget)

    def node(self, term: Term) -> GroundNode:
        if term not in self.named and not is_literal(term):
            one = self._others[term]
            self._start(self._root(one.labels, term=term, individual=one, groups=one.groups))
        return super().node(term)


class _Decision:
    def __init__(self, source: ClauseSource, data: Data, kinds: Sequence[Kind], steps: int) -> None:
        self._data, self._kinds = data, kinds
        self._budget = Budget(steps)
        self._steps_a_search = steps // _PARTS_OF_THE_BUDGET
        self._is_exhausted = False
        self._clauses = clauses = clausify(source, data.node, self._budget)
        self._labels: dict[Term | Role, Label] = {NOTHING: BOTTOM}
        self._labels.update(clauses.classes.items())
        for role in dict.fromkeys(x for kind in kinds for x in kind.given if isinstance(x, Role)):
            self._labels[role] = label = clauses.new_label()
            clauses.at_least[label] = Restriction(clauses.role(role), ANY, 1)
        self._names = {label: x for x, label in self._labels.items() if isinstance(x, str)}
        self._saturation = Saturation(clauses, self._budget)
        self._can_interact = not all(map(is_literal, clauses.constants))
        if not self._can_interact:
            # Rules and keys speak of named individuals, which no fresh one can reach.
            clauses.rules.clear()
        self._of_class = {kind.given[0]: kind for kind in kinds if len(kind.given) == 1}

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self._saturation, self._data)

    @cached_property
    def _sample(self) -> DataSample:
        if self._can_interact:
            return self._neighbourhoods.sample()
        return DataSample([], [], is_whole=True)

    def run(self) -> bool:
        # Each search grounds the sample anew, so a large sample calls for few searches.
        size = max(_KINDS_A_SEARCH, len(self._sample.individuals))
        kinds = self._kinds
        batches = deque(kinds[start : start + size] for start in range(0, len(kinds), size))
        while batches:
            batch = self._still_open(batches.popleft())
            if batch and not self._search_together(batch) and len(batch) > 1:
                middle = len(batch) // 2
                batches += [batch[:middle], batch[middle:]]
        return not self._is_exhausted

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

    def _search_together(self, kinds: Sequence[Kind]) -> bool:
        """False if the kinds must be searched apart."""
        is_proof = len(kinds) == 1 or not self._can_interact
        try:
            search = self._search_with_data(kinds)
        except Inconsistent:
            if len(kinds) == 1:
                kinds[0].prove([NOTHING])
            return False
        if search is None:
            self._is_exhausted |= len(kinds) == 1
            return False
        proved, still_open = _by_kind(kinds, search.proved), _by_kind(kinds, search.open)
        for kind in kinds:
            if search.is_bounded:
                unrefuted = (proved[kind] | still_open[kind]) - kind.proved
                kind.possible = unrefuted if kind.possible is None else kind.possible & unrefuted
                kind.has_model = True
            if is_proof:
                kind.prove(proved[kind])
        if not search.is_bounded or search.is_exhausted:
            self._is_exhausted |= search.is_exhausted and len(kinds) == 1
            return False
        for kind in kinds if len(kinds) > 1 else ():
            if self._can_interact and self._still_open([kind]):
                self._prove_nearby(kind)
            if self._still_open([kind]):
                self._search_together([kind])
        return True

    def _search_with_data(self, kinds: Sequence[Kind]) -> Search | None:
        """The sample grows until it is no obstacle to a model."""
        while True:
            sample = self._sample
            sample = sample._replace(individuals=[*sample.individuals, *self._fresh(kinds)])
            search = self._search(kinds, sample, Grounding)
            if search is None or search.is_exhausted or sample.is_whole:
                return search
            if not self._neighbourhoods.widen(search.obstacles):
                return search
            del self._sample

    def _prove_nearby(self, kind: Kind) -> None:
        """Most proofs need little of the data, and are found far quicker without the rest."""

        def nearby(saturation: Saturation, sample: DataSample, budget: Budget) -> Grounding:
            return _NearbyGrounding(saturation, sample, budget, self._sample)

        sample = DataSample(self._fresh([kind]), [], True, ill_typed=self._sample.ill_typed)
        try:
            if search := self._search([kind], sample, nearby):
                kind.prove(_by_kind([kind], search.proved)[kind])
        except Inconsistent:
            kind.prove([NOTHING])

    def _fresh(self, kinds: Sequence[Kind]) -> list[Individual]:
        return [
            Individual(term, self._labels_of(kind), frozenset(), {}, (), [term], [term])
            for term, kind in _terms(kinds).items()
        ]

    def _search(
        self,
        kinds: Sequence[Kind],
        sample: DataSample,
        ground: Callable[[Saturation, DataSample, Budget], Grounding],
    ) -> Search | None:
        """None if its steps end before it starts. Raises OverBudget if all steps have ended."""
        budget, terms = self._budget, _terms(kinds)
        budget.spend()
        kept_back = max(0, budget.left - self._steps_a_search)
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


def _terms(kinds: Sequence[Kind]) -> Mapping[Term, Kind]:
    return {f"{SUPPOSED}{number}": kind for number, kind in enumerate(kinds)}


def _by_kind(kinds: Sequence[Kind], triples: Collection[Triple]) -> dict[Kind, set[Term]]:
    terms = _terms(kinds)
    found: dict[Kind, set[Term]] = {kind: set() for kind in kinds}
    for subject, predicate, name in triples:
        if predicate == TYPE and subject in terms:
            found[terms[subject]].add(name)
    return found
