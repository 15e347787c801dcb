"""A class's query for a property graph."""

from horngql_rdf.compilation.theory import Theory
from horngql_rdf.dialects.gql import write_gql
from horngql_rdf.dialects.labels import Labels
from horngql_rdf.logic.formulas import Formula
from horngql_rdf.logic.terms import TYPE, Term


def gql_query(theory: Theory, formula: Formula, individual: Term | None) -> list[str]:
    return write_gql(formula, labels_of(theory), individual)


def labels_of(theory: Theory) -> Labels:
    """From the terms of the ontology's own files, which data cannot add to."""
    own = theory.original.statements
    classes = own.classes | {o for _, p, o in own.facts if p == TYPE}
    properties = own.properties | {p for _, p, _ in own.facts if p != TYPE}
    return Labels(classes, properties)
