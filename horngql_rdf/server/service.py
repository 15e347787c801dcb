"""What a worker answers from, and how far each answer can be trusted.

A conflict can be anywhere in the data, which a selective question cannot afford to read. So live
data is checked beside the requests. Each request takes the last check's word that there is none,
applies merges, rules and cases to what it reaches, and says when that check was made.
"""

from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from math import inf
from typing import Any, NamedTuple
from urllib.parse import urlsplit
from urllib.request import url2pathname

from horngql_rdf import HornGQLError, InconsistentError, KnowledgeBase, Ontology
from horngql_rdf.api.snapshot import Snapshot
from horngql_rdf.api.verdict import Verdict, verdict
from horngql_rdf.diagnostics import Code, Diagnostic, Gap, to_json
from horngql_rdf.logic.terms import Term
from horngql_rdf.reasoner.local.scope import bound_for
from horngql_rdf.reasoner.question import Question
from horngql_rdf.reasoner.stated import Stated
from horngql_rdf.server.replies import timestamp
from horngql_rdf.server.shapes import Assurance
from horngql_rdf.server.sources import DataSource, DataState, Files, LiveStore
from horngql_rdf.stores.protocol import Store

_LAZY_MODULES = ("api.querying", "api.explaining", "server.backend", "server.jobs")


@dataclass(frozen=True)
class DataCheck:
    """What one check of the whole data found."""

    # When it began; None where an option left it out.
    time: float | None
    version: Hashable
    # The terms of OWL that the data used.
    signs: frozenset[Term]
    diagnostics: tuple[Diagnostic, ...]
    # Why the latest check did not pass, if this is an earlier one.
    failure: HornGQLError | None = None


class Reading(NamedTuple):
    """The data for one request."""

    state: DataState
    # The check whose word this request takes that the data has no conflict.
    relies_on: DataCheck | None
    notices: tuple[Diagnostic, ...]

    @property
    def knowledge(self) -> KnowledgeBase:
        return self.state.knowledge

    @property
    def snapshot(self) -> Snapshot:
        return self.knowledge._snapshot

    @property
    def stated(self) -> Stated:
        return self.snapshot.stated

    @property
    def store(self) -> Store:
        return self.stated.facts.store

    @property
    def stores(self) -> tuple[Store, Store]:
        """Where stated triples stand: in the data, and among the ontology's own facts."""
        return self.store, self.stated.facts.own

    @property
    def checked(self) -> float | None:
        """The last time at which the data is known to have passed a check as a whole."""
        check, stated = self.relies_on, self.stated
        if not stated.needs_checks:
            return self.state.time
        if check is None:
            is_left_out = stated.settings.skip_checks or stated.settings.assume_consistent
            return None if is_left_out else self.state.time
        return self.state.time if check.time and self._is_unchanged(check) else check.time

    def _is_unchanged(self, check: DataCheck) -> bool:
        return check.version is not None and check.version == self.state.version

    def verdict(self, diagnostics: Iterable[Diagnostic]) -> Verdict:
        """All that is to be said of a result, whose own diagnostics cover only what it read."""
        said, check = Verdict((*self.notices, *diagnostics)), self.relies_on
        if not (check and check.time):
            return said
        # The result knows better which of its own answers the cases leave open.
        found = [x for x in check.diagnostics if not (isinstance(x, Gap) and x.bound is not None)]
        if any(x.code is Code.VALUE_OUT_OF_RANGE for x in found):
            # The check has counted all such values, and the result only those that it met.
            own = (x for x in said.diagnostics if x.code is not Code.VALUE_OUT_OF_RANGE)
            said = Verdict(tuple(own))
        last = f"the data was last checked as a whole at {timestamp(check.time)}"
        in_data = self.stated.in_data
        if in_data.is_unread and not in_data.signs <= check.signs:
            found.append(Gap(Code.CHECK_OUTDATED, f"{last}, and has gained axioms since"))
        elif check.failure and self.checked == check.time:
            found.append(Gap(Code.CHECK_OUTDATED, f"{last}, and a later check failed"))
        return said.adding(found)

    def assurance(self, diagnostics: Iterable[Diagnostic]) -> Assurance:
        """Raises if the last check found a conflict. Only what is no answer is then served."""
        if self.relies_on and isinstance(self.relies_on.failure, InconsistentError):
            raise self.relies_on.failure
        said, checked = self.verdict(diagnostics), self.checked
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
    # These three come with each request, from the process that speaks HTTP.
    last_check: DataCheck | None = None
    notices: tuple[Diagnostic, ...] = ()
    # By `time.monotonic`.
    arrival: float = inf

    @property
    def how(self) -> dict[str, Any]:
        return {"strict": self.strict, "ignore_conflicts": self.ignore_conflicts}

    @property
    def is_live(self) -> bool:
        return isinstance(self.source, LiveStore)

    def reading(self) -> Reading:
        """The data for a question that should cost only what it touches."""
        if self.last_check is None:
            return self.whole_reading()
        state = self.source.state(assume_consistent=True, since=self.arrival)
        return Reading(state, self.last_check, self.notices)

    def whole_reading(self) -> Reading:
        """The data for a question that makes every check itself, unless an option forbids that."""
        state = self.source.state(assume_consistent=False, since=self.arrival)
        return Reading(state, None, self.notices)

    def check_data(self) -> DataCheck:
        """Raises where the data must not be served."""
        reading = self.whole_reading()
        said = reading.snapshot.answer(
            lambda stage: verdict(stage.decided(thorough=self.strict), Question(), **self.how),
            thorough=self.strict,
        )
        diagnostics = said.after(reading.knowledge.diagnostics).diagnostics
        signs = reading.stated.in_data.signs
        return DataCheck(reading.checked, reading.state.version, signs, diagnostics)

    def origin(self) -> tuple[bool, tuple[str, ...]]:
        """Whether the data is live, and the paths of the ontology's files and imports."""
        urls = map(urlsplit, self.ontology._theory.addresses)
        return self.is_live, tuple(url2pathname(x.path) for x in urls if x.scheme == "file")

    def __reduce__(self) -> tuple[Any, ...]:
        return _warmed_up, (self.ontology, self.source, self.strict, self.ignore_conflicts)

    def warm_up(self) -> None:
        """The work that no request should wait for. Forks inherit it, and a copy repeats it."""
        for module in _LAZY_MODULES:
            import_module(f"horngql_rdf.{module}")
        if isinstance(self.source, Files):
            self.check_data()
            knowledge = self.reading().knowledge
        else:
            knowledge = self.ontology.over(skip_checks=True)
            if isinstance(self.source, LiveStore) and self.source.is_remote:
                # The first check reports a fault of the endpoint.
                with suppress(HornGQLError), self.source.trial() as remote:
                    _compile_for(remote._snapshot.stated)
        knowledge.query("ASK {}", ignore_conflicts=True)


def _compile_for(stated: Stated) -> None:
    """What local reasoning needs for this vocabulary, which the ontology then keeps."""
    if stated.work.checks_can_add and not stated.settings.skip_checks:
        bound_for(stated)


def _warmed_up(*fields: Any) -> QueryService:
    service = QueryService(*fields)
    service.warm_up()
    return service
