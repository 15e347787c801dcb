"""Which GRAPH patterns Oxigraph evaluates as SPARQL 1.1 Query, §18.6, defines them.

It does not run the group once for each graph, but adds the graph to each triple pattern in it.
That is the same only where triple patterns bind the graph before anything else needs it.
"""

from collections.abc import Callable
from typing import Any

from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import Term
from horngql_rdf.sparql.syntax import grammar
from horngql_rdf.sparql.syntax import patterns as p
from horngql_rdf.sparql.syntax.query import Query
from horngql_rdf.sparql.syntax.trees import has, is_a, nodes, variables

# No dataset has a graph of this name.
NO_GRAPH = p.PRIVATE + "none"
_GROUP, _TRIPLES = "GroupGraphPatternSub", "TriplesBlock"


def graph_by_graph(
    query: Query, graphs: list[Term], parse: Callable[[str, str | None], Query]
) -> Query:
    """Rewrites each GRAPH that Oxigraph would get wrong as a UNION over the graphs."""
    while found := [x for x in query.awkward_graphs if x[0] not in graphs]:
        term, (start, end) = found[0]
        _, _, opening = grammar.parse("graph", query.text[start:end], whole=False)
        body = query.text[start:end][opening:]
        branches = [
            f"{{ GRAPH {name} {body} VALUES {term} {{ {name} }} }}"
            for name in map(p.write_term, graphs if p.is_variable(term) else ())
        ]
        # With no graph there is no row, but SELECT * still has the columns.
        column = term * p.is_variable(term)
        branches = branches or [f"GRAPH <{NO_GRAPH}> {body} VALUES ({column}) {{ }}"]
        text = query.spliced((), [((start, end), f"{{ {' UNION '.join(branches)} }}")])
        try:
            query = parse(text, query.base)
        except InputError:
            raise InputError(
                f"this GRAPH {term} is run once for each graph, which fails for these"
                f" {len(graphs):,}; start its group with a triple pattern, and move subqueries,"
                f" MINUS and tests of {term} out of it"
            ) from None
    return query


def is_evaluated_right(pattern: Any) -> bool:
    body = pattern.graph
    return (
        _binds_the_graph(body)
        and not has(body, "SubSelect")
        and not variables(pattern.term) & variables([x for x in body.part if not is_a(x, _TRIPLES)])
        and all(_is_in_order(node) for node in nodes(body) if is_a(node, _GROUP))
    )


def _binds_the_graph(node: Any) -> bool:
    if is_a(node, "GroupOrUnionGraphPattern"):
        return all(map(_binds_the_graph, node.graph))
    if is_a(node, _GROUP):
        return any(map(_binds_the_graph, node.part or ()))
    return is_a(node, _TRIPLES)


def _is_in_order(group: Any) -> bool:
    parts = list(group.part or ())
    # A filter applies to the whole group, wherever it stands.
    parts.sort(key=lambda part: is_a(part, "Filter"))
    is_bound = False
    for index, part in enumerate(parts):
        is_bound = is_bound or _binds_the_graph(part)
        if not is_bound and has(part, _TRIPLES):
            return False
        # With no variable in common MINUS removes nothing, and the graph must not count as one.
        if is_a(part, "MinusGraphPattern") and not _sure(parts[:index]) & _sure(part.graph.part):
            return False
    return True


def _sure(parts: Any) -> set[Any]:
    """Variables that every solution of these parts binds."""
    return variables([part for part in parts or () if is_a(part, _TRIPLES)])
