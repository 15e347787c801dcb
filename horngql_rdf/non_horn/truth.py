"""Whether a concept holds at a node of the model: yes, no, or None where that is not known."""

from collections.abc import Iterable
from dataclasses import dataclass

from horngql_rdf.datatypes.literals import holds
from horngql_rdf.evaluation.canonical_model import ITSELF, Hidden, Model, Node, Unnamed
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.concepts import Concept, Role
from horngql_rdf.logic.terms import NOTHING, RDFS, THING, is_literal, is_reserved

Truth = bool | None


@dataclass
class Judge:
    model: Model

    def truth(self, concept: Concept, node: Node) -> Truth:
        match concept:
            case str() if concept in (THING, NOTHING):
                return concept == THING
            case str() if not is_reserved(concept):
                return self.model.has(node, concept)
            case c.Intersection(operands):
                return _all(self.truth(operand, node) for operand in operands)
            case c.Union(operands):
                return _not(_all(_not(self.truth(operand, node)) for operand in operands))
            case c.Complement(operand):
                return _not(self.truth(operand, node))
            case c.Some(role, filler):
                return self._count(node, role, filler, 1, None)
            case c.Only(role, filler):
                return self._count(node, role, c.Complement(filler), 0, 0)
            case c.Cardinality(role, filler, low, high):
                return self._count(node, role, filler, low, high)
            case c.HasSelf(role):
                found, closed = self.model.neighbours(node, role)
                return ITSELF in found or (False if closed else None)
            case c.Apart(first, second):
                (one, closed), (other, shut) = (
                    self.model.neighbours(node, r) for r in (first, second)
                )
                return one.keys().isdisjoint(other) and ((closed and shut) or None)
            case c.Datatype(name) if not isinstance(node, Hidden):
                term = node.literal if isinstance(node, Unnamed) else node
                if term is not None:
                    return is_literal(term) and (name == RDFS + "Literal" or holds(concept, term))
        return None

    def _count(self, node: Node, role: Role, filler: Concept, low: int, high: int | None) -> Truth:
        found, closed = self.model.neighbours(node, role)
        least = unknown = 0
        for other in found.values():
            truth = self.truth(filler, other)
            least, unknown = least + (truth is True), unknown + (truth is None)
            if least >= (low if high is None else high + 1):
                break
        most = least + unknown if closed else None
        if (high is not None and least > high) or (most is not None and most < low):
            return False
        return (least >= low and (high is None or (most is not None and most <= high))) or None


def _not(truth: Truth) -> Truth:
    return None if truth is None else not truth


def _all(truths: Iterable[Truth]) -> Truth:
    result: Truth = True
    for truth in truths:
        if truth is False:
            return False
        result = result and truth
    return result
