"""What answering needs of a store: reading, and nothing else."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence, Set
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from math import inf
from typing import NamedTuple

from horngql_rdf.diagnostics import Gap
from horngql_rdf.errors import InputError, StoreError
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import TYPE, Term, Triple, is_blank
from horngql_rdf.rdf.tables import PackedColumns
from horngql_rdf.stores.outline import Outline

Pair = tuple[Term, Term]
# The subjects and the objects of some triples, in the same order.
Columns = tuple[list[Term], list[Term]]
# A solution of a query, with None where a variable is unbound.
Row = tuple[Term | None, ...]
# The graph name is None in the default graph.
Quad = tuple[Term, Term, Term, Term | None]
# The nodes with an edge of a role to a term. None stands for any role, or any term.
Origin = tuple[Role | None, Term | None]
# Turns a triple pattern such as "?x <p> ?y" into SPARQL that matches it in every graph of the data.
Scope = Callable[[str], str]
# Writes the inside of a WHERE clause, passing each triple pattern through the scope.
GraphPattern = Callable[[Scope], str]


# Each node of a look-up adds as much time as a scan takes for this many triples.
_COST_PER_NODE = 2


class TooManyBlankNodesError(StoreError):
    """The triples with blank nodes that a question needs do not fit in one reply."""


@dataclass
class Traffic:
    """What has been read from a store so far. Bytes count only where they cross a network."""

    requests: int = 0
    bytes: int = 0
    rows: int = 0

    def __sub__(self, earlier: "Traffic") -> "Traffic":
        return Traffic(
            self.requests - earlier.requests, self.bytes - earlier.bytes, self.rows - earlier.rows
        )


class Vocabulary(NamedTuple):
    classes: set[Term]
    properties: set[Term]


class Store(ABC):
    """The union of the chosen graphs. Results may repeat, and are never partial.

    A blank node has the same term in every result of one store object. Terms are compared as
    they are written: a store knows nothing of owl:sameAs or of the values of literals.

    A new kind of store implements the abstract methods. The others are built on those, and a
    store overrides them where it can do the work itself. Add it to tests/stores/test_protocol.py,
    the suite that all stores share. benchmarks/servers/costs.py measures its `lookup_cost`.
    """

    lookup_cost: int
    """How many triples a scan reads in the time of one `lookup`; 0 where a scan is always best."""
    is_remote = False
    """Whether each call crosses a network. It is for display: plans rest on the fields below."""
    batches_lookups = False
    """Whether `lookup_many` and `in_use` cost about as much for many names as for one."""
    may_round_numbers = False
    """Whether `keeps_numbers` has to ask."""
    shares_blank_nodes = True
    """Whether a blank node has the same term in the stores that `only` returns."""
    runs_sparql = False
    """Whether the store has a SPARQL engine, which `solutions` needs."""

    @property
    def most_patterns(self) -> float:
        """How many triple patterns that engine can plan in one query, in reasonable time."""
        return inf

    @property
    def lists_literals_cheaply(self) -> bool:
        """Whether a look-up by a literal that no triple has costs next to nothing."""
        return True

    @property
    def runs_oxigraph(self) -> bool:
        """Whether that engine is Oxigraph, and so filters and sorts exactly as our queries do."""
        return False

    @property
    def is_indexed(self) -> bool:
        """Whether a look-up costs only what it finds. Files that were read have no index."""
        return self.lookup_cost > 0

    @property
    def place(self) -> str:
        """Where the work on this data is done, as `--plan` words it."""
        return "in the store" if self.is_indexed else "in memory"

    def cost_of_lookup(self, nodes: int) -> int:
        """How many triples a scan reads in the time of one `lookup` of so many nodes."""
        return self.lookup_cost + _COST_PER_NODE * nodes

    def is_worth_a_query(self) -> bool:
        """Whether compiling a class's query for `solutions` pays, against reading the edges."""
        return self.runs_sparql

    @cached_property
    def traffic(self) -> Traffic:
        """A running total, which the stores that `current` returns share."""
        return Traffic()

    def keeps_numbers(self) -> bool:
        """Whether floats, doubles and decimals come back with their own datatype and value."""
        return True

    def version(self) -> Hashable:
        """A cheap token that changes with the data, or None if changes cannot be noticed."""
        return None if self.is_indexed else 0

    def current(self) -> "Store":
        """The same data as it is now, without anything that was kept from earlier reads."""
        return self

    @abstractmethod
    def in_use(self, classes: Collection[Term], properties: Collection[Term]) -> set[Term]:
        """Those of the classes that have a member, and of the properties that have a triple."""

    def expecting(self, classes: Set[Term], properties: Set[Term]) -> AbstractContextManager[None]:
        """Says what `in_use` will be asked within the block, so that a server gets one request."""
        return nullcontext()

    @abstractmethod
    def pairs(self, predicate: Term) -> Iterable[Pair]:
        """Subject and object of every triple with this predicate."""

    @abstractmethod
    def lookup(self, predicate: Term, nodes: Collection[Term], inverse: bool) -> Iterable[Pair]:
        """(node, object) for the triples that leave the nodes; if `inverse`, (node, subject)."""

    @abstractmethod
    def quads(
        self, subject: Term | None = None, predicate: Term | None = None, value: Term | None = None
    ) -> Iterable[Quad]:
        """Every quad that matches; None matches anything."""

    @abstractmethod
    def select(self, query: str) -> set[Term] | None:
        """The values of ?x in a `SELECT DISTINCT ?x`, or None if the store cannot run it safely."""

    def solutions(
        self, variables: Sequence[str], pattern: GraphPattern, limit: int | None = None
    ) -> list[tuple[Term, ...]] | None:
        """The distinct solutions of a graph pattern that always binds the variables, such as "?x".

        None if the store cannot give them exactly, and then the caller must use look-ups.
        With a `limit`, any that many solutions are returned.
        """
        return None

    def nodes(self, pattern: GraphPattern) -> list[Term] | None:
        """The values of ?x in the pattern's `solutions`."""
        rows = self.solutions(["?x"], pattern)
        return None if rows is None else [row[0] for row in rows]

    def columns(self, predicate: Term) -> Columns:
        """All the `pairs` at once, as a new list of subjects and one of objects."""
        pairs = list(self.pairs(predicate))
        return [pair[0] for pair in pairs], [pair[1] for pair in pairs]

    def pairs_with_blanks(self, predicate: Term) -> list[Pair]:
        """Those of the `pairs` that have a blank node, which a server's `solutions` cannot give."""
        return [pair for pair in self.pairs(predicate) if any(map(is_blank, pair))]

    def triples(self, predicates: Collection[Term]) -> list[Triple]:
        """Every triple that has one of the predicates."""
        return [(s, predicate, o) for predicate in predicates for s, o in self.pairs(predicate)]

    def outline(self, predicates: Collection[Term]) -> Outline | None:
        """None unless it costs far less than the triples do. It may omit some predicates."""
        return None

    def packed_columns(self, predicate: Term) -> list[PackedColumns] | None:
        """`columns` in parts, if the store holds them in a form that costs less."""
        return None

    def subjects(self, predicate: Term) -> list[Term]:
        """The nodes that have the predicate."""
        return self.columns(predicate)[0]

    def objects(self, predicate: Term) -> list[Term]:
        """The values that the predicate has."""
        return self.columns(predicate)[1]

    def ends(self, outgoing: Collection[Term], incoming: Collection[Term]) -> list[Term]:
        """The subjects of the outgoing predicates, and the objects of the incoming ones."""
        columns = (*map(self.subjects, outgoing), *map(self.objects, incoming))
        return [node for column in columns for node in column]

    def count(self, predicate: Term, value: Term | None, most: int) -> int:
        """Roughly how many triples have the predicate, and the value if given, up to `most`."""
        return sum(1 for _ in islice(self.quads(None, predicate, value), most))

    def counts(
        self, classes: Collection[Term], properties: Collection[Term], most: int
    ) -> dict[Term, int]:
        """`count` for the members of each class and the triples of each property."""
        sizes = {name: self.count(TYPE, name, most) for name in classes}
        return sizes | {name: self.count(name, None, most) for name in properties}

    def total(self, classes: Collection[Term], properties: Collection[Term], most: int) -> int:
        """The sum of the `counts`, up to `most`."""
        total = 0
        for predicate, value in (*((TYPE, x) for x in classes), *((x, None) for x in properties)):
            if total < most:
                total += self.count(predicate, value, most - total)
        return total

    def sample(self, origins: Sequence[Origin], most: int) -> Iterable[Term]:
        """Some nodes of the origins. The caller takes about `most`, and pays for no more."""
        for role, value in origins:
            if role is not None and role.inverse:
                yield from (quad[2] for quad in self.quads(value, role.name, None))
            else:
                yield from (quad[0] for quad in self.quads(None, role and role.name, value))

    def members(self, classes: Collection[Term]) -> set[Term]:
        """The nodes that have one of the classes as an rdf:type."""
        return {node for _, node in self.lookup(TYPE, classes, inverse=True)}

    def neighbours(self, predicate: Term, nodes: Collection[Term], inverse: bool) -> list[Term]:
        """The second column of `lookup`."""
        return [neighbour for _, neighbour in self.lookup(predicate, nodes, inverse)]

    def lookup_many(
        self, predicates: Collection[Term], nodes: Collection[Term], inverse: bool
    ) -> Iterable[Triple]:
        """`lookup` for several predicates, as (node, predicate, neighbour)."""
        for predicate in predicates:
            for node, neighbour in self.lookup(predicate, nodes, inverse):
                yield node, predicate, neighbour

    def respelled_rows(self, rows: list[Row]) -> list[Row]:
        """Results for the user, with `"a"^^xsd:string` for `"a"` where the data spells it so.

        Only rdflib tells the two apart. Such a term is for output: it does not equal `"a"`.
        """
        return rows

    def respelled_triples(self, triples: list[Triple]) -> list[Triple]:
        """As `respelled_rows`. A stated triple keeps its own spelling where the data has both."""
        return triples

    def graph_names(self) -> list[Term]:
        """The named graphs of the data that have a triple."""
        return sorted({quad[3] for quad in self.quads() if quad[3] is not None})

    def only(self, graphs: Collection[Term]) -> "Store":
        """The union of just these named graphs of the data. Any others count as empty."""
        wanted = set(graphs)
        return ListedStore(quad for quad in (self.quads() if wanted else ()) if quad[3] in wanted)

    def without(self, graphs: Collection[Term]) -> "Store":
        """The same data less these named graphs."""
        raise InputError("graphs can be left out only of an Oxigraph store or an endpoint")

    def inferred_graphs(self) -> list[Term]:
        """The graphs of the data that `materialise` wrote. A server learns them in `expecting`."""
        return []

    def gaps(self) -> list[Gap]:
        """Why some triples of the data may not be seen."""
        return []

    def predicates(self) -> set[Term]:
        """Every predicate in use. The store may have to pass over all its data for this."""
        return {quad[1] for quad in self.quads()}

    def vocabulary(self) -> Vocabulary:
        """Every class and predicate in use."""
        return Vocabulary(set(self.objects(TYPE)), self.predicates())


class ListedStore(Store):
    """Quads held in lists. It shows the least that a store has to implement."""

    lookup_cost = 0

    def __init__(self, quads: Iterable[Quad]) -> None:
        self._quads: dict[Term, list[Quad]] = defaultdict(list)
        for quad in quads:
            self._quads[quad[1]].append(quad)

    def in_use(self, classes: Collection[Term], properties: Collection[Term]) -> set[Term]:
        return (self._quads.keys() & properties) | set(self.objects(TYPE)).intersection(classes)

    def pairs(self, predicate: Term) -> list[Pair]:
        return [(quad[0], quad[2]) for quad in self._quads.get(predicate, ())]

    def lookup(self, predicate: Term, nodes: Collection[Term], inverse: bool) -> list[Pair]:
        wanted = set(nodes)
        pairs = (pair[::-1] if inverse else pair for pair in self.pairs(predicate))
        return [pair for pair in pairs if pair[0] in wanted]

    def quads(
        self, subject: Term | None = None, predicate: Term | None = None, value: Term | None = None
    ) -> list[Quad]:
        names = self._quads if predicate is None else [predicate]
        found = (quad for name in names for quad in self._quads.get(name, ()))
        return [quad for quad in found if subject in (None, quad[0]) and value in (None, quad[2])]

    def select(self, query: str) -> None:
        return None
