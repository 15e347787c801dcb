"""Where a path between two named individuals can leave the data.

It may follow hasValue or hasSelf, go down to an unnamed individual and come back, or pass through
unnamed ones on its way to or from an individual that hasValue names.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, partial
from typing import NamedTuple

from horngql_rdf.evaluation.canonical_model import Model, Unnamed
from horngql_rdf.logic import limits
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.rules import Name, Rules
from horngql_rdf.logic.terms import Term
from horngql_rdf.rewriting.words import Words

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


def direct_detours(words: Words, rules: Rules) -> list[Detour]:
    """Those of hasValue and hasSelf, between each two states that their edge joins."""
    found = []
    for rule in rules:
        if isinstance(rule, r.Value | r.Loop):
            target = rule.target if isinstance(rule, r.Value) else HERE
            for role in (rule.role, rule.role.inverted):
                inverse = target != HERE and role != rule.role
                found += [Detour(*arc, rule.sub, target, inverse) for arc in _arcs(words, {role})]
    return list(dict.fromkeys(found))


def can_turn(words: Words, rules: Rules) -> bool:
    """Whether a word can get on by a step to an unnamed individual and straight back."""
    own = {rule.role for rule in rules if isinstance(rule, r.Existential)}
    gained = (rule.role for rule in rules if isinstance(rule, r.GainedEdge))
    more = {role for x in gained for role in (x, x.inverted)}
    return any(
        middle == turn and first != last
        for roles in (frozenset({role, *more}) for role in own)
        for first, middle in _arcs(words, roles)
        for turn, last in _arcs(words, _inverted(roles))
    )


def unnamed_legs(
    words: Words, direct: list[Detour], model: Model, individuals: Iterable[Term]
) -> Iterator[tuple[Term, set[Leg]]]:
    """For each individual, the legs through the tree of unnamed ones below it.

    The trees are infinite but have few sorts of node, so this is a fixpoint over the sorts.
    Raises LimitReached where they are too many.
    """
    budget = limits.UNNAMED_PATH_STEPS.budget()
    arcs = cache(partial(_arcs, words))
    has_values = any(detour.target != HERE for detour in direct)

    def children(node: Term | Unnamed) -> list[Unnamed]:
        return [
            child
            for child in model.children(node)
            if has_values or (arcs(child.roles) and arcs(_inverted(child.roles)))
        ]

    roots = {node: found for node in individuals if (found := children(node))}
    parents: dict[Unnamed, list[Unnamed]] = defaultdict(list)
    # The legs at each sort of node, and what its parent sees of them.
    within: dict[Unnamed, set[Leg]] = {}
    seen: dict[Unnamed, set[Leg]] = defaultdict(set)
    for node in closure((child for found in roots.values() for child in found), children):
        budget.spend(20 + len(direct))
        within[node] = {x.leg for x in direct if x.holder in node.classes}
        for child in children(node):
            parents[child].append(node)
    waiting = dict.fromkeys(within)
    while waiting:
        node, _ = waiting.popitem()
        budget.spend(10 + len(within[node]))
        new = _lifted(within[node], arcs(node.roles), arcs(_inverted(node.roles))) - seen[node]
        seen[node] |= new
        for parent in parents[node]:
            if not new <= within[parent]:
                within[parent] |= new
                waiting[parent] = None
    return ((node, set().union(*map(seen.__getitem__, found))) for node, found in roots.items())


def _lifted(legs: set[Leg], down: list[tuple[int, int]], up: list[tuple[int, int]]) -> set[Leg]:
    """The legs of a parent that pass through a child with these legs."""
    onward: dict[Place, list[Place]] = defaultdict(list)
    entries: dict[Place, list[Place]] = defaultdict(list)
    for start, end in legs:
        (onward if start[0] == HERE else entries)[start].append(end)
    for first, last in down:
        entries[HERE, first].append((HERE, last))
    lifted: set[Leg] = set()
    for start, places in entries.items():
        reached = set(closure(places, lambda place: onward.get(place, ())))
        lifted.update((start, end) for end in reached if end[0] != HERE)
        lifted.update((start, (HERE, last)) for first, last in up if (HERE, first) in reached)
    return {(start, end) for start, end in lifted if start != end}


def _arcs(words: Words, roles: Iterable[Role]) -> list[tuple[int, int]]:
    """The pairs of states that an edge with these roles joins."""
    arcs = enumerate(words.arcs)
    return [(state, to) for state, out in arcs for on, to in out if not on.isdisjoint(roles)]


def _inverted(roles: Iterable[Role]) -> frozenset[Role]:
    return frozenset(role.inverted for role in roles)
