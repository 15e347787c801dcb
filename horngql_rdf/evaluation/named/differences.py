"""Which neighbours are known to differ, for a minimum on the left such as `≥2 child ⊑ Busy`."""

from collections import defaultdict
from collections.abc import Mapping, Sequence, Set

from horngql_rdf.datatypes.literals import differ
from horngql_rdf.logic import limits
from horngql_rdf.logic.terms import Term, is_iri, is_literal


def pairwise_different(
    nodes: Sequence[Term], count: int, groups: Mapping[Term, Set[Term]], unique_names: bool
) -> Sequence[Term] | None:
    """So many of the nodes that all differ, if there are. Raises LimitReached if it cannot tell.

    `groups` gives each node the owl:AllDifferent groups that it is in.
    """
    sharing = defaultdict(list)
    for node in nodes:
        for group in groups.get(node, ()):
            sharing[group].append(node)
    largest = max(sharing.values(), key=len, default=[])
    if len(largest) >= count:
        return largest[:count]

    def are_different(first: Term, second: Term) -> bool:
        if is_literal(first) or is_literal(second):
            return is_literal(first) and is_literal(second) and bool(differ(first, second))
        if unique_names and is_iri(first) and is_iri(second):
            return True
        return not groups.get(first, frozenset()).isdisjoint(groups.get(second, ()))

    budget = limits.DIFFERENCE_STEPS.budget(count * len(nodes))
    hopeful = [node for node in nodes if unique_names or is_literal(node) or groups.get(node)]
    stack: list[tuple[list[Term], list[Term]]] = [([], hopeful)]
    while stack:
        chosen, rest = stack[-1]
        if len(chosen) >= count:
            return chosen
        if len(chosen) + len(rest) < count:
            stack.pop()
            continue
        node = rest.pop()
        budget.spend(len(rest))
        stack.append(([*chosen, node], [other for other in rest if are_different(node, other)]))
    return None
