"""An rdflib Graph, Dataset or ConjunctiveGraph."""

import weakref
from collections import deque
from collections.abc import Collection, Hashable, Iterator
from functools import cache, cached_property
from itertools import islice
from typing import Any

import rdflib
from rdflib.graph import ReadOnlyGraphAggregate
from rdflib.plugins.stores.memory import Memory
from rdflib.store import StoreCreatedEvent, TripleAddedEvent, TripleRemovedEvent

from horngql_rdf.logic.terms import STRING, TYPE, Literal, Term, Triple, is_literal
from horngql_rdf.rdf.terms import from_rdflib, to_rdflib
from horngql_rdf.stores.choice import check_graphs
from horngql_rdf.stores.own_graphs import is_scratch
from horngql_rdf.stores.oxigraph import select_over
from horngql_rdf.stores.protocol import Pair, Quad, Row, Store

_XSD_STRING = rdflib.URIRef(STRING)
_MANY_CLASSES = 1_000


class GraphStore(Store):
    """The named `graphs` of a dataset; by default, all its graphs as one.

    A plain Graph is a default graph, whatever its identifier.
    """

    lookup_cost = 5

    def __init__(self, graph: rdflib.Graph, graphs: Collection[Term] = ()) -> None:
        self._graph = graph
        self._chosen = frozenset(graphs)
        # The store beneath a dataset is read directly: Dataset.graphs() adds a graph to it.
        self._is_dataset = _is_dataset(graph)
        self._default = default_graph(graph).identifier
        # The texts that have been read with an explicit xsd:string.
        self._typed_texts: set[str] = set()
        if graphs:
            contexts = graph.store.contexts() if self._is_dataset else ()
            names = {name for name in map(self._name, contexts) if name is not None}
            check_graphs(graphs, names.__contains__, lambda: sorted(names))
        self.current()

    def current(self) -> Store:
        """Notices the scratch graphs that a dump of a store has brought in."""
        contexts = self._graph.store.contexts() if self._is_dataset else ()
        self._has_scratch = any(is_scratch(self._name(x) or "") for x in contexts)
        return self

    def version(self) -> Hashable:
        """Only rdflib's default store shows changes: additions by events, removals by size."""
        store = self._graph.store
        if type(store) is not Memory or isinstance(self._graph, ReadOnlyGraphAggregate):
            return None
        graphs: list[Any] = [store, *store.contexts()] if self._is_dataset else [self._graph]
        return *self._last_event, sum(map(len, graphs))

    @cached_property
    def _last_event(self) -> deque[object]:
        """Listens while this object lives. The listener is a built-in, so the graph pickles."""
        events: deque[object] = deque(maxlen=1)
        dispatcher: Any = self._graph.store.dispatcher
        listener = events.append
        # A dispatcher with any listener raises on each kind of event that has none.
        for kind in (StoreCreatedEvent, TripleAddedEvent, TripleRemovedEvent):
            dispatcher.subscribe(kind, listener)
        weakref.finalize(self, _unsubscribe, dispatcher, listener)
        return events

    def in_use(self, classes: Collection[Term], properties: Collection[Term]) -> set[Term]:
        # A large ontology has more classes than most graphs have types, which are then read.
        if len(classes) >= _MANY_CLASSES and self.count(TYPE, None, len(classes)) < len(classes):
            used = {name for _, name in self.pairs(TYPE)}.intersection(classes)
        else:
            used = {name for name in classes if next(self._triples(None, TYPE, name), None)}
        return used | {name for name in properties if next(self._triples(None, name, None), None)}

    def pairs(self, predicate: Term) -> Iterator[Pair]:
        for subject, _, value in self._triples(None, predicate, None):
            yield from_rdflib(subject), from_rdflib(value)

    def lookup(self, predicate: Term, nodes: Collection[Term], inverse: bool) -> Iterator[Pair]:
        for node in nodes:
            pattern = (None, predicate, node) if inverse else (node, predicate, None)
            for triple in self._triples(*pattern):
                yield node, from_rdflib(triple[0 if inverse else 2])

    def quads(
        self, subject: Term | None = None, predicate: Term | None = None, value: Term | None = None
    ) -> Iterator[Quad]:
        for (s, p, o), contexts in self._match(subject, predicate, value):
            for name in map(self._name, contexts):
                if not self._chosen or name in self._chosen:
                    yield from_rdflib(s), from_rdflib(p), from_rdflib(o), name

    def count(self, predicate: Term, value: Term | None, most: int) -> int:
        return sum(1 for _ in islice(self._triples(None, predicate, value), most))

    def select(self, query: str) -> set[Term] | None:
        # rdflib's engine recurses once for each step of a path, and fails on long ones.
        return select_over(self.quads(), query)

    def respelled_rows(self, rows: list[Row]) -> list[Row]:
        if not self._typed_texts:
            return rows
        respelled = cache(self._respelled)
        return [tuple(term and respelled(term) for term in row) for row in rows]

    def respelled_triples(self, triples: list[Triple]) -> list[Triple]:
        if not self._typed_texts:
            return triples
        anywhere = cache(self._respelled)

        def value_of(subject: Term, predicate: Term, value: Term) -> Term:
            # A derived triple is spelt like the subject's own, from which it probably comes.
            stated = self._spelling(subject, predicate, value)
            return stated or self._spelling(subject, None, value) or anywhere(value)

        return [(s, p, value_of(s, p, o)) for s, p, o in triples]

    def _respelled(self, term: Term) -> Term:
        return self._spelling(None, None, term) or term

    def _spelling(self, subject: Term | None, predicate: Term | None, value: Term) -> Term | None:
        """The value as a matching triple spells it, or None if it is a string that none has."""
        if not is_literal(value):
            return value
        text, datatype, _ = Literal.of(value)
        if datatype != STRING or text not in self._typed_texts:
            return value
        for _, _, node in self._triples(subject, predicate, value):
            return f"{value}^^{STRING}" if node.datatype else value
        return None

    def _triples(
        self, subject: Term | None, predicate: Term | None, value: Term | None
    ) -> Iterator[Any]:
        for triple, contexts in self._match(subject, predicate, value):
            if not self._chosen or not self._chosen.isdisjoint(map(self._name, contexts)):
                yield triple

    def _match(
        self, subject: Term | None, predicate: Term | None, value: Term | None
    ) -> Iterator[tuple[Any, Any]]:
        """Each matching triple, with the graphs that hold it."""
        s, p = (None if term is None else to_rdflib(term) for term in (subject, predicate))
        traffic = self.traffic
        traffic.requests += 1
        for o in spellings(None if value is None else to_rdflib(value)):
            pattern: Any = (s, p, o)
            matches: Iterator[tuple[Any, Any]]
            if self._is_dataset:
                matches = self._graph.store.triples(pattern, None)
            else:
                matches = ((triple, (self._graph,)) for triple in self._graph.triples(pattern))
            for match in self._outside_scratch(matches) if self._has_scratch else matches:
                traffic.rows += 1
                if getattr(match[0][2], "datatype", None) == _XSD_STRING:
                    self._typed_texts.add(str(match[0][2]))
                yield match

    def _outside_scratch(self, matches: Iterator[tuple[Any, Any]]) -> Iterator[tuple[Any, Any]]:
        for triple, contexts in matches:
            if others := [x for x in contexts if not is_scratch(self._name(x) or "")]:
                yield triple, others

    def _name(self, context: Any) -> Term | None:
        identifier = getattr(context, "identifier", context)
        return None if identifier in (None, self._default) else from_rdflib(identifier)


def default_graph(graph: Any) -> Any:
    """The default graph of a dataset. For a plain Graph, it is the graph itself."""
    if isinstance(graph, rdflib.Dataset):
        return graph.default_graph
    return graph.default_context if _is_dataset(graph) else graph


def _unsubscribe(dispatcher: Any, listener: object) -> None:
    listeners = dispatcher.get_map() or {}
    others = {kind: [x for x in some if x is not listener] for kind, some in listeners.items()}
    dispatcher.set_map(others if any(others.values()) else None)


def _is_dataset(graph: Any) -> bool:
    """Whether it has named graphs. An aggregate has the type of a dataset, but an empty store."""
    is_aggregate = isinstance(graph, ReadOnlyGraphAggregate)
    return isinstance(graph, rdflib.ConjunctiveGraph) and not is_aggregate


def spellings(node: Any) -> list[Any]:
    """rdflib keeps "a" and "a"^^xsd:string apart, which RDF 1.1 makes one term."""
    is_text = isinstance(node, rdflib.Literal) and not node.language
    if is_text and node.datatype in (None, _XSD_STRING):
        return [rdflib.Literal(str(node)), rdflib.Literal(str(node), datatype=_XSD_STRING)]
    return [node]
