"""Stores that take SPARQL updates, for materialising. Answering never uses this module."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

import pyoxigraph as ox

from horngql_rdf.errors import StoreError
from horngql_rdf.logic.terms import Literal, Term, Triple
from horngql_rdf.rdf.large_stack import with_large_stack
from horngql_rdf.rdf.terms import from_oxigraph, to_oxigraph
from horngql_rdf.stores.loading import open_for_writing
from horngql_rdf.stores.oxigraph import DirectoryStore, OxigraphStore
from horngql_rdf.stores.protocol import Scope, Store
from horngql_rdf.stores.syntax import written


class Updatable(ABC):
    """Patterns here name their graphs themselves."""

    finds_literals = True
    """Whether a literal that the store has returned matches itself, and nothing else."""

    @abstractmethod
    def update(self, text: str) -> None:
        """Run one SPARQL update, which the store applies whole or not at all."""

    @contextmanager
    def confirming(self, scratch: Term) -> Iterator[None]:
        """Within this, an update returns only once it shows, even on a server that queues it.

        The store may write to the scratch graph to find that out.
        """
        yield

    def copy(self, source: Term, target: Term) -> None:
        """Replace the target graph's triples by the source's, in one operation."""
        self.update(f"COPY {written(source)} TO {written(target)}")

    @abstractmethod
    def insert(self, graph: Term, triples: Iterable[Triple]) -> int:
        """Add triples to the graph. Returns how many of them the store could not be told of."""

    @abstractmethod
    def select(self, variable: str, pattern: str) -> list[Term]:
        """The distinct values of a variable, which are few."""

    @abstractmethod
    def count(self, pattern: str) -> int:
        """The number of solutions."""

    @abstractmethod
    def data(self, hidden: Collection[Term], sample: Triple) -> tuple[Store, Scope]:
        """The data without some named graphs, to read and to match in updates.

        The sample is a triple that only those graphs hold.
        """


@contextmanager
def updatable_oxigraph(store: OxigraphStore) -> Iterator[Updatable]:
    """A directory is locked for writing until the context ends."""
    directory = store.directory if isinstance(store, DirectoryStore) else None
    target = _UpdatableOxigraph(
        open_for_writing(directory) if directory else store.engine, store.chosen
    )
    try:
        yield target
    finally:
        target.close(flush=directory is not None)


class _UpdatableOxigraph(Updatable):
    def __init__(self, engine: ox.Store, chosen: Collection[Term]) -> None:
        self._engine: Any = engine
        self._chosen = chosen
        self._views: list[OxigraphStore] = []

    def close(self, flush: bool) -> None:
        """A store has no close(), so every reference is dropped to release its lock."""
        try:
            with _writing():
                if flush:
                    self._engine.flush()
        finally:
            self._engine = None
            for view in self._views:
                del view.engine

    def update(self, text: str) -> None:
        with _writing():
            with_large_stack(text, lambda: self._engine.update(text))

    def insert(self, graph: Term, triples: Iterable[Triple]) -> int:
        name = to_oxigraph(graph)
        with _writing():
            self._engine.extend(ox.Quad(*map(to_oxigraph, x), name) for x in triples)  # type: ignore[call-arg]
        return 0

    def select(self, variable: str, pattern: str) -> list[Term]:
        return self._column(f"SELECT DISTINCT {variable} WHERE {{ {pattern} }}")

    def count(self, pattern: str) -> int:
        (number,) = self._column(f"SELECT (COUNT(*) AS ?n) WHERE {{ {pattern} }}")
        return int(Literal.of(number).text)

    def _column(self, query: str) -> list[Term]:
        def run() -> list[Term]:
            return [from_oxigraph(row[0]) for row in self._engine.query(query)]

        with _writing():
            return with_large_stack(query, run)

    def data(self, hidden: Collection[Term], sample: Triple) -> tuple[Store, Scope]:
        self._views.append(OxigraphStore(self._engine, self._chosen, hidden))
        has_named = any(from_oxigraph(x) not in hidden for x in self._engine.named_graphs())
        listed, numbers = ", ".join(map(written, self._chosen or hidden)), count(1)

        def scope(triple: str) -> str:
            graph = f"?horngql_g{next(numbers)}"
            named = f"GRAPH {graph} {{ {triple} }}"
            if self._chosen:
                return f"{named} FILTER({graph} IN ({listed}))"
            if has_named:
                return f"{{ {triple} }} UNION {{ {named} FILTER({graph} NOT IN ({listed})) }}"
            return triple + " ."

        return self._views[-1], scope


@contextmanager
def _writing() -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError, SyntaxError) as error:
        raise StoreError(f"the Oxigraph store cannot be written: {error}") from error
