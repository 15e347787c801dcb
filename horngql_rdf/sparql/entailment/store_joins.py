"""Joins that a store does better: those whose patterns are large and whose result is small.

In `?x :advisor ?y . ?y :teaches ?z . ?x :takes ?z` each pattern has many pairs, but few of them
close the triangle. The store joins the stated edges, and only the values in its rows are read.
A pattern that it cannot be trusted with is left out, which can only let more values through.
"""

from collections.abc import Iterable, Set
from typing import NamedTuple

from horngql_rdf.errors import StoreError
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import Term, is_reserved
from horngql_rdf.owl.vocabulary import ANNOTATIONS
from horngql_rdf.sparql.entailment.graph import (
    MEMBER,
    EntailedGraph,
    annotation_subproperties,
    is_role,
)
from horngql_rdf.sparql.syntax.patterns import Pattern, is_unknown
from horngql_rdf.stores.protocol import Scope, Store
from horngql_rdf.stores.syntax import edge, is_writable_iri, union, written

# A join with more rows than this is given up.
MOST_ROWS = 20_000
# An engine plans a larger join too slowly.
MOST_TRIPLES = 30
# Stands for all constants in the graph of a join.
_CONSTANT = ""


class StoreJoin(NamedTuple):
    store: Store
    patterns: list[Pattern]
    # For each pattern, the roles of the stated edges that match it.
    roles: list[list[Role]]

    @classmethod
    def of(cls, graph: EntailedGraph, patterns: Iterable[Pattern]) -> "StoreJoin | None":
        """None unless the patterns that the store can take form a cycle, or link two constants."""
        facts = graph.reasoner.facts
        if not facts.store.runs_sparql or facts.has_aliases:
            return None
        found = {x: some for x in patterns if (some := _joined_roles(graph, x))}
        kept, roles = list(found), list(found.values())
        is_worth_it = _has_cycle(kept) and sum(map(len, roles)) <= MOST_TRIPLES
        return cls(facts.store, kept, roles) if is_worth_it else None

    def candidates(self) -> dict[Term, Set[Term]]:
        """The values of each variable that two patterns share; nothing if the store gave up."""
        ends = [end for x in self.patterns for end in (x.subject, x.value) if is_unknown(end)]
        names = {name: f"?v{place}" for place, name in enumerate(dict.fromkeys(ends))}
        shared = [name for name in names if ends.count(name) > 1]

        def text(scope: Scope) -> str:
            parts = []
            for (subject, _, value), roles in zip(self.patterns, self.roles, strict=True):
                first, last = (names.get(x) or written(x) for x in (subject, value))
                parts.append(union(scope(edge(role, first, last)) for role in roles))
            return " ".join(parts)

        # Engines differ on which literals are equal, so no shared variable may stand for one.
        subjects = {x.subject for x in self.patterns}
        pairs = zip(self.patterns, self.roles, strict=True)
        unsure = {y.name for x, roles in pairs if x.value in {*shared} - subjects for y in roles}

        def literals(scope: Scope) -> str:
            edges = union(scope(f"?x {written(name)} ?y") for name in sorted(unsure))
            return f"{edges} FILTER(isLiteral(?y))"

        try:
            if unsure and self.store.solutions(["?x"], literals, 1) != []:
                return {}
            rows = self.store.solutions([names[x] for x in shared], text, MOST_ROWS)
        except StoreError:
            # A server that runs out of time on the join may still answer the look-ups.
            return {}
        if rows is None or len(rows) >= MOST_ROWS:
            return {}
        return {name: {row[place] for row in rows} for place, name in enumerate(shared)}


def stated_roles(graph: EntailedGraph, name: Term | None) -> list[Role]:
    """Empty unless each pair of the predicate is one edge of these, in the store or elsewhere.

    Its ends may have other names, which a local stage knows only once they are required.
    """
    theory = graph.reasoner.theory
    if not name or (is_reserved(name) and name not in ANNOTATIONS):
        return []
    roles: set[Role] = set()
    for sub in annotation_subproperties(name, theory):
        if sub == MEMBER or (is_role(sub, theory) and not graph.roles.is_stated(sub)):
            return []
        if graph.reasoner.may_lack_edges(sub):
            return []
        roles |= graph.roles.stated_roles(Role(sub)) if is_role(sub, theory) else {Role(sub)}
    is_plain = all(is_writable_iri(role.name) for role in roles)
    return sorted(roles) if is_plain and len(roles) <= MOST_TRIPLES else []


def _joined_roles(graph: EntailedGraph, pattern: Pattern) -> list[Role]:
    """Empty unless every pair of the pattern is an edge that the store holds."""
    name = pattern.predicate
    if not (name and is_role(name, graph.reasoner.theory) and pattern.unknowns):
        return []
    if graph.reasoner.may_lack(properties=[name]):
        return []
    roles = stated_roles(graph, name)
    constants = (x for x in (pattern.subject, pattern.value) if not is_unknown(x))
    is_plain = all(is_writable_iri(x) for x in constants)
    elsewhere = (pair for x in roles for pair in graph.stated.pairs(x.name, in_store=False))
    return roles if is_plain and not any(elsewhere) else []


def _has_cycle(patterns: list[Pattern]) -> bool:
    components: dict[Term, set[Term]] = {}
    for subject, _, value in patterns:
        ends = (x if is_unknown(x) else _CONSTANT for x in (subject, value))
        first, last = (components.setdefault(x, {x}) for x in ends)
        if first is last and subject != value:
            return True
        first |= last
        components.update(dict.fromkeys(last, first))
    return False
