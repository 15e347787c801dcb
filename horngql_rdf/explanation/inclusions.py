"""Axioms as inclusions between the expressions that the user wrote, with no invented class."""

from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.concepts import Axiom, Concept, Role
from horngql_rdf.logic.terms import THING


class ClassInclusion(NamedTuple):
    sub: Concept
    sup: Concept
    axiom: Axiom


class RoleInclusion(NamedTuple):
    chain: tuple[Role, ...]
    sup: Role
    axiom: Axiom


def opposite(concept: Concept) -> Concept:
    """The complement, with no double negation."""
    return concept.operand if isinstance(concept, c.Complement) else c.Complement(concept)


def shape(concept: Concept) -> Concept:
    """An equivalent whose outermost constructor says how to use it.

    `not (r some A)` and `r max 0 A` both give `r only (not A)`. A data range stays whole.
    """
    match concept:
        case c.Complement(operand) if not c.is_data_range(operand):
            pushed = c.negated(operand)
            return concept if pushed == concept else shape(pushed)
        case c.Intersection((single,)) | c.Union((single,)):
            return shape(single)
        case c.Cardinality(role, filler, 0, 0):
            return c.Only(role, opposite(filler))
        case c.Cardinality(role, filler, 1, None):
            return c.Some(role, filler)
        case c.Cardinality(_, _, 0, None):
            return THING
        case c.Some(role, filler) | c.Only(role, filler):
            return type(concept)(role, plain(filler))
        case c.Intersection(operands) | c.Union(operands):
            return type(concept)(tuple(map(plain, operands)))
    return concept


def plain(concept: Concept) -> Concept:
    """Without a double negation in front."""
    match concept:
        case c.Complement(c.Complement(inner)):
            return plain(inner)
    return concept


def is_open_ended(concept: Concept) -> bool:
    """Whether membership depends on what an individual does not have."""
    return any(
        isinstance(part, c.Only)
        or (isinstance(part, c.Complement) and not c.is_data_range(part))
        or (isinstance(part, c.Cardinality) and part.high is not None)
        for part in c.parts(concept)
    )


def class_inclusions(axiom: Axiom) -> Iterator[ClassInclusion]:
    """What the axiom says of classes. A key or a SWRL rule gives nothing."""
    return (ClassInclusion(sub, sup, axiom) for sub, sup in _class_pairs(axiom))


def _class_pairs(axiom: Axiom) -> Iterator[tuple[Concept, Concept]]:
    match axiom.kind, axiom.concepts, axiom.roles:
        case "SubClassOf" | "Type", (sub, sup), _:
            yield sub, sup
        case "EquivalentTo", concepts, ():
            yield from permutations(concepts, 2)
        case "DisjointWith", concepts, ():
            yield from ((x, opposite(y)) for x, y in permutations(concepts, 2))
        case "DisjointUnionOf", (whole, *members), _:
            yield whole, c.Union(tuple(members))
            yield from ((member, whole) for member in members)
            yield from ((x, opposite(y)) for x, y in permutations(members, 2))
        case "Domain", (concept,), (role,):
            yield c.Some(role, THING), concept
        case "Range", (concept,), (role,):
            yield THING, c.Only(role, concept)
        case "Functional", _, (role,):
            yield THING, c.Cardinality(role, THING, 0, 1)
        case "InverseFunctional", _, (role,):
            yield THING, c.Cardinality(role.inverted, THING, 0, 1)
        case "Reflexive", _, (role,):
            yield THING, c.HasSelf(role)
        case "Irreflexive", _, (role,):
            yield THING, c.Complement(c.HasSelf(role))
        case "Asymmetric", _, (role,):
            yield THING, c.Apart(role, role.inverted)
        case "DisjointWith", (), roles:
            yield from ((THING, c.Apart(*pair)) for pair in permutations(roles, 2))


def role_inclusions(axiom: Axiom) -> Iterator[RoleInclusion]:
    match axiom.kind, axiom.roles:
        case "SubPropertyOf", (*chain, sup):
            yield RoleInclusion(tuple(chain), sup, axiom)
        case "EquivalentTo", roles:
            yield from (RoleInclusion((x,), y, axiom) for x, y in permutations(roles, 2))
        case "InverseOf", roles:
            yield from (RoleInclusion((x,), y.inverted, axiom) for x, y in permutations(roles, 2))
        case "Symmetric", (role,):
            yield RoleInclusion((role,), role.inverted, axiom)
        case "Transitive", (role,):
            yield RoleInclusion((role, role), role, axiom)
