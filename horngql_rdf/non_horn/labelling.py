"""The labels that each individual of the data has with no choice.

They start from the Horn answers and spread along the edges: with `Cat ⊑ ∀eats.(Fish ⊔ Meat)`, all
that a Cat eats get a label for the union. Individuals with equal labels share one set.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import compress
from typing import TypeVar

from horngql_rdf.datatypes import ranges
from horngql_rdf.evaluation.edges import grouped
from horngql_rdf.evaluation.facts import PASSES
from horngql_rdf.logic.terms import Term, Triple, has_literal, is_literal
from horngql_rdf.non_horn.clauses import ANY, Label, Labels, RoleId
from horngql_rdf.non_horn.saturation import Saturation

Columns = tuple[Sequence[Term], Sequence[Term]]
K = TypeVar("K")


@dataclass(frozen=True)
class Data:
    """The facts, with one node for all the names of an individual and the spellings of a value."""

    # The nodes that are known to be in a class, or None for every node.
    members: Callable[[Term], Collection[Term] | None]
    # The subjects and the objects of a property.
    columns: Callable[[Term], Columns]
    properties: Collection[Term]
    individuals: Callable[[], Collection[Term]]
    node: Callable[[Term], Term]
    unique_names: bool = False
    # Triples to leave out, because their values are reported as outside their range.
    ignored: Collection[Triple] = ()
    # The subjects of a property that has only literals, where that costs less than `columns`.
    holders: Callable[[Term], Collection[Term] | None] | None = None
    # No other class of the ontology has members. None if any may have some.
    supplied: Collection[Term] | None = None


class Labelling:
    def __init__(self, saturation: Saturation, data: Data) -> None:
        self.saturation, self.clauses, self._data = saturation, saturation.clauses, data
        self.labels: dict[Term, Labels] = defaultdict(lambda: saturation.plain)
        self.known: dict[Label, Collection[Term] | None] = {}
        # The edges between individuals, each in both directions, and the edges to literals.
        self.edges: dict[RoleId, Columns] = {}
        self.values: dict[RoleId, Columns] = {}
        # The roles whose literals are not in `values` yet. Only a whole sample needs them.
        self._deferred: list[RoleId] = []
        self._indexes: dict[RoleId, dict[Term, list[Term]]] = {}
        self._passes: Counter[RoleId] = Counter()
        self._membership = cache(lambda label: ranges.membership(self.clauses.ranges[label]))
        self._seed()

    def _seed(self) -> None:
        """Saturating comes last, since most individuals pass through sets that none ends with."""
        seeds: dict[Term, Labels] = {}
        empty: Labels = frozenset()
        everywhere = []
        given: list[tuple[Label, Collection[Term]]] = []
        for name, label in (self.clauses.classes | self.clauses.reserved).items():
            self.known[label] = nodes = self._data.members(name)
            if nodes is None:
                everywhere.append(label)
            elif nodes:
                given.append((label, nodes))
        for term, labels in self.clauses.assertions.items():
            given += [(label, [term]) for label in labels]
        for label, nodes in given:
            added = cache(partial(_with, label, empty))
            seeds.update(zip(nodes, map(added, map(seeds.get, nodes)), strict=True))
        saturation = self.saturation
        saturation.plain = saturation.extend(saturation.plain, frozenset(everywhere))
        saturated = cache(partial(saturation.extend, saturation.plain))
        self.labels.update(zip(seeds, map(saturated, seeds.values()), strict=True))
        if has_literal(seeds):
            for term in filter(is_literal, seeds):
                del self.labels[term]

    def read(self, roles: Iterable[RoleId]) -> None:
        """Read the edges of these properties, and spread labels along them."""
        for role in roles:
            if role in self.edges or role in self.values or self._defer(role):
                continue
            subjects, objects = self._columns(role)
            if objects and is_literal(max(objects)):
                # Literals sort first, so there is nothing else.
                self.values[role] = subjects, objects
                self._label_by_values(role)
                continue
            if has_literal(objects):
                is_value = list(map(is_literal, objects))
                self.values[role] = _rows((subjects, objects), is_value)
                subjects, objects = _rows((subjects, objects), [not x for x in is_value])
                self._label_by_values(role)
            if subjects:
                self.edges[role], self.edges[role ^ 1] = (subjects, objects), (objects, subjects)
        self._spread(None)

    def _defer(self, role: RoleId) -> bool:
        """Label the subjects without reading their literals. False if the literals can matter."""
        clauses, data, name = self.clauses, self._data, self.clauses.roles[role].name
        if data.holders is None or (subjects := data.holders(name)) is None:
            return False
        is_tested = clauses.tested_ranges(role) or role in clauses.roles_in_rules
        if is_tested or clauses.matters(role) or any(x[1] == name for x in data.ignored):
            return False
        self._give(self.saturation.pushed(frozenset({ANY}), role ^ 1), subjects)
        self._deferred.append(role)
        return True

    def read_all_values(self) -> None:
        while self._deferred:
            role = self._deferred.pop()
            self.values[role] = self._columns(role)

    def _columns(self, role: RoleId) -> Columns:
        name, node = self.clauses.roles[role].name, self._data.node
        columns = self._data.columns(name)
        if ignored := {(node(s), node(o)) for s, p, o in self._data.ignored if p == name}:
            return _rows(columns, [pair not in ignored for pair in zip(*columns, strict=True)])
        return columns

    def value_labels(self, asked: Iterable[Label]) -> Callable[[Term], Labels | None]:
        """For a literal, those of the ranges that it lies in. None if one of them is not known."""
        tests = [(label, self._membership(label)) for label in asked]
        intern = self.saturation.intern

        def labels_of(literal: Term) -> Labels | None:
            found = {label: test(literal) for label, test in tests}
            if None in found.values():
                return None
            return intern(frozenset({ANY, *compress(found, found.values())}))

        return cache(labels_of)

    def _label_by_values(self, role: RoleId) -> None:
        subjects, literals = self.values[role]
        kinds: Mapping[Labels | None, Iterable[Term]] = {None: subjects}
        if tested := self.clauses.tested_ranges(role):
            kinds = _by_kind(list(map(self.value_labels(tested), literals)), subjects)
        for found, holders in kinds.items():
            self._give(self.saturation.pushed(found or frozenset({ANY}), role ^ 1), holders)

    def _give(self, more: Labels, terms: Iterable[Term]) -> Collection[Term]:
        """Give the labels to the individuals. Returns those that lacked one."""
        distinct = list(dict.fromkeys(terms))
        before = list(map(self.labels.__getitem__, distinct))
        extend = self.saturation.extend
        after = {own: extend(own, more) for own in dict.fromkeys(before) if not more <= own}
        if not after:
            return ()
        lacking = list(compress(distinct, map(after.__contains__, before)))
        self.labels.update(zip(lacking, filter(None, map(after.get, before)), strict=True))
        return lacking

    def add(self, given: Iterable[tuple[Term, Label]]) -> bool:
        """Give labels to individuals, and spread them. False if they had them all."""
        labels, changed = self.labels, set()
        with_label = cache(lambda own, label: self.saturation.extend(own, frozenset({label})))
        for term, label in given:
            if label not in labels[term]:
                labels[term] = with_label(labels[term], label)
                changed.add(term)
        self._spread(changed)
        return bool(changed)

    def leaving(self, terms: Container[Term], role: RoleId) -> Iterator[tuple[Term, Term]]:
        """The edges of the role from the individuals, also those to literals."""
        for sources, targets in (
            table[role] for table in (self.edges, self.values) if role in table
        ):
            yield from compress(
                zip(sources, targets, strict=True), map(terms.__contains__, sources)
            )

    def _spread(self, changed: set[Term] | None) -> None:
        """Push from the changed individuals, or from all, until nothing changes."""
        while changed is None or changed:
            sources, changed = changed, set()
            for role in self.edges:
                for more, targets in self._pushes(role, sources).items():
                    changed.update(self._give(more, targets))

    def _pushes(self, role: RoleId, changed: set[Term] | None) -> Mapping[Labels, Iterable[Term]]:
        """What the changed individuals, or all, push along the role, and to whom."""
        pushed = self.saturation.pushed
        if self.clauses.carried(role) is None and not self.clauses.counting(role):
            # Every source pushes the same, and has done so before it changed.
            return {} if changed else {pushed(self.saturation.plain, role): self.edges[role][1]}
        sources, targets = self.edges[role] if changed is None else self._from(changed, role)
        if not sources:
            return {}
        own = list(map(self.labels.__getitem__, sources))
        given = {labels: pushed(labels, role) for labels in dict.fromkeys(own)}
        return _by_kind(list(map(given.__getitem__, own)), targets)

    def _from(self, terms: set[Term], role: RoleId) -> Columns:
        """The edges of the role from some individuals. An index is made once passes add up."""
        columns = sources, targets = self.edges[role]
        if role not in self._indexes:
            self._passes[role] += 1
            if self._passes[role] <= PASSES:
                return _rows(columns, list(map(terms.__contains__, sources)))
            self._indexes[role] = grouped(sources, targets)
        index = self._indexes[role]
        starts = index.keys() & terms
        return [x for x in starts for _ in index[x]], [y for x in starts for y in index[x]]


def _by_kind(kinds: list[K], terms: Sequence[Term]) -> Mapping[K, Iterable[Term]]:
    """The terms of each kind, where there is a kind for each term."""
    distinct = dict.fromkeys(kinds)
    if len(distinct) == 1:
        return {kinds[0]: terms}
    found: dict[K, list[Term]] = {kind: [] for kind in distinct}
    for kind, term in zip(kinds, terms, strict=True):
        found[kind].append(term)
    return found


def _with(label: Label, empty: Labels, labels: Labels | None) -> Labels:
    return (labels or empty) | {label}


def _rows(columns: Columns, kept: Sequence[bool]) -> Columns:
    return list(compress(columns[0], kept)), list(compress(columns[1], kept))
