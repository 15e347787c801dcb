"""The reserved terms that spell OWL in RDF (OWL 2 Mapping to RDF Graphs)."""

from horngql_rdf.logic.terms import OWL, RDF, RDFS, SAME_AS, SWRL, TYPE, Term


def terms(namespace: str, names: str) -> frozenset[Term]:
    return frozenset(namespace + name for name in names.split())


CLASS_TYPES = terms(OWL, "Class DeprecatedClass") | {RDFS + "Class"}
CHARACTERISTICS = {
    f"{OWL}{name}Property": name
    for name in (
        *("Functional", "InverseFunctional", "Transitive"),
        *("Symmetric", "Asymmetric", "Reflexive", "Irreflexive"),
    )
}
PROPERTY_TYPES = terms(OWL, "ObjectProperty DatatypeProperty") | set(CHARACTERISTICS)
ANNOTATION_TYPES = terms(OWL, "AnnotationProperty OntologyProperty")
# Types of the nodes that each stand for one axiom.
AXIOM_TYPES = terms(
    OWL, "AllDisjointClasses AllDisjointProperties AllDifferent NegativePropertyAssertion"
) | {SWRL + "Imp"}
# A node with one of these types is part of the schema, and no individual for that alone.
SCHEMA_TYPES = (
    CLASS_TYPES
    | PROPERTY_TYPES
    | ANNOTATION_TYPES
    | AXIOM_TYPES
    | terms(OWL, "Ontology Restriction DataRange Axiom Annotation DeprecatedProperty")
    | {RDF + "Property", RDFS + "Datatype", SWRL + "Variable"}
)

CLASS_AXIOMS = {
    RDFS + "subClassOf": "SubClassOf",
    OWL + "equivalentClass": "EquivalentTo",
    OWL + "disjointWith": "DisjointWith",
}
PROPERTY_AXIOMS = {
    RDFS + "subPropertyOf": "SubPropertyOf",
    OWL + "equivalentProperty": "EquivalentTo",
    OWL + "inverseOf": "InverseOf",
    OWL + "propertyDisjointWith": "DisjointWith",
}
BOUNDS = {RDFS + "domain": "Domain", RDFS + "range": "Range"}
CONSTRUCTORS = terms(
    OWL, "intersectionOf unionOf complementOf datatypeComplementOf oneOf onProperty onDatatype"
)
QUALIFIED = terms(OWL, "qualifiedCardinality minQualifiedCardinality maxQualifiedCardinality")
CARDINALITIES = terms(OWL, "cardinality minCardinality maxCardinality") | QUALIFIED
CONSTRAINTS = terms(OWL, "someValuesFrom allValuesFrom hasValue hasSelf") | CARDINALITIES
# Every predicate that states an axiom or a part of one.
LOGICAL = frozenset(
    {*CLASS_AXIOMS, *PROPERTY_AXIOMS, *BOUNDS, *CONSTRUCTORS, *CONSTRAINTS}
    | terms(
        OWL,
        "disjointUnionOf propertyChainAxiom hasKey differentFrom members distinctMembers onClass"
        " onDataRange onProperties withRestrictions sourceIndividual assertionProperty"
        " targetIndividual targetValue",
    )
)
MEANINGFUL = LOGICAL | {TYPE, SAME_AS}
# Slips of case or namespace in the commonest predicates. A store cannot be searched for others.
MISSPELT = frozenset(
    namespace + spelling
    for name in (
        *("type", "sameAs", "differentFrom", "subClassOf", "subPropertyOf"),
        *("equivalentClass", "domain", "range"),
    )
    for spelling in (name, name.lower(), name[0].upper() + name[1:], name.replace("subC", "subc"))
    for namespace in (RDF, RDFS, OWL)
).difference(MEANINGFUL)
LIST = terms(RDF, "first rest")
ANNOTATIONS = terms(RDFS, "label comment seeAlso isDefinedBy") | terms(
    OWL,
    "versionInfo versionIRI priorVersion backwardCompatibleWith incompatibleWith deprecated imports"
    " annotatedSource annotatedProperty annotatedTarget",
)
DATATYPES = terms(RDF, "PlainLiteral langString XMLLiteral HTML JSON") | {
    OWL + "real",
    OWL + "rational",
    RDFS + "Literal",
}
