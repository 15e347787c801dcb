"""One question about class members: its verdict, then its answers."""

from collections.abc import Sequence
from typing import Literal, get_args

from horngql_rdf.api.verdict import Verdict, quick_verdict, verdict
from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import NOTHING, TYPE, Term
from horngql_rdf.logic.values import record
from horngql_rdf.reasoner.question import Question
from horngql_rdf.reasoner.reasoner import HIERARCHY_NEEDS_DATA, Reasoner, Saturated

Strategy = Literal["auto", "query", "staged"]
STRATEGIES: tuple[Strategy, ...] = get_args(Strategy)

Members = dict[Term, set[Term]]


@record
class ClassQuestion:
    """With no classes it asks for all of them, and with no individual for every member."""

    classes: Sequence[Term] | None
    individual: Term | None
    strategy: Strategy
    strict: bool
    ignore_conflicts: bool
    direct: bool

    def answer(self, saturated: Saturated) -> tuple[Members, Verdict]:
        # An answer that is missing from any class could make another one the most specific.
        self._require(saturated)
        question = Question(() if self.direct else self.classes or (), self.individual)
        # About one individual of a store, read no more than that individual reaches.
        is_local = bool(self.individual and self.ignore_conflicts and not self.strict)
        settings = saturated.settings
        reasoner: Reasoner
        if is_local and saturated.stated.store.is_indexed and not settings.assume_consistent:
            reasoner, said = saturated, quick_verdict(saturated)
        else:
            reasoner = decided = saturated.decided(thorough=self.strict)
            said = verdict(
                decided, question, strict=self.strict, ignore_conflicts=self.ignore_conflicts
            )
        members = self._members(reasoner, None if self.direct else self.classes)
        if self.strategy == "query" and (gap := self._missed_by_query(reasoner, members)):
            said = said.adding([gap])
        if self.direct:
            members, gaps = self._most_specific(reasoner, members)
            said = said.adding(gaps)
        return members, said

    def _require(self, reasoner: Reasoner) -> None:
        subjects = {self.individual} if self.individual else None
        is_all = self.direct or self.classes is None
        reasoner.require(subjects, TYPE, None if is_all else set(self.classes or ()))
        if subjects:
            # A conflict of the individual itself is within the question's reach.
            reasoner.require(subjects, TYPE, {NOTHING})
        if self.direct:
            from horngql_rdf.reasoner.probes import can_interact

            if can_interact(reasoner.theory):
                reasoner.require_whole(HIERARCHY_NEEDS_DATA)

    def _members(self, reasoner: Reasoner, classes: Sequence[Term] | None) -> Members:
        individual = self.individual
        if individual and self.strategy != "query":
            return {name: {individual} for name in reasoner.classes_of(individual, classes)}
        if classes is None and self.strategy != "query":
            # Every class needs all of rdf:type, so one scan is cheaper than a look-up for each.
            reasoner.facts.index(Role(TYPE))
        names = reasoner.classes if classes is None else classes
        if self.strategy != "query":
            return reasoner.horn.members_of_each(names, staged=self.strategy == "staged")
        from horngql_rdf.reasoner import direct

        queries = direct.queries_for(reasoner, consistent=not self.ignore_conflicts)
        found = {name: direct.members_by_query(reasoner, queries, name) for name in names}
        return {x: some & {individual} for x, some in found.items()} if individual else found

    def _missed_by_query(self, reasoner: Reasoner, members: Members) -> Gap | None:
        """A query can miss only what follows from facts that rules or cases have added."""
        if reasoner.facts is reasoner.stated:
            return None
        for name, found in members.items():
            missed = reasoner.members(name) - found
            if self.individual in missed if self.individual else missed:
                query = f"the query for {reasoner.names.readable(name)}"
                cause = f"{query} misses members that `--strategy auto` finds"
                return Gap(Code.PARTIAL_REWRITING, cause)
        return None

    def _most_specific(self, reasoner: Reasoner, members: Members) -> tuple[Members, list[Gap]]:
        from horngql_rdf.reasoner.hierarchy import most_specific

        if extra := [name for name in self.classes or () if name not in members]:
            members |= self._members(reasoner, extra)
        members, gaps = most_specific(reasoner, members)
        if self.classes is not None:
            members = {name: members.get(name, set()) for name in self.classes}
        return members, gaps
