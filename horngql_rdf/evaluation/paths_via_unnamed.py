"""The legs of a path between two named individuals that pass through unnamed ones.

It may go down to an unnamed individual and come back, or pass through unnamed ones on its way to
or from an individual that hasValue names.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, partial

from horngql_rdf.evaluation.canonical_model import Model, Unnamed
from horngql_rdf.logic import limits
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import Term
from horngql_rdf.rewriting.role_words import HERE, Detour, Leg, Place, arcs_on, inverted
from horngql_rdf.rewriting.words import Words

# The fixed cost of making a sort of node, and of passing its legs on to its parents.
_STEPS_FOR_A_SORT = 20
_STEPS_FOR_A_VISIT = 10


def unnamed_legs(
    words: Words, direct: list[Detour], model: Model, individuals: Iterable[Term]
) -> Iterator[tuple[Term, set[Leg]]]:
    """For each individual, the legs through the tree of unnamed ones below it.

    The trees are infinite but have few sorts of node, so this is a fixpoint over the sorts.
    Raises LimitReached where they are too many.
    """
    budget = limits.UNNAMED_PATH_STEPS.budget()
    arcs = cache(partial(arcs_on, words))
    has_values = any(detour.target != HERE for detour in direct)

    def children(node: Term | Unnamed) -> list[Unnamed]:
        return [
            child
            for child in model.children(node)
            if has_values or (arcs(child.roles) and arcs(inverted(child.roles)))
        ]

    roots = {node: found for node in individuals if (found := children(node))}
    parents: dict[Unnamed, list[Unnamed]] = defaultdict(list)
    # The legs at each sort of node, and what its parent sees of them.
    within: dict[Unnamed, set[Leg]] = {}
    seen: dict[Unnamed, set[Leg]] = defaultdict(set)
    for node in closure((child for found in roots.values() for child in found), children):
        budget.spend(_STEPS_FOR_A_SORT + len(direct))
        within[node] = {x.leg for x in direct if x.holder in node.classes}
        for child in children(node):
            parents[child].append(node)
    waiting = dict.fromkeys(within)
    while waiting:
        node, _ = waiting.popitem()
        budget.spend(_STEPS_FOR_A_VISIT + len(within[node]))
        new = _lifted(within[node], arcs(node.roles), arcs(inverted(node.roles))) - seen[node]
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
