"""Which of a server's graphs are the data, whatever its default graph may be."""

from collections.abc import Collection
from copy import copy
from itertools import count
from typing import Self

from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import Literal, Term, ntriples
from horngql_rdf.stores.choice import OUTPUT_IS_INPUT, SHOWN, check_graphs
from horngql_rdf.stores.own_graphs import (
    COMMENT,
    COUNTED,
    MARK,
    MOST_SEARCHED,
    is_scratch,
    scratch_test,
)
from horngql_rdf.stores.protocol import Scope
from horngql_rdf.stores.remote import paging
from horngql_rdf.stores.remote.profile import STANDARD, Oxigraph
from horngql_rdf.stores.remote.results import QueryService, RefusedError, Row
from horngql_rdf.stores.remote.virtuoso import Virtuoso, is_virtuoso
from horngql_rdf.stores.syntax import is_writable, is_writable_iri, union, values, written

MOST_FROM_CLAUSES = 100
# The statuses Bad Request and Not Implemented.
_NOT_UNDERSTOOD = (400, 501)
_ANY = "?s ?p ?o"
# If the default graph has so many triples of a named graph, it is taken to show them all.
_SAMPLE = 100


class RemoteDataset:
    """Making one asks the server what kind it is, and whether the chosen graphs exist."""

    def __init__(self, service: QueryService, graphs: Collection[Term]) -> None:
        for graph in graphs:
            if not is_writable_iri(graph):
                raise InputError(f"the graph name {ntriples(graph)} is not an absolute IRI")
        self._service = service
        self._chosen = sorted(set(graphs))
        self._has_graphs = True
        self._default_shows_hidden = False
        self._restated: Term | None = None
        self._gaps: list[Gap] = []
        self.inferred: list[Term] = []
        """The graphs of the data that `materialise` is known to have written."""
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

    def through(self, service: QueryService) -> Self:
        other = copy(self)
        other._service = service
        return other

    @property
    def reads_default_graph(self) -> bool:
        return self.profile.has_default_graph and not self._chosen

    def without(self, graphs: Collection[Term], *, default_is_union: bool | None = None) -> Self:
        """The same data less some named graphs, which the default graph may show as well.

        Unless the caller knows whether it does, the server is asked.
        """
        if not set(graphs).isdisjoint(self._chosen):
            raise InputError(OUTPUT_IS_INPUT)
        if default_is_union is None:
            check_graphs(graphs, self._exists, self._some_graphs)
            default_is_union = self.reads_default_graph and any(map(self._default_shows, graphs))
        other = copy(self)
        other._hidden = [*self._hidden, *graphs]
        other._default_shows_hidden |= default_is_union
        other._gaps = [other.union_gap()] if other._default_shows_hidden else []
        return other

    def _default_shows(self, graph: Term) -> bool:
        sample = f"SELECT * WHERE {{ GRAPH {written(graph)} {{ {_ANY} }} }} LIMIT {_SAMPLE}"
        return not self._has(f"{{ {sample} }} FILTER NOT EXISTS {{ {_ANY} }}")

    def with_restated(self, graph: Term | None) -> Self:
        """The graph has the default graph's own triples that a hidden graph has too, if any do."""
        other = copy(self)
        other._restated, other._gaps = graph, []
        return other

    def gaps(self) -> list[Gap]:
        return self._gaps

    def union_gap(self) -> Gap:
        return Gap(
            Code.UNION_DEFAULT_GRAPH,
            "the server's default graph is the union of all graphs, so a triple that is stated"
            " outside the named graphs is missed if a scratch graph or a graph that is left out"
            " has it too. Keep the data in named graphs, and choose them with --graph",
        )

    def own_graphs(self) -> list[str]:
        """Patterns that bind ?own to the graphs that `materialise` wrote, without a scan.

        They bind ?shown to whether the default graph shows those too.
        """
        if not self._has_graphs:
            return []
        marked = f"?own {written(COMMENT)} {written(MARK)}"
        is_ours = f'STRENDS(STR(?said), "{COUNTED}") || {scratch_test("?own")}'
        signed = f"?own {written(COMMENT)} ?said FILTER({is_ours})"
        if self._chosen:
            some = values("own", self._chosen)
        elif self.profile.lists_graphs:
            some = f"{{ SELECT ?own WHERE {{ GRAPH ?own {{}} }} LIMIT {MOST_SEARCHED} }}"
        else:
            comments = f"GRAPH ?own {{ ?about {written(COMMENT)} ?text }}"
            some = f"{{ SELECT ?own ?about WHERE {{ {comments} }} LIMIT {MOST_SEARCHED} }}"
            some += " FILTER(?own = ?about)"
        ways = {signed: f"{some} FILTER EXISTS {{ GRAPH ?own {{ {signed} }} }}"}
        if not self._chosen:
            ways[marked] = f"GRAPH ?own {{ {marked} }}"
        if not self.reads_default_graph:
            return list(ways.values())
        return [f"{{ {way} }} BIND(EXISTS {{ {sign} }} AS ?shown)" for sign, way in ways.items()]

    def noticing(self, rows: Collection[Row]) -> Self:
        """The same data, given the solutions of `own_graphs`."""
        other = copy(self)
        names = {row["own"] for row in rows}.difference(self._hidden)
        other.inferred = sorted(name for name in names if not is_scratch(name))
        shown = (x["own"] for x in rows if Literal.of(x.get("shown", '""')).text in ("true", "1"))
        if not self._default_shows_hidden and any(map(is_scratch, shown)):
            other._default_shows_hidden, other._gaps = True, [self.union_gap()]
        return other

    def hides(self, graph: str) -> str:
        """An expression that holds if the variable is bound to a graph that is no data."""
        tests = [f"{graph} = {written(name)}" for name in self._hidden]
        return f"({' || '.join([*tests, scratch_test(graph)])})"

    def only(self, graphs: Collection[Term]) -> Self | None:
        """Just those of the named graphs that belong to the data, or None if none can."""
        other = copy(self)
        names = {x for x in graphs if is_writable_iri(x) and self._has_graphs}
        names = {name for name in names if not is_scratch(name)}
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
        if not graphs and (self._hidden or self._default_shows_hidden):
            return None
        if not graphs and self._has_named_data():
            named = self._in_named(_ANY)
            if self._has(_ANY):
                # SPARQL has no name for the default graph, so it has to hold everything.
                return None if self._has(f"{named} FILTER NOT EXISTS {{ {_ANY} }}") else ""
            query = f"{paging.distinct('?g', named)} LIMIT {MOST_FROM_CLAUSES + 1}"
            reply = paging.at_once(self._service, query)
            graphs = [row["g"] for row in reply.rows]
            is_whole = reply.is_whole and len(graphs) <= MOST_FROM_CLAUSES
            if not (is_whole and all(map(is_writable, graphs))):
                return None
        return " ".join(f"FROM {written(graph)}" for graph in graphs)

    def _in_default(self, triple: str) -> str:
        if not self._default_shows_hidden:
            return f"{triple} ."
        hidden = f"GRAPH ?horngql_h {{ {triple} }} FILTER({self.hides('?horngql_h')})"
        stated = f"{triple} . FILTER NOT EXISTS {{ {hidden} }}"
        if self._restated is None:
            return stated
        return union([stated, f"GRAPH {written(self._restated)} {{ {triple} }}"])

    def _in_named(self, triple: str, graph: str = "?g") -> str:
        # Some servers take ten times as long to compile the same test written with NOT IN.
        tests = [f"{graph} != {written(name)}" for name in self._hidden]
        tests.append(f"!{scratch_test(graph)}")
        return f"GRAPH {graph} {{ {triple} }} FILTER({' && '.join(tests)})"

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
