"""Ask a store whether any rule has a match at all, which saves reading the rules' properties.

For a functional `mother`, the question is whether `?x mother ?y, ?z` has a match with ?y ≠ ?z.
Only the edges of a body are asked for, so a "no" is certain and a "yes" is not. They are joined two
at a time, since a store may take a longer join in an order that is quadratic.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial

from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.named.clauses import ClauseAtom, Edges, HornClause, Special
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import STRING, Term
from horngql_rdf.stores.protocol import Scope
from horngql_rdf.stores.syntax import is_writable, union, written

# The roles of an edge, and the variables at its ends.
_Edge = tuple[Sequence[Role], str, str]


def nothing_matches(clauses: Sequence[HornClause], facts: Facts, in_use: Collection[Term]) -> bool:
    if not facts.store.runs_sparql or facts.joins_need_aliases:
        return False
    heads = (atom.predicate for clause in clauses if clause.rule is None for atom in clause.head)
    # The store does not hold the edges of hasValue and hasSelf, nor the ontology's own.
    elsewhere = {role.name for role in heads if isinstance(role, Role)}
    elsewhere |= facts.own.in_use((), in_use) | {name for name in in_use if not is_writable(name)}

    def edges(body: Sequence[ClauseAtom]) -> list[_Edge]:
        numbers: dict[str, str] = {}
        return [
            (
                sorted(role for role in predicate.roles if role.name in in_use),
                numbers.setdefault(variables[0], f"?v{len(numbers)}"),
                numbers.setdefault(variables[1], f"?v{len(numbers)}"),
            )
            for predicate, variables, _ in body
            if isinstance(predicate, Edges)
            and elsewhere.isdisjoint(x.name for x in predicate.roles)
        ]

    ruled = (clause for clause in clauses if clause.rule is not None)
    return not any(_may_match(edges(x.body), x.head[0].predicate, facts) for x in ruled)


def _may_match(edges: list[_Edge], head: object, facts: Facts) -> bool:
    if not all(roles for roles, _, _ in edges):
        return False
    if not edges:
        return True
    variable, uses = edges[0][1], Counter(x for _, *ends in edges for x in ends)
    if head is Special.ONE_NEIGHBOUR:
        ((roles, node, neighbour),) = edges
        two = [*edges, (roles, node, "?other")]
        pattern = partial(_pattern, two, f"!sameTerm({neighbour}, ?other)")
        uses[node] += 1
    elif head is Special.KEY:
        variable, pattern = edges[0][2], partial(_shared_values, edges)
        uses.update(value for _, _, value in edges)
    elif len(edges) > 2:
        variable, pattern = "?found0", partial(_pairs_that_meet, edges)
    else:
        pattern = partial(_pattern, edges, None)
    questions = [(variable, pattern)]
    # The store compares terms, so it would not see that a join on 1 and 1.0 succeeds.
    for edge in edges:
        roles, source, target = edge
        for value in sorted({source if role.inverse else target for role in roles}):
            if uses[value] > 1:
                typed = f"isLiteral({value}) && DATATYPE({value}) != <{STRING}>"
                questions.append((source, partial(_pattern, [edge], typed)))
    # A store that cannot tell gives None.
    return any(facts.store.solutions([x], text, limit=1) != [] for x, text in questions)


def _shared_values(edges: list[_Edge], scope: Scope) -> str:
    """The values of a key that two nodes have. A join would pair all that share a part."""
    node, values = edges[0][1], " ".join(value for _, _, value in edges)
    if len(edges) == 1:
        two = [*edges, (edges[0][0], "?other", values)]
        return _pattern(two, f"!sameTerm({node}, ?other)", scope)
    grouped = f"GROUP BY {values} HAVING (COUNT(DISTINCT {node}) > 1)"
    return f"{{ SELECT {values} WHERE {{ {_pattern(edges, None, scope)} }} {grouped} }}"


def _pairs_that_meet(edges: list[_Edge], scope: Scope) -> str:
    """One match of each edge together with the later edge that shares most of its variables."""
    selects = []
    for number, edge in enumerate(edges[:-1]):
        other = max(edges[number + 1 :], key=lambda x: len({*x[1:]} & {*edge[1:]}))
        pattern = _pattern([edge, other], None, scope)
        selects.append(f"{{ SELECT ({edge[1]} AS ?found{number}) WHERE {{ {pattern} }} LIMIT 1 }}")
    return " ".join(selects)


def _pattern(edges: list[_Edge], condition: str | None, scope: Scope) -> str:
    def triple(role: Role, source: str, target: str) -> str:
        subject, value = (target, source) if role.inverse else (source, target)
        return scope(f"{subject} {written(role.name)} {value}")

    joined = " ".join(union(triple(role, *ends) for role in roles) for roles, *ends in edges)
    return f"{joined} FILTER({condition})" if condition else joined
