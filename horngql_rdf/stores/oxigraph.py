"""An embedded Oxigraph store, in memory or in a directory."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, Self

import pyoxigraph as ox

from horngql_rdf.errors import StoreError
from horngql_rdf.logic.terms import TYPE, Term, is_blank, is_iri, is_literal, ntriples
from horngql_rdf.rdf.terms import from_oxigraph, to_oxigraph
from horngql_rdf.stores.choice import check_graphs
from horngql_rdf.stores.protocol import Pair, Quad
from horngql_rdf.stores.syntax import is_modest

# The file by which a directory is known to be a store.
MARKER = "CURRENT"


class OxigraphStore:
    """The named `graphs` of a pyoxigraph store; by default, all its graphs as one."""

    lookup_cost = 5

    def __init__(self, store: ox.Store, graphs: Collection[Term] = ()) -> None:
        self._store = store
        self._graphs = [to_oxigraph(graph) for graph in dict.fromkeys(graphs)]
        with _reading():
            check_graphs(
                graphs,
                lambda name: not is_literal(name) and store.contains_named_graph(to_oxigraph(name)),
                lambda: map(from_oxigraph, store.named_graphs()),
            )

    @classmethod
    def open(cls, directory: str | os.PathLike[str], graphs: Collection[Term] = ()) -> Self:
        """Open a store's directory without writing to it."""
        return cls(open_read_only(Path(directory)), graphs)

    def in_use(self, classes: Collection[Term], properties: Collection[Term]) -> set[Term]:
        with _reading():
            used = {name for name in classes if next(self._match(None, TYPE, name), None)}
            return used | {name for name in properties if next(self._match(None, name, None), None)}

    def pairs(self, predicate: Term) -> Iterator[Pair]:
        with _reading():
            for quad in self._match(None, predicate, None):
                yield from_oxigraph(quad.subject), from_oxigraph(quad.object)

    def lookup(self, predicate: Term, nodes: Collection[Term], inverse: bool) -> Iterator[Pair]:
        with _reading():
            for node in nodes:
                if inverse:
                    for quad in self._match(None, predicate, node):
                        yield node, from_oxigraph(quad.subject)
                else:
                    for quad in self._match(node, predicate, None):
                        yield node, from_oxigraph(quad.object)

    def quads(
        self, subject: Term | None = None, predicate: Term | None = None, value: Term | None = None
    ) -> Iterator[Quad]:
        with _reading():
            for quad in self._match(subject, predicate, value):
                graph = quad.graph_name
                yield (
                    from_oxigraph(quad.subject),
                    quad.predicate.value,
                    from_oxigraph(quad.object),
                    None if type(graph) is ox.DefaultGraph else from_oxigraph(graph),
                )

    def select(self, query: str) -> set[Term] | None:
        if not is_modest(query):
            return None
        with _reading():
            try:
                rows: Any = self._store.query(
                    query,
                    default_graph=self._graphs or None,
                    use_default_graph_as_union=not self._graphs,
                )
            except SyntaxError:
                # The SPARQL parser has no lenient mode for slightly invalid IRIs.
                return None
            return {from_oxigraph(node) for row in rows if (node := row["x"]) is not None}

    def _match(
        self, subject: Term | None, predicate: Term | None, value: Term | None
    ) -> Iterator[ox.Quad]:
        if (subject and is_literal(subject)) or (predicate and not is_iri(predicate)):
            return
        s, p = [None if term is None else to_oxigraph(term) for term in (subject, predicate)]
        try:
            o = None if value is None else to_oxigraph(value)
        except SyntaxError:
            # RDF/XML lets in language tags, such as en_US, that no query can name.
            quads = self._match(subject, predicate, None)
            yield from (quad for quad in quads if from_oxigraph(quad.object) == value)
            return
        for graph in self._graphs or [None]:
            yield from self._store.quads_for_pattern(s, p, o, graph)


def in_memory(quads: Iterable[Quad]) -> ox.Store:
    """A pyoxigraph store of the quads."""
    store, node = ox.Store(), cache(to_oxigraph)
    for quad in quads:
        try:
            store.add(ox.Quad(*(node(term) for term in quad if term is not None)))
        except (TypeError, SyntaxError):
            raise StoreError(f"not an RDF triple: {' '.join(map(ntriples, quad[:3]))}") from None
    return store


def select_over(quads: Iterable[Quad], query: str) -> set[Term] | None:
    """`Store.select` for data that has no engine of its own, on a copy of it."""
    if not is_modest(query):
        return None
    triples = [(subject, predicate, value, None) for subject, predicate, value, _ in quads]
    try:
        found = OxigraphStore(in_memory(triples)).select(query)
    except StoreError:
        return None
    ends = (term for subject, _, value, _ in triples for term in (subject, value))
    return found and with_own_labels(found, lambda: ends)


def with_own_labels(found: set[Term], terms: Callable[[], Iterable[Term]]) -> set[Term]:
    """In a copy of the terms, Oxigraph knows a blank node with an unusual label by another one."""
    if not any(map(is_blank, found)):
        return found
    original = {from_oxigraph(to_oxigraph(term)): term for term in set(filter(is_blank, terms()))}
    return {original.get(term, term) for term in found}


def is_store(directory: str | os.PathLike[str]) -> bool:
    return os.path.isfile(os.path.join(directory, MARKER))


def open_read_only(directory: Path) -> ox.Store:
    try:
        if not directory.exists():
            raise StoreError(f"{directory}: no such directory; `load` makes a store")
        if not (directory / MARKER).is_file():
            raise StoreError(f"{directory}: not an Oxigraph store")
        return ox.Store.read_only(str(directory))
    except (OSError, RuntimeError) as error:
        raise StoreError(f"{directory}: cannot be opened as an Oxigraph store: {error}") from error


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError) as error:
        raise StoreError(f"the Oxigraph store cannot be read: {error}") from error
