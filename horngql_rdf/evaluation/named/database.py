"""The facts that the loop works on: classes and relations over nodes that can be merged.

A merge renames the node with fewer names, so that each edge moves at most log n times.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from functools import cached_property, partial
from itertools import chain

from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.named.clauses import (
    Binary,
    Constant,
    Edges,
    Paths,
    Predicate,
    Special,
    Unary,
)
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import Term
from horngql_rdf.stores.protocol import Pair

Row = tuple[Term, ...]
Neighbours = dict[Term, set[Term]]


class Relation:
    """Pairs of nodes. They are read and indexed only when a join first needs that."""

    def __init__(self, read: Callable[[], Iterable[Pair]], leaders: dict[Term, Term]) -> None:
        self._read = read
        self._leaders = leaders
        self._added: set[Pair] = set()
        self._is_indexed = False
        self.additions = 0

    @cached_property
    def indexes(self) -> tuple[Neighbours, Neighbours]:
        """The targets of each source, and the sources of each target."""
        forward: Neighbours = defaultdict(set)
        backward: Neighbours = defaultdict(set)
        for source, target in self.pairs():
            forward[source].add(target)
            backward[target].add(source)
        self._is_indexed = True
        return forward, backward

    def pairs(self) -> Iterable[Pair]:
        if self._is_indexed:
            return ((x, y) for x, targets in self.indexes[0].items() for y in targets)
        pairs, node = chain(self._read(), self._added), self._leaders.get
        return ((node(x, x), node(y, y)) for x, y in pairs) if self._leaders else pairs

    def add(self, source: Term, target: Term) -> bool:
        """False if the pair is known to be there already."""
        self.additions += 1
        if not self._is_indexed:
            is_new = (source, target) not in self._added
            self._added.add((source, target))
            return is_new
        forward, backward = self.indexes
        if target in forward[source]:
            return False
        forward[source].add(target)
        backward[target].add(source)
        return True

    def rename(self, old: Term, new: Term) -> list[Pair]:
        """Returns the pairs that are new."""
        forward, backward = self.indexes
        targets, sources = forward.pop(old, set()), backward.pop(old, set())
        for target in targets - {old}:
            backward[target].discard(old)
        for source in sources - {old}:
            forward[source].discard(old)
        moved = [(new, new if target == old else target) for target in targets]
        moved += [(source, new) for source in sources - {old}]
        return [pair for pair in moved if self.add(*pair)]


class OneTarget(Relation):
    """A relation that keeps only the first target of each source."""

    def add(self, source: Term, target: Term) -> bool:
        return not self.indexes[0].get(source) and super().add(source, target)


class Database:
    def __init__(self, facts: Facts, in_use: Collection[Term]) -> None:
        self._facts = facts
        self._in_use = in_use
        self.leaders: dict[Term, Term] = {}
        """For each node that a merge has renamed, the node that now stands for it."""
        self.followers: dict[Term, list[Term]] = {}
        self.classes: dict[Unary, set[Term]] = {}
        self.relations: dict[Binary, Relation] = {}
        self.joined: list[tuple[Binary, Relation]] = []
        """The relations in which a merge can make a new match."""
        self.changes: dict[Predicate, list[Row]] = defaultdict(list)
        """What is new since the clauses last looked."""
        self.triples_read = 0
        self._along: dict[Term, list[tuple[Edges, bool]]] = defaultdict(list)

    def declare_constant(self, constant: Constant) -> None:
        self.classes[constant] = {self._facts.node(constant.term)}

    def declare(self, predicate: Binary, *, is_joined: bool) -> None:
        roles = predicate.roles if isinstance(predicate, Edges) else ()
        is_to_one = isinstance(predicate, Paths) and predicate.fillers is not None
        kind = OneTarget if is_to_one else Relation
        self.relations[predicate] = relation = kind(partial(self._read, roles), self.leaders)
        if is_joined:
            self.joined.append((predicate, relation))
        for role in roles:
            assert isinstance(predicate, Edges)
            self._along[role.name].append((predicate, role.inverse))

    def relation(self, predicate: Predicate) -> Relation:
        assert isinstance(predicate, Edges | Paths | Special)
        return self.relations[predicate]

    def version(self, predicates: Iterable[Predicate]) -> list[int]:
        """A value that changes whenever the facts of one of the predicates do."""
        version = [len(self.leaders)]
        for predicate in predicates:
            if isinstance(predicate, str):
                version.append(len(self.classes[predicate]))
            elif isinstance(predicate, Edges | Paths | Special):
                version.append(self.relations[predicate].additions)
        return version

    def _read(self, roles: Iterable[Role]) -> Iterable[Pair]:
        used = [self._facts.columns(role) for role in sorted(roles) if role.name in self._in_use]
        self.triples_read += sum(len(sources) for sources, _ in used)
        return chain.from_iterable(zip(*columns, strict=True) for columns in used)

    def add_member(self, name: Unary, node: Term) -> None:
        members = self.classes.get(name)
        if members is not None and node not in members:
            members.add(node)
            self.changes[name].append((node,))

    def add_pair(self, predicate: Binary, source: Term, target: Term) -> None:
        relation = self.relations.get(predicate)
        if relation and relation.add(source, target):
            self.changes[predicate].append((source, target))

    def add_edge(self, subject: Term, name: Term, value: Term) -> None:
        for predicate, inverse in self._along.get(name, ()):
            self.add_pair(predicate, *((value, subject) if inverse else (subject, value)))

    def merge(self, old: Term, new: Term) -> None:
        for predicate, relation in self.joined:
            if moved := relation.rename(old, new):
                self.changes[predicate] += moved
        for name, members in self.classes.items():
            if old in members:
                members.remove(old)
                self.add_member(name, new)
        renamed = self.followers.pop(old, [])
        renamed.append(old)
        for node in renamed:
            self.leaders[node] = new
        if new in self.followers:
            self.followers[new] += renamed
        else:
            self.followers[new] = renamed
