"""The triples of the data and of the ontology's files, as they were written."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import chain

from horngql_rdf.datatypes.literals import canonical
from horngql_rdf.logic.terms import Term, Triple, is_literal
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.protocol import Pair, Store

# After this many look-ups of one predicate, it is read whole.
LOOKUPS = 200


class Stated:
    """Unlike `Facts`, this keeps the spelling of each literal, which a query hands back."""

    def __init__(self, store: Store, own: Iterable[Triple]) -> None:
        self._store = store
        self._own = MemoryStore.of(own)
        self._indexes: dict[tuple[Term, bool], dict[Term, list[Term]]] = {}
        self._respelt: dict[Term, set[Term]] = {}
        self._lookups: Counter[Term | None] = Counter()

    def pairs(self, predicate: Term) -> Iterable[Pair]:
        return chain(self._store.pairs(predicate), self._own.pairs(predicate))

    def neighbours(self, predicate: Term, term: Term, inverse: bool = False) -> list[Term]:
        """The objects of a subject, or the subjects of an object, which is found by its value."""
        key = predicate, inverse
        if key not in self._indexes:
            if not is_literal(term) and self._may_look_up(predicate):
                parts = (self._store, self._own)
                return [x for part in parts for _, x in part.lookup(predicate, [term], inverse)]
            index = defaultdict(list)
            for subject, value in self.pairs(predicate):
                index[canonical(value) if inverse else subject].append(
                    subject if inverse else value
                )
            self._indexes[key] = index
        return self._indexes[key].get(canonical(term), [])

    def respelt(self, predicate: Term) -> set[Term]:
        """The canonical literals for those of the predicate's objects that are spelt otherwise."""
        if predicate not in self._respelt:
            values = {value for _, value in self.pairs(predicate)}
            self._respelt[predicate] = {same for x in values if (same := canonical(x)) != x}
        return self._respelt[predicate]

    def predicates(self, around: Collection[Term] = ()) -> set[Term]:
        """All of them, or at least those of the triples that have one of these terms."""
        if not around or any(map(is_literal, around)) or not self._may_look_up(None):
            return self._predicates
        store = self._store
        quads = (q for x in around for q in chain(store.quads(subject=x), store.quads(value=x)))
        return {quad[1] for quad in chain(quads, self._own.quads())}

    @cached_property
    def _predicates(self) -> set[Term]:
        return {quad[1] for quad in chain(self._store.quads(), self._own.quads())}

    def _may_look_up(self, predicate: Term | None) -> bool:
        self._lookups[predicate] += 1
        return 0 < self._store.lookup_cost * self._lookups[predicate] <= 5 * LOOKUPS
