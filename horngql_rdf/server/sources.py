"""The data that is served, and when what has been read of it is out of date."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Protocol, TypeVar

from horngql_rdf import Endpoint, InputError, KnowledgeBase, Ontology, StoreError
from horngql_rdf.server.replies import Refusal

T = TypeVar("T")


class Source(Protocol):
    def reading(self) -> AbstractContextManager[KnowledgeBase]:
        """The knowledge base for one request."""


class Files:
    """Read once, before any worker is forked. All workers share them."""

    def __init__(self, knowledge: KnowledgeBase) -> None:
        self._knowledge = knowledge

    @contextmanager
    def reading(self) -> Iterator[KnowledgeBase]:
        yield self._knowledge


class Directory:
    """An Oxigraph store. RocksDB does not survive a fork, so each worker opens it for itself."""

    def __init__(self, path: str, open_store: Callable[[], KnowledgeBase]) -> None:
        self._path = path
        self._open = open_store
        self._knowledge: KnowledgeBase | None = None
        self._seen: object = None

    @contextmanager
    def reading(self) -> Iterator[KnowledgeBase]:
        state = self._state()
        if self._knowledge is None or state != self._seen:
            self._knowledge = None
            self._knowledge, self._seen = _opened(self._open), state
        try:
            yield self._knowledge
        except StoreError:
            self._knowledge = None
            raise
        if self._state() != state:
            raise Refusal(503, "the store was written to during the request; try again")

    def _state(self) -> set[tuple[str, int, int]] | None:
        """Every write shows in the names, sizes or times of the files. LOG holds no data."""
        try:
            with os.scandir(self._path) as entries:
                files = {x.name: x.stat() for x in entries if not x.name.startswith("LOG")}
        except OSError:
            return None
        return {(name, status.st_size, status.st_mtime_ns) for name, status in files.items()}


class Remote:
    """An endpoint does not say when it changes, so what it told is kept for a fixed time."""

    def __init__(self, ontology: Ontology, connect: Callable[[], Endpoint], max_age: float) -> None:
        self._ontology = ontology
        self._connect = connect
        self._max_age = max_age
        self._endpoint: Endpoint | None = None
        self._knowledge: KnowledgeBase | None = None
        self._expiry = 0.0

    @contextmanager
    def reading(self) -> Iterator[KnowledgeBase]:
        if self._knowledge is None or time.monotonic() >= self._expiry:
            self._knowledge, self._expiry = None, time.monotonic() + self._max_age
            if self._endpoint:
                self._endpoint.close()
            self._endpoint = _opened(self._connect)
            self._knowledge = self._ontology.over(self._endpoint)
        try:
            yield self._knowledge
        except StoreError:
            self._knowledge = None
            raise


def _opened(open_store: Callable[[], T]) -> T:
    """A store or graph that has gone is no fault of the client's."""
    try:
        return open_store()
    except InputError as error:
        raise StoreError(str(error)) from None
