"""The data as the automaton walks it: a store and the ontology's own facts, as one graph.

Names that owl:sameAs joins are one node, and so are the literals of one value.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import compress, islice

from horngql_rdf.datatypes.literals import canonical
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.rules import Rules, Signature, is_invented, nominals, vocabulary
from horngql_rdf.logic.terms import SAME_AS, TYPE, Term, Triple, is_literal
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.protocol import Pair, Store

Columns = tuple[list[Term], list[Term]]
Index = dict[Term, list[Term]]

# A question that needs no more look-ups of a predicate than this never starts to scan it.
FREE_LOOKUPS = 2_000
# Passes over a predicate's columns that cost as much as an index of them.
PASSES = 4
_TYPE = Role(TYPE)


class Facts:
    def __init__(self, store: Store, own: Iterable[Triple] = ()) -> None:
        self.store = store
        self.own = MemoryStore.of(own)
        self._columns: dict[Term, Columns] = {}
        self._indexes: dict[Role, Index] = {}
        self._passes: dict[Role, int] = defaultdict(int)
        self._spent: dict[Term, int] = defaultdict(int)
        self._scans: dict[Term, tuple[Iterator[Pair], list[Pair]]] = {}
        self._leaders: dict[Term, Term] = {}
        self._aliases: Index = {}
        self._join(self.triples(SAME_AS))

    def _join(self, same: Iterable[Triple]) -> None:
        links: Index = defaultdict(list)
        for first, _, second in same:
            if first != second and not is_literal(second):
                links[first].append(second)
                links[second].append(first)
        for name in links:
            if name not in self._leaders:
                names = sorted(closure([name], links.__getitem__))
                self._aliases[names[0]] = names
                self._leaders.update(dict.fromkeys(names, names[0]))

    @property
    def is_in_memory(self) -> bool:
        """Whether the data was read from files, so that a pass over all of it is cheap."""
        return not self.store.lookup_cost

    @property
    def has_aliases(self) -> bool:
        return bool(self._leaders)

    def node(self, term: Term) -> Term:
        """The node that a name or literal stands for."""
        return self._leaders.get(term) or canonical(term)

    def names(self, nodes: Iterable[Term]) -> Iterable[Term]:
        """Every name of the nodes."""
        aliases = self._aliases
        return (name for node in nodes for name in aliases.get(node, (node,))) if aliases else nodes

    def triples(self, predicate: Term) -> Iterator[Triple]:
        """As they were written."""
        for source in (self.store, self.own):
            yield from ((subject, predicate, value) for subject, value in source.pairs(predicate))

    def in_use(self, classes: Collection[Term], properties: Collection[Term]) -> set[Term]:
        return self.store.in_use(classes, properties) | self.own.in_use(classes, properties)

    def signature(self, rules: Rules, goals: Iterable[Term] = ()) -> Signature:
        """The data's vocabulary, as far as the rules and the goals speak of it."""
        classes, properties = vocabulary(rules)
        classes = {name for name in (*classes, *goals) if not is_invented(name)}
        aliases = ((term, self.node(term)) for term in nominals(rules))
        return Signature(
            frozenset(self.in_use(classes, ())),
            frozenset(self.in_use((), properties)),
            frozenset((term, node) for term, node in aliases if term != node),
        )

    def members(self, name: Term) -> set[Term]:
        """The nodes that are said to be in the class."""
        if self._is_at_hand(TYPE):
            return set(self.index(_TYPE).get(name, ()))
        return {node for _, node in self._look_up(_TYPE, [name])}

    def sources(self, role: Role) -> set[Term]:
        """The nodes that have an edge of the role."""
        if role.inverse or role.name in self._columns or not isinstance(self.store, MemoryStore):
            return set(self.columns(role)[0])
        return set(self._nodes(self.store.subjects(role.name) + self.own.subjects(role.name)))

    def before(self, role: Role, nodes: set[Term]) -> set[Term]:
        """The nodes with an edge of the role to one of these."""
        if role not in self._indexes and self._is_at_hand(role.name):
            self._passes[role] += 1
            if self._passes[role] <= PASSES:
                sources, targets = self.columns(role)
                return set(compress(sources, map(nodes.__contains__, targets)))
        return {source for _, source in self.edges(role, nodes)}

    def edges(self, role: Role, nodes: Collection[Term]) -> Iterable[Pair]:
        """(node, source) for each edge of the role that ends at one of the nodes."""
        # Only a scan finds every spelling of a value.
        if self._is_at_hand(role.name) or (
            role.name != TYPE and not role.inverse and any(map(is_literal, nodes))
        ):
            index = self.index(role)
            return [(node, source) for node in nodes for source in index.get(node, ())]
        return self._look_up(role, nodes)

    def ready_index(self, role: Role) -> Index | None:
        """The index, unless making it would read more than look-ups have so far."""
        return self.index(role) if self._is_at_hand(role.name) else None

    def index(self, role: Role) -> Index:
        """For each node, the nodes with an edge of the role to it."""
        if role not in self._indexes:
            index: Index = defaultdict(list)
            for source, target in zip(*self.columns(role), strict=True):
                index[target].append(source)
            self._indexes[role] = index
        return self._indexes[role]

    def columns(self, role: Role) -> Columns:
        """The sources and the targets of the role's edges."""
        name = role.name
        if name not in self._columns:
            if isinstance(self.store, MemoryStore):
                subjects, objects = self.store.subjects(name), self.store.objects(name)
            else:
                rest, pairs = self._scan(name)
                del self._scans[name]
                pairs += rest
                subjects, objects = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
            subjects += self.own.subjects(name)
            objects += self.own.objects(name)
            # Classes are not merged: owl:sameAs speaks of individuals alone.
            if name != TYPE:
                objects = self._nodes(objects)
                if min(objects, default="#") < "#":
                    objects = list(map(canonical, objects))
            self._columns[name] = self._nodes(subjects), objects
        subjects, objects = self._columns[name]
        return (objects, subjects) if role.inverse else (subjects, objects)

    def _nodes(self, names: list[Term]) -> list[Term]:
        return list(map(self._leaders.get, names, names)) if self._leaders else names

    def _is_at_hand(self, predicate: Term) -> bool:
        return not self.store.lookup_cost or predicate in self._columns

    def _look_up(self, role: Role, nodes: Collection[Term]) -> list[Pair]:
        to_class, from_class = role == _TYPE, role == _TYPE.inverted
        names = list(nodes if to_class else self.names(nodes))
        found = [
            (name if to_class else self.node(name), source if from_class else self.node(source))
            for part in (self.store, self.own)
            for name, source in part.lookup(role.name, names, not role.inverse)
        ]
        self._scan_along(role.name, self.store.lookup_cost + 2 * len(names))
        return found

    def _scan_along(self, predicate: Term, cost: int) -> None:
        """Scan as far as look-ups have cost, so that the worse choice at most doubles the time."""
        self._spent[predicate] += cost
        if self._spent[predicate] > FREE_LOOKUPS:
            rest, pairs = self._scan(predicate)
            # Out of the table while it is read: a scan that fails must not be taken for whole.
            del self._scans[predicate]
            expected = len(pairs) + 4 * cost
            pairs += islice(rest, 4 * cost)
            self._scans[predicate] = rest, pairs
            # A store that hands over a list has done all the reading already.
            if len(pairs) < expected or hasattr(rest, "__length_hint__"):
                self.columns(Role(predicate))

    def _scan(self, predicate: Term) -> tuple[Iterator[Pair], list[Pair]]:
        """The pairs still to be read, and those read so far."""
        if predicate not in self._scans:
            self._scans[predicate] = iter(self.store.pairs(predicate)), []
        return self._scans[predicate]
