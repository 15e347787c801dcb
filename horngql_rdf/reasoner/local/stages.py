"""The stages for one question, which hold all that merges, rules and cases add to its answers.

The question runs on the stated facts, and says through `Reasoner.require` what it reads. The part
of the data on which that can depend is then saturated and decided like any other data. If that
adds a fact, the question runs again with it, and may read more.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence, Set
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from horngql_rdf.diagnostics import Gap
from horngql_rdf.evaluation.named.derived import Derived
from horngql_rdf.logic.concepts import Axiom
from horngql_rdf.logic.terms import NOTHING, SAME_AS, TYPE, Term, Triple
from horngql_rdf.owl.leftovers import Leftover
from horngql_rdf.reasoner.horn import HornAnswers
from horngql_rdf.reasoner.local.part import NotLocal
from horngql_rdf.reasoner.reasoner import Decided, Reasoner, Saturated
from horngql_rdf.reasoner.stated import Stated

if TYPE_CHECKING:
    from horngql_rdf.reasoner.local.scope import Scope

T = TypeVar("T")
Terms = Set[Term] | None


class LocalReasoning:
    """Answers questions about one version of the data. They share what they read from it."""

    def __init__(self, start: Stated) -> None:
        self.start = start
        self.horn = HornAnswers(start.theory, start.facts, start.work.signature, start.work.goals)

    @cached_property
    def stated(self) -> Reasoner:
        """The stage with no merges, rules or cases, which is enough to tell what a name means."""
        return Reasoner(self.start, self.horn, Derived(self.start.theory.form.named_rules))

    def answer(
        self,
        question: Callable[[Saturated], T],
        *,
        thorough: bool = False,
        report: Callable[[str, str], object] | None = None,
    ) -> T:
        """Raises NotLocal where the question needs the whole data. It may be run several times."""
        work, scope = self.start.work, None
        if work.checks_can_add or work.tests_values:
            from horngql_rdf.reasoner.local.scope import Scope

            scope = Scope(self.start, thorough=thorough)
        horn, added = self.horn, set[Triple]()
        while True:
            stage = LocalStage(self.start, horn, scope)
            result = question(stage)
            if scope is None or (stage.part is scope.solved and scope.is_settled_by(stage)):
                return result
            part = scope.solve()
            new = set(_added_by(part)) - added
            if report:
                report(
                    "Apply merges, rules and cases to what that reaches", scope.summary(len(new))
                )
            if new:
                added |= new
                horn = self.horn.extended(sorted(added))
            elif not (part.gaps or part.saturated.ill_typed_values or _has_notes(part)):
                return result


def _added_by(part: Decided) -> Iterator[Triple]:
    for addition in part.horn.additions:
        yield from addition.triples
        for node, others in addition.merged.items():
            yield from ((other, SAME_AS, node) for other in others)


def _has_notes(part: Decided) -> bool:
    return bool(part.cases and (part.cases.gaps or part.cases.outcome.tolerated))


class LocalStage(Saturated, Decided):
    """Both later stages in one. It is complete for what was required of the run before it."""

    def __init__(self, start: Stated, horn: HornAnswers, scope: "Scope | None") -> None:
        self._scope = scope
        self.part = part = scope.solved if scope else None
        derived = part.derived if part else Derived(start.theory.form.named_rules)
        Reasoner.__init__(self, start, horn, derived)
        self.saturated = self
        self.cases = part.cases if part else None

    def require(self, subjects: Terms, predicate: Term | None, values: Terms) -> None:
        if self._scope:
            self._scope.require(subjects, predicate, values)
            return
        asks_for_conflict = (predicate, values) == (TYPE, {NOTHING}) and self.start.needs_checks
        if asks_for_conflict and subjects and self.members_among(NOTHING, subjects):
            raise NotLocal("the question meets a conflict")

    def may_lack(self, classes: Iterable[Term] = (), properties: Iterable[Term] = ()) -> bool:
        return self._scope is not None and self._scope.can_add_to(classes, properties)

    def may_lack_edges(self, name: Term) -> bool:
        return self._scope is not None and self._scope.can_add_edges(name)

    def for_proof(self, triple: Triple) -> Saturated:
        subject, predicate, value = triple
        self.require({subject}, predicate, {value})
        scope = self._scope
        if scope is None or not scope.is_open_to(triple):
            return self
        if not scope.is_settled_by(self):
            scope.solve()
        return scope.solved.saturated if scope.solved else self

    def require_whole(self, why: str) -> None:
        raise NotLocal(why)

    def decided(
        self, *, thorough: bool = False, properties: Collection[Term] | None = ()
    ) -> Decided:
        return self

    @cached_property
    def has_conflict(self) -> bool:
        return False

    @cached_property
    def ill_typed_values(self) -> list[tuple[Axiom, Triple]]:
        return self.part.saturated.ill_typed_values if self.part else []

    @cached_property
    def gaps(self) -> list[Gap]:
        return self.part.gaps if self.part else self.start.gaps

    @property
    def doubts(self) -> Sequence[Leftover]:
        return ()
