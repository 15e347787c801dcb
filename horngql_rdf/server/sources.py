"""The data that is served, and when what has been read of it is out of date."""

import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from math import inf
from typing import Any, NamedTuple, Protocol, cast

from horngql_rdf import Endpoint, InputError, KnowledgeBase, StoreError
from horngql_rdf.caching.entries import OntologyCache
from horngql_rdf.stores.protocol import Store


class DataState(NamedTuple):
    """The data as one request sees it."""

    knowledge: KnowledgeBase
    # None where the store cannot tell whether it has changed.
    version: Hashable
    # When the data was last known to be in this state, in seconds since 1970.
    time: float


class DataSource(Protocol):
    def state(self, *, assume_consistent: bool, since: float = inf) -> DataState:
        """The data as it is now, or was at a moment after `since` by `time.monotonic`."""


class Files:
    """Data that is read once, before any worker starts."""

    def __init__(self, knowledge: KnowledgeBase) -> None:
        self._state = DataState(knowledge, 0, time.time())

    def state(self, *, assume_consistent: bool, since: float = inf) -> DataState:
        return self._state

    def __getstate__(self) -> tuple[dict[str, Any], float]:
        """The stages do not pickle, so a copy makes them again from the store."""
        knowledge = self._state.knowledge
        left_out = {"_snapshot": None, "_cache": OntologyCache().for_any_data}
        return vars(knowledge) | left_out, self._state.time

    def __setstate__(self, state: tuple[dict[str, Any], float]) -> None:
        knowledge = object.__new__(KnowledgeBase)
        vars(knowledge).update(state[0])
        knowledge._renew()
        self._state = DataState(knowledge, 0, state[1])


class LiveStore:
    """A directory or an endpoint. Each worker opens its own, as neither can be shared.

    What was read is kept until the store's version changes. An endpoint has no version, so what
    it said is kept for `max_age` seconds. It also serves the requests that were waiting already
    when the reading began, since they cannot tell it from a reading of their own.
    """

    def __init__(
        self,
        open_store: Callable[[], Store],
        over: Callable[[Store, bool], KnowledgeBase],
        max_age: float = 0,
        *,
        is_remote: bool = False,
    ) -> None:
        self.is_remote = is_remote
        self._open = open_store
        self._over = over
        self._max_age = max_age
        self._store: Store | None = None
        self._kept: dict[bool, DataState] = {}
        self._began: dict[bool, float] = {}

    def state(self, *, assume_consistent: bool, since: float = inf) -> DataState:
        try:
            self._store = self._store or self._open()
            now, version = time.time(), self._store.version()
            state = self._kept.pop(assume_consistent, None)
            if state and version is None:
                oldest = min(since, time.monotonic() - self._max_age)
                state = state if self._began[assume_consistent] > oldest else None
            elif state:
                state = state._replace(time=now) if version == state.version else None
            if state is None:
                self._began[assume_consistent] = time.monotonic()
                knowledge = self._over(self._store.current(), assume_consistent)
                state = DataState(knowledge, version, now)
        except InputError as error:
            # A store or graph that has gone is no fault of the client's.
            raise StoreError(str(error)) from None
        self._kept[assume_consistent] = state
        return state

    @contextmanager
    def trial(self) -> Iterator[KnowledgeBase]:
        """An endpoint's data, on a connection that no worker will inherit."""
        with cast(Endpoint, self._open()) as endpoint:
            yield self._over(endpoint, True)

    def forget(self) -> bool:
        """Drops what was read. Returns whether the store has been written to since."""
        version = self._store and self._store.version()
        kept, self._kept = self._kept.values(), {}
        return version is not None and all(state.version != version for state in kept)
