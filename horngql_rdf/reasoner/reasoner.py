"""One ontology over one body of data, and all that is known of the two so far.

Facts pass three stages, each only if the vocabulary calls for it: the rules on named individuals
(`saturation`), the automaton (`horn`), and reasoning by cases (`cases`).
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from typing import TYPE_CHECKING

from horngql_rdf.compilation.theory import Theory
from horngql_rdf.diagnostics import Diagnostic, Gap
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.named.derived import Derived
from horngql_rdf.evaluation.staged import Evaluation
from horngql_rdf.logic.concepts import Axiom, Role
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.rules import Signature
from horngql_rdf.logic.terms import NOTHING, SAME_AS, TYPE, Term, Triple, is_reserved
from horngql_rdf.non_horn.audit import Audit, Violation, merged_but_different
from horngql_rdf.owl.axioms import is_class_assertion
from horngql_rdf.reasoner.axioms_in_data import SIGN_CLASSES, SIGN_PROPERTIES, axioms_in_data
from horngql_rdf.reasoner.horn import HornAnswers
from horngql_rdf.reasoner.misspellings import SpellingWarnings, compare_vocabularies, emptiness
from horngql_rdf.reasoner.rule_warnings import large_merges, unfinished_rules
from horngql_rdf.reasoner.settings import Settings
from horngql_rdf.reasoner.workload import signature_of, terms_of, workload_for
from horngql_rdf.stores.protocol import Store

if TYPE_CHECKING:
    from horngql_rdf.evaluation.top_down import TopDown
    from horngql_rdf.reasoner.cases import Cases


class Reasoner:
    """Remembers what it has read, so the store must not change meanwhile."""

    revision = 0
    """Grows whenever `add_entailed` makes earlier results stale."""

    def __init__(
        self,
        theory: Theory,
        data: Store | Facts,
        prefixes: Mapping[str, str] | None = None,
        settings: Settings | None = None,
    ) -> None:
        self.settings = settings or Settings()
        own = theory.names
        more = {key: iri for key, iri in (prefixes or {}).items() if key not in own.prefixes}
        self.names = Names(own.prefixes | more, own.labels)
        self.ontology = theory
        store = data.store if isinstance(data, Facts) else data
        with _expecting(store, theory):
            self.stated = data if isinstance(data, Facts) else theory.facts_with(store)
            """The facts before any rule has added to them."""
            self.in_data = axioms_in_data(store, theory, self.settings.skip_checks)
            theory = self.in_data.theory
            self.in_use = signature_of(self.stated, theory)
        self.ignored = self.in_data.ignored
        self.ignored_imports = [] if self.settings.ignore_imports else self.in_data.imports
        work = workload_for(theory, self.in_use)
        if not theory.can_compile_chains(work.goals, work.signature):
            theory = theory.with_chains_as_rules
            work = workload_for(theory, self.in_use)
        self.theory, self._work = theory, work
        self.live_rules, self.live_leftovers = work.named_rules, work.leftovers
        self.checks_can_add = work.checks_can_add
        self.needs_checks = work.needs_checks or self.in_data.is_unread
        self._derived = Derived(theory.form.named_rules)

    @cached_property
    def horn(self) -> HornAnswers:
        """The automaton on the stated facts, and on all that the named rules add to them."""
        start = HornAnswers(self.theory, self.stated, self._work.signature, self._work.goals)
        if self.settings.skip_checks or not self.live_rules:
            return start
        from horngql_rdf.reasoner.saturation import saturate

        # A store may fail half way, and the next question then starts afresh.
        self._derived = Derived(self.theory.form.named_rules)
        used, unique_names = self.in_use.properties, self.settings.unique_names
        return saturate(start, self.live_rules, used, self._derived, unique_names)

    @property
    def facts(self) -> Facts:
        return self.horn.facts

    @property
    def signature(self) -> Signature:
        """All the vocabulary that `facts` can have."""
        return self.horn.signature

    @property
    def derived(self) -> Derived:
        _ = self.horn
        return self._derived

    def add_entailed(self, triples: Iterable[Triple]) -> None:
        """Take facts that other means have proved, and evaluate anew with them."""
        if added := list(triples):
            self.horn = self.horn.extended(added)
            self.revision += 1

    @property
    def unread(self) -> int:
        """How many axioms and imports are left out whole, so that nothing is known of them."""
        return len(self.theory.missing_imports) + len(self.ignored) + len(self.ignored_imports)

    @cached_property
    def gaps(self) -> list[Gap]:
        """Why answers may be incomplete, apart from unused axioms and missing imports."""
        found = [*emptiness(self.ontology), *self.in_data.gaps, *self._spelling.gaps]
        found += unfinished_rules(self.derived, self.names)
        if self._work.tests_values and not self.settings.skip_checks:
            from horngql_rdf.reasoner.literal_checks import undecided_values

            found += undecided_values(self.horn, self.names)
        return found

    @cached_property
    def ill_typed_values(self) -> list[tuple[Axiom, Triple]]:
        """Each triple whose value is outside the range that an axiom gives its property."""
        if not self._work.value_ranges or self.settings.skip_checks:
            return []
        from horngql_rdf.reasoner.literal_checks import outside_their_range

        return outside_their_range(self.horn, self._work.value_ranges)

    @cached_property
    def _spelling(self) -> SpellingWarnings:
        if self.settings.skip_checks and not self.stated.is_in_memory:
            return SpellingWarnings()
        return compare_vocabularies(self.theory.statements, self.stated.store, self.in_use)

    def follow(self, earlier: "Reasoner") -> None:
        """Go on from the reasoner of the last question, on data that cannot tell if it changed.

        Asking for misspelt IRIs costs more than a selective question does. So where none was
        found, they are looked for again only when the data's vocabulary is seen to change.
        """
        if earlier.in_use == self.in_use and vars(earlier).get("_spelling") == SpellingWarnings():
            self._spelling = earlier._spelling

    @cached_property
    def notes(self) -> list[Diagnostic]:
        """Warnings that leave the answers complete."""
        return [*self._spelling.notes, *large_merges(self.derived, self.facts, self.names)]

    @property
    def adds_nothing(self) -> bool:
        """Whether the work on the whole data has found no conflict and no further fact."""
        return self.is_consistent and self.facts is self.stated

    @property
    def skips_checks(self) -> bool:
        """Whether work on the whole data that could change the result is left out."""
        return self.settings.skip_checks and self.needs_checks

    def evaluation(self, name: Term) -> Evaluation:
        return self.horn.evaluation(name)

    def top_down(self, name: Term) -> "TopDown":
        return self.horn.top_down(name)

    @property
    def individuals(self) -> set[Term]:
        return self.horn.individuals

    @cached_property
    def classes(self) -> list[Term]:
        """Those of the ontology and those that only the data has, less the reserved ones."""
        facts = self.facts
        asserted = facts.ready_index(Role(TYPE)) or [
            *facts.store.objects(TYPE),
            *facts.own.objects(TYPE),
        ]
        names = self.theory.statements.classes.union(filter(is_class_assertion, asserted))
        return sorted(name for name in names if not is_reserved(name))

    @property
    def has_aliases(self) -> bool:
        """Whether owl:sameAs joins individuals: some ontologies put it between classes."""
        if not self.facts.has_aliases:
            return False
        domain = self.theory.domain
        joined = {term for s, _, o in self.facts.triples(SAME_AS) if s != o for term in (s, o)}
        return bool(joined) and (
            joined.isdisjoint(domain.schema) or not joined.isdisjoint(self.individuals)
        )

    def members(self, name: Term, *, staged: bool = False) -> set[Term]:
        return self.horn.members(name, staged=staged)

    def members_among(self, name: Term, terms: Iterable[Term]) -> set[Term]:
        return self.horn.members_among(name, terms)

    def classes_of(self, individual: Term, among: Sequence[Term] | None = None) -> list[Term]:
        return self.horn.classes_of(individual, among)

    @property
    def is_consistent(self) -> bool:
        """False if a conflict was found. Cases that stay open may hide another."""
        if not self._is_horn_consistent:
            return False
        cases = self.decide_cases()
        return not (cases and cases.outcome.is_inconsistent)

    @cached_property
    def _is_horn_consistent(self) -> bool:
        return self.horn.accepted(NOTHING) == set() and not self._violations

    @cached_property
    def _violations(self) -> tuple[Violation, ...]:
        axioms = (*self.theory.statements.axioms, *self.derived.differences)
        clashes = (Violation(*clash[:3]) for clash in self.derived.clashes)
        return *merged_but_different(axioms, self.facts.node), *clashes

    @property
    def audit(self) -> Audit:
        """What stays open, and what is violated. It reads all that the unused axioms speak of."""
        cases = self.decide_cases()
        doubts = cases.doubts(self.live_leftovers) if cases else self.live_leftovers
        return Audit(tuple(doubts), self._violations)

    @cached_property
    def cases(self) -> "Cases | None":
        """None where there is no need to reason by cases, or no use in it."""
        if not self.live_leftovers or self.settings.skip_checks or not self._is_horn_consistent:
            return None
        from horngql_rdf.reasoner.cases import Cases

        ill_typed = [triple for _, triple in self.ill_typed_values]
        return Cases(self.horn, self.stated, self.settings, ill_typed)

    def decide_cases(
        self, thorough: bool = False, properties: Collection[Term] | None = ()
    ) -> "Cases | None":
        """Add what follows by cases to the facts. See `Cases.decide`."""
        if self.cases:
            self.add_entailed(self.cases.decide(thorough, properties))
        return self.cases


def _expecting(store: Store, theory: Theory) -> AbstractContextManager[None]:
    """Ask a server at once for all the terms whose use decides what work there is."""
    if not store.is_remote:
        # The data may add to the theory, which would then be compiled twice.
        return nullcontext()
    classes, properties, _ = terms_of(theory)
    return store.expecting(SIGN_CLASSES | classes, SIGN_PROPERTIES | properties | {SAME_AS})
