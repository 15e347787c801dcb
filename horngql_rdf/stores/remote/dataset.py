"""Which of a server's graphs are the data, whatever its default graph may be."""

from collections.abc import Collection
from itertools import count

from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import Term, is_iri, ntriples
from horngql_rdf.stores.choice import SHOWN, check_graphs
from horngql_rdf.stores.protocol import Scope
from horngql_rdf.stores.remote import paging, virtuoso
from horngql_rdf.stores.remote.results import RefusedError, Service
from horngql_rdf.stores.syntax import is_writable, written

MAX_FROM = 100
_ANY = "?s ?p ?o"
_NAMED = f"GRAPH ?g {{ {_ANY} }}"


class Dataset:
    def __init__(self, service: Service, graphs: Collection[Term]) -> None:
        for graph in graphs:
            if not (is_iri(graph) and is_writable(graph)):
                raise InputError(f"the graph name {ntriples(graph)} is not an absolute IRI")
        self._service = service
        self._chosen = sorted(set(graphs))
        self._has_graphs = True
        self.is_virtuoso = False
        try:
            self.is_virtuoso = virtuoso.is_virtuoso(service)
        except RefusedError as refusal:
            # A store of plain triples rejects the keyword GRAPH.
            if refusal.status not in (400, 501):
                raise
            self._has_graphs = False
            self._has(_ANY)
        self._hidden = virtuoso.system_graphs(service) if self.is_virtuoso else []
        check_graphs(self._chosen, self._exists, self._some_graphs)

    def scope(self, triple: str, graph: str = "?g") -> str:
        """The triple pattern over all the data, with the variable bound in a named graph."""
        if self._chosen:
            # Given the graphs in VALUES, Oxigraph scans them instead of looking up the nodes.
            chosen = ", ".join(map(written, self._chosen))
            return f"GRAPH {graph} {{ {triple} }} FILTER({graph} IN ({chosen}))"
        named = self._in_named(triple, graph)
        if self.is_virtuoso:
            return named
        return f"{{ {triple} }} UNION {{ {named} }}" if self._has_graphs else triple + " ."

    def joining_scope(self) -> Scope:
        """A scope for a pattern of several triples, each of which may be in another graph."""
        if len(self._chosen) == 1:
            return lambda triple: f"GRAPH {written(self._chosen[0])} {{ {triple} }}"
        if not (self._chosen or self.is_virtuoso or (self._has_graphs and self._has(_NAMED))):
            return lambda triple: triple + " ."
        numbers = count(1)
        return lambda triple: self.scope(triple, f"?horngql_g{next(numbers)}")

    def clauses(self) -> str | None:
        """The FROM clauses that make the data a query's default graph, if any can."""
        graphs = self._chosen
        if not graphs and self._has_graphs and self._has(_NAMED):
            if self._has(_ANY):
                # SPARQL has no name for the default graph, so it has to hold everything.
                return None if self._has(f"{_NAMED} FILTER NOT EXISTS {{ {_ANY} }}") else ""
            reply = paging.at_once(
                self._service, f"{paging.distinct('?g', _NAMED)} LIMIT {MAX_FROM + 1}"
            )
            graphs = [row["g"] for row in reply.rows]
            if not reply.is_whole or len(graphs) > MAX_FROM or not all(map(is_writable, graphs)):
                return None
        return " ".join(f"FROM {written(graph)}" for graph in graphs)

    def _in_named(self, triple: str, graph: str = "?g") -> str:
        hidden = ", ".join(map(written, self._hidden))
        test = f" FILTER({graph} NOT IN ({hidden}))" if hidden else ""
        return f"GRAPH {graph} {{ {triple} }}{test}"

    def _has(self, pattern: str) -> bool:
        return bool(self._service.rows(f"SELECT ?s WHERE {{ {pattern} }} LIMIT 1"))

    def _exists(self, graph: Term) -> bool:
        return self._has_graphs and self._has(f"GRAPH {written(graph)} {{ {_ANY} }}")

    def _some_graphs(self) -> list[Term]:
        query = f"{paging.distinct('?g', self._in_named(_ANY))} LIMIT {SHOWN + 1}"
        return [row["g"] for row in self._service.rows(query)] if self._has_graphs else []
