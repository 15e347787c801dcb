"""The data as the automaton walks it: a store and the ontology's own facts, as one graph.

Names that owl:sameAs joins are one node, and so are the literals of one value. A predicate is
read by look-ups until those have cost as much as reading all of it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from copy import copy
from itertools import compress, islice

from horngql_rdf.evaluation.aliases import aliases_in, connected, links_lead_nowhere
from horngql_rdf.evaluation.own_facts import OwnFacts
from horngql_rdf.evaluation.stated import Stated, StoreEdges
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.rules import Signature, is_invented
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
    def __init__(self, store: Store, own: OwnFacts | None = None) -> None:
        self.store = store
        self._own = own = own or OwnFacts()
        self.canonical = own.canonical
        # What an indexed store has handed over so far, as it spells it.
        self._read: dict[Term, Columns] = {}
        self._scans: dict[Term, tuple[Iterator[Pair], list[Pair]]] = {}
        self._spent: dict[Term, int] = defaultdict(int)
        self._columns: dict[Term, Columns] = {}
        self._indexes: dict[Role, Index] = {}
        self._passes: dict[Role, int] = defaultdict(int)
        self._invented: dict[Term, list[Term]] = {}
        self.aliases = aliases_in(store, self.own)
        self._joins_need_aliases: bool | None = None

    def extended(
        self, triples: Iterable[Triple], merged: Mapping[Term, list[Term]] | None = None
    ) -> "Facts":
        """New facts with more triples, and with each key of `merged` joined to its nodes."""
        more = copy(self)
        more._columns, more._indexes, more._passes = {}, {}, defaultdict(int)
        more.aliases, more._joins_need_aliases = self.aliases.copy(), None
        more._invented = {name: list(nodes) for name, nodes in self._invented.items()}
        added = []
        for triple in triples:
            # Queries and exports copy `own`, and must not meet a class that the compiler invented.
            if triple[1] == TYPE and is_invented(triple[2]):
                more._invented.setdefault(triple[2], []).append(triple[0])
            else:
                added.append(triple)
        more.aliases.join([node, *others] for node, others in (merged or {}).items())
        links = ((more.node(s), more.node(o)) for s, p, o in added if p == SAME_AS)
        more.aliases.join(connected(links))
        added += [(x, SAME_AS, node) for node, others in (merged or {}).items() for x in others]
        more._own = OwnFacts(self._own.triples + added, self.canonical)
        return more

    @property
    def own(self) -> MemoryStore:
        """The triples that count beside the store's: the ontology's, and those derived."""
        return self._own.store

    def as_written(self, *more: StoreEdges) -> Stated:
        """The same triples, and those of more sources, with no name or literal replaced."""
        return Stated(self.store, self._own.edges, *more)

    @property
    def is_in_memory(self) -> bool:
        """Whether the data was read from files, so that a pass over all of it is cheap."""
        return not self.store.is_indexed

    @property
    def has_own(self) -> bool:
        """Whether there are facts that the store does not hold."""
        return bool(self._own.triples or self._invented)

    @property
    def has_aliases(self) -> bool:
        return bool(self.aliases)

    @property
    def joins_need_aliases(self) -> bool:
        """Whether a join of the store's triples, made by the store, could miss a match."""
        if self._joins_need_aliases is None:
            self._joins_need_aliases = self.has_aliases and (
                bool(self.own.in_use((), [SAME_AS])) or not links_lead_nowhere(self.store)
            )
        return self._joins_need_aliases

    def node(self, term: Term) -> Term:
        """The node that a name or literal stands for."""
        return self.aliases.leader(term) or self.canonical(term)

    def nodes(self, terms: Collection[Term]) -> Iterator[Term]:
        """The node of each term, in order. On a store this is cheaper than asking one by one."""
        self.aliases.prefetch(terms)
        return map(self.node, terms)

    def names(self, nodes: Iterable[Term]) -> Iterable[Term]:
        """Every name of the nodes."""
        return self.aliases.names(nodes)

    def with_aliases(self, terms: Collection[Term]) -> Iterable[Term]:
        """Every name of the terms' nodes, each once."""
        return self.names(set(self.nodes(terms)))

    def triples(self, predicate: Term) -> Iterator[Triple]:
        """The predicate's triples, with names and literals spelt as they were written."""
        for source in (self.store, self.own):
            yield from ((subject, predicate, value) for subject, value in source.pairs(predicate))

    def in_use(self, classes: Collection[Term], properties: Collection[Term]) -> set[Term]:
        return self.store.in_use(classes, properties) | self.own.in_use(classes, properties)

    def signature(
        self, classes: set[Term], properties: set[Term], nominals: Collection[Term]
    ) -> Signature:
        """Those of the classes and properties that the facts use, and the nominals' aliases."""
        # One request serves for both, unless the reply would not tell which kind a name is.
        is_punned = not classes.isdisjoint(properties)
        used = self.in_use(classes, () if is_punned else properties)
        used_properties = self.in_use((), properties) if is_punned else used & properties
        return Signature(
            frozenset((used & classes).union(self._invented)),
            frozenset(used_properties),
            self.aliases_among(nominals),
        )

    def aliases_among(self, terms: Collection[Term]) -> frozenset[Pair]:
        """Each of the terms for which another stands, with that other."""
        return frozenset(x for x in zip(terms, self.nodes(terms), strict=True) if x[0] != x[1])

    def members(self, name: Term) -> set[Term]:
        """The nodes that are said to be in the class."""
        if is_invented(name):
            return set(self.aliases.nodes(self._invented.get(name, [])))
        if self._is_at_hand(TYPE):
            return set(self.index(_TYPE).get(name, ()))
        return {node for _, node in self._look_up(_TYPE, [name])}

    def sources(self, role: Role) -> set[Term]:
        """The nodes that have an edge of the role."""
        name = role.name
        if name in self._columns or name in self._read or (role.inverse and self.is_in_memory):
            return set(self.columns(role)[0])
        if role.inverse:
            return set(self.nodes(self.store.objects(name) + self.own.objects(name)))
        return set(self.aliases.nodes(self.store.subjects(name) + self.own.subjects(name)))

    def sources_of(self, roles: Collection[Role]) -> set[Term]:
        """The union of their `sources`, which an engine finds in one query."""
        unread = [role for role in roles if not self._is_at_hand(role.name)]
        names = ([role.name for role in unread if role.inverse == way] for way in (False, True))
        outgoing, incoming = names
        found = self.store.ends(outgoing, incoming) + self.own.ends(outgoing, incoming)
        return set(self.nodes(found)).union(*map(self.sources, set(roles).difference(unread)))

    def before(self, role: Role, nodes: set[Term]) -> set[Term]:
        """The nodes with an edge of the role to one of these."""
        if role not in self._indexes and self._is_at_hand(role.name):
            self._passes[role] += 1
            if self._passes[role] <= PASSES:
                sources, targets = self.columns(role)
                return set(compress(sources, map(nodes.__contains__, targets)))
        if self._is_at_hand(role.name) or role.name == TYPE or any(map(is_literal, nodes)):
            return {source for _, source in self.edges(role, nodes)}
        names, parts = list(self.names(nodes)), (self.store, self.own)
        found = [x for part in parts for x in part.neighbours(role.name, names, not role.inverse)]
        self._scan_along(role.name, self.store.lookup_cost + 2 * len(names))
        return set(self.nodes(found))

    def edges(self, role: Role, nodes: Collection[Term]) -> Iterable[Pair]:
        """(node, source) for each edge of the role that ends at one of the nodes."""
        # Only a scan finds every spelling of a value.
        if self._is_at_hand(role.name) or (
            role.name != TYPE and not role.inverse and any(map(is_literal, nodes))
        ):
            index = self.index(role)
            return [(node, source) for node in nodes for source in index.get(node, ())]
        return self._look_up(role, nodes)

    def edges_of(self, roles: Collection[Role], nodes: Collection[Term]) -> dict[Role, list[Pair]]:
        """`edges` for several roles. A server gets one request for each direction."""
        batched = []
        if self.store.is_remote and not any(map(is_literal, nodes)):
            batched = [x for x in roles if x.name != TYPE and not self._is_at_hand(x.name)]
        found = {x: [] if x in batched else list(self.edges(x, nodes)) for x in roles}
        names = list(self.names(nodes)) if batched else []
        for inverse in {role.inverse for role in batched}:
            asked = [role.name for role in batched if role.inverse == inverse]
            parts = self.store, self.own
            triples = [x for part in parts for x in part.lookup_many(asked, names, not inverse)]
            self.aliases.prefetch(source for _, _, source in triples)
            for name, predicate, source in triples:
                found[Role(predicate, inverse)].append((self.node(name), self.node(source)))
        for role in batched:
            self._scan_along(role.name, self.store.lookup_cost + 2 * len(names))
        return found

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
            subjects, objects = self._stated(name)
            subjects, objects = subjects + self.own.subjects(name), objects + self.own.objects(name)
            # Classes are not merged: owl:sameAs speaks of individuals alone.
            if name != TYPE:
                objects = self.aliases.nodes(objects)
                if min(objects, default="#") < "#":
                    objects = list(map(self.canonical, objects))
            self._columns[name] = self.aliases.nodes(subjects), objects
        subjects, objects = self._columns[name]
        return (objects, subjects) if role.inverse else (subjects, objects)

    def _stated(self, predicate: Term) -> Columns:
        if self.is_in_memory:
            return self.store.columns(predicate)
        if predicate not in self._read:
            if predicate in self._scans:
                rest, pairs = self._scans.pop(predicate)
                pairs += rest
                self._read[predicate] = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
            else:
                self._read[predicate] = self.store.columns(predicate)
        return self._read[predicate]

    def _is_at_hand(self, predicate: Term) -> bool:
        return self.is_in_memory or predicate in self._read

    def _look_up(self, role: Role, nodes: Collection[Term]) -> list[Pair]:
        to_class, from_class = role == _TYPE, role == _TYPE.inverted
        names = list(nodes if to_class else self.names(nodes))
        parts = self.store, self.own
        found = [x for part in parts for x in part.lookup(role.name, names, not role.inverse)]
        self._scan_along(role.name, self.store.lookup_cost + 2 * len(names))
        if not from_class:
            self.aliases.prefetch(source for _, source in found)
        return [
            (name if to_class else self.node(name), source if from_class else self.node(source))
            for name, source in found
        ]

    def _scan_along(self, predicate: Term, cost: int) -> None:
        """Scan as far as look-ups have cost, so that the worse choice at most doubles the time."""
        before = self._spent[predicate]
        spent = self._spent[predicate] = before + cost
        if spent <= FREE_LOOKUPS:
            return
        if self.store.runs_sparql:
            # An engine is quickest in one pass, so it is asked for the size as the cost doubles.
            has_doubled = before <= FREE_LOOKUPS or spent.bit_length() > before.bit_length()
            if has_doubled and self.store.count(predicate, None, 4 * spent) < 4 * spent:
                self._stated(predicate)
            return
        # Out of the table while it is read: a scan that fails must not be taken for whole.
        if predicate not in self._scans:
            self._scans[predicate] = iter(self.store.pairs(predicate)), []
        rest, pairs = self._scans.pop(predicate)
        expected = len(pairs) + 4 * cost
        pairs += islice(rest, 4 * cost)
        self._scans[predicate] = rest, pairs
        # A store that hands over a list has done all the reading already.
        if len(pairs) < expected or hasattr(rest, "__length_hint__"):
            self._stated(predicate)
