"""Blank nodes that keep their names, although a label means nothing outside its reply.

When a look-up of a few IRIs meets a blank node, their surroundings are fetched in a single reply,
and come from memory from then on. For any other pattern, that is done with all the triples of its
predicate that have a blank node. When more are needed later, all are fetched together, and the new
labels are matched to the old ones by the shape of the graph.
"""

import threading
from collections.abc import Collection, Iterable

from horngql_rdf.errors import StoreError
from horngql_rdf.logic.terms import TYPE, Term, is_blank
from horngql_rdf.stores.isomorphism import isomorphism
from horngql_rdf.stores.oxigraph import OxigraphStore, in_memory
from horngql_rdf.stores.protocol import Quad, TooManyBlankNodesError
from horngql_rdf.stores.remote import paging, surroundings
from horngql_rdf.stores.remote.dataset import RemoteDataset
from horngql_rdf.stores.remote.patterns import QuadPattern
from horngql_rdf.stores.remote.results import QueryService, RefusedError, Row
from horngql_rdf.stores.remote.surroundings import Anchor
from horngql_rdf.stores.syntax import is_writable, is_writable_iri, union, values

# Some of the triples: a predicate, and for rdf:type perhaps a class. None stands for any.
Part = tuple[Term | None, Term | None]
EVERYTHING: Part = (None, None)
_BLANK_CLASS = "_:"

# Past this many fetches or quads, one fetch of everything is cheaper than matching labels again.
MOST_FETCHES = 6
MOST_MATCHED = 2_000
# Surroundings are fetched for so many IRIs in all, and so many times.
MOST_ANCHORS = 40
MOST_SURROUNDINGS = 8
# The query doubles with each edge between blank nodes that it follows. Lists are often longer.
MOST_DEPTH = 2

_VARIABLES = ["?s", "?p", "?o", "?g"]
_IS_BLANK = {"?s": "isBlank(?s)", "?o": "isBlank(?o)", "?g": "(BOUND(?g) && isBlank(?g))"}


def parts_of(predicates: Collection[Term], objects: Collection[Term] = ()) -> set[Part]:
    """The parts that hold the triples with these predicates and objects. None given means any."""
    if not predicates or not all(map(is_writable, predicates)):
        return {EVERYTHING}
    classes = {_BLANK_CLASS if is_blank(name) else name for name in objects}
    if not classes or not all(is_writable_iri(x) for x in classes - {_BLANK_CLASS}):
        return {(name, None) for name in predicates}
    return {(name, x) for name in predicates for x in (classes if name == TYPE else [None])}


def any_blank(variables: Iterable[str]) -> str:
    """A SPARQL expression that holds if one of the variables ?s, ?o and ?g is a blank node."""
    return " || ".join(_IS_BLANK[name] for name in variables if name in _IS_BLANK)


class BlankTriples:
    def __init__(self, service: QueryService, dataset: RemoteDataset) -> None:
        self._service = service
        self._dataset = dataset
        self._lock = threading.Lock()
        self._covered: set[Part] = set()
        self._filled: set[Part] = set()
        self._quads: set[Quad] = set()
        self._labels: dict[Term, Term] = {}
        self._fetches = 0
        self._anchors: set[Anchor] = set()
        self._surroundings_left = MOST_SURROUNDINGS
        self._depth = 0
        # The blank nodes of which every triple is known.
        self._described: set[Term] = set()
        self._everything_may_fit = not dataset.profile.has_lasting_labels
        self.store: OxigraphStore | None = None
        """The triples with blank nodes of the covered parts, once there are any."""

    def covers(self, parts: Iterable[Part]) -> bool:
        return all(_is_within(part, self._covered) for part in parts)

    def surrounds(self, anchors: Collection[Anchor]) -> bool:
        """Whether `store` has all their triples with blank nodes. No anchors stand for any IRI."""
        return bool(anchors) and self._anchors.issuperset(anchors)

    def describe(self, nodes: Iterable[Term], parts: Iterable[Part]) -> None:
        """Bring at least the triples of these blank nodes, within the parts, into `store`."""
        if self.store and not self._described.issuperset(nodes):
            self.cover(parts)

    def surround(self, anchors: Collection[Anchor]) -> bool:
        """Bring their surroundings into `store`. False if the caller has to `cover` instead."""
        with self._lock:
            every = self._anchors.union(anchors)
            is_cheap = len(every) <= MOST_ANCHORS and len(self._quads) <= MOST_MATCHED
            if not (anchors and is_cheap and self._surroundings_left):
                return False
            self._surroundings_left -= 1
            if (quads := self._fetch_surroundings(every)) is None:
                self._surroundings_left = 0
                return False
            self._adopt(quads)
            self._anchors = every
            self._described = set(surroundings.distances(every, self._quads))
            self.store = OxigraphStore(in_memory(self._quads))
            return True

    def _fetch_surroundings(self, anchors: set[Anchor]) -> list[Quad] | None:
        """None if they reach too far, or lie in a graph whose name is a blank node."""
        repeats = self._filled and not self._dataset.profile.has_lasting_labels
        earlier = [self._pattern(self._filled)] if repeats else []
        for depth in range(self._depth, MOST_DEPTH + 1):
            try:
                quads = self._matches(union([*earlier, self._around(anchors, depth)]))
            except (RefusedError, TooManyBlankNodesError):
                return None
            if any(graph and is_blank(graph) for *_, graph in quads):
                return None
            if max(surroundings.distances(anchors, quads).values(), default=0) <= depth:
                self._depth = depth
                return quads
        return None

    def _around(self, anchors: set[Anchor], depth: int) -> str:
        dataset = self._dataset
        return surroundings.pattern(anchors, depth, dataset.scope, dataset.joining_scope())

    def cover(self, parts: Iterable[Part]) -> None:
        """Bring the triples with blank nodes of these parts into `store`."""
        with self._lock:
            if not (new := {part for part in parts if not self.covers([part])}):
                return
            if quads := self._fetch(new):
                if self._dataset.profile.has_lasting_labels:
                    self._adopt(quads)
                else:
                    new = self._fetch_with_the_earlier(new, quads)
                self._filled |= new
                self.store = OxigraphStore(in_memory(self._quads))
            self._covered |= new

    def _fetch_with_the_earlier(self, new: set[Part], quads: list[Quad]) -> set[Part]:
        """Replace the known quads by one reply that has the new ones too. Returns its parts."""
        self._fetches += 1
        is_costly = self._fetches > MOST_FETCHES or len(self._quads) + len(quads) > MOST_MATCHED
        whole = None
        if EVERYTHING in new or not self._quads:
            whole = quads
        if is_costly and self._everything_may_fit and EVERYTHING not in new:
            try:
                whole, new = self._fetch({EVERYTHING}), {EVERYTHING}
            except TooManyBlankNodesError:
                self._everything_may_fit = False
        if whole is None:
            whole = self._fetch(self._filled | new, with_surroundings=True)
        self._adopt(whole)
        return new

    def _adopt(self, whole: list[Quad]) -> None:
        """Takes in a reply. Unless labels last, it must have all the known quads too."""
        if self._dataset.profile.has_lasting_labels:
            self._quads.update(_relabelled(whole, self._labels))
            return
        near = surroundings.distances(self._anchors, whole)
        earlier = {
            quad
            for quad in whole
            if quad[0] in near or quad[2] in near or _is_within(_part_of(quad), self._filled)
        }
        if (labels := isomorphism(earlier, self._quads)) is None:
            cause = "its blank nodes differ from one reply to the next; is the data changing?"
            raise StoreError(f"{self._service.name}: {cause}")
        self._quads = set(_relabelled(whole, labels))

    def _fetch(self, parts: set[Part], *, with_surroundings: bool = False) -> list[Quad]:
        pattern = self._pattern(parts)
        if with_surroundings and self._anchors:
            pattern = union([pattern, self._around(self._anchors, self._depth)])
        return self._matches(pattern)

    def _matches(self, pattern: str) -> list[Quad]:
        service, profile = self._service, self._dataset.profile
        text = f"{pattern} FILTER({any_blank(_VARIABLES)})"
        if profile.has_lasting_labels:
            rows = profile.all_rows(service, " ".join(_VARIABLES), text, self._check_labels)
        else:
            reply = paging.at_once(service, paging.distinct(" ".join(_VARIABLES), text))
            if not reply.is_whole:
                raise self._too_many(reply.received)
            rows = reply.rows
        try:
            return list(QuadPattern().quads({"p": TYPE} | row for row in rows))
        except (LookupError, ValueError):
            raise StoreError(f"{service.name}: the reply does not fit the query") from None

    def _pattern(self, parts: set[Part]) -> str:
        """Binds ?s, ?o, and ?p unless the predicate is rdf:type."""
        scope = self._dataset.scope
        if EVERYTHING in parts:
            return scope("?s ?p ?o")
        predicates = sorted(name for name, value in parts if name and not value)
        classes = sorted(value for _, value in parts if value and value != _BLANK_CLASS)
        branches = [f"{values('p', predicates)} {scope('?s ?p ?o')}"] if predicates else []
        if classes:
            branches.append(f"{values('o', classes)} {scope('?s a ?o')}")
        if (TYPE, _BLANK_CLASS) in parts:
            branches.append(f"{scope('?s a ?o')} FILTER(isBlank(?o))")
        return union(branches)

    def _check_labels(self, rows: list[Row]) -> None:
        self._dataset.profile.check_labels(self._service, rows)

    def _too_many(self, limit: int) -> StoreError:
        return TooManyBlankNodesError(
            f"{self._service.name}: the triples with blank nodes do not fit in one reply, which"
            f" the server cuts at {limit:,} rows, and their labels do not last from one reply to"
            " the next; raise the server's row limit, choose fewer graphs, or use IRIs"
        )


def _part_of(quad: Quad) -> Part:
    _, predicate, value, _ = quad
    if predicate != TYPE:
        return predicate, None
    return predicate, _BLANK_CLASS if is_blank(value) else value


def _is_within(part: Part, parts: set[Part]) -> bool:
    return not parts.isdisjoint([EVERYTHING, (part[0], None), part])


def _relabelled(quads: Iterable[Quad], labels: dict[Term, Term]) -> list[Quad]:
    """Adds to `labels` ones that are valid in every syntax, and unlike those of files."""

    def label(term: Term) -> Term:
        return labels.setdefault(term, f"_:remote{len(labels) + 1}") if is_blank(term) else term

    return [(label(s), p, label(o), graph and label(graph)) for s, p, o, graph in quads]
