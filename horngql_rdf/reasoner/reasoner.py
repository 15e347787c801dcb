"""The stages that answer questions about one ontology over one body of data.

    stated = Stated(theory, store)   # the data's vocabulary, and the work that it calls for
    saturated = Saturated(stated)    # with what the rules on named individuals add
    decided = saturated.decided()    # with what follows by cases

Each step does work only if the vocabulary calls for it. A stage's facts never change, so it can
keep whatever it has worked out from them.
"""

from collections.abc import Collection, Iterable, Sequence, Set
from functools import cached_property, reduce
from typing import TYPE_CHECKING

from horngql_rdf.diagnostics import Diagnostic, Gap
from horngql_rdf.evaluation.named.derived import Derived
from horngql_rdf.evaluation.staged import Evaluation
from horngql_rdf.logic.concepts import Axiom, Role
from horngql_rdf.logic.terms import NOTHING, SAME_AS, TYPE, Term, Triple, is_reserved
from horngql_rdf.non_horn.audit import Violation, merged_but_different
from horngql_rdf.owl.axioms import is_class_assertion
from horngql_rdf.owl.leftovers import Leftover
from horngql_rdf.reasoner.check_time import checking
from horngql_rdf.reasoner.horn import Addition, HornAnswers
from horngql_rdf.reasoner.rule_warnings import large_merges, unfinished_rules
from horngql_rdf.reasoner.stated import Stated

if TYPE_CHECKING:
    from horngql_rdf.evaluation.role_pairs import RolePairs
    from horngql_rdf.evaluation.top_down import TopDown
    from horngql_rdf.reasoner.cases import Cases

HIERARCHY_NEEDS_DATA = "the ontology has individuals, so the data can change its hierarchy"


class Reasoner:
    """What the automaton gives on the facts of one stage, which is `Saturated` or `Decided`."""

    saturated: "Saturated"
    cases: "Cases | None" = None
    """What the solver has found. Only a `Decided` stage can have any."""

    def __init__(self, start: Stated, horn: HornAnswers, derived: Derived) -> None:
        self.start = start
        self.ontology, self.theory = start.ontology, start.theory
        self.settings, self.names = start.settings, start.names
        self.skips_checks = start.skips_checks
        self.stated = start.facts
        """The facts before any rule has added to them."""
        self.horn = horn
        self.facts = horn.facts
        self.signature = horn.signature
        """All the vocabulary that `facts` can have."""
        self.derived = derived
        """Each step that the rules on named individuals took, with its reason."""

    @property
    def unread(self) -> int:
        """How many axioms and imports are left out whole, so that nothing is known of them."""
        in_data = len(self.start.in_data.ignored) + len(self.start.ignored_imports)
        return len(self.theory.missing_imports) + in_data

    @cached_property
    def gaps(self) -> list[Gap]:
        """Why answers may be incomplete, apart from unused axioms and missing imports."""
        found = [*self.start.gaps, *unfinished_rules(self.derived, self.names)]
        if self.start.work.tests_values and not self.settings.skip_checks:
            from horngql_rdf.reasoner.literal_checks import undecided_values

            found += self.horn.kept("values", lambda: list(undecided_values(self.horn, self.names)))
        return found

    @cached_property
    def notes(self) -> list[Diagnostic]:
        """Warnings that leave the answers complete."""
        merges = large_merges(self.derived, self.facts, self.names)
        return [*self.start.spelling().notes, *self.horn.kept("merges", lambda: list(merges))]

    def require(
        self, subjects: Set[Term] | None, predicate: Term | None, values: Set[Term] | None
    ) -> None:
        """Says which triples a question is about to read. None stands for any term.

        A stage over the whole data has them all. One of `reasoner/local` has only what is required.
        """

    def require_whole(self, why: str) -> None:
        """Says that a question cannot tell which triples it depends on."""

    def may_lack(self, classes: Iterable[Term] = (), properties: Iterable[Term] = ()) -> bool:
        """Whether merges, rules or cases could add to these where nothing has been required."""
        return False

    def may_lack_edges(self, name: Term) -> bool:
        """The same for a property, apart from the other names that merges give its ends."""
        return False

    def evaluation(self, name: Term) -> Evaluation:
        return self.horn.evaluation(name)

    def top_down(self, name: Term) -> "TopDown":
        return self.horn.top_down(name)

    @property
    def individuals(self) -> set[Term]:
        return self.horn.individuals

    @cached_property
    def entailed_pairs(self) -> "RolePairs":
        """For callers that can share what is read, and the gaps of each other's look-ups."""
        from horngql_rdf.reasoner.properties import role_pairs

        return role_pairs(self.horn)

    @cached_property
    def classes(self) -> list[Term]:
        """Those of the ontology and those that only the data has, less the reserved ones."""
        facts = self.facts
        asserted = facts.ready_index(Role(TYPE)) or [
            *facts.store.objects(TYPE),
            *facts.own.objects(TYPE),
        ]
        others = set(filter(is_class_assertion, asserted)) - self.theory.statements.classes
        return sorted([*self.theory.unreserved_classes, *(x for x in others if not is_reserved(x))])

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


class Saturated(Reasoner):
    """The second stage. Making one runs the rules on named individuals until they add nothing."""

    def __init__(self, start: Stated) -> None:
        work, settings = start.work, start.settings
        horn = HornAnswers(start.theory, start.facts, work.signature, work.goals, start.findings)
        derived = Derived(start.theory.form.named_rules)
        if work.named_rules and not settings.skip_checks:
            _prepare_for_cases(start)
            horn, derived = _saturated(start, horn)
        super().__init__(start, horn, derived)
        self.saturated = self
        self._furthest: Decided | None = None

    def for_proof(self, triple: Triple) -> "Saturated":
        """The stage whose steps prove the triple, if it follows."""
        return self

    @cached_property
    def violations(self) -> tuple[Violation, ...]:
        """The merges of individuals that differ, and of two values."""
        axioms = (*self.theory.differences, *self.derived.differences)
        clashes = (Violation(x.axiom, x.individual, x.others) for x in self.derived.clashes)
        return *merged_but_different(axioms, self.facts.node), *clashes

    @cached_property
    def has_conflict(self) -> bool:
        """Whether the Horn axioms and the rules find one. Reasoning by cases may find more."""
        horn = self.horn
        with checking("looking for conflicts"):
            return horn.kept(
                "conflict", lambda: horn.accepted(NOTHING) != set() or bool(self.violations)
            )

    @cached_property
    def ill_typed_values(self) -> list[tuple[Axiom, Triple]]:
        """Each triple whose value is outside the range that an axiom gives its property."""
        if not self.start.work.value_ranges or self.settings.skip_checks:
            return []
        from horngql_rdf.reasoner.literal_checks import outside_their_range

        ranges = self.start.work.value_ranges
        with checking("checking values"):
            return self.horn.kept("ranges", lambda: outside_their_range(self.horn, ranges))

    def decided(
        self, *, thorough: bool = False, properties: Collection[Term] | None = ()
    ) -> "Decided":
        """The last stage, with at least as much decided as `Cases.further` is asked for.

        The solver goes on from the furthest result so far, and that one serves if it is enough.
        """
        last = self._furthest or Decided(self, self.horn, self.unsolved_cases)
        if last.cases:
            with checking("reasoning by cases"):
                cases = last.cases.further(thorough=thorough, properties=properties)
            if cases is not last.cases:
                new = sorted(cases.proved - last.cases.proved)
                last = Decided(self, last.horn.extended(new) if new else last.horn, cases)
        self._furthest = last
        return last

    @cached_property
    def unsolved_cases(self) -> "Cases | None":
        """None where there is no need to reason by cases, or no use in it."""
        if not self.start.work.leftovers or self.settings.skip_checks:
            return None
        _prepare_for_cases(self.start)
        if self.has_conflict:
            return None
        from horngql_rdf.reasoner.case_problem import CaseProblem
        from horngql_rdf.reasoner.cases import Cases

        ill_typed = [triple for _, triple in self.ill_typed_values]
        return Cases(CaseProblem(self.horn, self.stated, self.settings, ill_typed))


@checking("reading the outline of the data")
def _prepare_for_cases(start: Stated) -> None:
    """Cases need all the edges, so the work before them may as well use the same copy."""
    if start.work.leftovers and start.settings.case_budget != 0:
        start.facts.reader.read_outline(start.in_use.classes, start.in_use.properties)


@checking("applying rules and merging equal individuals")
def _saturated(start: Stated, horn: HornAnswers) -> tuple[HornAnswers, Derived]:
    """Run the rules on named individuals, or repeat what they added in an earlier run."""
    made: list[HornAnswers] = []

    def run() -> tuple[tuple[Addition, ...], Derived]:
        from horngql_rdf.reasoner.saturation import saturate

        rules, used = start.work.named_rules, start.in_use.properties
        derived = Derived(start.theory.form.named_rules)
        made.append(saturate(horn, rules, used, derived, unique_names=start.settings.unique_names))
        return made[0].additions, derived

    additions, derived = horn.kept("rules", run)
    return made[0] if made else reduce(HornAnswers.with_addition, additions, horn), derived


class Decided(Reasoner):
    """The last stage, which `Saturated.decided` makes. Its facts include those proved by cases."""

    def __init__(self, saturated: Saturated, horn: HornAnswers, cases: "Cases | None") -> None:
        super().__init__(saturated.start, horn, saturated.derived)
        self.saturated = saturated
        self.cases = cases

    @property
    def is_consistent(self) -> bool:
        """False if a conflict was found. Cases that stay open may hide another."""
        if self.saturated.has_conflict:
            return False
        return not (self.cases and self.cases.outcome.is_inconsistent)

    @property
    def doubts(self) -> Sequence[Leftover]:
        """The leftovers that may give further answers."""
        leftovers = self.start.work.leftovers
        return self.cases.doubts(leftovers) if self.cases else leftovers
