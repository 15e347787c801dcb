"""Load files into an Oxigraph directory."""

import os
import re
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyoxigraph as ox

from horngql_rdf.diagnostics import Diagnostic, about_input
from horngql_rdf.errors import InputError, StoreError
from horngql_rdf.logic.terms import Term
from horngql_rdf.rdf.reading import Document, Source, parse
from horngql_rdf.stores.oxigraph import MARKER, WRITE_AHEAD_LOG, open_read_only

# What RocksDB writes while it makes a database, besides an empty write-ahead log.
_BOOKKEEPING = re.compile(
    r"LOCK|LOG(\.old\.\d+)?|IDENTITY|CURRENT|(MANIFEST|OPTIONS)-\d+|.*\.dbtmp"
)


@dataclass(frozen=True)
class Loaded:
    added: int
    """The triples that the store did not have, counted once for each graph."""
    warnings: tuple[str, ...]

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        return about_input(self.warnings)


def load(
    sources: Iterable[Source],
    directory: str | os.PathLike[str],
    *,
    graph: Term | None = None,
    fetch: bool = False,
) -> Loaded:
    """Each file is read once for its errors, and then again to be added."""
    path, target = Path(directory), _graph_name(graph)
    _check_directory(path)
    documents = [(source, _read_for_errors(source, fetch)) for source in sources]
    store: Any = open_for_writing(path)

    def add(quads: Iterable[ox.Quad]) -> None:
        try:
            # The bulk loader commits only once the iterator has ended without an error.
            store.bulk_extend(_placed(quads, target))
        except (OSError, RuntimeError) as error:
            raise StoreError(f"{path}: loading failed: {error}") from error

    try:
        remove_unfinished_loads(path)
        before = len(store)
        for source, document in documents:
            if document.value is None:
                parse(source, add, fetch=fetch)
            else:
                add(document.value)
        store.flush()
        store.optimize()
        warnings = tuple(warning for _, document in documents for warning in document.warnings)
        return Loaded(len(store) - before, warnings)
    except (OSError, RuntimeError) as error:
        raise StoreError(f"{path}: loading failed: {error}") from error
    finally:
        # A store has no close(), and a traceback would keep it, and so its lock, alive.
        store = None


def remove_unfinished_loads(directory: Path) -> None:
    """Delete what a killed load left. The caller's lock shows that nobody is still writing it."""
    for leftover in directory.glob("bulk-*.sst"):
        leftover.unlink()


def _graph_name(graph: Term | None) -> ox.NamedNode | None:
    try:
        return None if graph is None else ox.NamedNode(graph)
    except ValueError as error:
        raise InputError(f"the graph name {graph!r} is not an absolute IRI: {error}") from None


def _check_directory(path: Path) -> None:
    try:
        if path.is_file():
            raise StoreError(f"{path}: a file, and not the directory of an Oxigraph store")
        if not path.exists() or not any(path.iterdir()) or _is_unfinished(path):
            return
        # Opening for writing would leave files among the user's, or change another database.
        if not (path / MARKER).is_file():
            raise StoreError(f"{path}: not empty, and not an Oxigraph store")
    except OSError as error:
        raise StoreError(f"{path}: {error.strerror}") from error
    open_read_only(path)


def _is_unfinished(path: Path) -> bool:
    """Whether a load failed, or was killed, while it made this store. Such a store has no data."""

    def holds_no_data(file: Path) -> bool:
        if WRITE_AHEAD_LOG.fullmatch(file.name):
            return file.stat().st_size == 0
        return _BOOKKEEPING.fullmatch(file.name) is not None

    # RocksDB makes these two files first.
    is_begun = (path / "LOG").is_file() and (path / "LOCK").is_file()
    return is_begun and all(map(holds_no_data, path.iterdir()))


def _read_for_errors(source: Source, fetch: bool) -> Document[list[ox.Quad] | None]:
    """The source's quads are kept only if it cannot be read again."""
    is_file = isinstance(source, str | os.PathLike) and source != "-" and os.path.isfile(source)

    def read(quads: Iterator[ox.Quad]) -> list[ox.Quad] | None:
        if not is_file:
            return list(quads)
        deque(quads, maxlen=0)
        return None

    return parse(source, read, fetch=fetch)


def open_for_writing(path: Path) -> ox.Store:
    try:
        path.mkdir(parents=True, exist_ok=True)
        return ox.Store(path)
    except (OSError, RuntimeError) as error:
        if "lock" in str(error).lower().replace(str(path).lower(), "").split():
            raise StoreError(f"{path}: locked by another program that writes to it") from error
        raise StoreError(f"{path}: cannot be opened for writing: {error}") from error


def _placed(quads: Iterable[ox.Quad], graph: ox.NamedNode | None) -> Iterator[ox.Quad]:
    """The quads with blank nodes that no other file has, and `graph` for the default graph."""
    fresh: defaultdict[ox.BlankNode, ox.BlankNode] = defaultdict(ox.BlankNode)

    def renamed(node: Any) -> Any:
        if type(node) is ox.Triple:
            return ox.Triple(*map(renamed, node))
        return fresh[node] if type(node) is ox.BlankNode else node

    for quad in quads:
        if graph is None and "_:" not in str(quad):
            yield quad
        else:
            subject, predicate, value, name = map(renamed, quad)
            unnamed = type(name) is ox.DefaultGraph
            yield ox.Quad(subject, predicate, value, graph if unnamed else name)
