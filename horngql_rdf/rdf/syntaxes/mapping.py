"""OWL 2's mapping from axioms to RDF, https://www.w3.org/TR/owl2-mapping-to-rdf/, Table 1.

py-horned-owl has one too, but it drops pairs from DisjointClasses and the imports of an ontology
without a name. Annotations on axioms mean nothing, and are left out.
"""

import re
from collections.abc import Sequence
from itertools import count, pairwise
from typing import Any

from horngql_rdf.logic.terms import (
    OWL,
    RDF,
    RDFS,
    SWRL,
    THING,
    TYPE,
    XSD,
    Literal,
    Term,
    Triple,
    is_reserved,
)

Tree = tuple[Any, ...]  # a constructor, as py-horned-owl names it, and its operands

_ENTITIES = {
    "Class": OWL + "Class",
    "Datatype": RDFS + "Datatype",
    "ObjectProperty": OWL + "ObjectProperty",
    "DataProperty": OWL + "DatatypeProperty",
    "AnnotationProperty": OWL + "AnnotationProperty",
    "NamedIndividual": OWL + "NamedIndividual",
    "Variable": SWRL + "Variable",
}
_KINDS = ("Object", "Data", "Annotation")
# Axioms that relate each operand to the next.
_RELATIONS = {
    "SubClassOf": RDFS + "subClassOf",
    "EquivalentClasses": OWL + "equivalentClass",
    "DatatypeDefinition": OWL + "equivalentClass",
    "DisjointClasses": OWL + "disjointWith",
    "DisjointUnion": OWL + "disjointUnionOf",
    "InverseObjectProperties": OWL + "inverseOf",
    "HasKey": OWL + "hasKey",
    "SameIndividual": OWL + "sameAs",
    "DifferentIndividuals": OWL + "differentFrom",
    **{f"Sub{kind}PropertyOf": RDFS + "subPropertyOf" for kind in _KINDS},
    **{f"Equivalent{kind}Properties": OWL + "equivalentProperty" for kind in _KINDS},
    **{f"Disjoint{kind}Properties": OWL + "propertyDisjointWith" for kind in _KINDS},
    **{f"{kind}PropertyDomain": RDFS + "domain" for kind in _KINDS},
    **{f"{kind}PropertyRange": RDFS + "range" for kind in _KINDS},
}
_GROUPS = {
    "DisjointClasses": "AllDisjointClasses",
    "DisjointObjectProperties": "AllDisjointProperties",
    "DisjointDataProperties": "AllDisjointProperties",
    "DifferentIndividuals": "AllDifferent",
}
_ATOMS = {
    "ClassAtom": ("ClassAtom", "classPredicate"),
    "DataRangeAtom": ("DataRangeAtom", "dataRange"),
    "ObjectPropertyAtom": ("IndividualPropertyAtom", "propertyPredicate"),
    "DataPropertyAtom": ("DatavaluedPropertyAtom", "propertyPredicate"),
}


def to_triples(components: Sequence[Tree], *, declare: bool) -> list[Triple]:
    """With `declare`, entities are declared where they are used, as RDF needs to tell them."""
    iri, version = next((each[1:] for each in components if each[0] == "OntologyID"), (None, None))
    graph = _Graph(iri, version, declare)
    for component in components:
        graph.axiom(component)
    return list(graph.triples)


class _Graph:
    def __init__(self, iri: Term | None, version: Term | None, declare: bool) -> None:
        self.triples: dict[Triple, None] = {}
        self._numbers = count(1)
        self._declare = declare
        self._ontology = iri or self._node()
        self._add(self._ontology, TYPE, OWL + "Ontology")
        if version:
            self._add(self._ontology, OWL + "versionIRI", version)

    def axiom(self, axiom: Tree) -> None:
        match axiom:
            case ("OntologyID" | "DocIRI", *_):
                pass
            case "Import", iri:
                self._add(self._ontology, OWL + "imports", iri)
            case "OntologyAnnotation", (_, predicate, value):
                self._add(self._ontology, predicate, value)
            case "AnnotationAssertion", subject, (_, predicate, value):
                self._add(subject, predicate, value)
            case kind, (entity, iri) if kind.startswith("Declare"):
                self._add(iri, TYPE, _ENTITIES[entity])
            case "SubObjectPropertyOf", list(chain), role:
                if len(chain) == 1:
                    self._add(chain[0], RDFS + "subPropertyOf", role)
                else:
                    self._add(role, OWL + "propertyChainAxiom", chain)
            # A blank node with two owl:inverseOf would leave open which of them defines it.
            case "InverseObjectProperties", ("InverseObjectProperty", role), other:
                self._add(role, OWL + "equivalentProperty", other)
            case "ClassAssertion", expression, individual:
                self._add(individual, TYPE, expression)
            case "ObjectPropertyAssertion", ("InverseObjectProperty", role), source, target:
                self._add(target, role, source)
            case "ObjectPropertyAssertion" | "DataPropertyAssertion", role, source, target:
                self._add(source, role, target)
            case kind, role, source, target if kind.startswith("Negative"):
                end = "targetValue" if "Data" in kind else "targetIndividual"
                parts = {"sourceIndividual": source, "assertionProperty": role, end: target}
                self._node(OWL + "NegativePropertyAssertion", **parts)
            case "Rule", head, body:
                self._node(SWRL + "Imp", SWRL, body=body, head=head)
            case kind, list(members) if kind in _GROUPS and len(members) > 2:
                self._node(OWL + _GROUPS[kind], members=members)
            case (kind, list(operands)) | (kind, *operands) if kind in _RELATIONS:
                for left, right in pairwise([self._term(each) for each in operands]):
                    self._add(left, _RELATIONS[kind], right)
            case kind, role if kind.endswith(("ObjectProperty", "DataProperty")):
                self._add(role, TYPE, OWL + re.sub("Object|Data", "", kind))
            case _:
                raise NotImplementedError(f"{axiom[0]} has no mapping to RDF")

    def _term(self, value: Any) -> Term:
        match value:
            case str():
                return value
            case int():
                return Literal(str(value), XSD + "nonNegativeInteger").term
            case list():
                rest = RDF + "nil"
                for first in reversed([self._term(each) for each in value]):
                    rest = self._node(None, RDF, first=first, rest=rest)
                return rest
            case kind, str(iri) if kind in _ENTITIES:
                if kind == "Variable" or (self._declare and not is_reserved(iri)):
                    self._add(iri, TYPE, _ENTITIES[kind])
                return iri
            case "InverseObjectProperty", role:
                return self._node(inverseOf=role)
            case "DatatypeRestriction", datatype, facets:
                return self._node(RDFS + "Datatype", onDatatype=datatype, withRestrictions=facets)
            case "FacetRestriction", facet, literal:
                return self._node(None, "", **{facet: literal})
            case kind, *operands if kind.endswith("Atom"):
                return self._atom(kind, operands)
        return self._expression(value[0], value[1:])

    def _expression(self, kind: str, operands: Sequence[Any]) -> Term:
        is_data = kind.startswith("Data")
        name = kind.removeprefix("Data" if is_data else "Object")
        key = name[0].lower() + name[1:]
        parts: dict[str, Any]
        match name, operands:
            case "IntersectionOf" | "UnionOf", [[only]]:
                return self._term(only)
            case "ComplementOf", [operand] if is_data:
                return self._node(RDFS + "Datatype", datatypeComplementOf=operand)
            case "IntersectionOf" | "UnionOf" | "OneOf" | "ComplementOf", [operand]:
                return self._node(_ENTITIES["Datatype" if is_data else "Class"], **{key: operand})
            case "HasSelf", [role]:
                parts = {key: Literal("true", XSD + "boolean").term}
            case _, [role, filler]:
                parts = {key: filler}
            case _, [number, role, (_, filler)] if filler in (THING, RDFS + "Literal"):
                parts = {key.replace("exactC", "c"): number}
            case _, [number, role, filler]:
                key = key.replace("Card", "QualifiedCard").replace("exactQ", "q")
                parts = {key: number, "onDataRange" if is_data else "onClass": filler}
            case _:
                raise NotImplementedError(f"{kind} has no mapping to RDF")
        return self._node(OWL + "Restriction", onProperty=role, **parts)

    def _atom(self, kind: str, operands: list[Any]) -> Term:
        if kind == "BuiltInAtom":
            return self._node(
                SWRL + "BuiltinAtom", SWRL, builtin=operands[0], arguments=operands[1]
            )
        parts = {}
        if kind in _ATOMS:
            kind, key = _ATOMS[kind]
            parts[key], arguments = operands
            operands = arguments if isinstance(arguments, list) else [arguments]
        parts |= {f"argument{number}": each for number, each in enumerate(operands, 1)}
        return self._node(SWRL + kind, SWRL, **parts)

    def _node(self, kind: Term | None = None, namespace: str = OWL, /, **parts: Any) -> Term:
        # The label looks like a parser's own, so it is renamed as theirs are.
        node = f"_:f{next(self._numbers):031x}"
        if kind:
            self._add(node, TYPE, kind)
        for key, value in parts.items():
            self._add(node, namespace + key, value)
        return node

    def _add(self, subject: Any, predicate: Any, value: Any) -> None:
        self.triples[self._term(subject), self._term(predicate), self._term(value)] = None
