"""What a caller may hand over, and how terms go back in the types of the caller's library."""

import os
import sys
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import pyoxigraph as ox

from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import Term
from horngql_rdf.rdf.reading import Source
from horngql_rdf.rdf.sources import DataFiles
from horngql_rdf.rdf.terms import from_oxigraph, from_rdflib, to_oxigraph, to_rdflib
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.oxigraph import OxigraphStore, is_store
from horngql_rdf.stores.protocol import Store

if TYPE_CHECKING:
    import rdflib

    from horngql_rdf.stores.remote import Endpoint

Graph: TypeAlias = "rdflib.Graph | ox.Store"
Data: TypeAlias = "Source | rdflib.Graph | ox.Store | Endpoint"
# A full IRI, a prefixed name, a local name or a label; or a term of rdflib or pyoxigraph.
NameLike: TypeAlias = "str | ox.NamedNode | ox.BlankNode"


def is_rdflib(value: object, kind: str = "Graph") -> bool:
    """Without importing rdflib, which is slow, for callers who never did."""
    return isinstance(value, getattr(sys.modules.get("rdflib"), kind, ()))


def is_source(value: object) -> bool:
    return isinstance(value, str | os.PathLike) or hasattr(value, "read")


def is_path(value: object) -> bool:
    """Whether it can be read again, which an open file and standard input cannot."""
    return isinstance(value, str | os.PathLike) and value != "-"


def check_path(value: object, purpose: str) -> None:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{purpose} must be a path, not {type(value).__name__}")


def as_text(name: NameLike) -> str:
    """A term of a library is exact, so it comes back in angle brackets."""
    if isinstance(name, ox.NamedNode | ox.BlankNode):
        return f"<{from_oxigraph(name)}>"
    if is_rdflib(name, "URIRef") or is_rdflib(name, "BNode"):
        return f"<{from_rdflib(name)}>"
    if not isinstance(name, str):
        raise InputError(f"a name must be a string or an RDF term, not {type(name).__name__}")
    return str(name)


def as_term(name: NameLike) -> Term:
    """For a name that must be a full IRI already."""
    return as_text(name).removeprefix("<").removesuffix(">")


def as_terms(names: "NameLike | Iterable[NameLike]") -> list[Term]:
    return list(map(as_term, several(names)))


def several(names: Any) -> Iterable[Any]:
    """A string, an open file and an rdflib Resource can be iterated, and are each one thing."""
    is_one = is_source(names) or hasattr(names, "identifier") or not isinstance(names, Iterable)
    return [names] if is_one else names


def files_of(
    data: Sequence[Any], graphs: Collection[Term], *, graph_names: bool
) -> DataFiles | None:
    """None for a directory, a graph, a store or an endpoint."""
    if not all(map(is_source, data)) or any(is_path(x) and is_store(x) for x in data[:1]):
        return None
    return DataFiles(tuple(data), tuple(graphs), graph_names or bool(graphs))


def open_store(
    data: Sequence[Any], graphs: Collection[Term], fetch: bool, graph_names: bool
) -> Store:
    if all(map(is_source, data)):
        if len(data) == 1 and isinstance(data[0], str | os.PathLike) and is_store(data[0]):
            return OxigraphStore.open(data[0], graphs)
        return MemoryStore.read(data, graphs, fetch=fetch, graph_names=graph_names)
    if len(data) > 1:
        raise InputError("give any number of files, or else one graph, store or endpoint")
    if isinstance(data[0], ox.Store):
        return OxigraphStore(data[0], graphs)
    if is_rdflib(data[0]):
        from horngql_rdf.stores.graph import GraphStore

        return GraphStore(data[0], graphs)
    if not hasattr(data[0], "lookup_cost"):
        kind = type(data[0]).__name__
        raise InputError(
            f"data must be files, an rdflib graph, a pyoxigraph store or an Endpoint, not {kind}"
        )
    if graphs:
        raise InputError("choose the graphs of an Endpoint when you make it")
    store: Store = data[0]
    return store


def open_without(open_whole: Callable[[], Store], graphs: Collection[Term]) -> Store:
    return open_whole().without(graphs)


def prefixes_of(value: Any) -> dict[str, str]:
    if is_rdflib(value):
        return {prefix: str(iri) for prefix, iri in value.namespaces()}
    return dict(getattr(value, "prefixes", {}))


def term_maker(data: Sequence[object]) -> Callable[[Term], Any] | None:
    """None where terms stay strings."""
    if any(map(is_rdflib, data)):
        return to_rdflib
    return to_oxigraph if any(isinstance(item, ox.Store) for item in data) else None
