"""A class's query for a property graph: the one that `export` writes, or a user's own."""

from horngql_rdf.compilation.theory import Theory
from horngql_rdf.dialects.cypher import write_cypher
from horngql_rdf.dialects.gql import write_gql
from horngql_rdf.dialects.graph_schema import CYPHER, GQL, ExportedSchema, GraphSchema
from horngql_rdf.dialects.labels import Labels
from horngql_rdf.dialects.layout import Lines
from horngql_rdf.dialects.mapped_schema import GraphMapping, MappedSchema
from horngql_rdf.logic.formulas import Formula
from horngql_rdf.logic.terms import TYPE, Term


def graph_query(
    formula: Formula,
    dialect: str,
    graph: Labels | GraphMapping,
    individual: Term | None = None,
    *,
    state_mode: bool = False,
) -> Lines:
    """The query in GQL or Cypher. Raises Inexpressible."""
    language = CYPHER if dialect == "cypher" else GQL
    schema: GraphSchema = (
        ExportedSchema(language, graph)
        if isinstance(graph, Labels)
        else MappedSchema(language, graph)
    )
    if language.is_cypher:
        return write_cypher(formula, schema, individual)
    return write_gql(formula, schema, individual, state_mode)


def labels_of(theory: Theory) -> Labels:
    """The labels depend on the terms of the ontology's own files, which data cannot add to."""
    own = theory.original.statements
    classes = own.classes | {o for _, p, o in own.facts if p == TYPE}
    properties = own.properties | {p for _, p, _ in own.facts if p != TYPE}
    return Labels(classes, properties)
