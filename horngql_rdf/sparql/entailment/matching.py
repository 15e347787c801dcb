"""The entailed triples that one pattern can match, given the terms that its ends may have.

For `?x :advisor/:worksFor ?y` with ?x among {ann}, it reads the advisors of ann and then their
employers. Some patterns must also be rewritten a little, so that Oxigraph meets the right triples.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import accumulate, islice
from typing import NamedTuple

from horngql_rdf.compilation.definitions import Definitions
from horngql_rdf.diagnostics import Gap
from horngql_rdf.errors import InputError
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import Term, Triple, has_literal, is_literal
from horngql_rdf.sparql.entailment.expressions import browses_axioms
from horngql_rdf.sparql.entailment.graph import (
    ON_REQUEST,
    EntailedGraph,
    Terms,
    Wanted,
    is_role,
    within,
)
from horngql_rdf.sparql.entailment.merged_names import with_few_repeats
from horngql_rdf.sparql.entailment.views import View
from horngql_rdf.sparql.syntax import patterns as p
from horngql_rdf.sparql.syntax.patterns import PRIVATE, Path, Pattern
from horngql_rdf.stores.protocol import Pair
from horngql_rdf.stores.syntax import is_writable_iri

# The predicate that makes a term a node of the scratch store, for a path of no edges.
NODE = PRIVATE + "node"
# Of one property that chains imply. Their number can be the square of the data's size.
MOST_PAIRS = 3_000_000
# Past this many pairs from a set of terms, a transitive property is left to Oxigraph to close.
MOST_CLOSED = 200_000
# Up to this many terms are looked up to see whether they are nodes of the graph.
_FEW_NODES = 20


class End(NamedTuple):
    """The terms that may stand at one place of a pattern, and the constant written there."""

    terms: Terms = None
    constant: Term | None = None
    # Whether a variable stands there whose value nothing reads, so that any one will do.
    only_exists: bool = False

    @classmethod
    def of(cls, constant: Term) -> "End":
        return cls(restriction({constant}), constant)

    @property
    def is_bound(self) -> bool:
        return self.terms is not None or self.constant is not None

    @property
    def values(self) -> Terms:
        """As `terms`, but a typed literal counts too, and stands for its value."""
        return {self.constant} if self.terms is None and self.constant else self.terms


ANY = End()


def restriction(terms: Terms) -> Terms:
    """Oxigraph takes 01 for 1, so a set with a typed literal does not say what can join."""
    if terms is None or not has_literal(terms):
        return terms
    return None if any(map(_is_typed_literal, terms)) else terms


def _is_typed_literal(term: Term) -> bool:
    return is_literal(term) and not term.endswith('"') and "^^" in term


@dataclass
class Match:
    """A pattern as Oxigraph is to run it, and the triples that it needs in each graph."""

    pattern: Pattern
    triples: dict[Term | None, list[Triple]] = field(default_factory=lambda: defaultdict(list))
    # Whether each solution of the pattern is one of the triples, place by place.
    is_direct: bool = False
    # Otherwise, the terms that its subject and its object can have.
    ends: tuple[Terms, Terms] = None, None


class PatternMatcher:
    """Matches the patterns of one query, and gathers what the query as a whole must know."""

    def __init__(self) -> None:
        self.gaps: dict[Gap, None] = {}
        self.private: set[Term] = set()
        """The predicates of our own making, which no wildcard may match."""
        # The transitive properties of which only steps were read.
        self._left_open: set[Term] = set()
        self._views: Sequence[View] = ()
        self._match = Match(Pattern("", "", ""))

    def match(
        self,
        views: Sequence[View],
        pattern: Pattern,
        definitions: Definitions,
        places: tuple[End, End, End],
        *,
        is_alone: bool,
        needs_nodes: bool,
    ) -> Match:
        """`is_alone`: no other pattern has its variables. `needs_nodes`: none binds an end."""
        self._views, self._match = views, Match(pattern)
        match, (first, name, last) = self._match, places
        if definitions:
            self._class_expression(definitions, first, last)
        elif isinstance(pattern.verb, str) and not (name.constant and _can_name(name.constant)):
            self._wildcard(first, name, last)
            match.is_direct = True
        else:
            if needs_nodes:
                self._nodes(last if last.constant or not first.is_bound else first)
            verb = Role(name.constant or "") if isinstance(pattern.verb, str) else pattern.verb
            if not isinstance(verb, Role):
                # The end of one edge of a path is where the next begins.
                first, last = (end._replace(only_exists=False) for end in (first, last))
            path = self._path(verb, first, last, closed=False)
            match.pattern = pattern._replace(verb=path)
            match.is_direct = isinstance(path, Role) and not path.inverse
            if is_alone and isinstance(verb, Role) and path == p.Repeat(verb, "+"):
                self._check_closure(verb.name)
        return match

    def _class_expression(self, definitions: Definitions, first: End, last: End) -> None:
        pattern = self._match.pattern
        wanted = first.constant, pattern.predicate, last.constant
        predicate = self._private(wanted)
        for view in self._views:
            graph = view.defining(definitions)
            for subject, value in graph.pairs(pattern.predicate or "", first.terms, last.terms):
                # A variable does not range over the fresh classes.
                if (first.constant or not _is_fresh(subject)) and (
                    last.constant or not _is_fresh(value)
                ):
                    subject, value = _without_fresh(subject, value)
                    self._match.triples[view.name].append((subject, predicate, value))
        self._note(wanted, definitions)
        subject, value = _without_fresh(pattern.subject, pattern.value)
        self._match.pattern = Pattern(subject, Role(predicate), value)
        self._match.is_direct = True

    def _wildcard(
        self, first: End, name: End, last: End, excluded: Set[Term] = frozenset()
    ) -> None:
        for view in self._views:
            graph, subjects = view.graph, first.terms
            for predicate in [None] if name.terms is None else name.terms:
                graph.require(subjects, predicate, last.values)
            names = graph.predicates(subjects, last.terms) if name.terms is None else name.terms
            for predicate in sorted(set(names) - excluded):
                pairs = graph.pairs(predicate, subjects, last.terms, named=False)
                self._add(view, predicate, _limited(graph, predicate, pairs))
        self._note((first.constant, None, last.constant))

    def _path(self, path: Path, first: End, last: End, closed: bool) -> Path:
        """Reads a path's edges, and leaves the terms at its ends in `self._match.ends`.

        A `closed` path may be taken any number of times in a row.
        """
        if not isinstance(path, Role | p.Negated) and last.is_bound and not first.is_bound:
            rewritten = p.inverted(self._path(p.inverted(path), last, first, closed))
            self._match.ends = self._match.ends[::-1]
            return rewritten
        match path:
            case p.SequencePath(parts):
                return self._sequence(parts, first, last)
            case p.AlternativePath(parts):
                done = [(self._path(x, first, last, closed), self._match.ends) for x in parts]
                firsts, lasts = zip(*(ends for _, ends in done), strict=True)
                self._match.ends = _union(firsts), _union(lasts)
                return p.AlternativePath(tuple(part for part, _ in done))
            case p.Repeat(body, "?"):
                body = self._path(body, first, last, closed)
                self._match.ends = first.terms, _union([first.terms, self._match.ends[1]])
                return p.Repeat(body, "?")
            case p.Repeat(body, sign):
                return p.Repeat(self._repeated(body, first.terms), sign)
        if path.inverse:
            rewritten = p.inverted(self._path(p.inverted(path), last, first, closed))
            self._match.ends = self._match.ends[::-1]
            return rewritten
        sizes = {name: len(triples) for name, triples in self._match.triples.items()}
        rewritten = self._edge(path, first, last, closed)
        new = [x for name, xs in self._match.triples.items() for x in xs[sizes.get(name, 0) :]]
        self._match.ends = {x[0] for x in new}, {x[2] for x in new}
        return rewritten

    def _sequence(self, parts: tuple[Path, ...], first: End, last: End) -> Path:
        done, here, firsts = [], first, first.terms
        for place, part in enumerate(parts):
            there = last if place == len(parts) - 1 else ANY
            done.append(self._path(part, here, there, closed=False))
            firsts = firsts if place else self._match.ends[0]
            here = End(restriction(self._match.ends[1]))
        self._match.ends = firsts, self._match.ends[1]
        return p.SequencePath(tuple(done))

    def _repeated(self, body: Path, starts: Terms) -> Path:
        """Reads the body breadth first from the starts, or else everywhere."""
        if starts is None:
            rewritten = self._path(body, ANY, ANY, closed=True)
            self._match.ends = None, None
            return rewritten
        seen, frontier = set(starts), set(starts)
        while True:
            rewritten = self._path(body, End(frontier), ANY, closed=True)
            if (reached := restriction(self._match.ends[1])) is None:
                return self._repeated(body, None)
            if not (frontier := set(reached - seen)):
                self._match.ends = starts, seen
                return rewritten
            seen |= frontier

    def _edge(self, edge: Role | p.Negated, first: End, last: End, closed: bool) -> Path:
        if isinstance(edge, p.Negated):
            self._wildcard(first, ANY, last, set(edge.excluded))
            return edge
        name, literal = edge.name, last.constant
        for view in self._views:
            view.graph.require(first.terms, name, last.values)
        predicate = name
        path: Path = edge
        if literal and is_literal(literal):
            # It is met by its value, and this spelling must not show in other patterns.
            predicate = self._private((None, name, literal))
            for view in self._views:
                self._add(view, predicate, view.graph.with_value(name, first.terms, literal))
        elif any(not view.graph.roles.is_simple(name) for view in self._views):
            path = self._composite(edge, first, last, closed)
        else:
            predicate = self._private((None, name, None)) if name in ON_REQUEST else name
            for view in self._views:
                self._add(view, predicate, _simple_pairs(view.graph, name, first, last))
        self._note((first.constant, name, last.constant))
        return path if predicate == name else Role(predicate)

    def _composite(self, role: Role, first: End, last: End, closed: bool) -> Path:
        """A property that chains or transitivity imply, whose pairs may be quadratic in number."""
        name, is_bound = role.name, first.terms is not None or last.terms is not None
        is_transitive = all(view.graph.roles.is_transitive(name) for view in self._views)
        if closed or (is_transitive and not is_bound):
            for view in self._views:
                self._add(view, name, _steps(view.graph, name, first.terms, last.terms))
            return role if closed else p.Repeat(role, "+")
        # The walk starts from the smaller end, and the other is tested after the limit has counted.
        if last.terms is None or (first.terms is not None and len(first.terms) <= len(last.terms)):
            starts = first, ANY
        else:
            starts = ANY, last
        can_close = is_transitive and any(len(end.terms or ()) > 1 for end in starts)
        most = min(MOST_CLOSED, MOST_PAIRS) if can_close else None
        found = []
        for view in self._views:
            if name not in self._left_open:
                pairs = view.graph.pairs(name, starts[0].terms, starts[1].terms)
                found.append(list(islice(_limited(view.graph, name, pairs), most)))
            if name in self._left_open or len(found[-1]) == most:
                self._left_open.add(name)
                return self._path(p.Repeat(role, "+"), *starts, closed=False)
        for view, listed in zip(self._views, found, strict=True):
            self._add(view, name, within(listed, first.terms, last.terms))
        return role

    def _nodes(self, end: End) -> None:
        """Oxigraph starts a path of no edges only at a term that it has."""
        self.private.add(NODE)
        for view in self._views:
            graph = view.graph
            if end.constant:
                terms: Iterable[Term] = [end.constant]
            elif end.terms is not None and len(end.terms) <= _FEW_NODES:
                terms = {*filter(graph.stated.has_node, end.terms)}
                terms |= graph.memberships.individuals(end.terms - terms)
            else:
                self._add(view, NODE, within(_every_node(graph), None, end.terms))
                continue
            self._add(view, NODE, ((PRIVATE if is_literal(x) else x, x) for x in terms))

    def _check_closure(self, name: Term) -> None:
        """Oxigraph is sure to compute the whole closure, and to hold it in memory."""
        for view in self._views:
            if _has_too_large_closure(self._match.triples[view.name]):
                raise _too_many(view.graph, name)

    def _add(self, view: View, predicate: Term, pairs: Iterable[Pair]) -> None:
        self._match.triples[view.name] += [(first, predicate, last) for first, last in pairs]

    def _private(self, wanted: Wanted) -> Term:
        """A predicate for triples that no other pattern may see."""
        predicate = PRIVATE + sha256(repr(wanted).encode()).hexdigest()[:16]
        self.private.add(predicate)
        return predicate

    def _note(self, wanted: Wanted, definitions: Definitions = ()) -> None:
        for view in () if browses_axioms(self._match.pattern) else self._views:
            self.gaps.update(dict.fromkeys(view.gaps(wanted, definitions)))


def _simple_pairs(graph: EntailedGraph, name: Term, first: End, last: End) -> Iterable[Pair]:
    if graph.reasoner.facts.has_aliases and is_role(name, graph.reasoner.theory):
        if last.only_exists and last.terms is None:
            return graph.roles.one_for_each_subject(name, first.terms)
        if first.only_exists and first.terms is None and last.terms is None:
            return graph.roles.one_for_each_value(name)
    return _limited(graph, name, graph.pairs(name, first.terms, last.terms))


def _steps(graph: EntailedGraph, name: Term, subjects: Terms, values: Terms) -> Iterator[Pair]:
    """Enough pairs of a property to have the same transitive closure."""
    pairs: Iterable[Pair]
    if subjects is not None:
        pairs = graph.roles.pairs_from(Role(name), subjects, steps=True)
    elif values is not None:
        inwards = graph.roles.pairs_from(Role(name, inverse=True), values, steps=True)
        pairs = (pair[::-1] for pair in inwards)
    else:
        pairs = graph.roles.pairs(name, steps=True)
    return _limited(graph, name, (pair for pair in pairs if not is_literal(pair[0])))


def _has_too_large_closure(steps: list[Triple]) -> bool:
    after = defaultdict(list)
    for subject, _, value in steps:
        after[subject].append(value)
    sizes = (len(closure(ends, lambda node: after.get(node, ()))) for ends in after.values())
    return any(total > MOST_PAIRS for total in accumulate(sizes))


def _every_node(graph: EntailedGraph) -> Iterable[Pair]:
    """Each node once as an object, since a literal can be no subject."""
    pairs = (x for name in graph.stated.predicates() for x in graph.stated.pairs(name))
    nodes = {node: subject for subject, value in pairs for node in (subject, value)}
    nodes.update((x, x) for x in graph.reasoner.individuals)
    return ((subject, node) for node, subject in nodes.items())


def _limited(graph: EntailedGraph, name: Term, pairs: Iterable[Pair]) -> Iterator[Pair]:
    rest = iter(with_few_repeats(graph, name, pairs))
    yield from islice(rest, None if graph.roles.is_simple(name) else MOST_PAIRS)
    if next(rest, None):
        raise _too_many(graph, name)


def _too_many(graph: EntailedGraph, name: Term) -> InputError:
    return InputError(
        f"the query needs more than {MOST_PAIRS:,} entailed pairs of"
        f" {graph.reasoner.names.readable(name)}, which is the limit;"
        " name the property, and narrow one of its ends"
    )


def _union(sets: Iterable[Terms]) -> Terms:
    found: set[Term] = set()
    for terms in sets:
        if terms is None:
            return None
        found |= terms
    return found


def _can_name(predicate: Term) -> bool:
    return is_writable_iri(predicate)


def _is_fresh(term: Term) -> bool:
    return term.startswith(PRIVATE)


def _without_fresh(first: Term, last: Term) -> Pair:
    """A fresh class is no node of the graph: the other end stands in for it."""
    kept = [x for x in (first, last) if not _is_fresh(x)] or [PRIVATE]
    return kept[0], kept[-1]
