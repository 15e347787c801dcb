"""Ask a store whether a functional property or a key can merge anything, without reading it.

For a functional `mother`, the question is whether `?x mother ?y, ?z` has a match with ?y ≠ ?z.
"""

from collections.abc import Collection

from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.named_rules import Key
from horngql_rdf.logic.terms import STRING, Term
from horngql_rdf.stores.protocol import Scope
from horngql_rdf.stores.syntax import is_writable, written


def may_merge(
    rule: r.AtMostOne | Key, rules: r.Rules, facts: Facts, in_use: Collection[Term]
) -> bool:
    """False only if no node has two neighbours that the rule could join."""
    roles = [role.inverted for role in rule.roles] if isinstance(rule, Key) else [rule.role]
    hierarchy = Hierarchy(rules)
    given = {x.role.name for x in rules if isinstance(x, r.Value | r.Loop)}
    for role in roles:
        below = hierarchy.below(role)
        names = {sub.name for sub in below}
        is_plain = hierarchy.is_simple(role) and all(map(is_writable, names))
        if is_plain and names.isdisjoint(given) and not facts.own.in_use((), names):
            used = sorted(sub for sub in below if sub.name in in_use)
            if not used or not _has_two_neighbours(used, facts):
                return False
    return True


def _has_two_neighbours(roles: list[Role], facts: Facts) -> bool:
    def edge(scope: Scope, end: str) -> str:
        triples = (
            f"{end} {written(name)} ?x" if inverse else f"?x {written(name)} {end}"
            for name, inverse in roles
        )
        return " UNION ".join(f"{{ {scope(triple)} }}" for triple in triples)

    def two(scope: Scope) -> str:
        return f"{{ {edge(scope, '?y')} }} {{ {edge(scope, '?z')} }} FILTER(!sameTerm(?y, ?z))"

    def respelt(scope: Scope) -> str:
        # The store compares terms, so it would not see that 1 and 1.0 are the same ?x.
        return f"{{ {edge(scope, '?y')} }} FILTER(isLiteral(?x) && DATATYPE(?x) != <{STRING}>)"

    patterns = [two, respelt] if any(role.inverse for role in roles) else [two]
    return any(facts.store.solutions(["?x"], pattern, limit=1) != [] for pattern in patterns)
