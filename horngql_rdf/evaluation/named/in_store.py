"""Ask a store whether any rule has a match at all, which saves reading the rules' properties.

For a functional `mother`, the question is whether `?x mother ?y, ?z` has a match with ?y ≠ ?z.
Only the edges of a body are asked for, so a "no" is certain and a "yes" is not.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial

from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.named.clauses import ClauseAtom, Edges, HornClause, Special
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import STRING, Term
from horngql_rdf.stores.protocol import Scope
from horngql_rdf.stores.syntax import is_writable, written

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
    condition = ""
    if head is Special.ONE_NEIGHBOUR:
        ((roles, node, neighbour),) = edges
        edges, condition = [*edges, (roles, node, "?other")], f"!sameTerm({neighbour}, ?other)"
    elif head is Special.KEY:
        edges = [*edges, *((roles, "?other", value) for roles, _, value in edges)]
        condition = "!sameTerm(?v0, ?other)"
    questions = [(edges, condition)]
    # The store compares terms, so it would not see that a join on 1 and 1.0 succeeds.
    uses = Counter(variable for _, *ends in edges for variable in ends)
    for roles, source, target in edges:
        for variable in {source if role.inverse else target for role in roles}:
            if uses[variable] > 1 and "?other" not in (source, target):
                typed = f"isLiteral({variable}) && DATATYPE({variable}) != <{STRING}>"
                questions.append(([(roles, source, target)], typed))
    return any(
        facts.store.solutions([some[0][1]], partial(_pattern, some, test), limit=1) != []
        for some, test in questions
    )


def _pattern(edges: list[_Edge], condition: str, scope: Scope) -> str:
    def triple(role: Role, source: str, target: str) -> str:
        subject, value = (target, source) if role.inverse else (source, target)
        return f"{{ {scope(f'{subject} {written(role.name)} {value}')} }}"

    unions = (" UNION ".join(triple(role, *ends) for role in roles) for roles, *ends in edges)
    return " ".join(f"{{ {union} }}" for union in unions) + f" FILTER({condition})" * bool(
        condition
    )
