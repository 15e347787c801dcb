"""Files read straight into columns, which is much faster than loading a triplestore."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import partial
from itertools import chain, compress
from typing import Self

from horngql_rdf.logic.terms import TYPE, Term, Triple
from horngql_rdf.rdf.reading import Source, tabulate
from horngql_rdf.rdf.tables import FileTable, ListedRows, PackedColumns, Rows
from horngql_rdf.stores.choice import check_graphs
from horngql_rdf.stores.own_graphs import is_scratch
from horngql_rdf.stores.oxigraph import select_over
from horngql_rdf.stores.protocol import Pair, Quad, Store, Vocabulary

_DUMP = re.compile(r"\.(nq|trig)(\.\w+)?$", re.IGNORECASE)


class MemoryStore(Store):
    lookup_cost = 0

    def __init__(self) -> None:
        self.prefixes: dict[str, str] = {}
        self.warnings: list[str] = []
        self._rows: dict[Term, list[tuple[Term | None, Rows]]] = {}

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
        seen: dict[Term, None] = {}
        new_table = partial(FileTable, {}, set())
        keeps_names = bool(graphs or graph_names)
        for source in sources:
            # The dump of a store may hold a scratch graph, which only its name gives away.
            reads_names = keeps_names or _DUMP.search(str(source)) is not None
            document = tabulate(source, partial(new_table, reads_names), fetch=fetch)
            document.value.blanks.commit()
            store.prefixes = document.prefixes | store.prefixes
            store.warnings += document.warnings
            for graph, predicate, rows in document.value.rows:
                if graph and is_scratch(graph):
                    continue
                if graph:
                    seen[graph] = None
                if not graphs or graph in graphs:
                    name = graph if keeps_names else None
                    store._rows.setdefault(predicate, []).append((name, rows))
        check_graphs(graphs, seen.__contains__, seen.keys)
        return store

    @classmethod
    def of(cls, triples: Iterable[Triple]) -> Self:
        store = cls()
        cells: dict[Term, list[Term]] = defaultdict(list)
        for subject, predicate, value in triples:
            cells[predicate] += subject, value
        store._rows = {predicate: [(None, ListedRows(some))] for predicate, some in cells.items()}
        return store

    def _parts(self, predicate: Term) -> list[Rows]:
        return [rows for _, rows in self._rows.get(predicate, ())]

    def subjects(self, predicate: Term) -> list[Term]:
        """Give the first column of `pairs`, at far less cost."""
        return _joined(rows.subjects() for rows in self._parts(predicate))

    def objects(self, predicate: Term) -> list[Term]:
        """Give the second column of `pairs`."""
        return _joined(rows.objects() for rows in self._parts(predicate))

    def columns(self, predicate: Term) -> tuple[list[Term], list[Term]]:
        return self.subjects(predicate), self.objects(predicate)

    def packed_columns(self, predicate: Term) -> list[PackedColumns]:
        return [rows.packed() for rows in self._parts(predicate)]

    def distinct_objects(self, predicate: Term) -> set[Term]:
        return set(chain.from_iterable(rows.values() for rows in self._parts(predicate)))

    def in_use(self, classes: Collection[Term], properties: Collection[Term]) -> set[Term]:
        used = self._rows.keys() & properties
        return used | self.distinct_objects(TYPE).intersection(classes) if classes else used

    def graph_names(self) -> list[Term]:
        return sorted({graph for parts in self._rows.values() for graph, _ in parts if graph})

    def only(self, graphs: Collection[Term]) -> "MemoryStore":
        store = MemoryStore()
        for predicate, parts in self._rows.items():
            if chosen := [(graph, rows) for graph, rows in parts if graph in graphs]:
                store._rows[predicate] = chosen
        return store

    def predicates(self) -> set[Term]:
        return set(self._rows)

    def vocabulary(self) -> Vocabulary:
        return Vocabulary(self.distinct_objects(TYPE), self.predicates())

    def count(self, predicate: Term, value: Term | None, most: int) -> int:
        if value is None:
            return min(most, sum(map(len, self._parts(predicate))))
        return super().count(predicate, value, most)

    def pairs(self, predicate: Term) -> Iterator[Pair]:
        return zip(*self.columns(predicate), strict=True)

    def lookup(self, predicate: Term, nodes: Collection[Term], inverse: bool) -> list[Pair]:
        wanted, found = set(nodes), []
        for rows in self._parts(predicate):
            if inverse and wanted.isdisjoint(rows.values()):
                continue
            chosen = list(map(wanted.__contains__, rows.objects() if inverse else rows.subjects()))
            if any(chosen):
                ends = compress(rows.subjects(), chosen), compress(rows.objects(), chosen)
                found.append(zip(*(ends[::-1] if inverse else ends), strict=True))
        return list(chain.from_iterable(found))

    def quads(
        self, subject: Term | None = None, predicate: Term | None = None, value: Term | None = None
    ) -> Iterator[Quad]:
        for name in list(self._rows) if predicate is None else [predicate]:
            for graph, rows in self._rows.get(name, ()):
                if (subject is None or subject in rows.subjects()) and (
                    value is None or value in rows.values()
                ):
                    for s, o in zip(rows.subjects(), rows.objects(), strict=True):
                        if subject in (None, s) and value in (None, o):
                            yield s, name, o, graph

    def select(self, query: str) -> set[Term] | None:
        return select_over(self.quads(), query)


def _joined(columns: Iterable[Iterator[Term]]) -> list[Term]:
    whole: list[Term] = []
    for column in columns:
        whole += column
    return whole
