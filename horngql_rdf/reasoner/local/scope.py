"""All that one question has read so far, and the part of the data that settles it."""

from collections.abc import Collection, Iterable, Set
from functools import cached_property, partial

from horngql_rdf.compilation.workload import terms_of
from horngql_rdf.errors import counted
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.rules import is_invented
from horngql_rdf.logic.terms import (
    NOTHING,
    SAME_AS,
    THING,
    TYPE,
    Term,
    Triple,
    is_literal,
    is_reserved,
)
from horngql_rdf.non_horn.clauses import BOTTOM, Label
from horngql_rdf.reasoner.local.bounds import Asked
from horngql_rdf.reasoner.local.demands import Node
from horngql_rdf.reasoner.local.part import NotLocal, Part
from horngql_rdf.reasoner.local.search import Search
from horngql_rdf.reasoner.local.upper_bound import UpperBound, saturation_of, upper_bound
from horngql_rdf.reasoner.reasoner import Decided, Reasoner, Saturated
from horngql_rdf.reasoner.stated import Stated

Terms = Set[Term] | None
# A subject has few edges and an object may have very many, so up to this many subjects go first.
_FEW_SUBJECTS = 1_000
_UNBOUND = "a pattern has no fixed end, and merges, rules or cases can add to it anywhere"


def bound_for(start: Stated) -> UpperBound:
    """What merges, rules and cases can do on data with this vocabulary."""
    clauses = saturation_of(start.theory).clauses
    asked_classes, asked_properties, _ = terms_of(start.in_data.theory)
    # The first stage has asked only for the terms of the Horn rules.
    classes = {*clauses.classes, *clauses.reserved} - asked_classes
    properties = {x.name for x in clauses.roles if not is_invented(x.name)} - asked_properties
    more = start.facts.in_use(classes, properties) if classes or properties else ()
    return upper_bound(start.theory, start.in_use.classes.union(start.in_use.properties, more))


def around(start: Stated, changed: Collection[Term], *, thorough: bool = False) -> Decided:
    """The part of the data that has any conflict which new triples between these terms cause.

    The data must have been consistent without those triples. Raises NotLocal if no part will do.
    """
    scope = Scope(start, thorough=thorough)
    nodes = set(start.facts.nodes(changed))
    search = scope.search
    search.changed.update(nodes)
    search.part.include(nodes)
    for node in nodes:
        search.open(node)
    search.run()
    return scope.decided()


class Scope:
    def __init__(self, start: Stated, *, thorough: bool) -> None:
        self._start, self._thorough = start, thorough
        self.solved: Decided | None = None
        self._unsolved: Asked | None = None
        self._required: set[object] = set()
        self._properties: set[Term] = set()
        self._triples: set[Triple] = set()

    @cached_property
    def _bound(self) -> UpperBound:
        bound = bound_for(self._start)
        if bound.unknown:
            axiom = self._start.names.axiom(bound.unknown[0])
            raise NotLocal(f"the effect of this axiom is not known: {axiom}")
        return bound

    @cached_property
    def search(self) -> Search:
        return Search(self._bound, Part(self._start))

    def can_add_to(self, classes: Iterable[Term], properties: Iterable[Term]) -> bool:
        return any(map(self._is_open_class, classes)) or any(map(self._is_open, properties))

    def can_add_edges(self, name: Term) -> bool:
        return self._is_open(name) and self._bound.can_add_edges(name)

    def is_open_to(self, triple: Triple) -> bool:
        """Whether merges, rules or cases could give the triple."""
        _, predicate, value = triple
        return self._is_open_class(value) if predicate == TYPE else self._is_open(predicate)

    def _is_open_class(self, name: Term) -> bool:
        return name == NOTHING or (name != THING and self._bound.can_add_to_class(name))

    def _is_open(self, predicate: Term) -> bool:
        if predicate == TYPE:
            return True
        if predicate in self._start.theory.statements.annotation_properties:
            return predicate in self._bound.properties
        is_role = predicate == SAME_AS or not is_reserved(predicate)
        return is_role and self._bound.can_add_to_property(predicate)

    def require(self, subjects: Terms, predicate: Term | None, values: Terms) -> None:
        """Reads all that can add a triple between such terms. None stands for any."""
        if (subjects is not None and not subjects) or (values is not None and not values):
            return
        if predicate is not None and not self._is_open(predicate):
            return
        if predicate in (TYPE, None):
            self._classes(subjects, values)
        if predicate != TYPE:
            self._pairs(subjects, predicate, values)
        self.search.run()

    def _nodes(self, terms: Collection[Term]) -> set[Term]:
        nodes = set(self._start.facts.nodes(terms))
        self.search.part.include(nodes)
        return nodes

    def _is_new(self, *subgoal: object) -> bool:
        size = len(self._required)
        self._required.add(subgoal)
        return len(self._required) > size

    @property
    def _asked(self) -> Asked:
        self._unsolved = self._unsolved or Asked(self.search)
        return self._unsolved

    def _classes(self, subjects: Terms, classes: Terms) -> None:
        search, known = self.search, self._bound.clauses.classes | {NOTHING: BOTTOM}
        names = known.keys() - {NOTHING} if classes is None else known.keys() & classes
        labels = {name: known[name] for name in names if self._is_open_class(name)}
        # A class that no axiom has can gain a member only by a merge.
        others = set(filter(self._is_open_class, classes or ())) - known.keys()
        needs_names = bool(others) or (classes is None and self._bound.can_merge)
        if subjects is not None:
            for node in self._nodes(subjects) if labels or needs_names else ():
                for name, label in labels.items():
                    self._test(node, name, label)
                if needs_names:
                    self._identify(node)
            return
        if classes is None and (labels or needs_names):
            raise NotLocal(_UNBOUND)
        for name, label in labels.items():
            search.members(label).each(partial(self._take_member, name, label))
        for node in (node for name in others for node in search.part.members(name)):
            self._identify(node)

    def _test(self, node: Term, name: Term, label: Label) -> None:
        if self._is_new(node, label):
            self._asked.membership(node, name, label)

    def _identify(self, node: Node) -> None:
        if self._is_new(node):
            self._asked.names(node)

    def _take_member(self, name: Term, label: Label, node: Node, _: bool) -> None:
        if isinstance(node, str) and not is_literal(node):
            self.search.part.include([node])
            self._test(node, name, label)
            self._identify(node)

    def _pairs(self, subjects: Terms, predicate: Term | None, values: Terms) -> None:
        inverse = values is not None and (
            subjects is None or len(subjects) > _FEW_SUBJECTS + len(values)
        )
        terms = values if inverse else subjects
        if terms is None:
            if predicate is None or predicate == SAME_AS:
                raise NotLocal(_UNBOUND)
            role = Role(predicate)
            for letter in self._bound.letters(role):
                self.search.sources(letter).each(lambda node, _: self._follow(node, role))
            return
        for node in self._nodes(terms):
            if predicate == SAME_AS:
                self._identify(node)
            elif predicate:
                self._follow(node, Role(predicate, inverse))
            else:
                self._follow_all(node, inverse=inverse)

    def _follow(self, node: Node, role: Role) -> None:
        if not isinstance(node, str) or (is_literal(node) and not role.inverse):
            return
        if self._is_new(node, role):
            self._properties.add(role.name)
            self._asked.pairs(node, role)
            self._identify(node)

    def _follow_all(self, node: Term, *, inverse: bool) -> None:
        def follow(names: Iterable[Term]) -> None:
            for name in sorted(names):
                if name not in (TYPE, SAME_AS) and self._is_open(name):
                    self._follow(node, Role(name, inverse))

        def follow_stated(other: Node, _: bool) -> None:
            # A merge also brings the properties that no axiom has.
            if isinstance(other, str) and other != node:
                follow(self.search.part.predicates(other, inverse=inverse))

        follow(self._bound.properties)
        if self._bound.can_merge:
            follow(self.search.part.predicates(node, inverse=inverse))
            self.search.names(node).each(follow_stated)

    def decided(self) -> Decided:
        """The stages of the part that has been read, as if it were all the data."""
        theory, clauses = self._start.theory, self._bound.clauses
        constants = {*theory.domain.nominals, *clauses.assertions, *clauses.constants}
        self._triples = self.search.part.triples(constants)
        self.search.part.spend(len(self._triples))
        saturated = Saturated(self._start.restricted_to(sorted(self._triples)))
        return saturated.decided(thorough=self._thorough, properties=self._properties)

    def is_settled_by(self, stage: Reasoner) -> bool:
        """Whether the stage has all the answers to what was required since the last `solve`."""
        if self._unsolved is None:
            return True
        # Only the checks of the part can tell of a value that no test decides.
        return self._unsolved.are_known_to(stage) and not self._start.work.tests_values

    def solve(self) -> Decided:
        """The decided part. Raises NotLocal unless it is consistent, with nothing left open."""
        if self.solved and self._unsolved is None:
            return self.solved
        part = self.decided()
        if not part.is_consistent:
            raise NotLocal("the part that the question reaches has a conflict")
        if part.cases:
            outcome = part.cases.outcome
            has_open_pairs = outcome.open_properties & {SAME_AS, *self._properties}
            if outcome.possible is None or outcome.possible or has_open_pairs:
                raise NotLocal("the cases leave something open in the part that it reaches")
        self.solved, self._unsolved = part, None
        return part

    def summary(self, new: int) -> str:
        read = counted(len(self._triples), "triple")
        return f"{read} can matter, and give {counted(new, 'new fact')}"
