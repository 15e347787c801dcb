"""OWL 2's mapping from axioms to RDF (https://www.w3.org/TR/owl2-mapping-to-rdf/), and SWRL's.

A parser applies each constructor of the functional syntax to operands that are mapped already:

    ObjectComplementOf(:A)   writes   _:x a owl:Class ; owl:complementOf :A   and gives _:x

So nothing recurses, however deep the expression. Annotations on axioms are left out.
"""

import re
from collections.abc import Sequence
from itertools import count, pairwise
from typing import Any, NamedTuple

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
from horngql_rdf.rdf.syntaxes.signatures import (
    ARGUMENTS,
    ENTITIES,
    SIGNATURES,
    GrammarError,
    Sort,
)

_DECLARATIONS = {
    Sort.CLASS: OWL + "Class",
    Sort.DATA_RANGE: RDFS + "Datatype",
    Sort.OBJECT_PROPERTY: OWL + "ObjectProperty",
    Sort.DATA_PROPERTY: OWL + "DatatypeProperty",
    Sort.ANNOTATION_PROPERTY: OWL + "AnnotationProperty",
    Sort.INDIVIDUAL: OWL + "NamedIndividual",
}
_KINDS = ("Object", "Data", "Annotation")
# These axioms relate each operand to the next.
_RELATIONS = {
    "SubClassOf": RDFS + "subClassOf",
    "EquivalentClasses": OWL + "equivalentClass",
    "DatatypeDefinition": OWL + "equivalentClass",
    "DisjointClasses": OWL + "disjointWith",
    "InverseObjectProperties": OWL + "inverseOf",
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


class Operand(NamedTuple):
    sort: Sort
    # A term, or for a group, an annotation or the like, a list of its parts.
    value: Any


def literal(text: str, datatype: Term = XSD + "string", language: str = "") -> Operand:
    """Make a literal. An rdf:PlainLiteral such as `"chat@fr"` becomes `"chat"@fr`."""
    if datatype == RDF + "PlainLiteral" and (
        plain := re.fullmatch(r"(?s)(.*)@((?:[A-Za-z]+(?:-[A-Za-z0-9]+)*)?)", text)
    ):
        text, datatype, language = plain[1], XSD + "string", plain[2]
    return Operand(Sort.LITERAL, Literal(text, datatype, language).term)


def cardinality(digits: str) -> Operand:
    if not (digits.isascii() and digits.isdigit()) or len(digits.lstrip("0")) > 9:
        raise GrammarError(
            f"a cardinality must be a whole number below 1,000,000,000, not '{digits}'"
        )
    return Operand(Sort.NUMBER, Literal(digits.lstrip("0") or "0", XSD + "nonNegativeInteger").term)


class Mapping:
    """Collects the triples. With `declare`, each entity is declared where it is used."""

    def __init__(self, *, declare: bool) -> None:
        self._declare = declare
        self._header: list[Triple] = []
        self._triples: dict[Triple, None] = {}
        self._numbers = count(1)
        self._inverted: dict[Term, Term] = {}

    @property
    def triples(self) -> list[Triple]:
        return [*self._header, *self._triples]

    def apply(self, constructor: str, operands: Sequence[Operand]) -> Operand:
        """Write the triples of one constructor. Raise GrammarError if the operands do not fit."""
        if constructor == "Ontology":
            return self._ontology(operands)
        if constructor in ENTITIES:
            return Operand(ENTITIES[constructor], *self._terms(constructor, [Sort.IRI], operands))
        signature = SIGNATURES.get(constructor)
        if signature is None:
            graphs = constructor.startswith("DescriptionGraph")
            cause = "description graphs are not part of OWL 2"
            raise GrammarError(cause if graphs else f"unexpected {constructor}")
        operands = [each for each in operands if each.sort is not Sort.ANNOTATION]
        sorts = signature.sorts(constructor, len(operands))
        if signature.result is Sort.ANNOTATION:
            return Operand(Sort.ANNOTATION, operands)
        if constructor == "Declaration":
            return self._declaration(operands[0])
        if constructor == "SubObjectPropertyOf" and operands[0].sort is Sort.CHAIN:
            sorts[0] = Sort.CHAIN
        terms = self._terms(constructor, sorts, operands)
        match signature.result:
            case Sort.AXIOM:
                self._axiom(constructor, terms)
                return Operand(Sort.AXIOM, None)
            case Sort.ATOM:
                return Operand(Sort.ATOM, self._atom(constructor, terms))
            case Sort.CHAIN | Sort.BODY | Sort.HEAD | Sort.IMPORT:
                return Operand(signature.result, terms)
        return Operand(signature.result, self._expression(constructor, terms))

    def _terms(self, constructor: str, sorts: list[Sort], operands: Sequence[Operand]) -> list[Any]:
        if len(sorts) != len(operands):
            raise GrammarError(f"{constructor} takes one name")
        return [self._term(constructor, *pair) for pair in zip(sorts, operands, strict=True)]

    def _term(self, constructor: str, wanted: Sort, operand: Operand) -> Any:
        """Check the operand's sort. A bare IRI takes the sort that its place asks for."""
        sort, value = operand
        allowed = ARGUMENTS.get(wanted, (wanted,))
        if sort is Sort.IRI and sort not in allowed and allowed[0] in _DECLARATIONS:
            sort = allowed[0]
        if sort is Sort.GROUP and wanted in (Sort.OBJECT_KEY, Sort.DATA_KEY):
            inner = Sort.OBJECT_PROPERTY if wanted is Sort.OBJECT_KEY else Sort.DATA_PROPERTY
            return [self._term(constructor, inner, each) for each in value]
        if sort not in allowed:
            raise GrammarError(f"{constructor} needs {wanted.value}, not {sort.value}")
        if self._declare and sort in _DECLARATIONS and _is_users(value):
            self._add(value, TYPE, _DECLARATIONS[sort])
        return value

    def _ontology(self, operands: Sequence[Operand]) -> Operand:
        names = [each.value for each in operands[:2] if each.sort is Sort.IRI]
        node = names[0] if names else self._node()
        self._header.append((node, TYPE, OWL + "Ontology"))
        self._header += ((node, OWL + "versionIRI", version) for version in names[1:])
        for sort, value in operands[len(names) :]:
            if sort is Sort.IMPORT:
                self._header.append((node, OWL + "imports", value[0]))
            elif sort is Sort.ANNOTATION:
                sorts = [Sort.ANNOTATION_PROPERTY, Sort.ANNOTATION_VALUE]
                self._add(node, *self._terms("Annotation", sorts, value))
            elif sort is not Sort.AXIOM:
                raise GrammarError(f"Ontology needs an axiom, not {sort.value}")
        return Operand(Sort.ONTOLOGY, node)

    def _declaration(self, entity: Operand) -> Operand:
        if entity.sort not in _DECLARATIONS or entity.value.startswith("_:"):
            raise GrammarError("Declaration needs an entity, such as Class(:A)")
        self._add(entity.value, TYPE, _DECLARATIONS[entity.sort])
        return Operand(Sort.AXIOM, None)

    def _axiom(self, kind: str, terms: list[Any]) -> None:
        match kind, *terms:
            case "SubObjectPropertyOf", [only], role:
                self._add(only, RDFS + "subPropertyOf", role)
            case "SubObjectPropertyOf", list(chain), role:
                self._add(role, OWL + "propertyChainAxiom", chain)
            # A blank node with two owl:inverseOf would leave open which of them defines it.
            case "InverseObjectProperties", role, other if role in self._inverted:
                self._add(self._uninverted(role), OWL + "equivalentProperty", other)
            case "DisjointUnion", whole, *parts:
                self._add(whole, OWL + "disjointUnionOf", parts)
            case "HasKey", owner, roles, attributes:
                self._add(owner, OWL + "hasKey", roles + attributes)
            case "DLSafeRule", body, head:
                self._node(SWRL + "Imp", SWRL, body=body, head=head)
            case _ if kind.endswith("Assertion"):
                self._assertion(kind, terms)
            case _ if kind in _GROUPS and len(terms) > 2:
                self._node(OWL + _GROUPS[kind], members=terms)
            case _ if kind in _RELATIONS:
                for left, right in pairwise(terms):
                    self._add(left, _RELATIONS[kind], right)
            case _:
                self._add(terms[0], TYPE, OWL + re.sub("Object|Data", "", kind))

    def _assertion(self, kind: str, terms: list[Term]) -> None:
        if kind == "ClassAssertion":
            self._add(terms[1], TYPE, terms[0])
            return
        role, source, target = terms
        if kind.startswith("Negative"):
            end = "targetValue" if "Data" in kind else "targetIndividual"
            parts = {"sourceIndividual": source, "assertionProperty": role, end: target}
            self._node(OWL + "NegativePropertyAssertion", **parts)
        elif role in self._inverted:
            self._add(target, self._uninverted(role), source)
        else:
            self._add(source, role, target)

    def _uninverted(self, node: Term) -> Term:
        """Take back the triple of an inverse that turns out not to be needed."""
        self._triples.pop((node, OWL + "inverseOf", self._inverted[node]), None)
        return self._inverted[node]

    def _expression(self, kind: str, terms: list[Term]) -> Term:
        is_data = kind.startswith("Data")
        name = kind.removeprefix("Data" if is_data else "Object")
        key, node_type = name[0].lower() + name[1:], RDFS + "Datatype" if is_data else OWL + "Class"
        match name, *terms:
            case "Variable", iri:
                # In RDF, Variable(:x) would make a variable of the individual :x too.
                terms = [iri if iri.startswith("urn:swrl") else f"urn:swrl:var:{iri}"]
                self._add(terms[0], TYPE, SWRL + "Variable")
            case "InverseOf", role if role in self._inverted:
                return self._uninverted(role)
            case "InverseOf", role:
                self._inverted[node := self._node(inverseOf=role)] = role
                return node
            case "typeRestriction", datatype, *facets:
                pairs = zip(facets[::2], facets[1::2], strict=True)
                nodes = [self._node(None, "", **{facet: value}) for facet, value in pairs]
                return self._node(node_type, onDatatype=datatype, withRestrictions=nodes)
            case "IntersectionOf" | "UnionOf", _:
                pass
            case ("IntersectionOf" | "UnionOf" | "OneOf", *_):
                return self._node(node_type, **{key: terms})
            case "ComplementOf", operand:
                return self._node(node_type, **{f"datatype{name}" if is_data else key: operand})
            case _:
                return self._node(OWL + "Restriction", **_restriction(key, terms, is_data))
        return terms[0]

    def _atom(self, kind: str, terms: list[Term]) -> Term:
        if kind == "BuiltInAtom":
            return self._node(SWRL + "BuiltinAtom", SWRL, builtin=terms[0], arguments=terms[1:])
        parts = {}
        if kind in _ATOMS:
            kind, key = _ATOMS[kind]
            parts[key], *terms = terms
        if parts.get("propertyPredicate", "") in self._inverted:
            parts[key], terms = self._uninverted(parts[key]), terms[::-1]
        parts |= {f"argument{number}": each for number, each in enumerate(terms, 1)}
        return self._node(SWRL + kind, SWRL, **parts)

    def _node(self, kind: Term | None = None, namespace: str = OWL, /, **parts: Any) -> Term:
        # The label looks like a parser's own, so it is renamed as theirs are.
        node = f"_:f{next(self._numbers):031x}"
        if kind:
            self._add(node, TYPE, kind)
        for key, value in parts.items():
            self._add(node, namespace + key, value)
        return node

    def _add(self, subject: Term, predicate: Term, value: Term | list[Term]) -> None:
        if isinstance(value, list):
            members, value = value, RDF + "nil"
            for member in reversed(members):
                value = self._node(None, RDF, first=member, rest=value)
        self._triples[subject, predicate, value] = None


def _is_users(term: Term) -> bool:
    return not (term.startswith("_:") or is_reserved(term))


def _restriction(key: str, terms: list[Term], is_data: bool) -> dict[str, Term]:
    if key == "hasSelf":
        return {"onProperty": terms[0], key: Literal("true", XSD + "boolean").term}
    if not key.endswith("Cardinality"):
        return {"onProperty": terms[0], key: terms[1]}
    number, role, *qualifier = terms
    filler = qualifier[0] if qualifier else THING
    if filler in (THING, RDFS + "Literal"):
        return {"onProperty": role, key.replace("exactC", "c"): number}
    key = key.replace("Card", "QualifiedCard").replace("exactQ", "q")
    return {"onProperty": role, key: number, "onDataRange" if is_data else "onClass": filler}
