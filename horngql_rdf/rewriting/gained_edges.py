"""Remove gained edges: a step along a role also follows each edge that gains the role.

If `A(x), r(x, y), B(y)` give `s(x, y)`, then `∃s.C ⊑ D` adds `A ⊓ ∃r.(B ⊓ C) ⊑ D`.
"""

from functools import cache

from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.hierarchy import Hierarchy, Way
from horngql_rdf.logic.rules import Conjunction, GainedEdge, Name, Rule, Rules, Step, invented
from horngql_rdf.logic.terms import THING

STEPS = 5_000_000


def remove_gained_edges(rules: Rules) -> Rules:
    """The rules must have no chains."""
    edges = [rule for rule in rules if isinstance(rule, GainedEdge)]
    if not edges:
        return rules
    hierarchy, budget = Hierarchy(rules), Budget(STEPS)
    result: list[Rule] = [rule for rule in rules if not isinstance(rule, GainedEdge)]

    @cache
    def gaining(roles: frozenset[Role]) -> list[Way]:
        try:
            return hierarchy.ways(sorted(roles), edges, budget)[len(roles) :]
        except OverBudget:
            raise OverBudget([min(roles).name]) from None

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
        for sources, along, targets in gaining(step.roles):
            reached = some(along, all_of(targets | ({step.filler} - {THING})))
            result.append(Conjunction(sources | {reached}, step.head))
    return tuple(dict.fromkeys(result))
