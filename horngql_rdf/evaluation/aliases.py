"""The names that owl:sameAs joins. Each group of them is one node, for which one name stands.

With `:b owl:sameAs :a` and `:b owl:sameAs :c`, the node is :a, and its names are :a, :b and :c.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain

from horngql_rdf.evaluation.break_even import BreakEven
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import SAME_AS, Term, is_blank, is_iri, is_literal
from horngql_rdf.stores.protocol import Pair, Scope, Store
from horngql_rdf.stores.syntax import written

# A store with fewer links than this has them all read at once, which one request does.
FEW_LINKS = 200
# Look-ups of links that cost less than reading this many triples never lead to a scan.
FREE_LOOKUPS = 1_000


class Aliases:
    """All the groups, held in memory."""

    def __init__(self, links: Iterable[Pair] = ()) -> None:
        self._leaders: dict[Term, Term] = {}
        self._groups: dict[Term, list[Term]] = {}
        self.leader: Callable[[Term], Term | None] = self._leaders.get
        """The name that stands for the term's group, or None if the term has no other name."""
        self.join(connected(links))

    def __bool__(self) -> bool:
        """False if it is certain that no node has two names."""
        return bool(self._leaders)

    def nodes(self, terms: list[Term]) -> list[Term]:
        """The node of each term. Literals stay as they are."""
        self.prefetch(terms)
        return list(map(self._leaders.get, terms, terms)) if self._leaders else terms

    def names(self, nodes: Iterable[Term]) -> Iterable[Term]:
        """Every name of the nodes."""
        groups = self._groups
        if not groups:
            return nodes
        listed = list(nodes)
        # `zip` gives each node as a group of its own.
        return chain.from_iterable(map(groups.get, listed, zip(listed)))

    def prefetch(self, terms: Iterable[Term]) -> None:
        """Says which terms will be asked about, so that a store gets them in batches."""

    def whole(self) -> "Aliases":
        """The same with every group in memory."""
        return self

    @property
    def most_names(self) -> int:
        """How many names the largest group has."""
        return max(map(len, self.whole()._groups.values()), default=1)

    def copy(self) -> "Aliases":
        whole, other = self.whole(), Aliases()
        other._leaders.update(whole._leaders)
        other._groups.update(whole._groups)
        return other

    def join(self, groups: Iterable[list[Term]]) -> None:
        """Make one node of each of the disjoint groups of nodes."""
        known, leaders, has_groups = self._groups, self._leaders, bool(self._groups)
        for names in groups:
            if has_groups:
                names = [name for node in names for name in known.pop(node, (node,))]
            names.sort()
            first = names[0]
            if is_blank(first):
                # With unique names, the node must show that it has an IRI.
                first = next(filter(is_iri, names), first)
            known[first] = names
            for name in names:
                leaders[name] = first


class _AliasesInStore(Aliases):
    """Looks up the groups that a question meets, until that has cost as much as reading all."""

    def __init__(self, store: Store, own: Store) -> None:
        self._store, self._own = store, own
        # The terms whose whole group is known; None once all links have been read.
        self._settled: set[Term] | None = set()
        self._cost = BreakEven(FREE_LOOKUPS)
        super().__init__()
        self.leader = self._leader

    def __bool__(self) -> bool:
        return True

    def copy(self) -> Aliases:
        if self._settled is None:
            return super().copy()
        other = _AliasesInStore(self._store, self._own)
        other._leaders.update(self._leaders)
        other._groups.update(self._groups)
        other._settled = set(self._settled)
        return other

    def join(self, groups: Iterable[list[Term]]) -> None:
        groups = list(groups)
        self.prefetch(chain.from_iterable(groups))
        super().join(groups)

    def _leader(self, term: Term) -> Term | None:
        if self._settled is not None and term not in self._settled:
            self.prefetch([term])
        return self._leaders.get(term)

    def names(self, nodes: Iterable[Term]) -> Iterable[Term]:
        self.prefetch(nodes := list(nodes))
        return super().names(nodes)

    def prefetch(self, terms: Iterable[Term]) -> None:
        if self._settled is None:
            return
        frontier = {term for term in terms if term not in self._settled and not is_literal(term)}
        seen, links = set(frontier), list[Pair]()
        while frontier:
            if self._should_scan(len(frontier)):
                self.whole()
                return
            found = [
                link
                for part in (self._store, self._own)
                for inverse in (False, True)
                for link in part.lookup(SAME_AS, frontier, inverse)
            ]
            links += found
            frontier = {other for _, other in found if not is_literal(other)} - seen
            seen |= frontier
        # Nothing is kept before this point, since a store may fail half way through a group.
        super().join(connected(links))
        self._settled |= seen

    def _should_scan(self, terms: int) -> bool:
        both_ways = 2 * self._store.cost_of_lookup(terms)
        return self._cost.is_reached(both_ways, partial(self._store.count, SAME_AS, None))

    def whole(self) -> Aliases:
        if (settled := self._settled) is not None:
            links = chain(self._store.pairs(SAME_AS), self._own.pairs(SAME_AS))
            super().join(connected(link for link in links if link[0] not in settled))
            self._settled, self.leader = None, self._leaders.get
        return self


def aliases_in(store: Store, own: Store) -> Aliases:
    """The groups that the links of a store and of the ontology's own facts make together."""
    if not store.in_use((), [SAME_AS]):
        return Aliases(own.pairs(SAME_AS))
    if store.is_indexed and store.count(SAME_AS, None, FEW_LINKS) >= FEW_LINKS:
        return _AliasesInStore(store, own)
    return Aliases(chain(store.pairs(SAME_AS), own.pairs(SAME_AS)))


def links_lead_nowhere(store: Store) -> bool:
    """Whether the store's engine can tell that no other triple has the object of a link.

    That is so for links to another data set, such as `:paris owl:sameAs wd:Q90`. No join can then
    pass from one name of a node to another, and so the store's own joins miss nothing.
    """
    same = written(SAME_AS)

    def leaving(scope: Scope) -> str:
        return f"{scope(f'?x {same} ?y')} {scope('?y ?p ?o')}"

    def arriving(scope: Scope) -> str:
        is_other = f"!sameTerm(?s, ?x) || !sameTerm(?p, {same})"
        return f"{scope(f'?x {same} ?y')} {scope('?s ?p ?y')} FILTER({is_other})"

    return all(store.solutions(["?x"], pattern, limit=1) == [] for pattern in (leaving, arriving))


def connected(links: Iterable[Pair]) -> Iterator[list[Term]]:
    """The connected components of some owl:sameAs links."""
    neighbours: dict[Term, list[Term]] = defaultdict(list)
    for first, second in links:
        if first != second and not is_literal(second):
            neighbours[first].append(second)
            neighbours[second].append(first)
    seen: set[Term] = set()
    for name in neighbours:
        if name not in seen:
            names = closure([name], neighbours.__getitem__)
            seen.update(names)
            yield names
