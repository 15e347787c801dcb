"""Files read straight into columns, which is much faster than loading a triplestore."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import Any, Self

import pyoxigraph as ox

from horngql_rdf.logic.terms import TYPE, Term
from horngql_rdf.rdf.blanks import BlankNodes
from horngql_rdf.rdf.reading import Source, parse
from horngql_rdf.rdf.terms import from_oxigraph
from horngql_rdf.stores.choice import check_graphs
from horngql_rdf.stores.oxigraph import select_over
from horngql_rdf.stores.protocol import Pair, Quad, Store

# Subjects and objects in turn. Literals stay as the parser made them: few are ever looked at.
_Cells = list[Any]


class MemoryStore(Store):
    lookup_cost = 0

    def __init__(self) -> None:
        self.prefixes: dict[str, str] = {}
        self.warnings: list[str] = []
        self._cells: dict[Term, list[tuple[Term | None, _Cells]]] = defaultdict(list)

    @classmethod
    def read(
        cls,
        sources: Iterable[Source],
        graphs: Collection[Term] = (),
        *,
        fetch: bool = False,
        graph_names: bool = True,
    ) -> Self:
        """Without `graph_names`, which take time to read, all is put in the default graph."""
        store = cls()
        taken: set[Term] = set()
        seen: dict[Term, None] = {}
        iris: dict[Term, Term] = {}
        for source in sources:
            consume = partial(_tabulate, iris, taken, bool(graphs or graph_names))
            document = parse(source, consume, fetch=fetch)
            blanks, tables = document.value
            blanks.commit()
            store.prefixes = document.prefixes | store.prefixes
            store.warnings += document.warnings
            for graph, table in tables.items():
                seen.update({graph: None} if graph else {})
                for predicate, cells in table.items() if not graphs or graph in graphs else ():
                    store._cells[predicate].append((graph, cells))
        check_graphs(graphs, seen.__contains__, seen.keys)
        return store

    @classmethod
    def of(cls, triples: Iterable[tuple[Term, Term, Term]]) -> Self:
        store = cls()
        tables: dict[Term, _Cells] = defaultdict(list)
        for subject, predicate, value in triples:
            tables[predicate] += subject, value
        store._cells.update({predicate: [(None, cells)] for predicate, cells in tables.items()})
        return store

    def subjects(self, predicate: Term) -> list[Term]:
        """The first column of `pairs`, at far less cost."""
        return _joined(cells[::2] for _, cells in self._cells.get(predicate, ()))

    def objects(self, predicate: Term) -> list[Term]:
        """The second column of `pairs`."""
        return _joined(_objects(cells) for _, cells in self._cells.get(predicate, ()))

    def in_use(self, classes: Collection[Term], properties: Collection[Term]) -> set[Term]:
        used = self._cells.keys() & properties
        return used | set(self.objects(TYPE)).intersection(classes) if classes else used

    def pairs(self, predicate: Term) -> Iterator[Pair]:
        return zip(self.subjects(predicate), self.objects(predicate), strict=True)

    def lookup(self, predicate: Term, nodes: Collection[Term], inverse: bool) -> list[Pair]:
        wanted = set(nodes)
        if inverse:
            return [(value, subject) for subject, value in self.pairs(predicate) if value in wanted]
        return [pair for pair in self.pairs(predicate) if pair[0] in wanted]

    def quads(
        self, subject: Term | None = None, predicate: Term | None = None, value: Term | None = None
    ) -> Iterator[Quad]:
        for name in list(self._cells) if predicate is None else [predicate]:
            for graph, cells in self._cells.get(name, ()):
                for s, o in zip(cells[::2], _objects(cells), strict=True):
                    if subject in (None, s) and value in (None, o):
                        yield s, name, o, graph

    def select(self, query: str) -> set[Term] | None:
        return select_over(self.quads(), query)


def _tabulate(
    iris: dict[Term, Term], taken: set[Term], graph_names: bool, quads: Iterator[Any]
) -> tuple[BlankNodes, dict[Term | None, dict[Term, _Cells]]]:
    """The hot loop of `ask`. `iris` keeps one string for each IRI, however often it occurs."""
    blanks = BlankNodes(taken)

    def term(node: Any) -> Term:
        return blanks[node.value] if type(node) is ox.BlankNode else from_oxigraph(node)

    shared, named, literal = iris.setdefault, ox.NamedNode, ox.Literal
    tables: dict[Term | None, dict[Term, _Cells]] = defaultdict(lambda: defaultdict(list))
    runs = groupby(quads, attrgetter("graph_name")) if graph_names else [(ox.DefaultGraph(), quads)]
    for graph, run in runs:
        table = tables[None if type(graph) is ox.DefaultGraph else term(graph)]
        for quad in run:
            subject, value = quad.subject, quad.object
            subject = shared(iri := subject.value, iri) if type(subject) is named else term(subject)
            if type(value) is named:
                value = shared(iri := value.value, iri)
            elif type(value) is not literal:
                value = term(value)
            table[quad.predicate.value].extend((subject, value))
    return blanks, tables


def _objects(cells: _Cells) -> list[Term]:
    found = cells[1::2]
    if set(map(type, found)) != {str}:
        cells[1::2] = found = [x if type(x) is str else from_oxigraph(x) for x in found]
    return found


def _joined(columns: Iterable[list[Term]]) -> list[Term]:
    whole: list[Term] = []
    for column in columns:
        whole += column
    return whole
