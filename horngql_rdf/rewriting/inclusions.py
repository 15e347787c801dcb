"""Remove role inclusions: a step along a role is also one along each of its subroles.

With `s ⊑ r`, the rule `∃r.B ⊑ A` becomes one step along r or s.
"""

from dataclasses import replace
from functools import cache

from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.rules import GainedEdge, Inclusion, Rule, Rules, Step


def remove_inclusions(rules: Rules) -> Rules:
    """The rules must have no chains."""
    hierarchy = Hierarchy(rules)

    @cache
    def widened(roles: frozenset[Role]) -> frozenset[Role]:
        return roles.union(*map(hierarchy.below, roles))

    result: list[Rule] = []
    for rule in rules:
        if isinstance(rule, Step):
            result.append(Step(widened(rule.roles), rule.filler, rule.head))
        elif isinstance(rule, GainedEdge):
            result += [replace(rule, along=role) for role in sorted(hierarchy.below(rule.along))]
        elif not isinstance(rule, Inclusion):
            result.append(rule)
    return tuple(result)
