"""Which of a server's graphs are the data, whatever its default graph may be."""

from collections.abc import Collection
from copy import copy
from itertools import count
from typing import Self

from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import Term, is_iri, ntriples
from horngql_rdf.stores.choice import OUTPUT_IS_INPUT, SHOWN, check_graphs
from horngql_rdf.stores.protocol import Scope
from horngql_rdf.stores.remote import paging
from horngql_rdf.stores.remote.profile import STANDARD, Oxigraph
from horngql_rdf.stores.remote.results import QueryService, RefusedError
from horngql_rdf.stores.remote.virtuoso import Virtuoso, is_virtuoso
from horngql_rdf.stores.syntax import is_writable, written

MOST_FROM_CLAUSES = 100
# The statuses Bad Request and Not Implemented.
_NOT_UNDERSTOOD = (400, 501)
_ANY = "?s ?p ?o"
_NAMED = f"GRAPH ?g {{ {_ANY} }}"


class RemoteDataset:
    """Making one asks the server what kind it is, and whether the chosen graphs exist."""

    def __init__(self, service: QueryService, graphs: Collection[Term]) -> None:
        for graph in graphs:
            if not (is_iri(graph) and is_writable(graph)):
                raise InputError(f"the graph name {ntriples(graph)} is not an absolute IRI")
        self._service = service
        self._chosen = sorted(set(graphs))
        self._has_graphs = True
        self._left_out_of_default: list[Term] = []
        self.profile = STANDARD
        try:
            if is_virtuoso(service):
                self.profile = Virtuoso()
            elif service.software.startswith("Oxigraph"):
                self.profile = Oxigraph()
        except RefusedError as refusal:
            # A store of plain triples rejects the keyword GRAPH.
            if refusal.status not in _NOT_UNDERSTOOD:
                raise
            self._has_graphs = False
            self._has(_ANY)
        self._hidden = self.profile.system_graphs(service)
        check_graphs(self._chosen, self._exists, self._some_graphs)

    def without(self, graphs: Collection[Term], *, default_is_union: bool) -> Self:
        """The same data less some named graphs, which the default graph may show as well."""
        if not set(graphs).isdisjoint(self._chosen):
            raise InputError(OUTPUT_IS_INPUT)
        other = copy(self)
        other._hidden = [*self._hidden, *graphs]
        other._left_out_of_default = list(graphs) if default_is_union else []
        return other

    def only(self, graphs: Collection[Term]) -> Self | None:
        """Just those of the named graphs that belong to the data, or None if none can."""
        other = copy(self)
        names = {x for x in graphs if is_iri(x) and is_writable(x) and self._has_graphs}
        other._chosen = sorted(names & {*self._chosen} if self._chosen else names - {*self._hidden})
        return other if other._chosen else None

    def graph_names(self) -> list[Term]:
        if self._chosen or not self._has_graphs:
            return list(filter(self._exists, self._chosen))
        return sorted(
            row["g"] for row in paging.all_rows(self._service, "?g", self._in_named(_ANY))
        )

    def scope(self, triple: str, graph: str = "?g") -> str:
        """The triple pattern over all the data, with the variable bound in a named graph."""
        if self._chosen:
            # Given the graphs in VALUES, Oxigraph scans them instead of looking up the nodes.
            chosen = ", ".join(map(written, self._chosen))
            return f"GRAPH {graph} {{ {triple} }} FILTER({graph} IN ({chosen}))"
        named = self._in_named(triple, graph)
        if not self.profile.has_default_graph:
            return named
        default = self._in_default(triple)
        return f"{{ {default} }} UNION {{ {named} }}" if self._has_graphs else default

    def exists(self, triple: str) -> str:
        """An expression that holds if the data has a match. A UNION in EXISTS is far slower."""
        if self._chosen or not (self.profile.has_default_graph and self._has_graphs):
            return f"EXISTS {{ {self.scope(triple)} }}"
        return f"EXISTS {{ {self._in_default(triple)} }} || EXISTS {{ {self._in_named(triple)} }}"

    def joining_scope(self) -> Scope:
        """A scope for a pattern of several triples, each of which may be in another graph."""
        if len(self._chosen) == 1:
            return lambda triple: f"GRAPH {written(self._chosen[0])} {{ {triple} }}"
        if not self._chosen and self.profile.has_default_graph and not self._has_named_data():
            return self._in_default
        numbers = count(1)
        return lambda triple: self.scope(triple, f"?horngql_g{next(numbers)}")

    def clauses(self) -> str | None:
        """The FROM clauses that make the data a query's default graph, if any can."""
        graphs = self._chosen
        if not graphs and self._hidden:
            return None
        if not graphs and self._has_named_data():
            if self._has(_ANY):
                # SPARQL has no name for the default graph, so it has to hold everything.
                return None if self._has(f"{_NAMED} FILTER NOT EXISTS {{ {_ANY} }}") else ""
            query = f"{paging.distinct('?g', _NAMED)} LIMIT {MOST_FROM_CLAUSES + 1}"
            reply = paging.at_once(self._service, query)
            graphs = [row["g"] for row in reply.rows]
            is_whole = reply.is_whole and len(graphs) <= MOST_FROM_CLAUSES
            if not (is_whole and all(map(is_writable, graphs))):
                return None
        return " ".join(f"FROM {written(graph)}" for graph in graphs)

    def _in_default(self, triple: str) -> str:
        tests = (
            f" FILTER NOT EXISTS {{ GRAPH {written(graph)} {{ {triple} }} }}"
            for graph in self._left_out_of_default
        )
        return f"{triple} .{''.join(tests)}"

    def _in_named(self, triple: str, graph: str = "?g") -> str:
        # Some servers take ten times as long to compile the same test written with NOT IN.
        tests = " && ".join(f"{graph} != {written(name)}" for name in self._hidden)
        test = f" FILTER({tests})" if tests else ""
        return f"GRAPH {graph} {{ {triple} }}{test}"

    def _has_named_data(self) -> bool:
        any_triple = "" if self.profile.lists_graphs else _ANY
        return self._has_graphs and self._has(self._in_named(any_triple))

    def _has(self, pattern: str) -> bool:
        return bool(self._service.rows(f"SELECT ?s WHERE {{ {pattern} }} LIMIT 1"))

    def _exists(self, graph: Term) -> bool:
        return self._has_graphs and self._has(f"GRAPH {written(graph)} {{ {_ANY} }}")

    def _some_graphs(self) -> list[Term]:
        query = f"{paging.distinct('?g', self._in_named(_ANY))} LIMIT {SHOWN + 1}"
        return [row["g"] for row in self._service.rows(query)] if self._has_graphs else []
