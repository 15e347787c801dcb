"""The graphs that a query's GRAPH, FROM and FROM NAMED choose, each reasoned over alone."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from horngql_rdf.logic.terms import Term, Triple
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.sparql.entailment.graph import EntailedGraph
from horngql_rdf.sparql.entailment.views import View
from horngql_rdf.sparql.syntax.patterns import PRIVATE, is_variable
from horngql_rdf.sparql.syntax.query import Block, Query
from horngql_rdf.stores.choice import check_graphs
from horngql_rdf.stores.memory import MemoryStore

# Default graphs that FROM has put together are kept, up to this many.
MOST_MERGES = 16


class Dataset(NamedTuple):
    """The default graph of one query, and the names of its other graphs."""

    default: View
    named: list[Term]


class Graphs:
    """Keeps each graph's view for the next query."""

    def __init__(self, reasoner: Reasoner) -> None:
        self._reasoner = reasoner
        self.union = View(None, EntailedGraph(reasoner))
        self._views: dict[Term, View] = {}
        self._merges: dict[frozenset[Term], View] = {}

    def dataset(self, query: Query) -> Dataset:
        if query.dataset is None:
            return Dataset(self.union, sorted(self._triples) if query.graphs else [])
        merged, named = query.dataset
        check_graphs((*merged, *named), self._triples.__contains__, self._triples.keys)
        if (key := frozenset(merged)) not in self._merges:
            if len(self._merges) >= MOST_MERGES:
                self._merges.clear()
            name = f"{PRIVATE}from:" + " ".join(sorted(key)).encode().hex()
            self._merges[key] = self._view(name, merged, with_ontology=True)
        return Dataset(self._merges[key], list(dict.fromkeys(named)))

    def read_by(self, dataset: Dataset, block: Block) -> Sequence[View]:
        if block.graph is None:
            return [dataset.default]
        names = [name for name in dataset.named if is_variable(block.graph) or name == block.graph]
        for name in names:
            if name not in self._views:
                self._views[name] = self._view(name, [name], with_ontology=False)
        return [self._views[name] for name in names]

    @cached_property
    def _triples(self) -> dict[Term, list[Triple]]:
        graphs = defaultdict(list)
        for subject, predicate, value, name in self._reasoner.facts.store.quads():
            if name is not None:
                graphs[name].append((subject, predicate, value))
        return dict(graphs)

    def _view(self, name: Term, graphs: Iterable[Term], with_ontology: bool) -> View:
        whole = self._reasoner
        store = MemoryStore.of(triple for graph in graphs for triple in self._triples[graph])
        reasoner = Reasoner(whole.ontology, store, whole.names.prefixes, whole.settings)
        # An axiom that the union satisfies may be left open by a part of it.
        doubts = not whole.skips_checks and set(reasoner.audit.doubts) - set(whole.audit.doubts)
        gaps = ("axioms that are not used in full could matter within a graph",) * bool(doubts)
        return View(name, EntailedGraph(reasoner, with_ontology=with_ontology), gaps)
