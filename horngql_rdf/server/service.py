"""What a worker answers from, and how far each answer can be trusted.

Conflicts, merges and cases concern the whole data, which a selective question cannot afford to
read. So live data is checked beside the requests. While the last check found that this work adds
nothing, requests leave it out and say when the check was made. Otherwise they do it themselves.
"""

from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlsplit
from urllib.request import url2pathname

from horngql_rdf import Answers, KnowledgeBase, Ontology, QueryResult
from horngql_rdf.api.verdict import NOT_CHECKED, Verdict, verdict
from horngql_rdf.diagnostics import Code, Diagnostic, Gap, to_json
from horngql_rdf.logic.rules import Signature
from horngql_rdf.logic.terms import Term
from horngql_rdf.reasoner.question import Question
from horngql_rdf.reasoner.reasoner import Saturated
from horngql_rdf.reasoner.stated import Stated
from horngql_rdf.server.replies import timestamp
from horngql_rdf.server.shapes import Assurance
from horngql_rdf.server.sources import DataSource, DataState, Files, LiveStore
from horngql_rdf.stores.protocol import Store

_Result = TypeVar("_Result", Answers, QueryResult)
_LAZY_MODULES = ("api.querying", "api.explaining")


@dataclass(frozen=True)
class DataCheck:
    """What one check of the whole data found."""

    # When it began; None under --skip-checks.
    time: float | None
    version: Hashable
    signature: Signature
    # The terms of OWL that the data used.
    signs: frozenset[Term]
    # Whether there was no conflict, and no answer that only this work could find.
    adds_nothing: bool
    diagnostics: tuple[Diagnostic, ...]


class Reading(NamedTuple):
    """The data for one request."""

    state: DataState
    # The check that stands in for the work on the whole data, if this request leaves that out.
    relies_on: DataCheck | None
    notices: tuple[Diagnostic, ...]

    @property
    def knowledge(self) -> KnowledgeBase:
        return self.state.knowledge

    @property
    def stated(self) -> Stated:
        return self.knowledge._snapshot.stated

    def saturated(self) -> Saturated:
        return self.knowledge._snapshot.saturated()

    @property
    def store(self) -> Store:
        return self.stated.facts.store

    @property
    def stores(self) -> tuple[Store, Store]:
        """Where stated triples stand: in the data, and among the ontology's own facts."""
        return self.store, self.stated.facts.own

    def overlooks(self, diagnostics: Collection[Diagnostic]) -> bool:
        """Whether a result would pass for complete, though it left out more than the check did.

        The check is of all graphs as one, under the ontology alone. Cases may still add answers
        within one graph, or to a class expression.
        """
        skipped = {x for x in diagnostics if x.code is Code.CHECKS_SKIPPED} - {NOT_CHECKED}
        return bool(self.relies_on and skipped) and self.assurance(diagnostics)["complete"]

    def assurance(self, diagnostics: Iterable[Diagnostic]) -> Assurance:
        """What to say of a result, whose diagnostics cover only the checks that it made itself."""
        said = Verdict((*self.notices, *diagnostics))
        checked: float | None = self.state.time
        others = tuple(x for x in said.diagnostics if x.code is not Code.CHECKS_SKIPPED)
        if others != said.diagnostics:
            checked = None
            if (check := self.relies_on) and check.time:
                said = Verdict(others).adding(check.diagnostics)
                is_unchanged = check.version is not None and check.version == self.state.version
                checked = self.state.time if is_unchanged else check.time
                if not is_unchanged and self.stated.work.checks_can_add:
                    cause = (
                        f"the data was last checked as a whole at {timestamp(checked)}."
                        " Changes since then may add answers by equality, rules or cases"
                    )
                    said = said.adding([Gap(Code.CHECK_OUTDATED, cause)])
        return Assurance(
            complete=said.complete,
            warnings=list(said.warnings),
            diagnostics=to_json(said.diagnostics)["diagnostics"],
            checked=timestamp(checked) if checked else None,
        )


@dataclass(frozen=True)
class QueryService:
    ontology: Ontology
    source: DataSource
    strict: bool = False
    ignore_conflicts: bool = False
    # These two come with each request, from the process that speaks HTTP.
    last_check: DataCheck | None = None
    notices: tuple[Diagnostic, ...] = ()

    @property
    def how(self) -> dict[str, Any]:
        return {"strict": self.strict, "ignore_conflicts": self.ignore_conflicts}

    @property
    def is_live(self) -> bool:
        return isinstance(self.source, LiveStore)

    def reading(self) -> Reading:
        """The data for a question that should cost only what it touches."""
        check = self.last_check
        if self.is_live and check and check.adds_nothing and not self.strict:
            reading = Reading(self.source.state(skip_checks=True), check, self.notices)
            # The check says nothing about classes and properties that have come into use since.
            signature = reading.stated.work.signature
            is_covered = (
                signature.classes <= check.signature.classes
                and signature.properties <= check.signature.properties
                and reading.stated.in_data.signs <= check.signs
            )
            if is_covered or not reading.stated.needs_checks:
                return reading
        return self.whole_reading()

    def answer(self, question: Callable[[KnowledgeBase], _Result]) -> tuple[Reading, _Result]:
        """The question is asked again, of the whole data, if the last check cannot vouch for it."""
        reading = self.reading()
        result = question(reading.knowledge)
        if reading.overlooks(result.diagnostics):
            reading = self.whole_reading()
            result = question(reading.knowledge)
        return reading, result

    def whole_reading(self) -> Reading:
        """The data for a question that makes every check itself."""
        return Reading(self.source.state(skip_checks=False), None, self.notices)

    def check_data(self) -> DataCheck:
        """Raises where the data must not be served."""
        reading = self.whole_reading()
        state, stated = reading.state, reading.stated
        # Requests that rely on this check decide no case themselves, for any class or property.
        is_relied_on = self.is_live and not self.strict
        question = None if is_relied_on else Question()
        decided = reading.saturated().decided(
            thorough=self.strict, properties=None if is_relied_on else ()
        )
        said = verdict(decided, question, **self.how).after(reading.knowledge.diagnostics)
        return DataCheck(
            None if stated.skips_checks else state.time,
            state.version,
            decided.signature,
            stated.in_data.signs,
            decided.is_consistent and decided.facts is stated.facts,
            said.diagnostics,
        )

    def origin(self) -> tuple[bool, tuple[str, ...]]:
        """Whether the data is live, and the paths of the ontology's files and imports."""
        urls = map(urlsplit, self.ontology._theory.addresses)
        return self.is_live, tuple(url2pathname(x.path) for x in urls if x.scheme == "file")

    def warm_up(self) -> None:
        """What is done before the fork is shared by all workers, and survives each of them."""
        for module in _LAZY_MODULES:
            import_module(f"horngql_rdf.{module}")
        if isinstance(self.source, Files):
            self.check_data()
            knowledge = self.reading().knowledge
        else:
            import_module("horngql_rdf.stores.remote.connection")
            knowledge = self.ontology.over(skip_checks=True)
        knowledge.query("ASK {}", ignore_conflicts=True)
