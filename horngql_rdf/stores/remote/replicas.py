"""Queries that see every update of a run, although a replica that lags may answer them."""

import secrets
import time
from collections.abc import Callable, Iterator

from horngql_rdf.errors import StoreError
from horngql_rdf.logic.terms import Literal, Term
from horngql_rdf.stores.remote import paging
from horngql_rdf.stores.remote.connection import UPDATE_PATIENCE, Connection
from horngql_rdf.stores.remote.results import RefusedError, Row
from horngql_rdf.stores.sequence import PROBE, STEP, Sequence
from horngql_rdf.stores.syntax import written

FIRST_POLL, SLOWEST_POLL = 0.005, 2
# After so many replies without the number, a probe shows whether the number is late or gone.
POLLS_PER_PROBE = 4
_SEEN = "horngql_seen"


class SequencedConnection(Connection):
    """Each query also asks for the run's sequence number, and is repeated until it has it.

    It shares the HTTP client of the connection that it is made from.
    """

    def __init__(
        self, connection: Connection, sequence: Sequence, update: Callable[[str], None]
    ) -> None:
        vars(self).update(vars(connection))
        self._sequence, self._update = sequence, update
        self._has_seen_an_update = False
        self.is_queued = False
        """Whether the server has answered an update with 202."""

    def rows(self, query: str, *, retry: bool = True) -> list[Row]:
        seen = f"SELECT (COUNT(*) AS ?{_SEEN}) WHERE {{ {self._sequence.guard} }}"
        order = paging.END_LAST if query.endswith(paging.END_LAST) else ""
        both = f"SELECT * WHERE {{ {{ {seen} }} UNION {{ {query} }} }} {order}"
        for _ in self._polls():
            rows = super().rows(both, retry=retry)
            counts = [Literal.of(row[_SEEN]).text for row in rows if _SEEN in row]
            if not counts:
                raise RefusedError(f"{self.name}: a reply lacks the run's sequence number", 200)
            if counts != ["0"]:
                self._has_seen_an_update = True
                return [row for row in rows if _SEEN not in row]
            self._check(self.state())
        raise self._never_shown()

    def state(self) -> set[tuple[Term, Term]]:
        """What the work graph says of itself, once all updates that were sent have been applied."""
        sequence, work = self._sequence, written(self._sequence.work)
        query = f"SELECT ?p ?o WHERE {{ GRAPH {work} {{ {work} ?p ?o }} }}"
        signs = {(STEP, sequence.step)}
        for number in self._polls():
            state = {(row["p"], row["o"]) for row in super().rows(query)}
            if not signs.isdisjoint(state):
                return state
            # Another run may drop the graph with the probe in it, so one probe is not enough.
            if number % POLLS_PER_PROBE == 0:
                probe = PROBE, f"{PROBE}:{secrets.token_hex(8)}"
                self._update(sequence.noting(*probe))
                signs.add(probe)
        raise self._never_shown()

    def _check(self, state: set[tuple[Term, Term]]) -> None:
        steps = {value for predicate, value in state if predicate == STEP}
        if not steps:
            raise self._sequence.overtaken()
        if self._sequence.step not in steps:
            raise StoreError(f"{self.name}: an update was accepted, but not applied")

    @property
    def _patience(self) -> float:
        """A replica may need as long for an update as the writer. The first update is tiny."""
        may_be_busy = self._has_seen_an_update or self.is_queued
        return UPDATE_PATIENCE * self._timeout if may_be_busy else self._timeout

    def _polls(self) -> Iterator[int]:
        deadline, pause, number = time.monotonic() + self._patience, FIRST_POLL, 1
        while number == 1 or time.monotonic() < deadline:
            yield number
            time.sleep(pause)
            pause, number = min(2 * pause, SLOWEST_POLL), number + 1

    def _never_shown(self) -> StoreError:
        within = f"within {self._patience:g} s"
        if self.is_queued:
            cause = f"an update was accepted (HTTP 202), but not applied {within}"
        elif self._has_seen_an_update:
            cause = f"an update did not show in queries {within}; a replica lags too far"
        else:
            cause = f"an update did not show in queries {within}; do both URLs reach one dataset?"
        return StoreError(f"{self.name}: {cause}")
