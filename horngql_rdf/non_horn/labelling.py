"""The labels that each individual of the data has with no choice.

They start from the Horn answers and spread along the edges: with `Cat ⊑ ∀eats.(Fish ⊔ Meat)`, all
that a Cat eats get a label for the union. Individuals with equal labels share one set.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import compress

from horngql_rdf.datatypes import ranges
from horngql_rdf.logic.terms import Term, Triple, has_literal, is_literal
from horngql_rdf.non_horn.clauses import ANY, Label, Labels, RoleId
from horngql_rdf.non_horn.saturation import Saturation

Columns = tuple[Sequence[Term], Sequence[Term]]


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
        extend, given = self.saturation.extend, self.saturation.pushed(frozenset({ANY}), role ^ 1)
        for subject in subjects:
            self.labels[subject] = extend(self.labels[subject], given)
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
        labels_of = self.value_labels(self.clauses.tested_ranges(role))
        subjects, literals = self.values[role]
        extend, pushed, labels = self.saturation.extend, self.saturation.pushed, self.labels
        for subject, found in set(zip(subjects, map(labels_of, literals), strict=True)):
            labels[subject] = extend(labels[subject], pushed(found or frozenset({ANY}), role ^ 1))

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
        labels, extend, pushed = self.labels, self.saturation.extend, self.saturation.pushed
        while changed is None or changed:
            sources, changed = changed, set()
            for role in self.edges:
                for source, target in self._due(role, sources):
                    if not (more := pushed(labels[source], role)) <= labels[target]:
                        labels[target] = extend(labels[target], more)
                        changed.add(target)

    def _due(self, role: RoleId, changed: set[Term] | None) -> Iterable[tuple[Term, Term]]:
        """Some edges of the role, among them all along which something new may be pushed."""
        sources, targets = self.edges[role]
        if changed is None or 8 * len(changed) > len(sources):
            get, pushed = self.labels.__getitem__, self.saturation.pushed
            if self.clauses.carried(role) is None and not self.clauses.counting(role):
                # Every source pushes the same, so one set of the targets is enough.
                same = pushed(self.saturation.plain, role)
                if changed or all(same <= labels for labels in set(map(get, targets))):
                    return ()
            kinds = list(zip(map(get, sources), map(get, targets), strict=True))
            due = {kind for kind in set(kinds) if not pushed(kind[0], role) <= kind[1]}
            pairs = zip(sources, targets, strict=True)
            return compress(pairs, map(due.__contains__, kinds)) if due else ()
        if role not in self._indexes:
            self._indexes[role] = defaultdict(list)
            for source, target in zip(sources, targets, strict=True):
                self._indexes[role][source].append(target)
        index = self._indexes[role]
        return [(source, target) for source in changed for target in index.get(source, ())]


def _with(label: Label, empty: Labels, labels: Labels | None) -> Labels:
    return (labels or empty) | {label}


def _rows(columns: Columns, kept: Sequence[bool]) -> Columns:
    return list(compress(columns[0], kept)), list(compress(columns[1], kept))
