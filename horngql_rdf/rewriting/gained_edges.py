"""Follow gained edges between named individuals, for queries that run without the loop.

If `A(x), r(x, y), B(y)` give `s(x, y)`, then `∃s.C ⊑ D` adds `A ⊓ ∃r.(B ⊓ C) ⊑ D`.
"""

from collections.abc import Iterable, Sequence
from functools import cache

from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.rules import Conjunction, GainedEdge, Name, Rule, Rules, Step, invented
from horngql_rdf.logic.terms import THING

STEPS = 500_000

# An edge of the role, from a node with all the first classes to one with all the last.
Way = tuple[frozenset[Name], Role, frozenset[Name]]


def follow_gained_edges(rules: Rules) -> Rules:
    """The rules must have no chains."""
    edges = [rule for rule in rules if isinstance(rule, GainedEdge)]
    if not edges:
        return rules
    edges += [edge.inverted for edge in edges]
    hierarchy, budget = Hierarchy(rules), Budget(STEPS)
    result: list[Rule] = list(rules)

    @cache
    def gaining(roles: frozenset[Role]) -> list[Way]:
        return _ways(sorted(roles), edges, hierarchy, budget)[len(roles) :]

    @cache
    def all_of(names: frozenset[Name]) -> Name:
        if len(names) < 2:
            return min(names, default=THING)
        result.append(Conjunction(names, name := invented(f"gaining{len(result)}")))
        return name

    @cache
    def some(role: Role, filler: Name) -> Name:
        result.append(Step(frozenset({role}), filler, name := invented(f"gained{len(result)}")))
        return name

    for step in (rule for rule in rules if isinstance(rule, Step)):
        try:
            ways = gaining(step.roles)
            budget.spend(10 * len(ways))
        except OverBudget:
            raise OverBudget([min(step.roles).name]) from None
        for sources, along, targets in ways:
            reached = some(along, all_of(targets | ({step.filler} - {THING})))
            result.append(Conjunction(sources | {reached}, step.head))
    return tuple(dict.fromkeys(result))


def _ways(
    roles: Iterable[Role], edges: Sequence[GainedEdge], hierarchy: Hierarchy, budget: Budget
) -> list[Way]:
    """The edges that have one of the roles, or gain it. None implies an earlier one."""
    found: list[Way] = [(frozenset(), role, frozenset()) for role in roles]
    for sources, role, targets in found:
        for edge in edges:
            if edge.role in hierarchy.below(role):
                budget.spend(len(found))
                first, last = (
                    sources | ({edge.source} - {THING}),
                    targets | ({edge.target} - {THING}),
                )
                if not any(
                    way[0] <= first and way[2] <= last and edge.along in hierarchy.below(way[1])
                    for way in found
                ):
                    found.append((first, edge.along, last))
    return found
