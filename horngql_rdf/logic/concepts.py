"""Roles, class expressions and axioms, as in the OWL 2 Structural Specification."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from horngql_rdf.logic.terms import NOTHING, OWL, THING, Term, is_expression, is_literal
from horngql_rdf.logic.values import value


class Role(NamedTuple):
    """A property, or its inverse."""

    name: Term
    inverse: bool = False

    @property
    def inverted(self) -> "Role":
        return Role(self.name, not self.inverse)


TOP_PROPERTIES = frozenset({OWL + "topObjectProperty", OWL + "topDataProperty"})
BOTTOM_PROPERTIES = frozenset({OWL + "bottomObjectProperty", OWL + "bottomDataProperty"})


@value
class Intersection:
    operands: tuple["Concept", ...]


@value
class Union:
    operands: tuple["Concept", ...]


@value
class Complement:
    operand: "Concept"


@value
class Some:
    role: Role
    filler: "Concept"


@value
class Only:
    role: Role
    filler: "Concept"


@value
class Cardinality:
    role: Role
    filler: "Concept"
    low: int = 0
    high: int | None = None


@value
class OneOf:
    """Individuals or literals. `hasValue o` is `Some(role, OneOf((o,)))`."""

    members: tuple[Term, ...]


@value
class HasSelf:
    role: Role


@value
class Datatype:
    name: Term
    facets: tuple[tuple[Term, Term], ...] = ()


@value
class Apart:
    """The individuals with no neighbour by both roles, as disjoint properties require."""

    first: Role
    second: Role


@value
class Opaque:
    """Something of which nothing is known, such as a malformed expression."""

    cause: str


Concept: TypeAlias = (
    Term
    | Intersection
    | Union
    | Complement
    | Some
    | Only
    | Cardinality
    | OneOf
    | HasSelf
    | Datatype
    | Apart
    | Opaque
)
Restriction: TypeAlias = Some | Only | Cardinality | HasSelf


@value
class Axiom:
    """One statement of the ontology. `kind` is its keyword in the Manchester syntax."""

    kind: str
    concepts: tuple[Concept, ...] = ()
    roles: tuple[Role, ...] = ()


def defines_expression(axiom: Axiom) -> bool:
    """Whether the axiom gives a class expression of the question its fresh class."""
    return any(isinstance(last, str) and is_expression(last) for last in axiom.concepts[-1:])


def negated(concept: Concept) -> Concept:
    """The complement, pushed inwards by one level."""
    match concept:
        case Complement(operand):
            return operand
        case Intersection(operands):
            return Union(tuple(map(Complement, operands)))
        case Union(operands):
            return Intersection(tuple(map(Complement, operands)))
        case Some(role, filler):
            return Only(role, Complement(filler))
        case Only(role, filler):
            return Some(role, Complement(filler))
        case Cardinality(role, filler, low, high):
            fewer = [Cardinality(role, filler, 0, low - 1)] if low else []
            more = [] if high is None else [Cardinality(role, filler, high + 1)]
            return Union((*fewer, *more))
    if concept in (THING, NOTHING):
        return NOTHING if concept == THING else THING
    return Complement(concept)


def parts(concept: Concept) -> Iterator[Concept]:
    """The concept and all that are nested in it."""
    stack = [concept]
    while stack:
        yield (concept := stack.pop())
        if isinstance(concept, str):
            continue
        if isinstance(concept, (Some, Only, Cardinality)):
            stack.append(concept.filler)
        elif isinstance(concept, (Intersection, Union)):
            stack.extend(concept.operands)
        elif isinstance(concept, Complement):
            stack.append(concept.operand)


def is_data_range(concept: Concept) -> bool:
    """Whether the concept is built from datatypes and literals alone, and so holds of values."""
    if isinstance(concept, (Intersection, Union)):
        return bool(concept.operands) and all(map(is_data_range, concept.operands))
    if isinstance(concept, Complement):
        return is_data_range(concept.operand)
    if isinstance(concept, OneOf):
        return bool(concept.members) and all(map(is_literal, concept.members))
    return isinstance(concept, Datatype)
