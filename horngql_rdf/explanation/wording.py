"""Put claims into words, with the user's prefixes and labels."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from horngql_rdf.explanation.steps import (
    AllNeighbours,
    Case,
    Claim,
    ClassClaim,
    EdgeClaim,
    Node,
    ProofStep,
    UnnamedNode,
)
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.rules import Name
from horngql_rdf.logic.terms import NOTHING, THING, TYPE, Triple

EVERY_CASE_FAILS = "every case ends in a conflict"


def spelled_out(concept: c.Concept, meanings: Mapping[Name, c.Concept]) -> c.Concept:
    """Replace each invented class in the concept by what it stands for."""
    match concept:
        case str() if concept in meanings:
            return spelled_out(meanings[concept], meanings)
        case c.Intersection(operands) | c.Union(operands):
            return replace(concept, operands=tuple(spelled_out(x, meanings) for x in operands))
        case c.Complement(operand):
            inner = spelled_out(operand, meanings)
            return inner.operand if isinstance(inner, c.Complement) else c.Complement(inner)
        case c.Some(_, filler) | c.Only(_, filler) | c.Cardinality(_, filler):
            return replace(concept, filler=spelled_out(filler, meanings))
    return concept


class Wording:
    """Tells apart the unnamed individuals of one explanation, in the order that it meets them."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self._readable = cache(names.readable)
        self._called: dict[UnnamedNode, str] = {}
        self._alike: Counter[str] = Counter()

    def step(self, step: ProofStep) -> str:
        return self.fact(step.triple) if step.triple else self.claim(step.claim)

    def fact(self, triple: Triple) -> str:
        subject, predicate, value = map(self._readable, triple)
        return f"{subject} {'a' if triple[1] == TYPE else predicate} {value}"

    def claim(self, claim: Claim) -> str:
        match claim:
            case ClassClaim(subject, concept) if concept == NOTHING:
                return (
                    "nothing can exist"
                    if subject == THING
                    else f"{self.node(subject)} cannot exist"
                )
            case ClassClaim(subject, str(name)):
                return f"{self.node(subject)} a {self._readable(name)}"
            case ClassClaim(subject, data_range) if c.is_data_range(data_range):
                verb = "is" if isinstance(subject, UnnamedNode) else "must be"
                return f"{self.node(subject)} {verb} in {self.names.concept(data_range)}"
            case ClassClaim(subject, c.Some(role, c.OneOf((member,)))):
                return self.claim(EdgeClaim.along(subject, role, member))
            case ClassClaim(subject, c.OneOf((member,))):
                return f"{self.node(subject)} is {self.node(member)}"
            case ClassClaim(subject, c.Complement(c.OneOf((member,)))):
                return f"{self.node(subject)} is not {self.node(member)}"
            case ClassClaim(subject, concept):
                return f"{self.node(subject)} a ({self.names.concept(concept)})"
            case EdgeClaim(subject, predicate, value):
                return f"{self.node(subject)} {self._readable(predicate)} {self.node(value)}"
            case AllNeighbours(subject, role, members):
                listed = " and ".join(map(self.node, members))
                return f"{self.node(subject)} has no {self.names.role(role)} but {listed}"
            case Case(word, assumed):
                return f"{word} {self.claim(assumed)}"
            case UnnamedNode(parent, _, filler):
                return f"{self.node(parent)} has {self._some(claim, filler)}{self._number(claim)}"
        return str(claim)

    def bracketed(self, concept: c.Concept) -> str:
        text = self.names.concept(concept)
        return text if isinstance(concept, str | c.OneOf | c.Datatype) else f"({text})"

    def node(self, node: Node) -> str:
        if isinstance(node, UnnamedNode):
            return f"[{self._briefly(node)}{self._number(node)}]"
        # Where no individual is at fault, the proof is about any one.
        return "[anything]" if node == THING else self._readable(node)

    def _some(self, node: UnnamedNode, filler: c.Concept) -> str:
        what = "" if filler == THING else f" that is {self.names.concept(filler)}"
        return f"some {self.names.role(node.role)}{what}"

    def _briefly(self, node: UnnamedNode) -> str:
        """Name the individual by its first class. The step that makes it describes it in full."""
        parts = node.filler.operands if isinstance(node.filler, c.Intersection) else [node.filler]
        return self._some(node, next((x for x in parts if isinstance(x, str | c.Datatype)), THING))

    def _number(self, node: UnnamedNode) -> str:
        if node not in self._called:
            text = self._briefly(node)
            self._alike[text] += 1
            self._called[node] = f" #{self._alike[text]}" if self._alike[text] > 1 else ""
        return self._called[node]
