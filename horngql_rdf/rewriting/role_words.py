"""All that some rules say of the paths that imply each role. It knows no data, and pickles.

With `parent ∘ brother ⊑ uncle`, the words of `uncle` are `uncle` and `parent brother`. A path that
spells one may also leave the data: by hasValue, by hasSelf, or through an unnamed individual.
`Theory.role_words` keeps the one that belongs to an ontology.
"""

from collections.abc import Collection, Iterable
from functools import cached_property
from typing import NamedTuple

from horngql_rdf.logic import limits
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.rules import Name, Rules
from horngql_rdf.logic.terms import Term
from horngql_rdf.rewriting.relevance import relevant
from horngql_rdf.rewriting.words import Languages, Words

# A node, in a state of a role's words.
Place = tuple[Term, int]
Leg = tuple[Place, Place]
# Stands for the node at which a leg is found.
HERE = ""


class Detour(NamedTuple):
    """An edge that every member of the holder has: to the target, or if `inverse` from it."""

    first: int
    last: int
    holder: Name
    target: Term = HERE
    inverse: bool = False

    @property
    def leg(self) -> Leg:
        source, target = (self.target, HERE) if self.inverse else (HERE, self.target)
        return (source, self.first), (target, self.last)


class RoleWords:
    def __init__(self, rules: Rules, used: Collection[Term] | None = None) -> None:
        """`used` are the properties that the data may have. None allows any."""
        self.rules = rules
        self._used = used
        self._inclusions = tuple(x for x in rules if isinstance(x, r.Inclusion))
        self.hierarchy = Hierarchy(self._inclusions)
        self._words: dict[Role, Words] = {}
        self._steps: dict[Role, Words] = {}
        self._detours: dict[Words, list[Detour]] = {}
        self._turns: dict[Words, bool] = {}

    @cached_property
    def unused(self) -> set[Term]:
        """The properties of the rules that the data has no edge of."""
        return set() if self._used is None else r.vocabulary(self.rules)[1].difference(self._used)

    def is_simple(self, name: Term) -> bool:
        """Whether no chain and no transitivity implies the property."""
        return self.hierarchy.is_simple(Role(name))

    def is_transitive(self, name: Term) -> bool:
        """The property may be transitive by way of an equivalent one, or of its inverse."""
        same, ways = self.hierarchy.are_equivalent, (Role(name), Role(name, inverse=True))
        return any(same(role, way) for role in self._transitive for way in ways)

    def words(self, role: Role) -> Words:
        """Raises OverBudget, for callers that then have another way, or refuse."""
        if role not in self._words:
            self._words[role] = _words(self.hierarchy, role)
        return self._words[role]

    def words_to_follow(self, role: Role, *, steps: bool = False) -> Words:
        """Raises LimitReached, since pairs are missed without them.

        With `steps`, it leaves out the transitivity that a closure of the role makes up for.
        """
        try:
            return self._words_of_steps(role) if steps else self.words(role)
        except OverBudget:
            raise limits.LimitReached.of([limits.PROPERTY_WORD_STEPS.gap()]) from None

    def stated_words(self, role: Role) -> Words | None:
        """The words over the data's properties, or None unless stated edges give all the pairs."""
        try:
            words = self.words(role)
        except OverBudget:
            return None
        if self.detours(words) or (not self.is_simple(role.name) and self.can_turn(words)):
            return None
        arcs = (
            tuple((used, to) for roles, to in out if (used := self.in_data(roles)))
            for out in words.arcs
        )
        return Words(tuple(arcs), words.finals)

    def in_data(self, roles: Iterable[Role]) -> frozenset[Role]:
        """Those of the roles that the data may have an edge of."""
        return frozenset(role for role in roles if role.name not in self.unused)

    def detours(self, words: Words) -> list[Detour]:
        """Those of hasValue and hasSelf, between each two states that their edge joins."""
        if words not in self._detours:
            found = []
            for rule in self._values_and_loops:
                target = rule.target if isinstance(rule, r.Value) else HERE
                for role in (rule.role, rule.role.inverted):
                    inverse = target != HERE and role != rule.role
                    joined = arcs_on(words, {role})
                    found += [Detour(*arc, rule.sub, target, inverse) for arc in joined]
            self._detours[words] = list(dict.fromkeys(found))
        return self._detours[words]

    def can_turn(self, words: Words) -> bool:
        """Whether a word can get on by a step to an unnamed individual and straight back."""
        if words not in self._turns:
            self._turns[words] = any(
                middle == turn and first != last
                for roles in self._edges_to_unnamed
                for first, middle in arcs_on(words, roles)
                for turn, last in arcs_on(words, inverted(roles))
            )
        return self._turns[words]

    def can_meet_unnamed(self, words: Words) -> bool:
        """Whether a path between two names can pass through an unnamed individual."""
        return bool(self._edges_to_unnamed) and (bool(self.detours(words)) or self.can_turn(words))

    @cached_property
    def _transitive(self) -> set[Role]:
        return {rule.sup for rule in self._inclusions if rule.is_transitivity}

    @cached_property
    def _values_and_loops(self) -> list[r.Value | r.Loop]:
        return [rule for rule in self.rules if isinstance(rule, r.Value | r.Loop)]

    @cached_property
    def _edges_to_unnamed(self) -> list[frozenset[Role]]:
        """For each role of an existential, all the roles that its edge can come to have."""
        own = {rule.role for rule in self.rules if isinstance(rule, r.Existential)}
        gained = {rule.role for rule in self.rules if isinstance(rule, r.GainedEdge)}
        return [frozenset({role, *gained, *inverted(gained)}) for role in own]

    def _words_of_steps(self, role: Role) -> Words:
        if role not in self._steps:
            hierarchy = self.hierarchy
            rules = [x for x in relevant(self._inclusions, [role]) if isinstance(x, r.Inclusion)]
            linked = {
                sub.name
                for rule in rules
                if rule.is_other_chain
                for link in rule.chain
                if not hierarchy.are_equivalent(link, role)
                for sub in hierarchy.below(link)
            }
            idle = {sub.name for sub in hierarchy.below(role)} - linked
            kept = [x for x in rules if not x.is_transitivity or x.sup.name not in idle]
            self._steps[role] = _words(Hierarchy(kept), role)
        return self._steps[role]


def _words(hierarchy: Hierarchy, role: Role) -> Words:
    """Each role has a budget of its own, so that no result depends on what was asked before."""
    return Languages(hierarchy, Budget(limits.PROPERTY_WORD_STEPS.value)).words(role)


def arcs_on(words: Words, roles: Iterable[Role]) -> list[tuple[int, int]]:
    """The pairs of states that an edge with these roles joins."""
    arcs = enumerate(words.arcs)
    return [(state, to) for state, out in arcs for on, to in out if not on.isdisjoint(roles)]


def inverted(roles: Iterable[Role]) -> frozenset[Role]:
    return frozenset(role.inverted for role in roles)
