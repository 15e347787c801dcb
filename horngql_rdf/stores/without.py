"""A store as it would be without some of its triples. The store itself is not changed."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import compress

from horngql_rdf.logic.terms import Term, Triple
from horngql_rdf.stores.protocol import Columns, Pair, Quad, Store, Vocabulary


class Without(Store):
    """Its vocabulary is still that of the store, so what was compiled for the store serves."""

    def __init__(self, store: Store, triples: Iterable[Triple]) -> None:
        self._store = store
        self.lookup_cost = store.lookup_cost
        self._gone: dict[Term, set[Pair]] = defaultdict(set)
        for subject, predicate, value in triples:
            self._gone[predicate].add((subject, value))
        self._columns: dict[Term, Columns] = {}

    def in_use(self, classes: Collection[Term], properties: Collection[Term]) -> set[Term]:
        return self._store.in_use(classes, properties)

    def vocabulary(self) -> Vocabulary:
        return self._store.vocabulary()

    def predicates(self) -> set[Term]:
        return self._store.predicates()

    def count(self, predicate: Term, value: Term | None, most: int) -> int:
        return self._store.count(predicate, value, most)

    def columns(self, predicate: Term) -> Columns:
        if not (gone := self._gone.get(predicate)):
            return self._store.columns(predicate)
        if predicate not in self._columns:
            subjects, objects = self._store.columns(predicate)
            kept = [pair not in gone for pair in zip(subjects, objects, strict=True)]
            self._columns[predicate] = list(compress(subjects, kept)), list(compress(objects, kept))
        subjects, objects = self._columns[predicate]
        return subjects.copy(), objects.copy()

    def subjects(self, predicate: Term) -> list[Term]:
        is_changed = predicate in self._gone
        return self.columns(predicate)[0] if is_changed else self._store.subjects(predicate)

    def objects(self, predicate: Term) -> list[Term]:
        is_changed = predicate in self._gone
        return self.columns(predicate)[1] if is_changed else self._store.objects(predicate)

    def pairs(self, predicate: Term) -> Iterator[Pair]:
        return zip(*self.columns(predicate), strict=True)

    def lookup(self, predicate: Term, nodes: Collection[Term], inverse: bool) -> list[Pair]:
        gone, found = self._gone.get(predicate, ()), self._store.lookup(predicate, nodes, inverse)
        return [pair for pair in found if (pair[::-1] if inverse else pair) not in gone]

    def quads(
        self, subject: Term | None = None, predicate: Term | None = None, value: Term | None = None
    ) -> Iterator[Quad]:
        for quad in self._store.quads(subject, predicate, value):
            if (quad[0], quad[2]) not in self._gone.get(quad[1], ()):
                yield quad

    def select(self, query: str) -> None:
        return None
