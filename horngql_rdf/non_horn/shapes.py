"""Sort the individuals by the shape of their neighbourhood, and take one of each shape.

A shape is all that the solver is told: an individual's labels, what its cut edges may carry, the
neighbours that it counts, and the edges that are kept. Two Pets that each eat some Fish have one.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from functools import cache
from itertools import compress, repeat
from typing import NamedTuple

from horngql_rdf.logic.caching import cached_method
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import Term
from horngql_rdf.non_horn.clauses import ANY, Label, Labels, RoleId
from horngql_rdf.non_horn.labelling import Columns, Labelling
from horngql_rdf.non_horn.sample import DataSample, Edge, Individual, Stub

Pair = tuple[Term, Term]


class _Cut(NamedTuple):
    """An edge that is left out, to a neighbour with these labels."""

    role: RoleId
    labels: Labels


class _Kept(NamedTuple):
    """An edge to a constant or a literal."""

    role: RoleId
    target: Term


class Shapes:
    def __init__(self, labelling: Labelling, joined: Collection[Edge]) -> None:
        self._labelling, self._clauses = labelling, labelling.clauses
        self._constants = self._clauses.constants
        self._joined: dict[RoleId, set[Pair]] = defaultdict(set)
        for source, role, target in joined:
            self._joined[role].add((source, target))
            self._joined[role ^ 1].add((target, source))
        # Each individual has the number of a set of traits. Few sets differ, so steps are cached.
        self._kinds: dict[Term, int] = dict.fromkeys(labelling.labels, 0)
        self._traits: list[frozenset[Hashable]] = [frozenset()]
        self._numbers = {self._traits[0]: 0}
        self._counted: dict[Term, dict[Term, Stub]] = defaultdict(dict)
        # The individuals of whose counted neighbours it is noted which ones differ.
        self._compared: set[Term] = set()
        self._links: dict[Term, list[tuple[RoleId, Term]]] = defaultdict(list)
        bounds = [*self._clauses.at_least.values(), *self._clauses.at_most.values()]
        self._most = 1 + max((bound.number for bound in bounds), default=0)
        for role, columns in labelling.edges.items():
            if self._clauses.matters(role) or self._clauses.matters(role ^ 1):
                self._describe_edges(role, columns)
        for role, columns in labelling.values.items():
            if self._clauses.matters(role) or self._clauses.tested_ranges(role):
                self._describe_values(role, columns)

    def distinguish(self, terms: Collection[Term], traits: Iterable[Hashable]) -> None:
        """Give each term a trait. Individuals with different traits have different shapes."""
        kinds = self._kinds
        kinds.update(
            zip(terms, map(self._with, map(kinds.__getitem__, terms), traits), strict=True)
        )

    @cached_method
    def _with(self, kind: int, trait: Hashable) -> int:
        traits = self._traits[kind] | {trait}
        if traits not in self._numbers:
            self._numbers[traits] = len(self._traits)
            self._traits.append(traits)
        return self._numbers[traits]

    def _describe_edges(self, role: RoleId, columns: Columns) -> None:
        edges, joined = self._labelling.edges, self._joined[role]
        if self._clauses.is_counted(role):
            joined.update(pair for pair in zip(*columns, strict=True) if pair[0] == pair[1])
        if rivals := edges.keys() & self._clauses.rivals(role):
            others = {pair for rival in rivals for pair in zip(*edges[rival], strict=True)}
            joined.update(others.intersection(zip(*columns, strict=True)))
        if joined or not all(map(self._constants.isdisjoint, columns if self._constants else ())):
            cut = []
            for source, target in zip(*columns, strict=True):
                if target in self._constants:
                    self.distinguish([source], [_Kept(role, target)])
                elif source not in self._constants and (source, target) in joined:
                    self._links[source].append((role, target))
                elif source not in self._constants:
                    cut.append((source, target))
            columns = [pair[0] for pair in cut], [pair[1] for pair in cut]
        self._cut(role, columns, list(map(self._labelling.labels.__getitem__, columns[1])))
        if self._has_large_maximum(role):
            self._compared.update(columns[0])

    def _has_large_maximum(self, role: RoleId) -> bool:
        return any(self._clauses.at_most[x].number > 1 for x in self._clauses.counting(role))

    def _describe_values(self, role: RoleId, columns: Columns) -> None:
        clauses, labelling = self._clauses, self._labelling
        required = frozenset(clauses.ranges.keys() & (clauses.carried(role) or ()))
        asked = {*required, *clauses.tested_ranges(role)}
        asked.update(clauses.wanted_ranges(role) if clauses.counting(role) else ())
        found = list(map(labelling.value_labels(asked), columns[1]))

        @cache
        def fits(labels: Labels, has: Labels | None) -> bool:
            due = labelling.saturation.pushed(labels, role) & required
            return has is not None and due <= has and not clauses.rivals(role)

        is_cut = list(map(fits, map(labelling.labels.__getitem__, columns[0]), found))
        for row, pair in enumerate(zip(*columns, strict=True)):
            if not is_cut[row] or pair[1] in self._constants or pair in self._joined[role]:
                self.distinguish(pair[:1], [_Kept(role, pair[1])])
                is_cut[row] = False
        sources, targets = (list(compress(column, is_cut)) for column in columns)
        self._cut(role, (sources, targets), [x for x in compress(found, is_cut) if x])

    def _cut(self, role: RoleId, columns: Columns, labels: Sequence[Labels]) -> None:
        """Describe edges that are left out. The labels are those of their targets."""
        clauses = self._clauses
        if not clauses.matters(role):
            return
        visible = frozenset({ANY, *(clauses.carried(role) or ()), *clauses.path_states})
        cuts = {has: _Cut(role, has & visible) for has in set(labels)}
        if len(distinct := set(cuts.values())) == 1:
            # Where all the edges look alike, one of them says as much as many.
            holders = dict.fromkeys(columns[0])
            self.distinguish(holders, repeat(distinct.pop(), len(holders)))
        else:
            self.distinguish(columns[0], map(cuts.__getitem__, labels))
        if not clauses.counting(role):
            return
        needs = {x: y.filler for x, y in clauses.at_least.items() if role in clauses.below(y.role)}
        has_room = all(clauses.at_most[x].number > 1 for x in clauses.counting(role))

        @cache
        def fillers(own: Labels) -> Labels:
            # Where there is room, a need that only a choice brings can get a new neighbour.
            wanted = (needs[label] for label in needs if label in own or not has_room)
            return frozenset({ANY, *clauses.counted_fillers(role), *wanted})

        seen = map(fillers, map(self._labelling.labels.__getitem__, columns[0]))
        stubs = map(cache(lambda has, some: Stub(frozenset({role}), has & some)), labels, seen)
        for source, target, new in zip(*columns, stubs, strict=True):
            if (old := self._counted[source].setdefault(target, new)) is not new:
                self._counted[source][target] = Stub(old.roles | new.roles, old.labels | new.labels)

    def _stubs(self, term: Term) -> tuple[Stub, ...]:
        """Past the largest number in the ontology, more neighbours of a kind change nothing."""
        found: Collection[Stub] = self._counted[term].values() if term in self._counted else ()
        if len(found) < 2:
            return tuple(found)
        if term in self._compared:
            found = self._with_differences(self._counted[term])
        kinds = sorted(Counter(found).items(), key=lambda kind: _order(kind[0]))
        return tuple(x for stub, number in kinds for x in repeat(stub, min(number, self._most)))

    def _with_differences(self, stubs: Mapping[Term, Stub]) -> list[Stub]:
        """Marks some neighbours whose labels clash in pairs, as those of Ham and Tomato do.

        Then a pizza with three such toppings is seen to have three, with all its edges cut.
        """
        labels, clash = self._labelling.labels, self._labelling.saturation.clash
        distinct: dict[Term, Labels] = {}
        for term in sorted(filter(labels.__contains__, stubs), key=lambda x: (-len(labels[x]), x)):
            if len(distinct) < self._most and all(
                clash(labels[term], x) for x in distinct.values()
            ):
                distinct[term] = labels[term]
        return [Stub(x.roles, x.labels, is_distinct=term in distinct) for term, x in stubs.items()]

    def _boundary(self, kind: int) -> Mapping[RoleId, Labels]:
        found: dict[RoleId, Labels] = {}
        for trait in self._traits[kind]:
            if isinstance(trait, _Cut):
                found[trait.role] = found.get(trait.role, trait.labels) & trait.labels
        return dict(sorted(found.items()))

    def sample(self, groups_of: Callable[[Term], frozenset[int]]) -> DataSample:
        self.distinguish(self._counted, (("stubs", self._stubs(term)) for term in self._counted))
        sample = DataSample([], [], is_whole=False)
        for columns in self._components():
            component = [twins[0] for twins in columns]
            for twins in columns:
                term = twins[0]
                labels, kind = self._labelling.labels[term], self._kinds[term]
                near = self._boundary(kind), self._stubs(term)
                sample.individuals.append(
                    Individual(term, labels, groups_of(term), *near, twins, component)
                )
                kept = {(x.role, x.target) for x in self._traits[kind] if isinstance(x, _Kept)}
                edges = sorted(kept.union(self._links.get(term, ())))
                sample.edges.extend((term, role, target) for role, target in edges)
        return sample

    def _alike(self) -> list[list[Term]]:
        """The individuals of each shape, joined edges aside, with the least name first."""

        @cache
        def members(labels: Labels, kind: int) -> list[Term]:
            rest = frozenset(x for x in self._traits[kind] if not isinstance(x, _Cut))
            return shapes[labels, tuple(self._boundary(kind).items()), rest]

        shapes: dict[Hashable, list[Term]] = defaultdict(list)
        labels = self._labelling.labels
        for term, shape in zip(
            labels, map(members, labels.values(), self._kinds.values()), strict=True
        ):
            shape.append(term)
        for terms in shapes.values():
            terms.insert(0, terms.pop(terms.index(min(terms))))
        return sorted(shapes.values())

    def _components(self) -> list[Sequence[Sequence[Term]]]:
        """For each shape of a connected part, and for each place in it, those in that place."""
        found: list[Sequence[Sequence[Term]]] = []
        numbers: dict[Term, int] = {}
        for number, terms in enumerate(self._alike()):
            if self._links:
                numbers.update((term, number) for term in sorted(self._links.keys() & terms))
                terms = [term for term in terms if term not in self._links]
            found += [[terms]] if terms else []

        def neighbours(term: Term) -> list[Term]:
            return [x for *_, x in sorted((role, numbers[x], x) for role, x in self._links[term])]

        parts: dict[Hashable, list[list[Term]]] = defaultdict(list)
        seen: set[Term] = set()
        for term in numbers:
            if term not in seen:
                seen.update(part := closure([term], neighbours))
                at = {member: place for place, member in enumerate(part)}
                edges = frozenset((at[x], role, at[y]) for x in part for role, y in self._links[x])
                parts[tuple(map(numbers.__getitem__, part)), edges].append(part)
        return found + [list(zip(*copies, strict=True)) for copies in parts.values()]


def _order(stub: Stub) -> tuple[list[RoleId], list[Label], bool]:
    return sorted(stub.roles), sorted(stub.labels), stub.is_distinct
