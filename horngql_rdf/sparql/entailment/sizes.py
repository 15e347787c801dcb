"""How many triples a pattern has, as far as a quick look tells, and a few of its subjects."""

from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import TYPE, Term, is_literal
from horngql_rdf.sparql.entailment.graph import MEMBER, EntailedGraph, is_role
from horngql_rdf.stores.protocol import Origin


def size(graph: EntailedGraph, predicate: Term, value: Term | None, most: int) -> int:
    """Roughly how many triples have the predicate, and the value if given, up to `most`."""
    reasoner, store = graph.reasoner, graph.reasoner.facts.store
    if predicate == MEMBER:
        # Finding the rdf:_n that are in use can take a pass over the data.
        return most
    if predicate == TYPE and value is not None:
        if not store.is_indexed and reasoner.theory.knows(value):
            nodes = reasoner.evaluation(value).accepted(value)
            return most if nodes is None else min(most, len(nodes))
        starts = graph.memberships.origins(value)
        return most if starts is None else min(most, starts.size(store, most))
    roles = _roles(graph, predicate, inverse=value is not None)
    if value is not None and not store.is_indexed:
        return min(most, sum(len(graph.stated.neighbours(x.name, value, x.inverse)) for x in roles))
    count = 0
    # A subject seldom has many edges, so those that leave the value are not counted.
    for role in sorted(x for x in roles if x.inverse or value is None):
        count += store.count(role.name, value, most - count) if count < most else 0
    return count


def sample(
    graph: EntailedGraph, predicate: Term | None, value: Term | None, most: int
) -> set[Term]:
    """Up to so many terms that are likely to be subjects of such triples, read at that cost."""
    origins: list[Origin] = [(None, value)]
    if predicate == TYPE and value is not None:
        starts = graph.memberships.origins(value)
        origins = [(Role(TYPE), name) for name in sorted(starts.classes)] if starts else []
        origins += [(role, None) for role in sorted(starts.roles)] if starts else [(None, None)]
    elif predicate is not None:
        origins = [(role, value) for role in sorted(_roles(graph, predicate, inverse=False))]
    found: set[Term] = set()
    for term in graph.reasoner.facts.store.sample(origins, most):
        if len(found) == most:
            break
        if not is_literal(term):
            found.add(term)
    return found


def _roles(graph: EntailedGraph, predicate: Term, inverse: bool) -> set[Role]:
    role = Role(predicate, inverse)
    return graph.roles.stated_roles(role) if is_role(predicate, graph.reasoner.theory) else {role}
