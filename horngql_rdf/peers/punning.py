"""A name that is both a class and a property, split in two for converters that allow only one.

OWL 2 gives the two uses separate meanings, so a new name for the property changes no answer.
"""

from collections.abc import Iterator, Mapping

from horngql_rdf.logic.terms import OWL, RDF, SWRL, TYPE, Term, Triple
from horngql_rdf.peers.vocabulary import (
    BETWEEN_PROPERTIES,
    CHARACTERISTICS,
    DATA_PROPERTY,
    DOMAIN,
    FIRST,
    OBJECT_PROPERTY,
    ON_PROPERTY,
    RANGE,
    REST,
    Graph,
    owl,
)

_PROPERTY_TYPES = CHARACTERISTICS | {OBJECT_PROPERTY, DATA_PROPERTY, RDF + "Property"}
_OF_A_PROPERTY = BETWEEN_PROPERTIES | {DOMAIN, RANGE, OWL + "propertyChainAxiom"}
_TO_A_PROPERTY = BETWEEN_PROPERTIES | {
    ON_PROPERTY,
    OWL + "assertionProperty",
    SWRL + "propertyPredicate",
}


def with_properties_renamed(schema: Graph, names: Mapping[Term, Term]) -> Iterator[Triple]:
    cells = _cells_with_properties(schema)
    for s, p, o in schema.triples:
        of_a_property = p in _OF_A_PROPERTY or (p == TYPE and o in _PROPERTY_TYPES)
        to_a_property = p in _TO_A_PROPERTY or (p == FIRST and s in cells)
        subject = names.get(s, s) if of_a_property else s
        value = names.get(o, o) if to_a_property else o
        yield subject, p, value


def _cells_with_properties(schema: Graph) -> set[Term]:
    groups, lists = schema.typed(OWL + "AllDisjointProperties"), owl("propertyChainAxiom hasKey")
    pending = [o for s, p, o in schema.triples if p in lists or (s in groups and p != TYPE)]
    cells = set()
    while pending:
        if (cell := pending.pop()) not in cells:
            cells.add(cell)
            pending += schema.objects(cell, REST)
    return cells
