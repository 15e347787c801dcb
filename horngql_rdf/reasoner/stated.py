"""The first stage: what the data states, and the work that its vocabulary calls for."""

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from copy import copy

from horngql_rdf.compilation.findings import Findings
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.compilation.workload import terms_of, workload_for
from horngql_rdf.diagnostics import Gap
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.own_facts import OwnFacts
from horngql_rdf.evaluation.programs import facts_with
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import SAME_AS, Triple
from horngql_rdf.reasoner.axioms_in_data import SIGN_CLASSES, SIGN_PROPERTIES, axioms_in_data
from horngql_rdf.reasoner.misspellings import SpellingWarnings, compare_vocabularies, emptiness
from horngql_rdf.reasoner.settings import Settings
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.protocol import Store


class Stated:
    """An ontology over some data, before anything is derived. Making one reads only vocabulary.

    It and the later stages remember what they have read, so the store must not change meanwhile.
    `earlier` is that of the last question, on data that cannot tell whether it has changed.
    `findings` may hold what an earlier run found out about this same data.
    """

    def __init__(
        self,
        ontology: Theory,
        data: Store | Facts,
        prefixes: Mapping[str, str] | None = None,
        settings: Settings | None = None,
        *,
        earlier: "Stated | None" = None,
        findings: Findings | None = None,
    ) -> None:
        self.ontology = ontology
        self.findings = findings or Findings()
        self.settings = settings or Settings()
        own = ontology.names
        more = {key: iri for key, iri in (prefixes or {}).items() if key not in own.prefixes}
        self.names = Names(own.prefixes | more, own.labels)
        store = data.store if isinstance(data, Facts) else data
        with _expecting(store, ontology):
            self.facts = data if isinstance(data, Facts) else facts_with(ontology, store)
            self.in_data = axioms_in_data(store, ontology, skip_checks=self._reads_little)
            theory = self.in_data.theory
            self.in_use = self.findings.keep(
                theory, "in use", lambda: self.facts.signature(*terms_of(theory))
            )
            """The ontology's classes and properties that the facts use."""
        work = workload_for(theory, self.in_use)
        if not theory.can_compile_chains(work.goals, work.signature):
            theory = theory.with_chains_as_rules
            work = workload_for(theory, self.in_use)
        self.theory = theory
        """The ontology with the data's assertions, in the form that is run on this data."""
        self.work = work
        self.ignored_imports = [] if self.settings.ignore_imports else self.in_data.imports
        self._spelling: SpellingWarnings | None = None
        # Asking for misspelt IRIs costs more than a selective question does. So where none was
        # found, they are looked for again only when the data's vocabulary is seen to change.
        if earlier and earlier.in_use == self.in_use and earlier._spelling == SpellingWarnings():
            self._spelling = earlier._spelling

    @property
    def needs_checks(self) -> bool:
        """Whether any work on the whole data could change the result."""
        return self.work.needs_checks or self.in_data.is_unread

    @property
    def skips_checks(self) -> bool:
        """Whether such work is left out."""
        return self.settings.skip_checks and self.needs_checks

    @property
    def _reads_little(self) -> bool:
        """Whether the search of the data for axioms and misspelt terms is left out."""
        return self.settings.skip_checks or self.settings.assume_consistent

    @property
    def gaps(self) -> list[Gap]:
        """Why answers may be incomplete, as far as the vocabulary shows."""
        return [*emptiness(self.ontology), *self.in_data.gaps, *self.spelling().gaps]

    def restricted_to(self, triples: Iterable[Triple]) -> "Stated":
        """The same stage for some of the facts. It keeps the vocabulary, and so the programs."""
        part = copy(self)
        part.facts = Facts(MemoryStore.of(triples), OwnFacts((), self.facts.canonical))
        part.findings, part._spelling = Findings(), self.spelling()
        return part

    def spelling(self) -> SpellingWarnings:
        """The data's terms that look like misspellings of the ontology's."""
        if self._reads_little and self.facts.store.is_indexed:
            return SpellingWarnings()
        if self._spelling is None:
            theory, store = self.theory, self.facts.store
            self._spelling = self.findings.keep(
                theory, "spelling", lambda: compare_vocabularies(theory, store, self.in_use)
            )
        return self._spelling


def _expecting(store: Store, theory: Theory) -> AbstractContextManager[None]:
    """Ask a server at once for all the terms whose use decides what work there is."""
    if not store.batches_lookups:
        # The data may add to the theory, which would then be compiled twice.
        return nullcontext()
    classes, properties, _ = terms_of(theory)
    return store.expecting(SIGN_CLASSES | classes, SIGN_PROPERTIES | properties | {SAME_AS})
