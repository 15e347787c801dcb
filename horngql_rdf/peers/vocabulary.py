"""What each name of a graph is, by its declaration or else by its use.

This reads the triples afresh and shares nothing with `horngql_rdf.owl`, so that a fault in our
own reading of an ontology is not handed on to the reasoners that should reveal it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from horngql_rdf.logic.terms import (
    OWL,
    RDF,
    RDFS,
    THING,
    TYPE,
    XSD,
    Term,
    Triple,
    is_iri,
    is_literal,
    is_reserved,
)


def owl(names: str) -> frozenset[Term]:
    return frozenset(OWL + name for name in names.split())


SUBCLASS, SUBPROPERTY = RDFS + "subClassOf", RDFS + "subPropertyOf"
DOMAIN, RANGE = RDFS + "domain", RDFS + "range"
FIRST, REST, NIL = RDF + "first", RDF + "rest", RDF + "nil"
ON_PROPERTY = OWL + "onProperty"
CLASS, DATATYPE = OWL + "Class", RDFS + "Datatype"
OBJECT_PROPERTY, DATA_PROPERTY = OWL + "ObjectProperty", OWL + "DatatypeProperty"

CONNECTIVES = owl("intersectionOf unionOf complementOf oneOf")
BETWEEN_CLASSES = owl("equivalentClass disjointWith") | {SUBCLASS}
BETWEEN_PROPERTIES = owl("equivalentProperty propertyDisjointWith inverseOf") | {SUBPROPERTY}
FILLERS = owl("someValuesFrom allValuesFrom onClass onDataRange")
CHARACTERISTICS = owl(
    "FunctionalProperty InverseFunctionalProperty TransitiveProperty SymmetricProperty "
    "AsymmetricProperty ReflexiveProperty IrreflexiveProperty"
)


class Graph:
    """Triples, indexed by subject and predicate."""

    def __init__(self, triples: Iterable[Triple]) -> None:
        self.triples = list(triples)
        self.about: dict[Term, dict[Term, list[Term]]] = {}
        for s, p, o in self.triples:
            self.about.setdefault(s, {}).setdefault(p, []).append(o)

    def objects(self, subject: Term, predicate: Term) -> list[Term]:
        return self.about.get(subject, {}).get(predicate, [])

    def typed(self, *kinds: Term) -> set[Term]:
        return {s for s, p, o in self.triples if p == TYPE and o in kinds}

    def items(self, cell: Term) -> Iterator[Term]:
        """Give the members of an RDF list, as far as it is well formed."""
        seen = set()
        while cell not in seen and self.objects(cell, FIRST):
            seen.add(cell)
            yield self.objects(cell, FIRST)[0]
            cell = next(iter(self.objects(cell, REST)), NIL)


class SchemaVocabulary:
    """The classes and properties of a schema: the triples that use the W3C's predicates."""

    def __init__(self, schema: Graph) -> None:
        self._schema = schema
        self._datatypes = schema.typed(DATATYPE, OWL + "DataRange")
        self.classes = schema.typed(CLASS, RDFS + "Class")
        self._objects = schema.typed(OBJECT_PROPERTY)
        self._data = schema.typed(DATA_PROPERTY)
        self.annotations = schema.typed(OWL + "AnnotationProperty") - self._objects - self._data
        self.properties = self._objects | self._data
        self.properties |= schema.typed(RDF + "Property", *CHARACTERISTICS)
        self._alike: dict[Term, set[Term]] = defaultdict(set)
        self._with_literals: set[Term] = set()
        for triple in schema.triples:
            self._read(*triple)
        self.properties -= self.annotations

    def is_datatype(self, term: Term) -> bool:
        if term in self._datatypes or term.startswith((XSD, RDF)):
            return term not in (RDF + "Property", RDF + "List", RDF + "Statement")
        return term in (RDFS + "Literal", OWL + "real", OWL + "rational")

    def _read(self, s: Term, p: Term, o: Term) -> None:
        schema = self._schema
        if p in BETWEEN_CLASSES or p == OWL + "complementOf":
            self.classes |= {s, o}
        elif p in owl("intersectionOf unionOf disjointUnionOf"):
            self.classes |= {s, *schema.items(o)}
        elif p == OWL + "members" and OWL + "AllDisjointClasses" in schema.objects(s, TYPE):
            self.classes.update(schema.items(o))
        elif p in BETWEEN_PROPERTIES:
            self.properties |= {s, o}
            self._alike[s].add(o)
            self._alike[o].add(s)
        elif p == OWL + "propertyChainAxiom":
            self.properties |= {s, *schema.items(o)}
        elif p in (DOMAIN, RANGE):
            self.properties.add(s)
            self.classes.add(o)
            if self.is_datatype(o):
                self._with_literals.add(s)
        elif p == ON_PROPERTY:
            self.classes.add(s)
            self.properties.add(o)
        elif p in FILLERS or p == OWL + "hasValue":
            if is_literal(o) or self.is_datatype(o):
                self._with_literals.update(schema.objects(s, ON_PROPERTY))
            elif p in FILLERS:
                self.classes.add(o)

    def data_properties(self, facts: Collection[Triple]) -> set[Term]:
        """Find the properties declared so, those with only literals, and their relatives."""
        objects = self._objects | {p for _, p, o in facts if not is_literal(o)} - self._data
        pending = [*self._data, *self._with_literals, *{p for _, p, o in facts if is_literal(o)}]
        seen = set()
        while pending:
            if (name := pending.pop()) not in seen and name not in objects:
                seen.add(name)
                pending.extend(self._alike.get(name, ()))
        return self._data | seen

    def declarations(self, facts: Collection[Triple]) -> Iterator[Triple]:
        """Give the typing triples that OWL 2's mapping from RDF asks for."""
        data = self.data_properties(facts)
        classes = self.classes | {o for _, p, o in facts if p == TYPE and o != THING}
        for name in sorted(filter(_is_users, classes)):
            if not self.is_datatype(name):
                yield name, TYPE, CLASS
        for name in sorted(filter(_is_users, self.properties | {p for _, p, _ in facts})):
            yield name, TYPE, DATA_PROPERTY if name in data else OBJECT_PROPERTY
        for s, p, _ in self._schema.triples:
            if p == ON_PROPERTY:
                yield s, TYPE, OWL + "Restriction"
            elif p in CONNECTIVES and not self.is_datatype(s):
                yield s, TYPE, CLASS


def _is_users(term: Term) -> bool:
    return is_iri(term) and not is_reserved(term)
