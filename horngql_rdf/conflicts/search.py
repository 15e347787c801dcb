"""The search for all conflicts. It lists some, sets their triples aside, and reasons again.

It ends when what is left is consistent. Each individual in conflict gets a conflict of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from horngql_rdf.compilation.theory import Theory
from horngql_rdf.conflicts.minimising import Minimiser
from horngql_rdf.conflicts.patterns import Pattern, ends_of
from horngql_rdf.conflicts.tracing import Symptom, Traced, Tracer, symptoms_in
from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.explanation.conflicts import in_conflict
from horngql_rdf.logic import limits
from horngql_rdf.logic.terms import SAME_AS, Term, Triple
from horngql_rdf.rdf.progress import stage
from horngql_rdf.reasoner.reasoner import Decided, Saturated
from horngql_rdf.reasoner.stated import Stated
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.protocol import Store
from horngql_rdf.stores.without import Without

_AXIOMS_ALONE = Gap(
    Code.UNLISTED_CONFLICTS,
    "the ontology's axioms contradict each other, so no data is consistent with them",
)
_UNTRACED = Gap(Code.UNLISTED_CONFLICTS, "a conflict could not be traced to its triples")


@dataclass
class Listing:
    conflicts: list[Traced] = field(default_factory=list)
    individuals: set[Term] = field(default_factory=set)
    # The triples of the conflicts that stand in the ontology's files.
    in_ontology: set[Triple] = field(default_factory=set)
    # The reasoner over the data that is left. None if the search stopped, for the reason in `gap`.
    rest: Decided | None = None
    gap: Gap | None = None


def all_conflicts(first: Saturated, *, thorough: bool) -> Listing:
    """Conflicts of the ontology's own facts are set aside first, as if those were the data."""
    ontology, store, facts = first.ontology, first.stated.store, first.ontology.statements.facts
    with stage("listing conflicts", unit="conflicts") as progress:
        listing = Listing()
        search = _Search(first, listing, thorough=thorough)
        if facts and search.is_in_conflict_alone():
            bare = _stage(first, _with_facts(ontology, ()), MemoryStore.of(facts))
            for _ in _Search(bare, listing, thorough=thorough).rounds():
                progress.done = len(listing.conflicts)
            listing.in_ontology = {triple for x in listing.conflicts for triple in x.triples}
            if listing.gap:
                return listing
            kept = [fact for fact in facts if fact not in listing.in_ontology]
            rest = _stage(first, _with_facts(ontology, kept), Without(store, listing.in_ontology))
            search = _Search(rest, listing, thorough=thorough)
        for _ in search.rounds():
            progress.done = len(listing.conflicts)
    listing.individuals = set(map(first.facts.node, listing.individuals)) | in_conflict(first)
    return listing


def _with_facts(ontology: Theory, facts: Sequence[Triple]) -> Theory:
    statements = replace(ontology.statements, facts=tuple(facts))
    made = Theory(statements, ontology.names, ontology.missing_imports, ontology.addresses)
    made.form = ontology.form
    return made


def _stage(like: Saturated, ontology: Theory, store: Store) -> Saturated:
    return Saturated(Stated(ontology, store, like.names.prefixes, like.settings))


class _Search:
    def __init__(self, first: Saturated, listing: Listing, *, thorough: bool) -> None:
        self._first, self._listing, self._thorough = first, listing, thorough
        own = first.ontology.statements
        self._named = own.individuals.union(ends_of(own.facts))
        self._budget = limits.CONFLICT_SEARCHES.budget()
        self._minimiser = Minimiser(self._over, self._named)
        self._listed: set[frozenset[Triple]] = set()
        self._used: set[Triple] = set()

    def _over(self, triples: Sequence[Triple]) -> Saturated:
        self._budget.spend()
        return _stage(self._first, self._first.ontology, MemoryStore.of(triples))

    def is_in_conflict_alone(self) -> bool:
        """Whether the ontology's own facts are, without the data."""
        if not symptoms_in(self._first, thorough=self._thorough):
            return False
        alone = _stage(self._first, self._first.ontology, MemoryStore())
        return bool(symptoms_in(alone, thorough=self._thorough))

    def rounds(self) -> Iterator[None]:
        """Adds to the listing, and yields after each round."""
        listing, reasoner = self._listing, self._first
        listing.rest = None
        earlier: set[Term | None] = set()
        while symptoms := symptoms_in(reasoner, thorough=self._thorough):
            found: list[Traced] = []
            try:
                found += self._round(reasoner, symptoms, earlier)
                found = self._minimised(found)
                self._budget.spend()
            except limits.LimitReached as reached:
                listing.gap = reached.gap
            before = len(self._used)
            for conflict in found:
                self._list(conflict)
            if not listing.gap and len(self._used) == before:
                is_traced = any(conflict.axioms for conflict in found)
                listing.gap = _AXIOMS_ALONE if is_traced else _UNTRACED
            if listing.gap:
                return
            yield
            earlier.update(symptom.individual for symptom in symptoms)
            rest = Without(self._first.stated.store, self._used)
            reasoner = _stage(self._first, self._first.ontology, rest)
        listing.rest = reasoner.decided(thorough=self._thorough)

    def _list(self, conflict: Traced) -> None:
        if (triples := frozenset(conflict.triples)) not in self._listed:
            self._listed.add(triples)
            self._used.update(triples)
            self._listing.conflicts.append(conflict)
            if individual := conflict.symptom.individual:
                self._listing.individuals.add(individual)

    def _minimised(self, conflicts: list[Traced]) -> list[Traced]:
        alone = {x.statements[0] for x in conflicts if len(x.statements) == 1}
        conflicts = [
            x for x in conflicts if len(x.statements) < 2 or alone.isdisjoint(x.statements)
        ]
        if not self._first.settings.unique_names:
            return self._minimiser.minimal(conflicts)
        # With unique names, to leave out an owl:sameAs can make a conflict that the data lacks.
        linked = [x for x in conflicts if any(triple[1] == SAME_AS for triple in x.triples)]
        others = [x for x in conflicts if all(triple[1] != SAME_AS for triple in x.triples)]
        return [*self._minimiser.minimal(others), *linked]

    def _round(
        self, reasoner: Saturated, symptoms: list[Symptom], earlier: set[Term | None]
    ) -> Iterator[Traced]:
        """A conflict for each symptom. `earlier` are the individuals that have had one before."""
        tracer, left = Tracer(reasoner), symptoms[::-1]
        taken: set[Triple] = set()
        while left:
            self._budget.spend()
            example = tracer.trace(symptom := left.pop())
            yield example
            taken.update(example.triples)
            pattern = Pattern(example, reasoner.start, self._named)
            if not pattern.is_usable:
                continue
            if symptom.individual is None:
                # The reasoner stops at the first such conflict, so it points to no others.
                yield from _disjoint(pattern, pattern.roots(), taken)
                continue
            pattern.prepare([x.individual for x in left if x.individual])
            again, unmatched = [symptom.individual], []
            for other in reversed(left):
                if conflict := _match(pattern, other, reasoner):
                    yield conflict
                    taken.update(conflict.triples)
                    again.append(other.individual or "")
                else:
                    unmatched.append(other)
            left = unmatched[::-1]
            # An individual with a thousand conflicts of one shape must not take a round for each.
            yield from _disjoint(pattern, [x for x in again if x in earlier], taken)


def _match(pattern: Pattern, symptom: Symptom, reasoner: Saturated) -> Traced | None:
    if symptom.value:
        triple = symptom.value[1]
        return next(pattern.matches(triple[0], triple=triple), None)
    if pattern.is_about_a_value:
        return None
    names = reasoner.facts.names([symptom.individual or ""])
    return next((conflict for name in names for conflict in pattern.matches(name)), None)


def _disjoint(pattern: Pattern, roots: Sequence[Term], taken: set[Triple]) -> Iterator[Traced]:
    """Matches that share no triple with each other, or with those that are taken."""
    pattern.prepare(roots)
    for root in roots:
        for conflict in pattern.matches(root, taken):
            taken.update(conflict.triples)
            yield conflict
