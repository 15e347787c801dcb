// The terms of RDF, RDFS and OWL that a query may use. Those with a capital are classes.

import { OWL, RDF, RDFS } from "./vocabulary.js";

const NAMES = {
  [RDF]: "type first rest value Property List",
  [RDFS]: `label comment subClassOf subPropertyOf domain range seeAlso isDefinedBy
    Class Datatype Literal Resource`,
  [OWL]: `sameAs differentFrom equivalentClass equivalentProperty disjointWith inverseOf onProperty
    someValuesFrom allValuesFrom hasValue hasSelf intersectionOf unionOf complementOf oneOf
    cardinality minCardinality maxCardinality qualifiedCardinality minQualifiedCardinality
    maxQualifiedCardinality onClass onDataRange onDatatype withRestrictions propertyChainAxiom
    propertyDisjointWith disjointUnionOf hasKey members imports deprecated versionInfo versionIRI
    Thing Nothing Class Restriction NamedIndividual ObjectProperty DatatypeProperty
    AnnotationProperty FunctionalProperty InverseFunctionalProperty TransitiveProperty
    SymmetricProperty AsymmetricProperty ReflexiveProperty IrreflexiveProperty AllDifferent
    AllDisjointClasses AllDisjointProperties Ontology`,
};

export const BUILT_IN = Object.entries(NAMES).flatMap(([space, names]) =>
  names.split(/\s+/).map((name) => {
    return { term: space + name, name, kind: /^[A-Z]/.test(name) ? "class" : "property" };
  }),
);
