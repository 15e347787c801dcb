"""The store protocol over a SPARQL endpoint."""

import re
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence, Set
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Self, TypeVar

import pyoxigraph as ox

from horngql_rdf.diagnostics import Gap
from horngql_rdf.errors import StoreError
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import TYPE, Term, Triple, is_blank, is_iri, is_literal
from horngql_rdf.stores.engine import EngineStore
from horngql_rdf.stores.outline import Outline
from horngql_rdf.stores.protocol import GraphPattern, ListedStore, Origin, Pair, Quad, Scope, Store
from horngql_rdf.stores.remote import paging
from horngql_rdf.stores.remote.blank_nodes import parts_of
from horngql_rdf.stores.remote.dataset import RemoteDataset
from horngql_rdf.stores.remote.matching import QuadMatcher
from horngql_rdf.stores.remote.patterns import QuadPattern, by_spelling
from horngql_rdf.stores.remote.profile import keeps_numbers
from horngql_rdf.stores.remote.results import RefusedError, Row, canonical
from horngql_rdf.stores.syntax import (
    edge,
    is_modest,
    is_writable_iri,
    skeleton,
    union,
    values,
    written,
)

if TYPE_CHECKING:
    from horngql_rdf.stores.remote.connection import Connection

K = TypeVar("K")
T = TypeVar("T")

BATCH = 500
# How many predicates one look-up may name.
PREDICATES = 20


class Endpoint(EngineStore):
    """The data behind a SPARQL 1.1 endpoint: the named `graphs`, or by default all of it.

    A reply is used only once it is known to be whole; otherwise StoreError is raised. Each
    request may take `timeout` seconds, and is repeated up to `retries` times after a passing
    fault. Credentials come from HORNGQL_USER and HORNGQL_PASSWORD, or from HORNGQL_TOKEN.
    `user_agent`, or else HORNGQL_USER_AGENT, takes the place of the usual User-Agent header.

    The server is first contacted when data is needed, or at once if graphs are chosen.
    A pickle holds the arguments, with any password in the URL, and nothing of the environment.
    """

    lookup_cost = 100
    is_remote = True
    batches_lookups = True
    may_round_numbers = True
    shares_blank_nodes = False
    # Within `expecting`: its classes, its properties, and those of them that are in use.
    _expected: tuple[Set[Term], Set[Term], set[Term]] | None = None
    _inferred: Sequence[Term] = ()

    def __init__(
        self,
        url: str,
        graphs: Collection[str | ox.NamedNode] = (),
        *,
        timeout: float = 60,
        retries: int = 3,
        user_agent: str | None = None,
    ) -> None:
        # httpx is slow to import, and most runs have no endpoint.
        from horngql_rdf.stores.remote.connection import Connection

        self._open(partial(Connection, url, timeout, retries, user_agent))
        given = [graphs] if isinstance(graphs, str | ox.NamedNode) else graphs
        chosen = [name.value if isinstance(name, ox.NamedNode) else str(name) for name in given]
        self._graphs = chosen or self.connection.default_graphs
        try:
            if self._graphs:
                self._connect()
        except BaseException:
            self.close()
            raise

    def _open(self, new_connection: Callable[[], "Connection"]) -> None:
        self._new_connection = new_connection
        self.connection = new_connection()
        self.traffic = self.connection.traffic
        self._lock = threading.Lock()
        self._connected: QuadMatcher | None = None

    def __getstate__(self) -> tuple[Callable[[], "Connection"], list[str]]:
        return self._new_connection, self._graphs

    def __setstate__(self, state: tuple[Callable[[], "Connection"], list[str]]) -> None:
        """It sends no request, since a pool cannot report an error in unpickling a task."""
        new_connection, self._graphs = state
        self._open(new_connection)

    def close(self) -> None:
        self.connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Endpoint({self.connection.name!r})"

    @property
    def place(self) -> str:
        return "on the server"

    @property
    def most_patterns(self) -> float:
        return self.dataset.profile.most_patterns

    @property
    def lists_literals_cheaply(self) -> bool:
        return self._connect().profile.lists_literals_cheaply

    @property
    def runs_oxigraph(self) -> bool:
        return self.dataset.profile.runs_oxigraph

    def keeps_numbers(self) -> bool:
        return keeps_numbers(self.connection)

    def current(self) -> Self:
        """A copy that shares the connection, and reads the triples with blank nodes anew."""
        return self.over(self.dataset)

    @property
    def dataset(self) -> RemoteDataset:
        return self._connect().dataset

    def over(self, dataset: RemoteDataset, connection: "Connection | None" = None) -> Self:
        """An endpoint on the same connection, whose data is the given part of the server's."""
        # `copy` would go through `__getstate__`, and so open another connection.
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        other.connection = connection or self.connection
        other._connected = QuadMatcher(other.connection, dataset)
        return other

    def without(self, graphs: Collection[Term]) -> Self:
        return self.over(self.dataset.without(graphs))

    def inferred_graphs(self) -> list[Term]:
        return list(self._inferred)

    def gaps(self) -> list[Gap]:
        return self.dataset.gaps()

    def graph_names(self) -> list[Term]:
        names = self.dataset.graph_names()
        return super().graph_names() if any(map(is_blank, names)) else names

    def only(self, graphs: Collection[Term]) -> Store:
        """The server does the work, but its blank nodes then get labels of their own."""
        if any(map(is_blank, graphs)):
            return super().only(graphs)
        dataset = self.dataset.only(graphs)
        return ListedStore(()) if dataset is None else self.over(dataset)

    @contextmanager
    def expecting(self, classes: Set[Term], properties: Set[Term]) -> Iterator[None]:
        # A reply does not tell as which of the two a punned name is used.
        classes, properties = classes - properties, properties - classes
        before, own = self.dataset, list[Row]()
        used = self._probe(classes, properties, own)
        after = before.noticing(own)
        self._inferred = after.inferred
        # Blank nodes lose their labels with the matcher, so it is kept unless the data differs.
        if after.gaps() != before.gaps():
            self._connected = QuadMatcher(self.connection, after)
            used = self._probe(classes, properties)
        self._expected = classes, properties, used
        try:
            yield
        finally:
            self._expected = None

    def in_use(self, classes: Collection[Term], properties: Collection[Term]) -> set[Term]:
        if self._expected is None:
            return self._probe(classes, properties)
        known_classes, known_properties, used = self._expected
        found = used & ((known_classes & {*classes}) | (known_properties & {*properties}))
        return found | self._probe({*classes} - known_classes, {*properties} - known_properties)

    def _probe(
        self, classes: Collection[Term], properties: Collection[Term], own: list[Row] | None = None
    ) -> set[Term]:
        """If `own` is given, the first request also fills it with the rows of `own_graphs`."""
        matcher = self._connect()
        beside = [] if own is None else matcher.dataset.own_graphs()
        class_iris, literal_classes, odd_classes = by_spelling(classes)
        property_iris, _, odd_properties = by_spelling(properties)

        def existing(asked: Sequence[tuple[str, Term]]) -> list[Term]:
            branches = [
                f"{values('x', iris)} FILTER({matcher.dataset.exists(triple)})"
                for triple in ("?s a ?x", "?s ?x ?o")
                if (iris := [name for kind, name in asked if kind == triple])
            ]
            variables = "?x ?own ?shown" if beside else "?x"
            rows = paging.all_rows(self.connection, variables, union(branches + beside), short=True)
            beside.clear()
            if own is not None:
                own.extend(row for row in rows if "own" in row)
            return [row["x"] for row in rows if "x" in row]

        asked = [*(("?s a ?x", x) for x in class_iris), *(("?s ?x ?o", x) for x in property_iris)]
        used = {*self._in_batches(asked, existing), *filter(self.pairs, odd_properties)}
        others = [*literal_classes, *odd_classes, *filter(is_blank, classes)]
        return used | {name for name, _ in self.lookup(TYPE, others, inverse=True)}

    def pairs(self, predicate: Term) -> list[Pair]:
        return [(quad[0], quad[2]) for quad in self._quads(None, predicate, None, with_graph=False)]

    def pairs_with_blanks(self, predicate: Term) -> list[Pair]:
        blanks = self._connect().blanks
        blanks.cover(parts_of([predicate]))
        return list(blanks.store.pairs(predicate)) if blanks.store else []

    def triples(self, predicates: Collection[Term]) -> list[Triple]:
        matcher = self._connect()
        patterns = (matcher.pattern((), group) for group in _groups(predicates, BATCH))
        found = [quad[:3] for pattern in patterns for quad in matcher.ground(pattern)]
        return found + (matcher.blanks.store.triples(predicates) if matcher.blanks.store else [])

    def outline(self, predicates: Collection[Term]) -> Outline | None:
        from horngql_rdf.stores.remote.outline import read_outline

        return read_outline(self, self._connect().blanks, sorted(by_spelling(predicates).iris))

    def lookup(self, predicate: Term, nodes: Collection[Term], inverse: bool) -> list[Pair]:
        return [(node, other) for node, _, other in self.lookup_many([predicate], nodes, inverse)]

    def lookup_many(
        self, predicates: Collection[Term], nodes: Collection[Term], inverse: bool
    ) -> list[Triple]:
        blanks, groups = self._connect().blanks, _groups(predicates, PREDICATES)
        if groups and (blank_nodes := list(filter(is_blank, nodes))):
            names = [name for group in groups for name in group]
            blanks.describe(blank_nodes, parts_of(names, blank_nodes if inverse else ()))
        found = [
            (o, p, s) if inverse else (s, p, o)
            for group in groups
            for s, p, o, _ in self._ground_lookup(group, nodes, inverse)
        ]
        if blanks.store:
            found += blanks.store.lookup_many(predicates, nodes, inverse)
        return found

    def _ground_lookup(
        self, predicates: Sequence[Term], nodes: Collection[Term], inverse: bool
    ) -> list[Quad]:
        matcher = self._connect()
        possible = (node for node in nodes if inverse or not is_literal(node))
        groups = by_spelling(possible, matcher.profile)

        def match(terms: Sequence[Term]) -> list[Quad]:
            subjects, objects = ((), terms) if inverse else (terms, ())
            return matcher.ground(matcher.pattern(subjects, predicates, objects))

        return [quad for terms in groups for quad in self._in_batches(terms, match)]

    def count(self, predicate: Term, value: Term | None, most: int) -> int:
        if not is_iri(predicate) or (value and is_blank(value)):
            return super().count(predicate, value, most)
        matcher = self._connect()
        return matcher.counts([matcher.pattern((), [predicate], [value] if value else ())], most)[0]

    def counts(
        self, classes: Collection[Term], properties: Collection[Term], most: int
    ) -> dict[Term, int]:
        patterns = {name: QuadPattern((), [TYPE], [name]) for name in by_spelling(classes).iris}
        patterns |= {name: QuadPattern((), [name]) for name in by_spelling(properties).iris}
        sizes = super().counts({*classes} - patterns.keys(), {*properties} - patterns.keys(), most)
        for group in _groups(patterns, PREDICATES):
            found = self._connect().counts([patterns[name] for name in group], most)
            sizes.update(zip(group, found, strict=True))
        return sizes

    def total(self, classes: Collection[Term], properties: Collection[Term], most: int) -> int:
        return min(most, sum(self.counts(classes, properties, most).values()))

    def sample(self, origins: Sequence[Origin], most: int) -> list[Term]:
        def triple(role: Role | None, value: Term | None) -> str:
            end = "?y" if value is None else written(value)
            return f"?x ?p {end}" if role is None else edge(role, "?x", end)

        def pattern(scope: Scope) -> str:
            return f"{union(scope(triple(*x)) for x in origins[:PREDICATES])} FILTER(isIRI(?x))"

        terms = [x for role, value in origins for x in (role and role.name, value) if x is not None]
        if not origins or not all(is_writable_iri(x) for x in terms):
            return []
        return [row[0] for row in self.solutions(["?x"], pattern, most) or ()]

    def solutions(
        self, variables: Sequence[str], pattern: GraphPattern, limit: int | None = None
    ) -> list[tuple[Term, ...]] | None:
        return self._connect().solutions(variables, pattern, limit)

    def quads(
        self, subject: Term | None = None, predicate: Term | None = None, value: Term | None = None
    ) -> list[Quad]:
        return self._quads(subject, predicate, value, with_graph=True)

    def select(self, query: str) -> set[Term] | None:
        dataset = self.dataset
        start = re.search(r"\bSELECT\s+DISTINCT\s+\?x\b", skeleton(query), re.IGNORECASE)
        if start is None or not dataset.profile.runs_printed_queries or not is_modest(query):
            return None
        prologue, select = query[: start.start()], query[start.start() :]
        try:
            clauses = dataset.clauses()
            if clauses is None:
                return None
            head = f"{prologue}SELECT * {clauses}"
            reply = paging.at_once(self.connection, select + "\n", head, retry=False)
        except StoreError:
            return None
        answers = {canonical(row["x"]) for row in reply.rows if "x" in row}
        return answers if reply.is_whole and not any(map(is_blank, answers)) else None

    def _connect(self) -> QuadMatcher:
        with self._lock:
            if self._connected is None:
                self._connected = QuadMatcher(
                    self.connection, RemoteDataset(self.connection, self._graphs)
                )
            return self._connected

    def _quads(
        self, subject: Term | None, predicate: Term | None, value: Term | None, *, with_graph: bool
    ) -> list[Quad]:
        if (subject and is_literal(subject)) or (predicate and not is_iri(predicate)):
            return []
        matcher, terms = self._connect(), (subject, predicate, value)
        subjects, predicates, objects = ([] if term is None else [term] for term in terms)
        found, blanks = [], matcher.blanks
        if not any(term and is_blank(term) for term in terms):
            pattern = matcher.pattern(subjects, predicates, objects)
            found = matcher.ground(pattern, with_graph=with_graph)
        else:
            blanks.describe(filter(is_blank, [*subjects, *objects]), parts_of(predicates, objects))
        return [*found, *blanks.store.quads(*terms)] if blanks.store else found

    def _in_batches(self, terms: Sequence[K], ask: Callable[[Sequence[K]], Iterable[T]]) -> list[T]:
        """A batch that the server refuses is halved, and later batches stay that small."""
        found: list[T] = []
        done, size = 0, min(BATCH, self.connection.batch_limit)
        while batch := terms[done : done + size]:
            try:
                found += ask(batch)
            except RefusedError:
                if len(batch) == 1:
                    raise
                size = len(batch) // 2
            else:
                done += len(batch)
                self.connection.batch_limit = min(self.connection.batch_limit, size)
        return found


def _groups(predicates: Iterable[Term], size: int) -> list[list[Term]]:
    """Groups that one pattern can name. A predicate that SPARQL cannot write stands alone."""
    listed, _, odd = by_spelling(filter(is_iri, predicates))
    return [listed[at : at + size] for at in range(0, len(listed), size)] + [[x] for x in odd]
