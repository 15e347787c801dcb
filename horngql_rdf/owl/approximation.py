"""The nearest concepts that may stand on the left of a Horn rule.

Those are built from names, nominals, data ranges, hasSelf, intersection, union and existential
restriction. A minimum can be seen to hold, but not seen to fail.
"""

from collections.abc import Iterable

from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.concepts import Concept
from horngql_rdf.logic.terms import NOTHING, THING, Term, is_reserved


def under(concept: Concept) -> Concept:
    """A testable concept that implies the given one."""
    return _nearest(concept, NOTHING)


def over(concept: Concept) -> Concept:
    """A testable concept that the given one implies."""
    return _nearest(concept, THING)


def is_testable(concept: Concept) -> bool:
    return under(concept) == over(concept)


def is_usable(role: c.Role) -> bool:
    """Whether the role is one that OWL 2 DL lets an axiom speak of."""
    name = role.name
    return not is_reserved(name) or name in c.TOP_PROPERTIES or name in c.BOTTOM_PROPERTIES


def _is_ordinary(role: c.Role) -> bool:
    return not is_reserved(role.name)


def pushed(concept: Concept) -> Concept:
    """The same concept, with a complement at the top only where it cannot go further in."""
    while isinstance(concept, c.Complement):
        inner = c.negated(concept.operand)
        if isinstance(inner, c.Complement) and inner.operand is concept.operand:
            break
        concept = inner
    return concept


def intersection(operands: Iterable[Concept]) -> Concept:
    return _joined(c.Intersection, operands, THING, NOTHING)


def union(operands: Iterable[Concept]) -> Concept:
    return _joined(c.Union, operands, NOTHING, THING)


def _joined(
    kind: type[c.Intersection | c.Union], operands: Iterable[Concept], unit: Term, zero: Term
) -> Concept:
    flat: dict[Concept, None] = {}
    for operand in operands:
        flat.update(dict.fromkeys(operand.operands if isinstance(operand, kind) else (operand,)))
    flat.pop(unit, None)
    if zero in flat:
        return zero
    return kind(tuple(flat)) if len(flat) > 1 else next(iter(flat), unit)


def _nearest(concept: Concept, unknown: Term) -> Concept:
    if isinstance(concept, c.Complement) and not c.is_data_range(concept):
        concept = pushed(concept)
    if isinstance(concept, str):
        return unknown if is_reserved(concept) and concept not in (THING, NOTHING) else concept
    if c.is_data_range(concept):
        from horngql_rdf.datatypes import ranges

        is_known = isinstance(concept, c.OneOf) or ranges.is_supported(concept)
        return concept if is_known or unknown == NOTHING else THING
    match concept:
        case c.Intersection(operands):
            return intersection([_nearest(operand, unknown) for operand in operands])
        case c.Union(operands):
            return union([_nearest(operand, unknown) for operand in operands])
        case c.Some(role, filler) | c.Cardinality(role, filler, 1, None) if is_usable(role):
            inner = _nearest(filler, unknown)
            return NOTHING if inner == NOTHING else c.Some(role, inner)
        case c.Cardinality(_, _, 0, None):
            return THING
        case c.Only(_, filler) if pushed(filler) == THING:
            return THING
        case c.OneOf():
            return concept
        case c.HasSelf(role) if _is_ordinary(role):
            return concept
        case c.Cardinality(role, filler, low, None) if unknown == NOTHING and _is_ordinary(role):
            inner = under(filler)
            return NOTHING if inner == NOTHING else c.Cardinality(role, inner, low)
        case c.Cardinality(role, filler, low) if low > 0 and unknown == THING:
            return over(c.Some(role, filler))
        case c.Complement(c.Apart(first, second)) if unknown == THING:
            return over(c.Intersection((c.Some(first, THING), c.Some(second, THING))))
    return unknown
