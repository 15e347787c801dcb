"""The graphs that a query's GRAPH, FROM and FROM NAMED choose, each reasoned over alone."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from horngql_rdf.logic.terms import Term, Triple
from horngql_rdf.reasoner.reasoner import Decided, Saturated
from horngql_rdf.reasoner.stated import Stated
from horngql_rdf.sparql.entailment.graph import EntailedGraph
from horngql_rdf.sparql.entailment.views import View, further_gaps
from horngql_rdf.sparql.syntax.patterns import PRIVATE, is_variable
from horngql_rdf.sparql.syntax.query import Block, Query
from horngql_rdf.stores.choice import check_graphs
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.protocol import Store

# Default graphs that FROM has put together are kept, up to this many.
MOST_MERGES = 16
# Up to this many graphs of a local store are read where they are.
MOST_IN_PLACE = 200


class QueryDataset(NamedTuple):
    """The default graph of one query, and the names of its other graphs."""

    default: View
    named: list[Term]
    # Whether its graphs may be read where they are, each as a store of its own.
    in_place: bool


class Graphs:
    """Keeps each graph's view for the next query."""

    def __init__(self, reasoner: Decided) -> None:
        self._reasoner = reasoner
        self._store = reasoner.stated.store
        self.union = View(None, EntailedGraph(reasoner))
        self._views: dict[tuple[Term, bool], View] = {}
        self._merges: dict[tuple[frozenset[Term], bool], View] = {}

    def dataset(self, query: Query) -> QueryDataset:
        # A server's blank nodes keep their labels only within one store, so no join may span two.
        read = {block.graph for block in query.blocks}
        is_single = len(read) == 1 and not any(name and is_variable(name) for name in read)
        in_place = self._store.is_indexed and (is_single or self._store.shares_blank_nodes)
        if query.dataset is None:
            return QueryDataset(self.union, self._names if query.graphs else [], in_place)
        merged, named = query.dataset
        check_graphs((*merged, *named), set(self._names).__contains__, lambda: self._names)
        if (key := (frozenset(merged), in_place)) not in self._merges:
            if len(self._merges) >= MOST_MERGES:
                self._merges.clear()
            name = f"{PRIVATE}from:" + " ".join(sorted(key[0])).encode().hex()
            store = self._store.only(merged) if in_place else self._copy(merged)
            self._merges[key] = self._view(name, store, with_ontology=True)
        return QueryDataset(self._merges[key], list(dict.fromkeys(named)), in_place)

    def read_by(self, dataset: QueryDataset, block: Block) -> Sequence[View]:
        if block.graph is None:
            return [dataset.default]
        names = [name for name in dataset.named if is_variable(block.graph) or name == block.graph]
        in_place = dataset.in_place and len(names) <= MOST_IN_PLACE
        for name in names:
            if (name, in_place) not in self._views:
                store = self._store.only([name]) if in_place else self._copy([name])
                self._views[name, in_place] = self._view(name, store, with_ontology=False)
        return [self._views[name, in_place] for name in names]

    @cached_property
    def _names(self) -> list[Term]:
        return self._store.graph_names()

    @cached_property
    def _triples(self) -> dict[Term, list[Triple]]:
        graphs = defaultdict(list)
        for subject, predicate, value, name in self._store.quads():
            if name is not None:
                graphs[name].append((subject, predicate, value))
        return dict(graphs)

    def _copy(self, names: Iterable[Term]) -> Store:
        return MemoryStore.of(triple for name in names for triple in self._triples.get(name, ()))

    def _view(self, name: Term, store: Store, with_ontology: bool) -> View:
        whole = self._reasoner
        start = Stated(whole.ontology, store, whole.names.prefixes, whole.settings)
        reasoner = Saturated(start).decided(properties=None)
        # An axiom that the union satisfies may be left open by a part of it.
        gaps = tuple(further_gaps(reasoner, whole, "within a graph"))
        return View(name, EntailedGraph(reasoner, with_ontology=with_ontology), gaps)
