"""Which property chains make the hierarchy irregular (OWL 2 Structural Specification, §11.2)."""

from collections.abc import Sequence

from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import components
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.rules import Inclusion
from horngql_rdf.logic.terms import Term


def irregular(inclusions: Sequence[Inclusion]) -> list[Inclusion]:
    """The chains that need their own result elsewhere than at an end."""
    hierarchy = Hierarchy(inclusions)

    def needs(name: Term) -> list[Term]:
        chains = hierarchy.chains.get(Role(name), [])
        roles = hierarchy.included.get(Role(name), []) + [r for chain in chains for r in chain]
        return [role.name for role in roles]

    chains = [rule for rule in inclusions if len(rule.chain) > 1]
    groups = components([rule.sup.name for rule in chains], needs)
    group_of = {name: index for index, group in enumerate(groups) for name in group}
    return [
        rule
        for rule in chains
        if group_of[rule.sup.name]
        in (group_of[role.name] for role in hierarchy.inner(rule.chain, rule.sup)[1])
    ]
