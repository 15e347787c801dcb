"""Stores that take SPARQL updates, for materialising. Answering never uses this module."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import pyoxigraph as ox

from horngql_rdf.diagnostics import Gap
from horngql_rdf.errors import StoreError
from horngql_rdf.logic.terms import Literal, Term, Triple
from horngql_rdf.rdf.large_stack import with_large_stack
from horngql_rdf.rdf.terms import from_oxigraph, to_oxigraph
from horngql_rdf.rdf.writing import Batch, quads_of
from horngql_rdf.stores.loading import open_for_writing, remove_unfinished_loads
from horngql_rdf.stores.own_graphs import is_scratch, scratch_test
from horngql_rdf.stores.oxigraph import DirectoryStore, OxigraphStore
from horngql_rdf.stores.protocol import Scope, Store
from horngql_rdf.stores.sequence import PUBLISHED, Sequence
from horngql_rdf.stores.syntax import written

# An update that is refused is tried again with at most so many triples, and then with ever fewer.
FIRST_PART = 250_000
SHRINK = 4
# How often a graph may seem empty, and still be refused, before dropping it is given up.
_MOST_EMPTY_DROPS = 8
# So many triples are held in memory, to be loaded straight into the graph of a directory.
_MOST_IN_ONE_LOAD = 20_000_000


class TooLargeError(StoreError):
    """The server refused an update or ran out of time on it, and may take a smaller one."""


class Updatable(ABC):
    """A store as one run writes to it. Patterns here name their graphs themselves."""

    finds_literals = True
    """Whether a literal that the store has returned matches itself, and nothing else."""
    most_at_once = 0
    """How many triples `fill` takes."""

    def __init__(self, sequence: Sequence) -> None:
        self.sequence = sequence
        self.updates = 0
        self._part: int | None = None

    @abstractmethod
    def update(self, text: str, *, can_split: bool = False) -> None:
        """Send a SPARQL update, perhaps several times. A refusal is final if it `can_split`."""

    def apply(self, operation: str, *, can_split: bool = False) -> None:
        """Send the next update of the sequence. Its WHERE clause must hold the guard."""
        advancing = self.sequence.advancing()
        try:
            self.update(f"{operation} ; {advancing}", can_split=can_split)
        except TooLargeError:
            # The update may have been applied, or may still be on its way. This uses up its number.
            self.update(advancing)
            self.sequence.number += 1
            raise
        self.sequence.number += 1

    def add(self, template: str, variables: str, pattern: str, condition: str = "") -> None:
        """Insert the template for each match that meets the condition, in parts if need be."""
        matches = f"{{ SELECT DISTINCT {variables} WHERE {{ {pattern} }} }} {condition}"
        remaining = f"{matches} FILTER NOT EXISTS {{ {template} }}"
        self._change("INSERT", template, variables, matches, remaining)

    def remove(self, template: str, variables: str, condition: str) -> None:
        """Delete the matches of the template that meet the condition, in parts if need be."""
        matches = f"{template} {condition}"
        self._change("DELETE", template, variables, matches, matches)

    def _change(self, verb: str, template: str, variables: str, whole: str, remaining: str) -> None:
        """Once an update has been refused, each takes a part of what remains, until none does."""
        size = None
        while True:
            matches = whole
            if self._part is not None:
                matches = f"SELECT {variables} WHERE {{ {remaining} }} LIMIT {self._part}"
                size = self.count(template) if size is None else size
            operation = f"{verb} {{ {template} }} WHERE {{ {{ {matches} }} {self.sequence.guard} }}"
            try:
                self.apply(operation, can_split=self._part != 1)
            except TooLargeError as refusal:
                self._shrink(refusal)
                size = None
                continue
            if size is None:
                return
            before, size = size, self.count(template)
            if size == before:
                return

    def _shrink(self, refusal: TooLargeError) -> None:
        if self._part == 1:
            raise refusal
        self._part = FIRST_PART if self._part is None else max(1, self._part // SHRINK)

    def drop(self, graph: Term) -> None:
        """Drop a graph that nobody writes to any more, in parts if need be.

        What it says of itself goes last, since that is how a later run finds it.
        """
        name, empty_drops = written(graph), 0
        triples = f"GRAPH {name} {{ ?s ?p ?o }}"
        others = f"{triples} FILTER(?s != {name})"
        while True:
            try:
                return self.update(f"DROP SILENT GRAPH {name}", can_split=True)
            except TooLargeError:
                left = self.count_unordered(others)
                empty_drops += not left
                if empty_drops > _MOST_EMPTY_DROPS:
                    raise
            # A replica that lags may count too few, and then the next round takes the rest.
            left = max(left, 1)
            while left > 0:
                part = self._part = self._part or FIRST_PART
                some = f"SELECT ?s ?p ?o WHERE {{ {others} }} LIMIT {part}"
                try:
                    self.update(f"DELETE {{ {triples} }} WHERE {{ {{ {some} }} }}", can_split=True)
                except TooLargeError as refusal:
                    self._shrink(refusal)
                else:
                    left -= part

    @abstractmethod
    def insert(self, graph: Term, triples: Iterable[Triple]) -> int:
        """Add triples to the graph. Returns how many of them the store could not be told of."""

    def local_copy(self, data: Store) -> Store:
        """The data in a form that is quick to read as a whole."""
        return data

    @abstractmethod
    def load(self, graph: Term, batches: Iterable[Batch]) -> int:
        """`insert` for many triples, whose blank nodes are those of the `local_copy`."""

    def can_fill(self, batches: list[Batch]) -> bool:
        return True

    def fill(self, batches: list[Batch], result: Term, replacing: Callable[[], str]) -> None:
        """Publish into an empty target in one transaction, which saves writing everything twice.

        `replacing` gives the operation that publishes what is put in the result graph instead.
        """
        raise NotImplementedError

    @abstractmethod
    def select(self, variable: str, pattern: str) -> list[Term]:
        """The distinct values of a variable, after all updates so far."""

    @abstractmethod
    def count(self, pattern: str) -> int:
        """The number of solutions, after all updates so far."""

    def count_unordered(self, pattern: str) -> int:
        """`count` for a run that has stopped. A replica may not have the latest updates."""
        return self.count(pattern)

    def has_published(self) -> bool:
        """Whether the work graph says so. It can be asked of a run that has been overtaken."""
        return self.count(self.sequence.says(PUBLISHED, "?step")) > 0

    @abstractmethod
    def data(self, spare: Term) -> tuple[Store, Scope, list[Gap]]:
        """The data without the target, to read and to match in updates, and what it may lack.

        The store may use the spare graph for this.
        """


@contextmanager
def updatable_oxigraph(store: OxigraphStore, sequence: Sequence) -> Iterator[Updatable]:
    """A directory is locked for writing until the context ends."""
    directory = store.directory if isinstance(store, DirectoryStore) else None
    target = _UpdatableOxigraph(
        open_for_writing(directory) if directory else store.engine,
        directory,
        store.chosen,
        store.excluded,
        sequence,
    )
    try:
        yield target
    finally:
        target.close()


class _UpdatableOxigraph(Updatable):
    def __init__(
        self,
        engine: ox.Store,
        directory: Path | None,
        chosen: Collection[Term],
        excluded: Collection[Term],
        sequence: Sequence,
    ) -> None:
        super().__init__(sequence)
        self._engine: Any = engine
        self._directory = directory
        self.most_at_once = _MOST_IN_ONE_LOAD if directory else 0
        self._chosen = chosen
        self._hidden = [*excluded, sequence.target]
        self._views: list[OxigraphStore] = []

    def close(self) -> None:
        """A store has no close(), so every reference is dropped to release its lock."""
        try:
            with _writing():
                if self._directory:
                    self._engine.flush()
        finally:
            self._engine = None
            for view in self._views:
                del view.engine

    def update(self, text: str, *, can_split: bool = False) -> None:
        self.updates += 1
        with _writing():
            with_large_stack(text, lambda: self._engine.update(text))

    def insert(self, graph: Term, triples: Iterable[Triple]) -> int:
        name = to_oxigraph(graph)
        with _writing():
            self._engine.extend(ox.Quad(*map(to_oxigraph, x), name) for x in triples)  # type: ignore[call-arg]
        return 0

    def load(self, graph: Term, batches: Iterable[Batch]) -> int:
        quads = quads_of(batch._replace(graph=graph) for batch in batches)
        with _writing():
            if self._directory:
                remove_unfinished_loads(self._directory)
                self._engine.bulk_extend(quads)
            else:
                self._engine.extend(quads)
        return 0

    def fill(self, batches: list[Batch], result: Term, replacing: Callable[[], str]) -> None:
        """The directory's lock keeps other runs out, and a bulk load commits only at its end."""
        self.load(self.sequence.target, batches)
        self.update(self.sequence.noting(PUBLISHED, self.sequence.step))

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

    def data(self, spare: Term) -> tuple[Store, Scope, list[Gap]]:
        hidden = self._hidden
        self._views.append(OxigraphStore(self._engine, self._chosen, hidden))
        names = map(from_oxigraph, self._engine.named_graphs())
        has_named = any(name not in hidden and not is_scratch(name) for name in names)
        listed, numbers = ", ".join(map(written, self._chosen or hidden)), count(1)

        def scope(triple: str) -> str:
            graph = f"?horngql_g{next(numbers)}"
            named = f"GRAPH {graph} {{ {triple} }}"
            if self._chosen:
                return f"{named} FILTER({graph} IN ({listed}))"
            if has_named:
                is_data = f"{graph} NOT IN ({listed}) && !{scratch_test(graph)}"
                return f"{{ {triple} }} UNION {{ {named} FILTER({is_data}) }}"
            return triple + " ."

        return self._views[-1], scope, []


@contextmanager
def _writing() -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError, SyntaxError) as error:
        raise StoreError(f"the Oxigraph store cannot be written: {error}") from error
