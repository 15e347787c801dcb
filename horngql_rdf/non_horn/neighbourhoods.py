"""Choose a small sample that stands for all of the data (abstraction refinement).

At first every edge is cut, and one individual stands for all that look alike: 400,000 Pets with an
open `Cat or Dog` are one. A model of the sample gives a model of the data if nothing new crosses a
cut edge. Where something must, the solver reports an obstacle, and the edge joins the next sample.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from functools import cache
from itertools import compress

from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.safe_rules import Variable, arguments, mentioned
from horngql_rdf.logic.terms import Term, is_iri, is_literal
from horngql_rdf.non_horn.clauses import ANY, HUB, Label, Labels, RoleId
from horngql_rdf.non_horn.labelling import Data, Labelling
from horngql_rdf.non_horn.sample import SOMETHING, Individual, Obstacle, Sample, Stub
from horngql_rdf.non_horn.saturation import Saturation

Edge = tuple[Term, RoleId, Term]
# Data with no more individuals than this is its own sample.
SMALL = 500
# The group of all IRIs, where names are unique.
_ALL_NAMES = -1


class Neighbourhoods:
    def __init__(self, saturation: Saturation, data: Data, tracked: Iterable[RoleId] = ()) -> None:
        """The pairs of the tracked roles, which chains imply, become edges of a whole sample."""
        self._saturation, self._clauses, self._data = saturation, saturation.clauses, data
        clauses = self._clauses
        self.labelling = Labelling(saturation, data)
        self._constants = clauses.constants
        self._groups: dict[Term, frozenset[int]] = {}
        for number, members in enumerate(clauses.different):
            for term in members:
                self._groups[term] = self._groups.get(term, frozenset()) | {number}
        self._roles = [
            role
            for role in range(0, len(clauses.roles), 2)
            if clauses.roles[role].name in data.properties
        ]
        self._carried = cache(clauses.carried)
        self.labelling.read(self._roles)
        # The edges that are no longer cut, and the individuals that stand for themselves alone.
        self._joined: set[Edge] = set()
        self._separate: set[Term] = set()
        self._tracked = set(tracked)
        self.is_whole = len(self.labelling.labels) <= SMALL and len(data.individuals()) <= SMALL
        self.is_whole |= bool(self._tracked) or not self._leaves_rules_to_horn()
        self._twins: dict[Term, Sequence[Term]] = {}

    def _leaves_rules_to_horn(self) -> bool:
        """Whether the Horn answers hold all that the rules give on the labels as they are now."""
        known, labels = self.labelling.known, self.labelling.labels
        for rule in self._clauses.rules:
            if not rule.is_horn:
                return False
            for label in rule.tests.values():
                if (nodes := known.get(label)) is not None and any(
                    label in own and term not in nodes for term, own in labels.items()
                ):
                    return False
        return True

    def sample(self) -> Sample:
        labels, clauses = self.labelling.labels, self._clauses
        listed = self.is_whole or clauses.same_as
        terms = [*self._constants, *self._groups, *(self._data.individuals() if listed else ())]
        terms += self._in_rules() if self.is_whole else ()
        for term in terms:
            if not is_literal(term):
                labels[term] = labels[term]
        if not listed or labels.keys() <= {HUB}:
            labels[SOMETHING] = self._saturation.plain
        sample = self._whole() if self.is_whole else self._abstract()
        # A constant comes first, and so takes the place of whatever equals it.
        sample.individuals.sort(
            key=lambda one: (one.term == HUB, one.term not in self._constants, one.term)
        )
        self._twins = {one.term: one.twins for one in sample.individuals}
        return sample._replace(ill_typed={self._data.node(x[2]) for x in self._data.ignored})

    def _in_rules(self) -> Iterator[Term]:
        atoms = (x for rule in self._clauses.rules for x in (*rule.rule.body, *rule.rule.head))
        return (x for atom in atoms for x in arguments(atom) if not isinstance(x, Variable))

    def _whole(self) -> Sample:
        clauses, labelling = self._clauses, self.labelling
        tested = (role for rule in clauses.rules for role in mentioned(rule.rule.body)[1])
        tracked = self._tracked | {x for x in map(clauses.role, tested) if not clauses.is_simple(x)}
        individuals = []
        for term, labels in sorted(labelling.labels.items()):
            starts = tuple(clauses.path_start(role, term) for role in sorted(tracked))
            own = Individual(term, labels, self._groups_of(term), {}, (), [term], [term], starts)
            individuals.append(own)
        tables = (*labelling.edges.items(), *labelling.values.items())
        edges = {
            (source, role, target)
            for role, columns in tables
            for source, target in (zip(*columns, strict=True) if role % 2 == 0 else ())
        }
        return Sample(individuals, sorted(edges), is_whole=True)

    def _groups_of(self, term: Term) -> frozenset[int]:
        groups = self._groups.get(term, frozenset())
        is_unique = self._data.unique_names and is_iri(term) and term not in (HUB, SOMETHING)
        return groups | {_ALL_NAMES} if is_unique else groups

    def _abstract(self) -> Sample:
        surroundings = _Surroundings(self)
        labels = self.labelling.labels
        for term, groups in self._groups.items():
            surroundings.traits[term].append(("groups", groups))
        for term in filter(is_iri, labels) if self._data.unique_names else ():
            surroundings.traits[term].append(("groups", self._groups_of(term)))
        for term in self._separate | (self._constants & labels.keys()):
            surroundings.traits[term].append(("name", term))
        sample = Sample([], [], is_whole=False)
        for copies in surroundings.components():
            for position, term in enumerate(component := copies[0]):
                twins = [copy[position] for copy in copies]
                boundary, stubs = surroundings.boundary(term), surroundings.stubs(term)
                groups = self._groups_of(term)
                one = Individual(term, labels[term], groups, boundary, stubs, twins, component)
                sample.individuals.append(one)
                sample.edges.extend(surroundings.kept_edges(term))
        return sample

    def separate(self, terms: Iterable[Term]) -> None:
        """Let each of these stand for itself alone in the next sample."""
        self._separate.update(terms)

    def refine(self, obstacles: Collection[Obstacle], entailed: Collection[Obstacle]) -> bool:
        """Make the next sample show more. False if that cannot remove any of the obstacles."""
        proved: dict[Term, set[Label]] = defaultdict(set)
        pushing: dict[RoleId, dict[Term, set[Label]]] = defaultdict(lambda: defaultdict(set))
        counted: set[Term] = set()
        before = len(self._joined), len(self._separate), self.is_whole
        for obstacle in obstacles:
            twins = self._twins.get(obstacle.term, ())
            for term in twins if obstacle.kind == "push" else ():
                wanted = proved if obstacle in entailed else pushing[obstacle.role]
                wanted[term].add(obstacle.label)
            counted.update(twins if obstacle.kind == "edges" else ())
            self._separate.update(twins if obstacle.kind == "twins" else ())
            self.is_whole |= obstacle.kind == "rules"
        if proved:
            # These labels may remove the other obstacles, so no edge is joined yet.
            self.labelling.add({term: frozenset(labels) for term, labels in proved.items()})
            self.is_whole |= not self._leaves_rules_to_horn()
            return True
        for role, source, target in self._edges_from(counted.union(*pushing.values())):
            sent = pushing[role].get(source, ())
            is_counted = self._clauses.is_counted(role)
            if (is_counted and (sent or source in counted)) or self._lacks(target, role, sent):
                self._joined.add((target, role ^ 1, source) if role % 2 else (source, role, target))
        return before != (len(self._joined), len(self._separate), self.is_whole)

    def _edges_from(self, terms: set[Term]) -> Iterator[tuple[RoleId, Term, Term]]:
        for role, (sources, targets) in (
            *self.labelling.edges.items(),
            *self.labelling.values.items(),
        ):
            pairs = compress(zip(sources, targets, strict=True), map(terms.__contains__, sources))
            yield from ((role, source, target) for source, target in pairs)

    def _lacks(self, target: Term, role: RoleId, sent: Iterable[Label]) -> bool:
        has = self.labelling.labels.get(target, frozenset())
        return any(not self._clauses.targets(label, role) <= has for label in sent)


class _Surroundings:
    """All that the solver is told about each individual, besides its labels."""

    def __init__(self, owner: Neighbourhoods) -> None:
        self._owner, self._clauses, self._labelling = owner, owner._clauses, owner.labelling
        # ("cut", role, the neighbour's labels), ("kept", role, constant), and whatever else.
        self.traits: dict[Term, list[tuple]] = defaultdict(list)
        # For each individual, the roles to each neighbour that it counts, and that one's labels.
        self._counted: dict[Term, dict[Term, Stub]] = defaultdict(dict)
        self._joined: dict[Term, list[tuple[RoleId, Term]]] = defaultdict(list)
        bounds = [*self._clauses.at_least.values(), *self._clauses.at_most.values()]
        self._most = 1 + max((bound.number for bound in bounds), default=0)
        for role, columns in self._labelling.edges.items():
            if self._matters(role) or self._matters(role ^ 1):
                self._describe(role, columns, self._labelling.labels.__getitem__)
        for role, columns in self._labelling.values.items():
            if self._matters(role) or self._clauses.tested_ranges(role):
                self._describe(role, columns, self._value_labels(role))

    def _matters(self, role: RoleId) -> bool:
        return self._owner._carried(role) is not None or self._clauses.is_counted(role)

    def _value_labels(self, role: RoleId):
        clauses = self._clauses
        pushed = clauses.ranges.keys() & (self._owner._carried(role) or ())
        asked = {*pushed, *clauses.tested_ranges(role)}
        asked.update(clauses.wanted_ranges(role) if clauses.counting(role) else ())
        return self._labelling.value_labels(role, asked)

    def _describe(self, role: RoleId, columns, labels_of) -> None:
        clauses, traits = self._clauses, self.traits
        sources, targets = self._cut(role, columns, labels_of)
        if not self._matters(role):
            return
        visible = frozenset({ANY, *(self._owner._carried(role) or ()), *clauses.path_states})
        trait = cache(lambda labels: ("cut", role, labels & visible))
        for source, found in set(zip(sources, map(trait, map(labels_of, targets)), strict=True)):
            traits[source].append(found)
        if clauses.counting(role):
            bounds = (*clauses.at_least.values(), *clauses.at_most.values())
            fillers = frozenset(x.filler for x in bounds if role in clauses.below(x.role))
            stub = cache(lambda labels: Stub(frozenset({role}), labels & (fillers | {ANY})))
            for source, target in zip(sources, targets, strict=True):
                new = stub(labels_of(target))
                if (old := self._counted[source].setdefault(target, new)) is not new:
                    self._counted[source][target] = Stub(
                        old.roles | new.roles, old.labels | new.labels
                    )

    def _cut(self, role: RoleId, columns, labels_of):
        """Note the edges of the role that the sample keeps, and return the others."""
        owner, constants = self._owner, self._owner._constants
        sources, targets = columns
        forward = role % 2 == 0
        joined = {(s, t) if forward else (t, s) for s, r, t in owner._joined if r == role & ~1}
        is_value = is_literal(targets[0])
        if self._clauses.is_counted(role) and not is_value:
            joined.update((s, t) for s, t in zip(sources, targets, strict=True) if s == t)
        if is_value:
            pushed, labels = owner._saturation.pushed, self._labelling.labels
            asked = frozenset(self._clauses.ranges.keys() & (owner._carried(role) or ()))
            rivals = self._clauses.rivals(role)
            for s, t in zip(sources, targets, strict=True):
                if (
                    rivals
                    or (has := labels_of(t)) is None
                    or not pushed(labels[s], role) & asked <= has
                ):
                    joined.add((s, t))
        elif rivals := self._clauses.rivals(role):
            edges = self._labelling.edges
            clashing = {pair for x in rivals if x in edges for pair in zip(*edges[x], strict=True)}
            joined.update(clashing.intersection(zip(sources, targets, strict=True)))
        if not joined and constants.isdisjoint(sources) and constants.isdisjoint(targets):
            return columns
        cut: tuple[list[Term], list[Term]] = [], []
        for source, target in zip(sources, targets, strict=True):
            if target in constants or (is_value and (source, target) in joined):
                self.traits[source].append(("kept", role, target))
            elif source in constants and not is_value:
                pass  # The other end keeps it.
            elif (source, target) in joined:
                self._joined[source].append((role, target))
            else:
                cut[0].append(source)
                cut[1].append(target)
        return cut

    def boundary(self, term: Term) -> dict[RoleId, Labels]:
        found: dict[RoleId, Labels] = {}
        for trait in self.traits.get(term, ()):
            if trait[0] == "cut":
                found[trait[1]] = found.get(trait[1], trait[2]) & trait[2]
        return dict(sorted(found.items()))

    def stubs(self, term: Term) -> list[Stub]:
        """Past the largest number in the ontology, more neighbours of a kind change nothing."""
        kinds = Counter(self._counted.get(term, {}).values())
        return [stub for stub, number in kinds.items() for _ in range(min(number, self._most))]

    def kept_edges(self, term: Term) -> list[Edge]:
        kept = [trait[1:] for trait in self.traits.get(term, ()) if trait[0] == "kept"]
        return [(term, role, other) for role, other in sorted({*kept, *self._joined.get(term, ())})]

    def components(self) -> list[list[list[Term]]]:
        """For each shape of a connected part of the joined edges, the parts that have it."""
        labels, traits = self._labelling.labels, self.traits
        for term, neighbours in self._counted.items():
            stubs = neighbours.values()
            traits[term].append(
                ("stubs", *stubs)
                if len(stubs) == 1
                else ("stubs", frozenset(Counter(self.stubs(term)).items()))
            )
        alike: dict[Hashable, list[Term]] = defaultdict(list)
        for term, own in labels.items():
            alike[(own, frozenset(traits[term])) if term in traits else own].append(term)
        shapes: dict[Hashable, list[Term]] = defaultdict(list)
        for terms in alike.values():
            rest = frozenset(x for x in traits.get(terms[0], ()) if x[0] != "cut")
            shapes[labels[terms[0]], tuple(self.boundary(terms[0]).items()), rest] += terms
        found: dict[Hashable, list[list[Term]]] = defaultdict(list)
        numbers: dict[Term, int] = {}
        for number, terms in enumerate(sorted(shapes.values(), key=min)):
            terms.sort()
            numbers.update((term, number) for term in terms if term in self._joined)
            if alone := [[term] for term in terms if term not in self._joined]:
                found[number] = alone
        seen: set[Term] = set()
        for term in numbers:
            if term not in seen:
                part = closure(
                    [term],
                    lambda x: [
                        y
                        for _, y in sorted(
                            self._joined[x], key=lambda e: (e[0], numbers[e[1]], e[1])
                        )
                    ],
                )
                seen.update(part := list(part))
                at = {member: position for position, member in enumerate(part)}
                edges = frozenset((at[x], role, at[y]) for x in part for role, y in self._joined[x])
                found[tuple(map(numbers.__getitem__, part)), edges].append(part)
        return list(found.values())
