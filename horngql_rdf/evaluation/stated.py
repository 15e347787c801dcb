"""The triples of the data and of the ontology's files, as they were written."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from itertools import chain

from horngql_rdf.datatypes.literals import canonical
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import Term, Triple, is_literal
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.protocol import Pair, Store

# Once the look-ups of one predicate have cost as much as reading this many triples, it is scanned.
FREE_LOOKUPS = 20_000

Table = dict[Term, list[Term]]


class Stated:
    """Unlike `Facts`, this keeps the spelling of each literal, which a query hands back."""

    def __init__(self, store: Store, own: Iterable[Triple]) -> None:
        self._store = store
        self._own = MemoryStore.of(own)
        self._indexes: dict[Role, Table] = {}
        self._looked_up: dict[Role, Table] = defaultdict(dict)
        self._respelt: dict[Term, set[Term]] = {}
        self._spent: Counter[Term | None] = Counter()

    def pairs(self, predicate: Term) -> Iterable[Pair]:
        return chain(self._store.pairs(predicate), self._own.pairs(predicate))

    def neighbours(self, predicate: Term, term: Term, inverse: bool = False) -> list[Term]:
        """The objects of a subject, or the subjects of an object, which is found by its value."""
        return self.table(Role(predicate, inverse), [term]).get(canonical(term), [])

    def table(self, role: Role, terms: Collection[Term]) -> Mapping[Term, list[Term]]:
        """The role's edges from these terms, and perhaps others. A literal's key is canonical."""
        if role not in self._indexes:
            known = self._looked_up[role]
            new = [x for x in terms if x not in known and (role.inverse or not is_literal(x))]
            if not new:
                return known
            # Only a scan finds every spelling of a value.
            if not any(map(is_literal, new)) and self._may_look_up(role.name, len(new)):
                found: Table = {term: [] for term in new}
                for part in (self._store, self._own):
                    for term, other in part.lookup(role.name, new, role.inverse):
                        found[term].append(other)
                known.update(found)
                return known
            self._indexes[role] = self._index(role)
        return self._indexes[role]

    def _index(self, role: Role) -> Table:
        index = defaultdict(list)
        for subject, value in self.pairs(role.name):
            if role.inverse:
                index[canonical(value)].append(subject)
            else:
                index[subject].append(value)
        return dict(index)

    def respelt(self, predicate: Term) -> set[Term]:
        """The canonical literals for those of the predicate's objects that are spelt otherwise."""
        if predicate not in self._respelt:
            values = {value for _, value in self.pairs(predicate)}
            self._respelt[predicate] = {same for x in values if (same := canonical(x)) != x}
        return self._respelt[predicate]

    def predicates(self, around: Collection[Term] = ()) -> set[Term]:
        """All of them, or at least those of the triples that have one of these terms."""
        if not around or any(map(is_literal, around)) or not self._may_look_up(None, len(around)):
            return self._predicates
        store = self._store
        quads = (q for x in around for q in chain(store.quads(subject=x), store.quads(value=x)))
        return {quad[1] for quad in chain(quads, self._own.quads())}

    @cached_property
    def _predicates(self) -> set[Term]:
        return {quad[1] for quad in chain(self._store.quads(), self._own.quads())}

    def _may_look_up(self, predicate: Term | None, count: int) -> bool:
        self._spent[predicate] += self._store.lookup_cost + 2 * count
        return bool(self._store.lookup_cost) and self._spent[predicate] <= FREE_LOOKUPS
