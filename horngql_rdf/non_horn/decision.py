"""Decide what the Horn rules leave open: the whole way from axioms and facts to an outcome.

With `Pet ⊑ Cat ⊔ Dog`, `Cat ⊑ ∀eats.Meat` and `Dog ⊑ ∀eats.Meat`, what a Pet eats is proved to be
Meat, and one model each refutes that the Pet is a Cat and that it is a Dog.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product, repeat

from horngql_rdf.logic import limits
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import SAME_AS, TYPE, Term, Triple
from horngql_rdf.non_horn import neighbourhoods as sampling
from horngql_rdf.non_horn.clauses import HUB, Labels
from horngql_rdf.non_horn.clausification import ClauseSource
from horngql_rdf.non_horn.grounding import Grounding, GroundNode
from horngql_rdf.non_horn.labelling import Data
from horngql_rdf.non_horn.modules import Module
from horngql_rdf.non_horn.neighbourhoods import Neighbourhoods
from horngql_rdf.non_horn.outcome import CaseOutcome
from horngql_rdf.non_horn.sample import SOMETHING, DataSample, Obstacle
from horngql_rdf.non_horn.search import Inconsistent, Search

_ATTEMPTS = 4
# A part of a sample is searched by itself if the sample is this many times as large.
_PART_SHARE = 2
_LEAST_STEPS_AN_INDIVIDUAL = 50
_INDIVIDUALS_A_STEP = 4
# A budget grows by so many steps for each individual in a connected part of up to so many.
_STEPS_AN_INDIVIDUAL, _SMALL_PART = 600, 100
# A larger sample would take more memory than a default should.
_LARGEST_GRANTED_SAMPLE = 300_000
# A module is kept for the next run until this share of its budget is spent, which bounds its size.
_MOST_SHARED = 0.5


def decide(
    source: ClauseSource,
    data: Data,
    steps: int,
    tracked: Collection[Term] = (),
    *,
    grows: bool = False,
    kept: list[Module] | None = None,
) -> CaseOutcome:
    """The pairs of the tracked properties are decided even where chains imply them.

    A budget that `grows` gets more steps for each individual in a small part of the sample.

    `kept` hands a module from one run to the next. The runs that share it also share one budget,
    and a later one counts only if it leaves nothing open, so none decides more than it would alone.
    """
    if kept is None or tracked:
        # The paths of tracked properties add labels that are about this data alone.
        kept = []
    most = min(steps, limits.CASE_STEPS.value)
    decision, outcome = _Decision(data, grows=grows), None
    module = _taken(kept)
    if module and module.budget.initial == steps and module.fits(source, data):
        outcome = decision.attempt(source, module.budget, tracked, module)
        if not _is_settled(outcome) or outcome.work["steps"] > most + decision.granted:
            decision, outcome = _Decision(data, grows=grows), None
    if outcome is None:
        outcome = decision.attempt(source, Budget(steps), tracked)
    if decision.module and _is_settled(outcome) and outcome.work["steps"] <= most * _MOST_SHARED:
        decision.module.budget.left -= decision.granted
        kept[:] = [decision.module]
    return outcome


def _is_settled(outcome: CaseOutcome) -> bool:
    """Whether any run that ends within its budget finds the same, whichever models it meets."""
    is_open = outcome.possible is None or outcome.possible or outcome.merged
    return not (is_open or outcome.is_inconsistent or outcome.is_exhausted)


def _taken(kept: list[Module]) -> Module | None:
    """A run changes its module, so no other thread may find it meanwhile."""
    try:
        return kept.pop()
    except IndexError:
        return None


class _Decision:
    def __init__(self, data: Data, *, grows: bool) -> None:
        self._data, self._grows = data, grows
        # The steps that the size of the samples has added to the budget.
        self.granted = 0
        self._neighbourhoods: Neighbourhoods | None = None
        self._proved: set[Triple] = set()
        self._found = CaseOutcome(possible=None)
        # The twins of which one has been set apart.
        self._compared: set[Term] = set()
        self.sampled: list[Term] = []
        self.work = {"samples": 0, "individuals": 0}
        self.module: Module | None = None

    def attempt(
        self,
        source: ClauseSource,
        budget: Budget,
        tracked: Collection[Term],
        module: Module | None = None,
    ) -> CaseOutcome:
        try:
            self.module = module or Module(source, self._data, budget)
            self._run(self.module, tracked)
            outcome = self.outcome()
        except Inconsistent:
            outcome = CaseOutcome(is_inconsistent=True, suspects=self.sampled)
        except (OverBudget, RecursionError):
            outcome = replace(self.outcome(), is_exhausted=True)
        spent = budget.initial + self.granted - budget.left
        return replace(outcome, work={"steps": spent, "granted": self.granted, **self.work})

    def _run(self, module: Module, tracked: Collection[Term]) -> None:
        clauses, saturation, budget = module.clauses, module.saturation, module.budget
        self._clauses = clauses
        roles = [clauses.role(Role(name)) for name in tracked]
        self._neighbourhoods = neighbourhoods = Neighbourhoods(saturation, self._data, roles)
        self._saturation, self._budget = saturation, budget
        sample = neighbourhoods.sample()
        while True:
            search = self._search(neighbourhoods, sample)
            self._proved.update(self._triples(search, search.proved))
            self._take(search)
            if search.is_exhausted or (search.obstacles and self._is_decided):
                return
            concerned = neighbourhoods.concerned(search.obstacles)
            if not neighbourhoods.allow(search.entailed):
                if len(concerned) > sampling.SMALL // 2:
                    self._suppose(neighbourhoods, search)
                    if self._is_decided:
                        return
                if not (neighbourhoods.widen(search.obstacles) or self._compare(search)):
                    return
            sample = self._refined(neighbourhoods, concerned)

    def _refined(self, neighbourhoods: Neighbourhoods, concerned: set[Term]) -> DataSample:
        """The next sample, after searching only where the obstacles were until none is left.

        One obstacle often leads to another next to it, and the rest need not be solved each time.
        """
        while True:
            sample = neighbourhoods.sample()
            part = sample.around(concerned, self._clauses.constants)
            is_small = _PART_SHARE * len(part.individuals) < len(sample.individuals)
            if sample.is_whole or not (concerned and is_small):
                return sample
            search = self._search(neighbourhoods, part)
            new = neighbourhoods.concerned(search.obstacles)
            # Joining many is costly, and a search of the whole sample may show that it is needless.
            is_local = len(new) <= sampling.SMALL // 2 and Obstacle("rules") not in search.obstacles
            if not neighbourhoods.allow(search.entailed) and not (
                is_local and neighbourhoods.widen(search.obstacles)
            ):
                return sample
            concerned |= new

    def _search(self, neighbourhoods: Neighbourhoods, sample: DataSample) -> Search:
        self.sampled = [one.term for one in sample.individuals]
        self.work = {"samples": self.work["samples"] + 1, "individuals": len(self.sampled)}
        if self._grows and not sample.is_whole:
            self._grant(sample)
        self._budget.spend(len(neighbourhoods.labelling.labels) // _INDIVIDUALS_A_STEP)
        if len(self.sampled) * _LEAST_STEPS_AN_INDIVIDUAL > self._budget.left:
            raise OverBudget
        search = Search(Grounding(self._saturation, sample, self._budget))
        search.run(partial(self._is_open, search))
        return search

    def _grant(self, sample: DataSample) -> None:
        """Many small problems are no harder than one, so each brings the steps that it needs."""
        if len(sample.individuals) > _LARGEST_GRANTED_SAMPLE:
            return
        small = sum(len(one.component) <= _SMALL_PART for one in sample.individuals)
        more = max(small * _STEPS_AN_INDIVIDUAL - self.granted, 0)
        self.granted += more
        self._budget.left += more

    def _is_open(self, search: Search, triple: Triple) -> bool:
        possible = self._found.possible
        if possible is None or triple[1] in self._found.open_properties:
            return True
        return any(map(possible.__contains__, self._triples(search, [triple])))

    @property
    def _is_decided(self) -> bool:
        outcome = self.outcome()
        return outcome.possible is not None and not (
            outcome.possible or SAME_AS in outcome.open_properties
        )

    def _suppose(self, neighbourhoods: Neighbourhoods, start: Search) -> None:
        """Look for models in which the labels do cross the cut edges, since joining is costly.

        If all 400,000 Pets are Cats, all their owners are CatOwners. Such a model proves nothing,
        but it refutes as well as any. Each attempt lets other labels cross.
        """
        for attempt in range(min(_ATTEMPTS, max(map(len, _crossings(start)), default=0))):
            search = start
            with neighbourhoods.supposing(), suppress(Inconsistent):
                for _ in range(_ATTEMPTS):
                    allowed = [some[attempt % len(some)] for some in _crossings(search)]
                    if not neighbourhoods.allow(allowed) or neighbourhoods.is_whole:
                        break
                    search = self._search(neighbourhoods, neighbourhoods.sample())
                    supposed = {*self._triples(search, search.proved), *self._from_labels()}
                    if all(triple[1] == TYPE for triple in supposed - self._proved):
                        self._take(search, supposed)
                    if search.is_bounded:
                        break

    def _compare(self, search: Search) -> bool:
        """Set one of the twins apart. By symmetry, all are one individual only if it is one too."""
        new = _maybe_constants(search) - self._compared
        self._compared |= new
        if self._neighbourhoods:
            self._neighbourhoods.separate(new.intersection(search.grounding.named))
        return bool(new)

    def _take(self, search: Search, supposed: Collection[Triple] = ()) -> None:
        """Narrow the bound by the models of the search, in which the supposed are all true."""
        named = search.grounding.named
        found = CaseOutcome(
            possible=None,
            is_exhausted=search.is_exhausted,
            merged={term for name in search.merged_names for term in _twins(named[name])},
            tolerated=search.grounding.tolerated,
            choices=tuple(search.grounding.choosing),
            unknown=tuple(dict.fromkeys(x.axiom for x in search.obstacles if x.axiom)),
        )
        if search.is_bounded:
            possible = {*self._triples(search, search.open), *supposed}
            properties = search.paths.open_properties(search.proved)
            if not _maybe_constants(search) <= self._compared:
                properties.add(SAME_AS)
            if found.merged and not search.grounding.sample.is_whole:
                # A name gains the edges of another, also those that the sample leaves out.
                properties.update(self._data.properties)
            if not search.grounding.sample.is_whole:
                properties.update(name for _, name, _ in search.edges_refuted_by_merging)
            found = replace(found, possible=possible, open_properties=frozenset(properties))
        self._found = replace(self._found.narrowed(found), is_exhausted=search.is_exhausted)

    def outcome(self) -> CaseOutcome:
        proved = self._proved.union(self._from_labels())
        possible = self._found.possible
        return replace(self._found, proved=proved, possible=possible and set(possible) - proved)

    def _from_labels(self) -> Iterator[Triple]:
        """The class assertions that labelling found, and that the Horn answers lack."""
        if self._neighbourhoods is None:
            return
        labelling = self._neighbourhoods.labelling
        holders: dict[Labels, list[Term]] = defaultdict(list)
        for term, labels in labelling.labels.items():
            holders[labels].append(term)
        names = {label: name for name, label in self._clauses.classes.items()}
        for labels, terms in holders.items():
            for label in names.keys() & labels:
                known = labelling.known[label]
                if known is not None and not (isinstance(known, set) and known.issuperset(terms)):
                    new = [term for term in terms if term not in known]
                    yield from zip(self._individuals(new), repeat(TYPE), repeat(names[label]))

    def _individuals(self, terms: Iterable[Term]) -> list[Term]:
        found = [term for term in terms if term != HUB]
        if SOMETHING in found and self._neighbourhoods:
            labels = self._neighbourhoods.labelling.labels
            found.remove(SOMETHING)
            found += [term for term in self._data.individuals() if term not in labels]
        return found

    def _triples(self, search: Search, triples: Iterable[Triple]) -> Iterator[Triple]:
        """What holds of an individual of the sample holds of each of its twins."""
        named = search.grounding.named
        for subject, predicate, value in triples:
            subjects = _twins(named[subject])
            if predicate == TYPE:
                yield from zip(self._individuals(subjects), repeat(predicate), repeat(value))
                continue
            values = _twins(named[value])
            if subject == value:
                pairs: Iterable[tuple[Term, Term]] = ((x, x) for x in self._individuals(subjects))
            elif min(len(subjects), len(values)) == 1:
                pairs = product(self._individuals(subjects), self._individuals(values))
            else:
                pairs = (x for x in zip(subjects, values, strict=False) if SOMETHING not in x)
            if predicate == SAME_AS:
                # Which of two names comes first differs from one sample to the next.
                pairs = ((min(pair), max(pair)) for pair in pairs)
            yield from ((first, predicate, second) for first, second in pairs)


def _crossings(search: Search) -> list[list[Obstacle]]:
    """For each individual, the labels that it may have to send out of the sample."""
    found: dict[Term, list[Obstacle]] = defaultdict(list)
    for obstacle in search.obstacles:
        if obstacle.kind in ("push", "count"):
            found[obstacle.term].append(obstacle)
    return list(found.values())


def _twins(node: GroundNode) -> Collection[Term]:
    return node.individual.twins if node.individual else [node.term]


def _maybe_constants(search: Search) -> set[Term]:
    """The twins that may be some constant. No model of the sample can tell them apart."""
    constants = search.grounding.constants
    nodes = (node for node in search.grounding.merged if len(_twins(node)) > 1)
    merged = (node for node in nodes if any(other.term in constants for other in node.same))
    return {term for node in merged for term in _twins(node)}
