"""The legs of a path between two named individuals that pass through unnamed ones.

It may go down to an unnamed individual and come back, or pass through unnamed ones on its way to
or from an individual that hasValue names.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache, partial

from horngql_rdf.evaluation.canonical_model import Model, Unnamed
from horngql_rdf.logic import limits
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.families import Child
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import Term
from horngql_rdf.rewriting.role_words import HERE, Detour, Leg, Place, arcs_on, inverted
from horngql_rdf.rewriting.words import Words

# The fixed cost of making a sort of node, and of passing its legs on to its parents.
_STEPS_FOR_A_SORT = 20
_STEPS_FOR_A_VISIT = 10


class UnnamedLegs:
    """The legs through the trees of unnamed individuals below the nodes that a path meets.

    The trees are infinite but have few sorts of node, so this is a fixpoint over the sorts.
    Its methods raise LimitReached where those are too many.
    """

    def __init__(self, words: Words, direct: list[Detour], model: Callable[[], Model]) -> None:
        """The model is compiled only when a leg is asked for."""
        self._direct, self._model = direct, model
        self._arcs = cache(partial(arcs_on, words))
        self._has_values = any(detour.target != HERE for detour in direct)
        self._rules: dict[int | None, list[Child]] = {}
        # What the parent of each sort of node sees of the legs through it.
        self._seen: dict[Unnamed, set[Leg]] = {}

    def below(self, nodes: set[Term], state: int | None = None) -> dict[Term, set[Leg]]:
        """The legs below each of the individuals.

        With a state, it may leave out all but those that start at the individual, in that state.
        """
        model = self._model()
        if state not in self._rules:
            self._rules[state] = model.rules_for(partial(self._is_passable, state=state))
        roots = {
            node: frozenset(x for x in children if self._is_passable(x.roles, state))
            for node, children in model.children_of(nodes, self._rules[state]).items()
        }
        kinds = set(roots.values())
        self._work_out(set[Unnamed]().union(*kinds), model)
        legs = {kind: set[Leg]().union(*map(self._seen.__getitem__, kind)) for kind in kinds}
        return {node: legs[kind] for node, kind in roots.items() if legs[kind]}

    def _is_passable(self, roles: frozenset[Role], state: int | None = None) -> bool:
        """Whether a path may use an edge to a child. With a state, it goes down in that one."""
        down = self._arcs(roles)
        if state is not None and all(first != state for first, _ in down):
            return False
        return self._has_values or bool(down and self._arcs(inverted(roles)))

    def _work_out(self, sorts: Iterable[Unnamed], model: Model) -> None:
        """Adds the sorts, and all below them, to those whose legs are known."""
        budget, arcs, known = limits.UNNAMED_PATH_STEPS.budget(), self._arcs, self._seen
        parents: dict[Unnamed, list[Unnamed]] = defaultdict(list)
        within: dict[Unnamed, set[Leg]] = {}

        def new_children(node: Unnamed) -> list[Unnamed]:
            budget.spend(_STEPS_FOR_A_SORT + len(self._direct))
            children = [x for x in model.children(node) if self._is_passable(x.roles)]
            within[node] = {x.leg for x in self._direct if x.holder in node.classes}
            within[node].update(*(known[x] for x in children if x in known))
            for child in children:
                parents[child].append(node)
            return [child for child in children if child not in known]

        waiting = dict.fromkeys(closure((x for x in sorts if x not in known), new_children))
        seen: dict[Unnamed, set[Leg]] = {node: set() for node in waiting}
        while waiting:
            node, _ = waiting.popitem()
            budget.spend(_STEPS_FOR_A_VISIT + len(within[node]))
            new = _lifted(within[node], arcs(node.roles), arcs(inverted(node.roles))) - seen[node]
            seen[node] |= new
            for parent in parents[node]:
                if not new <= within[parent]:
                    within[parent] |= new
                    waiting[parent] = None
        known.update(seen)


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
