"""The parts of axioms that no Horn rule can say."""

from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.concepts import Axiom, Concept
from horngql_rdf.logic.rules import Name
from horngql_rdf.logic.terms import is_reserved, local_name
from horngql_rdf.logic.values import record
from horngql_rdf.owl.approximation import is_usable, pushed

_COUNTING = "counting on the left, or within a union, is not Horn"


@record
class Leftover:
    """trigger ⊑ residue: all that the axiom says beyond its Horn part."""

    axiom: Axiom
    reason: str
    trigger: Name
    residue: Concept
    # The members of the residue, if it is a union, or else itself.
    choices: tuple[Concept, ...] = ()


def reason_for(residue: Concept) -> str:
    """Why the residue, a concept that would stand on the right of a rule, is not used."""
    parts = list(c.parts(residue))
    for part in parts:
        if isinstance(part, c.Opaque):
            return f"it is not well-formed OWL: {part.cause}"
        if isinstance(part, c.Some | c.Only | c.Cardinality) and not is_usable(part.role):
            return f"it restricts the reserved property {local_name(part.role.name)}"
    if not isinstance(residue, c.Union):
        return _alone(residue)
    # Of several choices, those that were negated come from the left side.
    for part in parts:
        if isinstance(part, c.Complement) and (found := _on_the_left(part.operand)):
            return found
    if any(isinstance(choice, c.Cardinality) for choice in residue.operands):
        return _COUNTING
    return "a union on the right needs reasoning by cases"


def _alone(residue: Concept) -> str:
    match pushed(residue):
        case c.Cardinality(_, _, _, 1):
            return "it counts the members of a class that is not Horn"
        case c.Cardinality():
            return "a maximum above one needs reasoning by cases"
        case c.OneOf():
            return "oneOf with several members on the right needs reasoning by cases"
        case c.Complement(operand) if found := _on_the_left(operand):
            return found
    return "it uses a reserved property"


def _on_the_left(concept: Concept) -> str | None:
    from horngql_rdf.datatypes.ranges import is_supported

    for part in c.parts(concept):
        match part:
            case c.Only():
                return "allValuesFrom on the left is not Horn"
            case c.Complement():
                return "a complement on the left is not Horn"
            case c.Cardinality(_, _, low, high) if low > 1 or high is not None:
                return _COUNTING
            case c.Datatype(name) if not is_supported(part):
                return f"the datatype {local_name(name)}, or a facet on it, is not supported"
            case str() if is_reserved(part) and not part.endswith(("#Thing", "#Nothing")):
                return f"the reserved class {local_name(part)} has no members in OWL 2 DL"
    return None
