"""A store as it would be with some more triples. The store itself is not changed."""

from collections.abc import Collection, Iterable, Iterator, Set
from contextlib import AbstractContextManager
from itertools import chain

from horngql_rdf.diagnostics import Gap
from horngql_rdf.logic.terms import Term, Triple
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.protocol import Columns, Pair, Quad, Store, Vocabulary


class Joined(Store):
    def __init__(self, store: Store, triples: Iterable[Triple]) -> None:
        self._store = store
        self._parts = store, MemoryStore.of(triples)
        self.lookup_cost, self.batches_lookups = store.lookup_cost, store.batches_lookups
        self.may_round_numbers = store.may_round_numbers

    def keeps_numbers(self) -> bool:
        return self._store.keeps_numbers()

    def gaps(self) -> list[Gap]:
        return self._store.gaps()

    def inferred_graphs(self) -> list[Term]:
        return self._store.inferred_graphs()

    def expecting(self, classes: Set[Term], properties: Set[Term]) -> AbstractContextManager[None]:
        return self._store.expecting(classes, properties)

    def in_use(self, classes: Collection[Term], properties: Collection[Term]) -> set[Term]:
        return set().union(*(part.in_use(classes, properties) for part in self._parts))

    def vocabulary(self) -> Vocabulary:
        old, new = (part.vocabulary() for part in self._parts)
        return Vocabulary(old.classes | new.classes, old.properties | new.properties)

    def predicates(self) -> set[Term]:
        return set().union(*(part.predicates() for part in self._parts))

    def count(self, predicate: Term, value: Term | None, most: int) -> int:
        return min(most, sum(part.count(predicate, value, most) for part in self._parts))

    def total(self, classes: Collection[Term], properties: Collection[Term], most: int) -> int:
        return min(most, sum(part.total(classes, properties, most) for part in self._parts))

    def columns(self, predicate: Term) -> Columns:
        old, new = (part.columns(predicate) for part in self._parts)
        return old[0] + new[0], old[1] + new[1]

    def pairs(self, predicate: Term) -> Iterator[Pair]:
        return chain.from_iterable(part.pairs(predicate) for part in self._parts)

    def lookup(self, predicate: Term, nodes: Collection[Term], inverse: bool) -> list[Pair]:
        return [pair for part in self._parts for pair in part.lookup(predicate, nodes, inverse)]

    def lookup_many(
        self, predicates: Collection[Term], nodes: Collection[Term], inverse: bool
    ) -> list[Triple]:
        return [x for part in self._parts for x in part.lookup_many(predicates, nodes, inverse)]

    def quads(
        self, subject: Term | None = None, predicate: Term | None = None, value: Term | None = None
    ) -> Iterator[Quad]:
        return chain.from_iterable(part.quads(subject, predicate, value) for part in self._parts)

    def select(self, query: str) -> None:
        return None
