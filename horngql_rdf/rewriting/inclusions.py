"""Remove role inclusions: a step along a role is also one along each of its subroles."""

from dataclasses import replace
from functools import cache

from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.rules import Inclusion, Rules, Step


def remove_inclusions(rules: Rules) -> Rules:
    """The rules must have no chains."""
    hierarchy = Hierarchy(rules)

    @cache
    def widened(roles: frozenset[Role]) -> frozenset[Role]:
        return roles.union(*map(hierarchy.below, roles))

    return tuple(
        replace(rule, roles=widened(rule.roles)) if isinstance(rule, Step) else rule
        for rule in rules
        if not isinstance(rule, Inclusion)
    )
