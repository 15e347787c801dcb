"""Property chains that make the hierarchy irregular (OWL 2 Structural Specification, §11.2).

No automaton has the words of `boss ∘ peer ∘ boss⁻ ⊑ peer`, so it is run as a rule on named
individuals. That misses only the paths through unnamed ones. Regular chains whose automata grow
too large are run in the same way.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure, components
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.rules import Existential, Inclusion, Loop, Rule, Value
from horngql_rdf.logic.safe_rules import PropertyAtom, SafeRule, Variable
from horngql_rdf.logic.terms import Term

IRREGULAR = "the property chains are not regular, so they apply to named individuals only"
TOO_COSTLY = (
    "the property chains are too costly to compile, so they apply to named individuals only"
)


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

    def needs_itself(rule: Inclusion) -> bool:
        _, inner_links, _ = hierarchy.inner(rule.chain, rule.sup)
        return any(group_of[link.name] == group_of[rule.sup.name] for link in inner_links)

    return list(filter(needs_itself, chains))


def as_rule(chain: Inclusion) -> SafeRule:
    def edge(role: Role, start: int, end: int) -> PropertyAtom:
        if role.inverse:
            start, end = end, start
        return PropertyAtom(role.name, Variable(str(start)), Variable(str(end)))

    body = tuple(edge(role, place, place + 1) for place, role in enumerate(chain.chain))
    return SafeRule(body, (edge(chain.sup, 0, len(body)),))


def join_only_names(chains: Sequence[Inclusion], rules: Iterable[Rule]) -> bool:
    """Whether no rule can give an unnamed individual an edge that one of the chains needs."""
    parts: dict[Term, list[Term]] = defaultdict(list)
    given = set()
    for rule in (*chains, *rules):
        if isinstance(rule, Inclusion):
            parts[rule.sup.name] += (role.name for role in rule.chain)
        elif isinstance(rule, Existential | Value | Loop):
            given.add(rule.role.name)
    return given.isdisjoint(closure((chain.sup.name for chain in chains), parts.__getitem__))
