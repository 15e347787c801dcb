"""The whole ontology as DL clauses (Motik, Shearer and Horrocks, 2009), over numbered labels.

A label is a class or an expression that a node may have. `Pet ⊑ Cat ⊔ ∃eats.Hay` is the clause
`Pet → Cat ∨ L`, where the label L asks for at least one `eats`-neighbour with the label Hay.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import count
from typing import NamedTuple

from horngql_rdf.logic.caching import cached_method
from horngql_rdf.logic.concepts import Axiom, Concept, Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.safe_rules import SafeRule, mentioned
from horngql_rdf.logic.terms import Term
from horngql_rdf.rewriting.words import Languages, Words

Label = int
Labels = frozenset[Label]
# A property has an even number, and `role ^ 1` is the inverse of `role`.
RoleId = int
# Along an edge of one of the roles, the label is pushed.
_Arc = tuple[frozenset[RoleId], Label]

# Every node has ANY, every node but a data value has INDIVIDUAL, and no node may have BOTTOM.
ANY, INDIVIDUAL, BOTTOM = range(3)
# Where the top property is used, every individual has an edge to this one.
HUB = "?hub"


class LabelClause(NamedTuple):
    """A node with all labels of the body has one of the head."""

    body: tuple[Label, ...]
    head: tuple[Label, ...]


class Restriction(NamedTuple):
    """A bound on the number of neighbours along the role that have the filler."""

    role: RoleId
    filler: Label
    number: int


class LabelRule(NamedTuple):
    """A DL-safe rule or a key, with a label for each class in its body and in its head."""

    rule: SafeRule
    tests: dict[Concept, Label]
    conclusions: dict[Concept, Label]
    axiom: Axiom
    # Whether the Horn answers have all that it gives, so long as no choice adds to its body.
    is_horn: bool


class ClauseSet:
    """All clauses must be added before a cached method is called."""

    def __init__(self, hierarchy: Hierarchy, languages: Languages) -> None:
        self.hierarchy = hierarchy
        self.languages = languages
        self.new_label = count(BOTTOM + 1).__next__
        self.classes: dict[Term, Label] = {}
        # Classes such as rdf:Statement. Their members are known, but not what follows for them.
        self.reserved: dict[Term, Label] = {}
        self.roles: list[Role] = []
        self.data_properties: set[Term] = set()
        # What a label asks of the node that has it.
        self.at_least: dict[Label, Restriction] = {}
        self.at_most: dict[Label, Restriction] = {}
        self.has_value: dict[Label, tuple[RoleId, Term]] = {}
        self.has_self: dict[Label, RoleId] = {}
        self.same_as: dict[Label, Term] = {}
        self.ranges: dict[Label, Concept] = {}
        # The labels whose meaning is not known, such as malformed expressions.
        self.unknown: dict[Label, Axiom] = {}
        # A named node with such a label is at the end of a path of the role from the individual.
        self.path_ends: dict[Label, tuple[RoleId, Term]] = {}
        # The axioms behind the heads of several labels, and behind the maximums.
        self.origins: dict[tuple[Label, ...], Axiom] = {}
        # The labels that push some label to neighbours.
        self.senders: set[Label] = set()
        self.self_tests: dict[RoleId, Label] = {}
        self.disjoint_roles: dict[RoleId, set[RoleId]] = defaultdict(set)
        self.assertions: dict[Term, list[Label]] = defaultdict(list)
        self.different: list[tuple[Term, ...]] = []
        self.rules: list[LabelRule] = []

        self._numbers: dict[Role, RoleId] = {}
        self._unary: dict[Label, list[LabelClause]] = defaultdict(list)
        self._by_pair: dict[Label, dict[Label, list[LabelClause]]] = defaultdict(dict)
        self._universals: dict[Label, list[tuple[RoleId, Label]]] = defaultdict(list)
        self._states: dict[tuple[Words, int, Label], Label] = {}
        self._positions: dict[Label, tuple[Words, int, Label]] = {}

    def role(self, role: Role) -> RoleId:
        if role not in self._numbers:
            for one in (Role(role.name), Role(role.name, inverse=True)):
                self._numbers[one] = len(self.roles)
                self.roles.append(one)
        return self._numbers[role]

    def add(
        self, body: Iterable[Label], head: Iterable[Label], origin: Axiom | None = None
    ) -> None:
        labels = tuple(dict.fromkeys(label for label in body if label != ANY)) or (INDIVIDUAL,)
        choices = tuple(dict.fromkeys(label for label in head if label != BOTTOM)) or (BOTTOM,)
        if ANY in choices or BOTTOM in labels or not set(labels).isdisjoint(choices):
            return
        clause = LabelClause(labels, choices)
        if origin and len(choices) > 1:
            self.origins.setdefault(choices, origin)
        if len(labels) == 1:
            self._unary[labels[0]].append(clause)
            return
        # The label that was made last is likely to be the rarest, and so the best second key.
        *_, second, last = sorted(labels)
        for label in labels:
            self._by_pair[label].setdefault(second if label == last else last, []).append(clause)

    def add_universal(self, source: Label, role: RoleId, target: Label) -> None:
        """Say that each neighbour along the role of a node with `source` has `target`."""
        if target != ANY and source != BOTTOM:
            self._universals[source].append((role, target))
            self.senders.add(source)

    def fired(self, label: Label, labels: set[Label] | Labels) -> list[LabelClause]:
        """The clauses whose body has the label and lies within the labels."""
        found = self._unary.get(label, [])
        if pairs := self._by_pair.get(label):
            shared = (
                pairs.keys() & labels if len(labels) < len(pairs) else labels.intersection(pairs)
            )
            more = [x for key in shared for x in pairs[key] if labels.issuperset(x.body)]
            return found + more
        return found

    @property
    def constants(self) -> set[Term]:
        """The individuals and literals that any node may turn out to be, or to have an edge to."""
        return {*self.same_as.values(), *(term for _, term in self.has_value.values())}

    def is_data(self, role: RoleId) -> bool:
        return self.roles[role].name in self.data_properties

    def is_simple(self, role: RoleId) -> bool:
        return self.hierarchy.is_simple(self.roles[role])

    @cached_method
    def below(self, role: RoleId) -> frozenset[RoleId]:
        return self._numbered(self.hierarchy.below(self.roles[role]))

    @cached_method
    def above(self, role: RoleId) -> tuple[RoleId, ...]:
        return tuple(self._wider[role])

    @cached_property
    def _wider(self) -> dict[RoleId, list[RoleId]]:
        found = defaultdict(list)
        for role in range(len(self.roles)):
            for narrower in self.below(role):
                found[narrower].append(role)
        return found

    @cached_method
    def letters(self, role: RoleId) -> frozenset[RoleId]:
        """The roles of the edges on any path that implies the role."""
        chains, included = self.hierarchy.chains, self.hierarchy.included

        def parts(whole: Role) -> list[Role]:
            return [*included.get(whole, ()), *(x for way in chains.get(whole, ()) for x in way)]

        return self._numbered(frozenset(closure([self.roles[role]], parts)))

    @cached_method
    def rivals(self, role: RoleId) -> frozenset[RoleId]:
        """The roles that may not join the same two nodes as this one does."""
        others = (x for wider in self.above(role) for x in self.disjoint_roles.get(wider, ()))
        return frozenset().union(*map(self.below, others)) if self.disjoint_roles else frozenset()

    @cached_method
    def is_counted(self, role: RoleId) -> bool:
        """Whether it can matter at either end of an edge who the other end is."""
        if any(not self.below(tested).isdisjoint((role, role ^ 1)) for tested in self.self_tests):
            return True
        return bool(self.counting(role) or self.counting(role ^ 1) or self.rivals(role))

    def matters(self, role: RoleId) -> bool:
        """Whether a choice can have an effect along an edge of the role."""
        return self.carried(role) is not None or self.is_counted(role)

    @cached_property
    def roles_in_rules(self) -> set[RoleId]:
        """The roles of the edges that can help the body of a rule to match."""
        tested = (role for rule in self.rules for role in mentioned(rule.rule.body)[1])
        return {x ^ way for role in tested for x in self.letters(self.role(role)) for way in (0, 1)}

    @cached_method
    def wanted_ranges(self, role: RoleId) -> tuple[Label, ...]:
        """The data ranges of the existentials that a value of the role may satisfy."""
        needs = (x for x in self.at_least.values() if x.filler in self.ranges)
        return tuple({x.filler: None for x in needs if role in self.below(x.role)})

    @cached_method
    def counting(self, role: RoleId) -> Labels:
        """The labels whose maximum counts an edge of the role."""
        return frozenset(x for x, bound in self.at_most.items() if role in self.below(bound.role))

    @cached_method
    def counted_fillers(self, role: RoleId) -> Labels:
        return frozenset(self.at_most[label].filler for label in self.counting(role))

    @cached_method
    def tested_ranges(self, role: RoleId) -> tuple[Label, ...]:
        """The data ranges that have a consequence if a value of the role lies in them."""
        counted = self.counted_fillers(role)
        return tuple(x for x in self.ranges if x in counted or self.targets(x, role ^ 1))

    @cached_method
    def targets(self, label: Label, role: RoleId) -> Labels:
        """The labels that a node with the label pushes along an edge of the role."""
        if label in self._positions:
            arcs = self._next_arcs(label)
        else:
            pushes = (x for x in self._universals.get(label, ()) if role in self.letters(x[0]))
            arcs = [arc for push in pushes for arc in self._arcs(*push, everywhere=label == ANY)]
        return frozenset(target for roles, target in arcs if role in roles)

    @cached_method
    def carried(self, role: RoleId) -> set[Label] | None:
        """The labels that some nodes push along the role and others do not, path states aside.

        None if every node pushes the same.
        """
        found = [some for along, some in self._varying.items() if role in self.letters(along)]
        return set().union(*found) if found else None

    @cached_property
    def _varying(self) -> dict[RoleId, set[Label]]:
        found = defaultdict(set)
        for source, pushes in self._universals.items():
            for along, target in pushes:
                if not (source == ANY and self.is_simple(along)):
                    found[along].add(target)
        return found

    @property
    def path_states(self) -> Collection[Label]:
        return self._positions.keys()

    def path_start(self, role: RoleId, individual: Term) -> Label:
        """A label for the individual, which finds its named neighbours along a transitive role."""
        start, end = self.new_label(), self.new_label()
        self.add_universal(start, role, end)
        self.path_ends[end] = role, individual
        return start

    @cached_method
    def _numbered(self, roles: frozenset[Role]) -> frozenset[RoleId]:
        return frozenset(map(self.role, roles))

    @cached_method
    def _arcs(self, role: RoleId, target: Label, *, everywhere: bool) -> list[_Arc]:
        """A role that chains imply is walked by its automaton, with a label for each state."""
        if self.is_simple(role):
            return [(self.below(role), target)]
        if everywhere:
            # Every node starts a path here, so only the shortest endings of paths matter.
            words = _reversed(self.languages.beginnings(self.roles[role ^ 1]))
        else:
            words = self.languages.words(self.roles[role])
        return list(self._steps(words, 0, target))

    @cached_method
    def _next_arcs(self, state: Label) -> list[_Arc]:
        return list(self._steps(*self._positions[state]))

    def _steps(self, words: Words, state: int, target: Label) -> Iterator[_Arc]:
        for roles, after in words.arcs[state]:
            if after in words.finals:
                yield self._numbered(roles), target
            if words.arcs[after]:
                if (key := (words, after, target)) not in self._states:
                    self._states[key] = label = self.new_label()
                    self._positions[label] = key
                    self.senders.add(label)
                yield self._numbered(roles), self._states[key]


def _reversed(words: Words) -> Words:
    """The automaton of the same paths walked backwards. State 0 is new, and the others move up."""
    arcs: list[list[tuple[frozenset[Role], int]]] = [[] for _ in range(len(words.arcs) + 1)]
    letters = {roles for out in words.arcs for roles, _ in out}
    inverses = {roles: frozenset(role.inverted for role in roles) for roles in letters}
    for state, out in enumerate(words.arcs):
        for roles, after in out:
            arc = inverses[roles], state + 1
            arcs[after + 1].append(arc)
            if after in words.finals:
                arcs[0].append(arc)
    return Words(tuple(map(tuple, arcs)), frozenset({1}))
