"""An embedded Oxigraph store, in memory or in a directory."""

import os
import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from functools import cache
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, TypeVar

import pyoxigraph as ox

from horngql_rdf.errors import InputError, StoreError
from horngql_rdf.logic.terms import TYPE, Term, is_blank, is_iri, is_literal, ntriples
from horngql_rdf.rdf.large_stack import with_large_stack
from horngql_rdf.rdf.terms import from_oxigraph, to_oxigraph
from horngql_rdf.stores.choice import OUTPUT_IS_INPUT, check_graphs
from horngql_rdf.stores.engine import EngineStore
from horngql_rdf.stores.own_graphs import COMMENT, COUNTED, MOST_SEARCHED, is_scratch
from horngql_rdf.stores.protocol import GraphPattern, ListedStore, Pair, Quad, Store
from horngql_rdf.stores.syntax import is_modest, is_writable, is_writable_iri, values, written

T = TypeVar("T")

# From this many nodes or triples on, one query is quicker than passing each through Python.
MANY = 50
# A store with fewer rdf:type triples is read faster than a query for it is compiled.
FEW_TYPES = 5_000
OPENING_TRIES = 50
# The file by which a directory is known to be a store.
MARKER = "CURRENT"
WRITE_AHEAD_LOG = re.compile(r"\d+\.log")
_MANIFEST = re.compile(r"CURRENT|MANIFEST-\d+")
_NAME = re.compile(r"<[^<].*>|_:\S+")


class OxigraphStore(EngineStore):
    """The named `graphs` of a pyoxigraph store; by default, all its graphs as one."""

    lookup_cost = 5

    def __init__(
        self, store: ox.Store, graphs: Collection[Term] = (), hidden: Collection[Term] = ()
    ) -> None:
        """Where no graphs are chosen, the `hidden` ones are left out."""
        if not set(graphs).isdisjoint(hidden):
            raise InputError(OUTPUT_IS_INPUT)
        self.engine = store
        self.excluded = list(hidden)
        self.chosen = list(dict.fromkeys(graphs))
        self._graphs = list(map(to_oxigraph, self.chosen))
        with _reading():
            check_graphs(
                graphs,
                lambda name: not is_literal(name) and store.contains_named_graph(to_oxigraph(name)),
                lambda: map(from_oxigraph, store.named_graphs()),
            )
        self._find_own_graphs()

    @property
    def runs_oxigraph(self) -> bool:
        return True

    def _find_own_graphs(self) -> None:
        with _reading():
            names = self.chosen or _perhaps_own_graphs(self.engine)
            others = [x for x in names if x not in self.excluded and not is_scratch(x)]
            self._inferred = sorted(name for name in others if _is_inferred(self.engine, name))
        self._hidden = _Hidden(map(to_oxigraph, [*self.excluded, *filter(is_scratch, names)]))

    def current(self) -> Store:
        self._find_own_graphs()
        return self

    def inferred_graphs(self) -> list[Term]:
        return self._inferred

    def without(self, graphs: Collection[Term]) -> Store:
        # Choosing them refuses a graph that is not there.
        OxigraphStore(self.engine, graphs)
        if not set(graphs).isdisjoint(self.chosen):
            raise InputError(OUTPUT_IS_INPUT)
        other = copy(self)
        other.excluded = [*self.excluded, *graphs]
        other._find_own_graphs()
        return other

    @staticmethod
    def open(directory: str | os.PathLike[str], graphs: Collection[Term] = ()) -> "OxigraphStore":
        """Open a store's directory without writing to it."""
        return DirectoryStore(Path(directory), graphs)

    def is_worth_a_query(self) -> bool:
        return self.count(TYPE, None, FEW_TYPES) >= FEW_TYPES

    def in_use(self, classes: Collection[Term], properties: Collection[Term]) -> set[Term]:
        with _reading():
            used = {name for name in classes if next(self._match(None, TYPE, name), None)}
            return used | {name for name in properties if next(self._match(None, name, None), None)}

    def pairs(self, predicate: Term) -> Iterator[Pair]:
        with _reading():
            for quad in self._match(None, predicate, None):
                yield from_oxigraph(quad.subject), from_oxigraph(quad.object)

    def lookup(self, predicate: Term, nodes: Collection[Term], inverse: bool) -> Iterator[Pair]:
        with _reading():
            for node in nodes:
                if inverse:
                    for quad in self._match(None, predicate, node):
                        yield node, from_oxigraph(quad.subject)
                else:
                    for quad in self._match(node, predicate, None):
                        yield node, from_oxigraph(quad.object)

    def quads(
        self, subject: Term | None = None, predicate: Term | None = None, value: Term | None = None
    ) -> Iterator[Quad]:
        with _reading():
            for quad in self._match(subject, predicate, value):
                graph = quad.graph_name
                yield (
                    from_oxigraph(quad.subject),
                    quad.predicate.value,
                    from_oxigraph(quad.object),
                    None if type(graph) is ox.DefaultGraph else from_oxigraph(graph),
                )

    def columns(self, predicate: Term) -> tuple[list[Term], list[Term]]:
        with _reading():
            first = next(self._match(None, predicate, None), None)
        if first and type(first.object) is not ox.Literal and is_writable(predicate):
            cells = self._names_in(f"SELECT ?s ?o WHERE {{ ?s {written(predicate)} ?o }}", 2)
            if cells is not None:
                return cells[::2], cells[1::2]
        return super().columns(predicate)

    def neighbours(self, predicate: Term, nodes: Collection[Term], inverse: bool) -> list[Term]:
        iris = [node for node in nodes if is_iri(node)]
        if len(iris) >= MANY and is_writable(predicate):
            triple = ("?x {} ?y" if inverse else "?y {} ?x").format(written(predicate))
            # An invalid IRI makes the query fail, and is then looked up like the other nodes.
            found = self.nodes(lambda _: f"{values('y', iris)} {triple}")
            if found is not None:
                others = [node for node in nodes if not is_iri(node)]
                return found + super().neighbours(predicate, others, inverse)
        return super().neighbours(predicate, nodes, inverse)

    def count(self, predicate: Term, value: Term | None, most: int) -> int:
        with _reading():
            size = sum(1 for _ in islice(self._match(None, predicate, value), min(most, MANY)))
        if size < MANY:
            return size
        if not all(is_writable_iri(term) for term in (predicate, value or TYPE)):
            return super().count(predicate, value, most)
        triple = f"?s {written(predicate)} {written(value) if value else '?o'}"
        query = f"SELECT (COUNT(*) AS ?n) WHERE {{ SELECT ?s WHERE {{ {triple} }} LIMIT {most} }}"
        return self._query(query, lambda rows: int(next(rows)[0].value)) or size

    def graph_names(self) -> list[Term]:
        with _reading():
            return sorted(
                map(from_oxigraph, self._filled(self._graphs or self.engine.named_graphs()))
            )

    def only(self, graphs: Collection[Term]) -> Store:
        names = (x for x in graphs if not is_literal(x) and (not self.chosen or x in self.chosen))
        with _reading():
            present = list(map(from_oxigraph, self._filled(map(to_oxigraph, names))))
        if not present:
            return ListedStore(())
        part = OxigraphStore(self.engine, present)
        part.traffic = self.traffic
        return part

    def _filled(self, graphs: Iterable[Any]) -> Iterator[Any]:
        for graph in graphs:
            first = next(self.engine.quads_for_pattern(None, None, None, graph), None)
            if first is not None and graph not in self._hidden:
                yield graph

    def select(self, query: str) -> set[Term] | None:
        def read(rows: Any) -> set[Term]:
            found = {from_oxigraph(node) for row in rows if (node := row["x"]) is not None}
            self.traffic.rows += len(found)
            return found

        return self._query(query, read)

    def solutions(
        self, variables: Sequence[str], pattern: GraphPattern, limit: int | None = None
    ) -> list[tuple[Term, ...]] | None:
        def read(rows: Any) -> list[tuple[Term, ...]]:
            found = [tuple(map(from_oxigraph, row)) for row in islice(rows, limit)]
            self.traffic.rows += len(found)
            return found

        head = " ".join(variables)
        return self._query(f"SELECT DISTINCT {head} WHERE {{ {pattern(_in_default_graph)} }}", read)

    def nodes(self, pattern: GraphPattern) -> list[Term] | None:
        found = self._names_in(f"SELECT DISTINCT ?x WHERE {{ {pattern(_in_default_graph)} }}", 1)
        return super().nodes(pattern) if found is None else found

    def _names_in(self, query: str, width: int) -> list[Term] | None:
        """The cells of a result, row by row, or None unless all are IRIs and blank nodes.

        Splitting TSV is three times as fast as making a Python object of each term.
        """
        tsv = self._query(query, lambda rows: rows.serialize(format=ox.QueryResultsFormat.TSV))
        if tsv is None:
            return None
        body = tsv.decode().partition("\n")[2]
        cells = body.replace("\t", "\n").split("\n")[:-1]
        # An IRI is written as <…>, and a triple term as <<…>>.
        names = [x[1:-1] for x in cells if x[:1] == "<" and x[1:2] != "<" and x[-1] == ">"]
        if len(names) < len(cells):
            if not all(map(_NAME.fullmatch, cells)):
                return None
            names = [cell[1:-1] if cell[0] == "<" else cell for cell in cells]
        self.traffic.rows += len(names) // width
        return names

    def _query(self, query: str, read: Callable[[Any], T]) -> T | None:
        """Pass the engine's lazy solutions to `read`. None for a query that it cannot take."""
        if not is_modest(query):
            return None
        self.traffic.requests += 1

        def run() -> T:
            return read(self.engine.query(query, **self._dataset()))

        try:
            with _reading():
                return with_large_stack(query, run)
        except SyntaxError:
            # The SPARQL parser has no lenient mode for slightly invalid IRIs.
            return None

    def _dataset(self) -> dict[str, Any]:
        """The arguments that make the data the default graph of a query."""
        if self._graphs:
            return {"default_graph": self._graphs}
        named = (name for name in self.engine.named_graphs() if name not in self._hidden)
        if self._hidden:
            return {"default_graph": [ox.DefaultGraph(), *named]}
        # Without named graphs, the index of the default graph alone is quicker.
        return {"use_default_graph_as_union": next(named, None) is not None}

    def _match(
        self, subject: Term | None, predicate: Term | None, value: Term | None
    ) -> Iterator[ox.Quad]:
        if (subject and is_literal(subject)) or (predicate and not is_iri(predicate)):
            return
        s, p = [None if term is None else to_oxigraph(term) for term in (subject, predicate)]
        try:
            o = None if value is None else to_oxigraph(value)
        except SyntaxError:
            # RDF/XML lets in language tags, such as en_US, that no query can name.
            quads = self._match(subject, predicate, None)
            yield from (quad for quad in quads if from_oxigraph(quad.object) == value)
            return
        traffic, hidden = self.traffic, self._hidden
        traffic.requests += 1
        for graph in self._graphs or [None]:
            for quad in self.engine.quads_for_pattern(s, p, o, graph):
                if not (hidden and quad.graph_name in hidden):
                    traffic.rows += 1
                    yield quad


class DirectoryStore(OxigraphStore):
    """An Oxigraph directory as it was when it was opened. `current` shows later writes."""

    def __init__(self, directory: Path, graphs: Collection[Term] = ()) -> None:
        self.directory = directory.absolute()
        self._latest: DirectoryStore | None = None
        engine, self._opened = _open_beside_a_writer(directory)
        super().__init__(engine, graphs)

    def version(self) -> Hashable:
        """RocksDB appends each write to a log, and each flush or bulk load to its manifest."""
        return _states(self.directory, _MANIFEST, WRITE_AHEAD_LOG)

    def current(self) -> "DirectoryStore":
        latest, version = self._latest or self, self.version()
        if version is None or version != latest._opened:
            latest = self._latest = DirectoryStore(self.directory, self.chosen)
            latest.traffic, latest.excluded = self.traffic, self.excluded
            if self.excluded:
                latest._find_own_graphs()
        return latest

    def without(self, graphs: Collection[Term]) -> Store:
        self._latest = None
        return super().without(graphs)


class _Hidden(set[Any]):
    """Some graphs, and every scratch graph, since another run may begin one at any time."""

    def __contains__(self, graph: object) -> bool:
        is_named = type(graph) is ox.NamedNode
        return super().__contains__(graph) or (is_named and is_scratch(from_oxigraph(graph)))


def _perhaps_own_graphs(engine: ox.Store) -> list[Term]:
    """Named graphs, among them all that `materialise` wrote.

    Each of those has a comment on itself, or stands beside one that has. So where graphs are
    many, it is enough to read the shorter of two lists: the graphs, or the comments.
    """
    comments = engine.quads_for_pattern(None, ox.NamedNode(COMMENT), None, None)
    names: list[Any] = []
    commented: list[Term] = []
    for name, quad in zip_longest(engine.named_graphs(), comments):
        if name is None:
            break
        if quad is None and len(names) >= MOST_SEARCHED:
            return commented
        names.append(name)
        if quad is not None and quad.subject == quad.graph_name:
            commented.append(from_oxigraph(quad.subject))
    return list(map(from_oxigraph, names))


def _is_inferred(engine: ox.Store, graph: Term) -> bool:
    name = to_oxigraph(graph)
    comments = engine.quads_for_pattern(name, ox.NamedNode(COMMENT), None, name)
    return any(from_oxigraph(quad.object).endswith(f'{COUNTED}"') for quad in comments)


def _open_beside_a_writer(directory: Path) -> tuple[ox.Store, Hashable]:
    """Open the directory, and give a version that is no later than what the store shows.

    RocksDB reads the manifest, and then the logs. If a flush moves triples out of a log between
    the two, they are missing with no error. So only an opening between two flushes counts.
    """
    for _ in range(OPENING_TRIES):
        version = _states(directory, _MANIFEST, WRITE_AHEAD_LOG)
        manifest = _states(directory, _MANIFEST)
        try:
            engine = open_read_only(directory)
        except StoreError:
            if _states(directory, _MANIFEST, WRITE_AHEAD_LOG) == version:
                raise
        else:
            if _states(directory, _MANIFEST) == manifest:
                return engine, version
    raise StoreError(
        f"{directory}: another program changed it during each of {OPENING_TRIES} tries to open it;"
        " ask that program, with --endpoint"
    )


def _states(directory: Path, *names: re.Pattern[str]) -> Hashable:
    """A value that changes whenever a file with such a name does. None if none can be listed."""
    states = set()
    try:
        with os.scandir(directory) as entries:
            for entry in entries:
                if any(name.fullmatch(entry.name) for name in names):
                    with suppress(FileNotFoundError):
                        file = entry.stat()
                        states.add((entry.name, file.st_ino, file.st_size, file.st_mtime_ns))
    except OSError:
        return None
    return frozenset(states)


def _in_default_graph(triple: str) -> str:
    return triple + " ."


def in_memory(quads: Iterable[Quad]) -> ox.Store:
    """A pyoxigraph store of the quads."""
    store, node = ox.Store(), cache(to_oxigraph)
    for quad in quads:
        try:
            store.add(ox.Quad(*(node(term) for term in quad if term is not None)))
        except (TypeError, SyntaxError):
            raise StoreError(f"not an RDF triple: {' '.join(map(ntriples, quad[:3]))}") from None
    return store


def select_over(quads: Iterable[Quad], query: str) -> set[Term] | None:
    """`Store.select` for data that has no engine of its own, on a copy of it."""
    if not is_modest(query):
        return None
    triples = [(subject, predicate, value, None) for subject, predicate, value, _ in quads]
    try:
        found = OxigraphStore(in_memory(triples)).select(query)
    except StoreError:
        return None
    ends = (term for subject, _, value, _ in triples for term in (subject, value))
    return found and with_own_labels(found, lambda: ends)


def with_own_labels(found: set[Term], terms: Callable[[], Iterable[Term]]) -> set[Term]:
    """Undo the renaming of blank nodes whose labels Oxigraph does not accept."""
    if not any(map(is_blank, found)):
        return found
    original = {from_oxigraph(to_oxigraph(term)): term for term in set(filter(is_blank, terms()))}
    return {original.get(term, term) for term in found}


def is_store(directory: str | os.PathLike[str]) -> bool:
    return os.path.isfile(os.path.join(directory, MARKER))


def open_read_only(directory: Path) -> ox.Store:
    try:
        if not directory.exists():
            raise StoreError(f"{directory}: no such directory; `load` makes a store")
        if not (directory / MARKER).is_file():
            raise StoreError(f"{directory}: not an Oxigraph store")
        return ox.Store.read_only(str(directory))
    except (OSError, RuntimeError) as error:
        raise StoreError(f"{directory}: cannot be opened as an Oxigraph store: {error}") from error


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError) as error:
        raise StoreError(f"the Oxigraph store cannot be read: {error}") from error
