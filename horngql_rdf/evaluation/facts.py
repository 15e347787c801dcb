"""The data as the automaton walks it: a store and the ontology's own facts, as one graph.

Names that owl:sameAs joins are one node, and so are the literals of one value. It is the
canonical view of an `EdgeReader`, as `AsWritten` is the view as written.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from copy import copy
from itertools import chain, compress
from typing import TYPE_CHECKING

from horngql_rdf.evaluation.aliases import aliases_in, connected, links_lead_nowhere
from horngql_rdf.evaluation.as_written import AsWritten
from horngql_rdf.evaluation.edges import EdgeReader, Table, grouped
from horngql_rdf.evaluation.own_facts import OwnFacts
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.rules import Signature, is_invented
from horngql_rdf.logic.terms import SAME_AS, TYPE, Term, Triple, has_literal, is_literal
from horngql_rdf.rdf.tables import Listing, PackedColumn, PackedColumns
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.protocol import Columns, Pair, Store

if TYPE_CHECKING:
    from horngql_rdf.evaluation.arrays import NumberedGraph

# Passes over a predicate's columns that cost as much as an index of them.
PASSES = 4
# From so many edges on, a search on arrays saves more time than the import of NumPy takes.
MANY_EDGES = 80_000
# The graph is numbered anew for each further property, but only so often.
_MOST_NUMBERINGS = 3
_TYPE = Role(TYPE)


class Facts:
    def __init__(self, store: Store, own: OwnFacts | None = None) -> None:
        self.store = store
        self._own = own = own or OwnFacts()
        self.canonical = own.canonical
        self.reader = EdgeReader(store, own.canonical)
        self._columns: dict[Term, Columns] = {}
        self._indexes: dict[Role, Table] = {}
        self._passes: dict[Role, int] = defaultdict(int)
        self._subject_nodes: dict[Listing, list[Term]] = {}
        self._graph: NumberedGraph | None = None
        self._numberings = 0
        self._invented: dict[Term, list[Term]] = {}
        self.aliases = aliases_in(store, self.own)
        self._joins_need_aliases: bool | None = None

    def extended(
        self, triples: Iterable[Triple], merged: Mapping[Term, list[Term]] | None = None
    ) -> "Facts":
        """New facts with more triples, and with each key of `merged` joined to its nodes."""
        more = copy(self)
        more._columns, more._indexes, more._passes = {}, {}, defaultdict(int)
        more._subject_nodes, more._graph, more._numberings = {}, None, 0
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

    def as_written(self, *more: EdgeReader) -> AsWritten:
        """The same triples, and those of more sources, with no name or literal replaced."""
        return AsWritten(self.reader, self._own.edges, *more)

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
        return set(self.table(_TYPE.inverted, [name]).get(name, ()))

    def sources(self, role: Role) -> set[Term]:
        """The nodes that have an edge of the role."""
        name = role.name
        # Files give their subjects alone at far less cost than both columns.
        needs_columns = role.inverse or self.store.is_indexed
        if name in self._columns or (needs_columns and self.reader.is_in_memory(name)):
            return set(self.columns(role)[0])
        if role.inverse:
            return set(self.nodes(self.store.objects(name) + self.own.objects(name)))
        if self.aliases and (parts := self.store.packed_columns(name)) is not None:
            parts += self.own.packed_columns(name)
            return set[Term]().union(*(self._subjects(subjects) for subjects, _ in parts))
        return set(self.aliases.nodes(self.reader.subjects(name) + self.own.subjects(name)))

    def holders(self, name: Term) -> list[Term] | None:
        """The nodes that have the property, if its values are literals that are still unread."""
        stated = self.reader.holders(name)
        if stated is None or not all(map(is_literal, self.own.objects(name))):
            return None
        return self.aliases.nodes(stated + self.own.subjects(name))

    def sources_of(self, roles: Collection[Role]) -> set[Term]:
        """The union of their `sources`, which an engine finds in one query."""
        if self.reader.has_outline:
            return set().union(*map(self.sources, roles))
        unread = [role for role in roles if not self.reader.is_in_memory(role.name)]
        outgoing = [role.name for role in unread if not role.inverse]
        incoming = [role.name for role in unread if role.inverse]
        found = self.store.ends(outgoing, incoming) + self.own.ends(outgoing, incoming)
        return set(self.nodes(found)).union(*map(self.sources, set(roles).difference(unread)))

    def before(self, role: Role, nodes: set[Term]) -> set[Term]:
        """The nodes with an edge of the role to one of these."""
        is_unread = not self.reader.is_in_memory(role.name)
        # Only a table finds a literal in all its spellings.
        if is_unread and role.name != TYPE and not any(map(is_literal, nodes)):
            names = list(self.names(nodes))
            if (found := self.reader.reached(role.inverted, names)) is not None:
                own = self.own.neighbours(role.name, names, not role.inverse)
                return set(self.nodes(found + own))
        if role not in self._indexes and self.reader.is_in_memory(role.name):
            self._passes[role] += 1
            if self._passes[role] <= PASSES:
                sources, targets = self.columns(role)
                return set(compress(sources, map(nodes.__contains__, targets)))
        table = self.table(role.inverted, nodes)
        return {source for node in nodes for source in table.get(node, ())}

    def table(self, role: Role, nodes: Collection[Term]) -> Mapping[Term, list[Term]]:
        """The ends of the role's edges from these nodes, and perhaps from others."""
        if not self.reader.is_in_memory(role.name):
            # Classes are not merged: owl:sameAs speaks of individuals alone.
            names = list(nodes if role == _TYPE.inverted else self.names(nodes))
            if (found := self.reader.look_up(role, names)) is not None:
                return self._merged(role, names, found, self._own.edges.table(role, names))
        return self.index(role.inverted)

    def prefetch(self, roles: Collection[Role], nodes: Collection[Term]) -> None:
        """Says which tables will be wanted, so that a server gets one request for them."""
        if len(roles) > 1 and self.store.batches_lookups:
            self.aliases.prefetch(self.reader.prefetch(roles, list(self.names(nodes))))

    def _merged(self, role: Role, names: list[Term], stated: Table, own: Table) -> Table:
        """The edges that two tables have from the names, with a node at each end."""
        if not (own or self.aliases) and (role.inverse or role == _TYPE):
            return stated
        ends = {name: [*stated.get(name, ()), *own.get(name, ())] for name in names}
        if role != _TYPE:
            self.aliases.prefetch(chain.from_iterable(ends.values()))
        merged: Table = {}
        for name, others in ends.items():
            start = name if role == _TYPE.inverted else self.node(name)
            merged.setdefault(start, []).extend(others if role == _TYPE else map(self.node, others))
        return merged

    def ready_index(self, role: Role) -> Table | None:
        """The index, unless making it would read more than look-ups have so far."""
        return self.index(role) if self.reader.is_in_memory(role.name) else None

    def index(self, role: Role) -> Table:
        """For each node, the nodes with an edge of the role to it."""
        if role not in self._indexes:
            sources, targets = self.columns(role)
            self._indexes[role] = grouped(targets, sources)
        return self._indexes[role]

    def numbered(self, properties: set[Term]) -> "NumberedGraph | None":
        """A graph with the edges of these properties, if they are many and have been read."""
        if not all(map(self.reader.is_in_memory, properties)):
            return None
        if sum(map(self._count, properties)) < MANY_EDGES:
            return None
        earlier = set(self._graph.properties if self._graph else ())
        if not (self._graph and properties <= earlier):
            if self._numberings == _MOST_NUMBERINGS:
                return None
            from horngql_rdf.evaluation.arrays import NumberedGraph

            self._graph = NumberedGraph.of({x: self._packed(x) for x in properties | earlier})
            self._numberings += 1
        return self._graph

    def _count(self, name: Term) -> int:
        """How many triples a property has that is in memory, up to `MANY_EDGES` at least."""
        own = self.own.count(name, None, MANY_EDGES)
        if self.store.is_indexed:
            return own + len(self.reader.columns(name)[0])
        return own + self.store.count(name, None, MANY_EDGES)

    def _packed(self, name: Term) -> list[PackedColumns]:
        """The parts of `columns`. Where each term is its own node, they are as the files gave."""
        if not self.aliases and (stated := self.store.packed_columns(name)):
            parts = stated + self.own.packed_columns(name)
            if all(x.iri_lines() or not has_literal(x.terms()) for _, (x, _) in parts):
                return parts
        return [_as_part(self.columns(Role(name)))]

    def columns(self, role: Role) -> Columns:
        """The sources and the targets of the role's edges."""
        if role.name not in self._columns:
            subjects: list[Term] = []
            objects: list[Term] = []
            for first, second in self._parts(role.name):
                subjects += self._subjects(first)
                objects += self._objects(role.name, second)
            self._columns[role.name] = subjects, objects
        subjects, objects = self._columns[role.name]
        return (objects, subjects) if role.inverse else (subjects, objects)

    def _parts(self, name: Term) -> list[PackedColumns]:
        """The property's triples as written. A term of a listing is looked at once for all rows."""
        if (stated := self.store.packed_columns(name)) is None:
            subjects, objects = self.reader.columns(name)
            # One part, so that a store is asked for all the aliases at once.
            return [
                _as_part((subjects + self.own.subjects(name), objects + self.own.objects(name)))
            ]
        return stated + self.own.packed_columns(name)

    def _subjects(self, column: PackedColumn) -> Iterable[Term]:
        listing = column.listing
        if column.rows is None:
            return self.aliases.nodes(listing.terms())
        # The predicates of one piece of a file share their subjects.
        if listing not in self._subject_nodes:
            self._subject_nodes[listing] = self.aliases.nodes(listing.terms())
        return column.cells(self._subject_nodes[listing])

    def _objects(self, name: Term, column: PackedColumn) -> Iterable[Term]:
        terms = column.listing.terms()
        # Classes are not merged: owl:sameAs speaks of individuals alone.
        if name != TYPE:
            terms = self.aliases.nodes(terms)
            if has_literal(terms):
                terms = list(map(self.canonical, terms))
        return column.cells(terms)


def _as_part(columns: Columns) -> PackedColumns:
    return PackedColumn(Listing(columns[0])), PackedColumn(Listing(columns[1]))
