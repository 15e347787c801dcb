"""Choose a small sample that stands for all of the data (abstraction refinement).

At first every edge is cut, and one individual stands for all that look alike: 400,000 Pets with an
open `Cat or Dog` are one. A model of the sample gives a model of the data if nothing new crosses a
cut edge. Where something must, the solver reports an obstacle, and the edge joins the next sample.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, repeat

from horngql_rdf.datatypes.literals import is_exact
from horngql_rdf.logic.safe_rules import Variable, arguments, mentioned
from horngql_rdf.logic.terms import Term, is_iri, is_literal
from horngql_rdf.non_horn.clauses import HUB, Label, LabelRule, RoleId
from horngql_rdf.non_horn.labelling import Data, Labelling
from horngql_rdf.non_horn.sample import SOMETHING, DataSample, Edge, Individual, Obstacle
from horngql_rdf.non_horn.saturation import Saturation
from horngql_rdf.non_horn.shapes import Shapes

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
        self.labelling.read(self._roles)
        # The edges that are no longer cut, and the individuals that stand for themselves alone.
        self._joined: set[Edge] = set()
        self._separate: set[Term] = set()
        self._tracked = set(tracked)
        self._live_rules = [rule for rule in clauses.rules if self._may_match(rule)]
        self.is_whole = len(self.labelling.labels) <= SMALL and len(data.individuals()) <= SMALL
        self.is_whole |= bool(self._tracked) or not self._leaves_rules_to_horn()
        self._twins: dict[Term, Sequence[Term]] = {}

    def _may_match(self, rule: LabelRule) -> bool:
        """False if the rule cannot match without a new edge, whatever the classes and merges are.

        That is so for a property with no edge, and for a key whose literals all differ.
        """
        clauses, labelling = self._clauses, self.labelling
        given = {role for role, _ in clauses.has_value.values()}.union(clauses.has_self.values())
        given.update(role ^ 1 for role in [*given])
        for role in map(clauses.role, mentioned(rule.rule.body)[1]):
            below = clauses.below(role)
            if clauses.is_simple(role) and below.isdisjoint({*given, *labelling.edges}):
                columns = [labelling.values[x] for x in below if x in labelling.values]
                pairs = {pair for some in columns for pair in zip(*some, strict=True)}
                literals = {literal for _, literal in pairs if is_exact(literal)}
                if not pairs or (rule.axiom.kind == "HasKey" and len(literals) == len(pairs)):
                    return False
        return True

    def _leaves_rules_to_horn(self) -> bool:
        """Whether the Horn answers hold all that the rules give on the labels as they are now."""
        known, labels = self.labelling.known, self.labelling.labels
        for rule in self._live_rules:
            if not rule.is_horn:
                return False
            for label in rule.tests.values():
                if (nodes := known.get(label)) is not None and any(
                    label in own and term not in nodes for term, own in labels.items()
                ):
                    return False
        return True

    def sample(self) -> DataSample:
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

    def _whole(self) -> DataSample:
        clauses, labelling = self._clauses, self.labelling
        labelling.read_all_values()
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
        return DataSample(individuals, sorted(edges), is_whole=True)

    def _groups_of(self, term: Term) -> frozenset[int]:
        groups = self._groups.get(term, frozenset())
        is_unique = self._data.unique_names and is_iri(term) and term not in (HUB, SOMETHING)
        return groups | {_ALL_NAMES} if is_unique else groups

    def _abstract(self) -> DataSample:
        labels, shapes = self.labelling.labels, Shapes(self.labelling, self._joined)
        differing = [
            x for x in (labels if self._data.unique_names else self._groups) if x in labels
        ]
        shapes.distinguish(differing, map(self._groups_of, differing))
        named = sorted(self._separate | (self._constants & labels.keys()))
        shapes.distinguish(named, named)
        return shapes.sample(self._groups_of)._replace(rules=self._live_rules)

    def separate(self, terms: Iterable[Term]) -> None:
        """Let each of these stand for itself alone in the next sample."""
        self._separate.update(terms)

    def concerned(self, obstacles: Iterable[Obstacle]) -> set[Term]:
        """The individuals that the obstacles are about."""
        return set().union(*(self._twins.get(term, ()) for term in {x.term for x in obstacles}))

    def allow(self, obstacles: Iterable[Obstacle]) -> bool:
        """Give the labels that the obstacles would add outside the sample. False if none is new."""
        given: list[Iterable[tuple[Term, Label]]] = []
        for (kind, role, label), terms in self._by_cause(obstacles).items():
            if kind == "push":
                ends = (end for _, end in self.labelling.leaving(terms, role))
                given.append(zip({end for end in ends if not is_literal(end)}, repeat(label)))
            elif kind == "count":
                given.append(zip(terms, repeat(label)))
        if is_new := self.labelling.add(chain.from_iterable(given)):
            self.is_whole |= not self._leaves_rules_to_horn()
        return is_new

    @contextmanager
    def supposing(self) -> Iterator[None]:
        """Take back afterwards whatever is allowed meanwhile."""
        labels, twins, is_whole = self.labelling.labels, self._twins, self.is_whole
        saved = dict(labels)
        try:
            yield
        finally:
            labels.update(saved)
            self._twins, self.is_whole = twins, is_whole

    def widen(self, obstacles: Iterable[Obstacle]) -> bool:
        """Make the next sample show more. False if that cannot remove any of the obstacles."""
        labelling = self.labelling
        before = len(self._joined), len(self._separate), self.is_whole
        counted = [*filter(self._clauses.is_counted, {*labelling.edges, *labelling.values})]
        for (kind, role, label), terms in self._by_cause(obstacles).items():
            roles = []
            if kind == "twins":
                self._separate.update(terms)
            elif kind == "rules":
                self.is_whole = True
            elif kind == "edges":
                roles = counted
            elif kind in ("push", "count"):
                roles = [role]
            for along in roles:
                self._joined.update(
                    (source, along, target)
                    for source, target in labelling.leaving(terms, along)
                    if kind != "push" or label not in labelling.labels.get(target, ())
                )
        return before != (len(self._joined), len(self._separate), self.is_whole)

    def _by_cause(
        self, obstacles: Iterable[Obstacle]
    ) -> dict[tuple[str, RoleId, Label], set[Term]]:
        found: dict[tuple[str, RoleId, Label], set[Term]] = defaultdict(set)
        for kind, term, role, label, _ in obstacles:
            found[kind, role, label].update(self._twins.get(term, ()))
        return found
