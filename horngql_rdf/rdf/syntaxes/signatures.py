"""The constructors of OWL 2's functional syntax and of SWRL, with the operands that each takes."""

from enum import Enum
from typing import NamedTuple


class GrammarError(Exception):
    """The text breaks the grammar. The parser that catches this adds the place."""


class Sort(Enum):
    """What an operand is. The values are for messages."""

    IRI = "an IRI"
    LITERAL = "a literal"
    NUMBER = "a cardinality"
    CLASS = "a class expression"
    DATA_RANGE = "a data range"
    OBJECT_PROPERTY = "an object property"
    DATA_PROPERTY = "a data property"
    ANNOTATION_PROPERTY = "an annotation property"
    INDIVIDUAL = "an individual"
    CHAIN = "a property chain"
    GROUP = "a list in brackets"
    VARIABLE = "a variable"
    ATOM = "an atom"
    BODY = "Body(…)"
    HEAD = "Head(…)"
    ANNOTATION = "an annotation"
    IMPORT = "an import"
    AXIOM = "an axiom"
    ONTOLOGY = "an ontology"
    # The rest are places, which several sorts can fill.
    OBJECT_KEY = "a list of object properties"
    DATA_KEY = "a list of data properties"
    ANNOTATION_SUBJECT = "an IRI or an anonymous individual"
    ANNOTATION_VALUE = "an IRI, an anonymous individual or a literal"
    INDIVIDUAL_ARGUMENT = "an individual or a variable"
    ANY_ARGUMENT = "a literal, a variable or an individual"
    DATA_ARGUMENT = "a literal or a variable"


ARGUMENTS = {
    Sort.ANNOTATION_SUBJECT: (Sort.IRI, Sort.INDIVIDUAL),
    Sort.ANNOTATION_VALUE: (Sort.IRI, Sort.INDIVIDUAL, Sort.LITERAL),
    Sort.INDIVIDUAL_ARGUMENT: (Sort.INDIVIDUAL, Sort.VARIABLE),
    Sort.DATA_ARGUMENT: (Sort.LITERAL, Sort.VARIABLE),
    Sort.ANY_ARGUMENT: (Sort.INDIVIDUAL, Sort.LITERAL, Sort.VARIABLE),
}
ENTITIES = {
    "Class": Sort.CLASS,
    "Datatype": Sort.DATA_RANGE,
    "ObjectProperty": Sort.OBJECT_PROPERTY,
    "DataProperty": Sort.DATA_PROPERTY,
    "AnnotationProperty": Sort.ANNOTATION_PROPERTY,
    "NamedIndividual": Sort.INDIVIDUAL,
}
CHARACTERISTICS = (
    *("Functional", "InverseFunctional", "Reflexive", "Irreflexive"),
    *("Symmetric", "Asymmetric", "Transitive"),
)


class OperandSorts(NamedTuple):
    result: Sort
    required: tuple[Sort, ...]
    repeated: tuple[Sort, ...] = ()
    optional: tuple[Sort, ...] = ()

    def sorts(self, constructor: str, operands: int) -> list[Sort]:
        """Give the sort of each of so many operands, or refuse their number."""
        more = operands - len(self.required)
        if more == 0 or more == len(self.optional):
            return [*self.required, *self.optional[:more]]
        if more > 0 and self.repeated and more % len(self.repeated) == 0:
            return [*self.required, *self.repeated * (more // len(self.repeated))]
        wanted = ", then ".join(sort.value for sort in self.required)
        rest = ", and so on" if self.repeated else ""
        raise GrammarError(f"{constructor} takes {wanted}{rest}; it has {operands} operands")


def _signatures() -> dict[str, OperandSorts]:
    """Where OWL 2 asks for two operands or more, one will do, since editors save such axioms."""
    axiom, cls, individual, iri = Sort.AXIOM, Sort.CLASS, Sort.INDIVIDUAL, Sort.IRI
    role, data_range, note = Sort.OBJECT_PROPERTY, Sort.DATA_RANGE, Sort.ANNOTATION_PROPERTY
    who, what, facet = Sort.INDIVIDUAL_ARGUMENT, Sort.DATA_ARGUMENT, (iri, Sort.LITERAL)

    def exactly(result: Sort, *sorts: Sort) -> OperandSorts:
        return OperandSorts(result, sorts)

    def several(result: Sort, sort: Sort) -> OperandSorts:
        return OperandSorts(result, (sort,), (sort,))

    table = {
        "Import": exactly(Sort.IMPORT, iri),
        "Declaration": exactly(axiom, iri),
        "Annotation": exactly(Sort.ANNOTATION, note, Sort.ANNOTATION_VALUE),
        "AnnotationAssertion": exactly(axiom, note, Sort.ANNOTATION_SUBJECT, Sort.ANNOTATION_VALUE),
        "SubAnnotationPropertyOf": exactly(axiom, note, note),
        "AnnotationPropertyDomain": exactly(axiom, note, iri),
        "AnnotationPropertyRange": exactly(axiom, note, iri),
        "SubClassOf": exactly(axiom, cls, cls),
        "EquivalentClasses": several(axiom, cls),
        "DisjointClasses": several(axiom, cls),
        "DisjointUnion": OperandSorts(axiom, (cls, cls), (cls,)),
        "HasKey": exactly(axiom, cls, Sort.OBJECT_KEY, Sort.DATA_KEY),
        "ClassAssertion": exactly(axiom, cls, individual),
        "SameIndividual": several(axiom, individual),
        "DifferentIndividuals": several(axiom, individual),
        "InverseObjectProperties": exactly(axiom, role, role),
        **{f"{name}ObjectProperty": exactly(axiom, role) for name in CHARACTERISTICS},
        "FunctionalDataProperty": exactly(axiom, Sort.DATA_PROPERTY),
        "ObjectInverseOf": exactly(role, role),
        "ObjectPropertyChain": several(Sort.CHAIN, role),
        "ObjectHasSelf": exactly(cls, role),
        "DatatypeDefinition": exactly(axiom, data_range, data_range),
        "DatatypeRestriction": OperandSorts(data_range, (data_range, *facet), facet),
        "DLSafeRule": exactly(axiom, Sort.BODY, Sort.HEAD),
        "Body": OperandSorts(Sort.BODY, (), (Sort.ATOM,)),
        "Head": OperandSorts(Sort.HEAD, (), (Sort.ATOM,)),
        "Variable": exactly(Sort.VARIABLE, iri),
        "ClassAtom": exactly(Sort.ATOM, cls, who),
        "DataRangeAtom": exactly(Sort.ATOM, data_range, what),
        "ObjectPropertyAtom": exactly(Sort.ATOM, role, who, who),
        "DataPropertyAtom": exactly(Sort.ATOM, Sort.DATA_PROPERTY, who, what),
        "BuiltInAtom": OperandSorts(Sort.ATOM, (iri,), (Sort.ANY_ARGUMENT,)),
        "SameIndividualAtom": exactly(Sort.ATOM, who, who),
        "DifferentIndividualsAtom": exactly(Sort.ATOM, who, who),
    }
    for kind, prop, filler, value in (
        ("Object", role, cls, individual),
        ("Data", Sort.DATA_PROPERTY, data_range, Sort.LITERAL),
    ):
        counting = OperandSorts(cls, (Sort.NUMBER, prop), optional=(filler,))
        table |= {
            f"{kind}IntersectionOf": several(filler, filler),
            f"{kind}UnionOf": several(filler, filler),
            f"{kind}ComplementOf": exactly(filler, filler),
            f"{kind}OneOf": several(filler, value),
            f"{kind}SomeValuesFrom": exactly(cls, prop, filler),
            f"{kind}AllValuesFrom": exactly(cls, prop, filler),
            f"{kind}HasValue": exactly(cls, prop, value),
            **{f"{kind}{bound}Cardinality": counting for bound in ("Min", "Max", "Exact")},
            f"Sub{kind}PropertyOf": exactly(axiom, prop, prop),
            f"Equivalent{kind}Properties": several(axiom, prop),
            f"Disjoint{kind}Properties": several(axiom, prop),
            f"{kind}PropertyDomain": exactly(axiom, prop, cls),
            f"{kind}PropertyRange": exactly(axiom, prop, filler),
            f"{kind}PropertyAssertion": exactly(axiom, prop, individual, value),
            f"Negative{kind}PropertyAssertion": exactly(axiom, prop, individual, value),
        }
    return table


SIGNATURES = _signatures()
