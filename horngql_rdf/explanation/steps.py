"""An explanation as a graph of steps. Steps are shared, and may nest to any depth."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from horngql_rdf.logic.concepts import Axiom, Concept, Role
from horngql_rdf.logic.terms import TYPE, Term, Triple


@dataclass(frozen=True, eq=False, slots=True)
class UnnamedNode:
    """An individual that an axiom says must exist."""

    parent: "Node"
    role: Role
    filler: Concept
    depth: int


Node = Term | UnnamedNode


class ClassClaim(NamedTuple):
    subject: Node
    concept: Concept


class EdgeClaim(NamedTuple):
    subject: Node
    predicate: Term
    value: Node

    @classmethod
    def along(cls, source: Node, role: Role, target: Node) -> "EdgeClaim":
        return cls(target, role.name, source) if role.inverse else cls(source, role.name, target)


class AllNeighbours(NamedTuple):
    """The subject has no neighbour by the role but these."""

    subject: Node
    role: Role
    members: tuple[Node, ...]


class Case(NamedTuple):
    """The heading of a proof that may assume a claim."""

    word: Literal["case", "suppose"]
    assumed: ClassClaim | EdgeClaim


# An UnnamedNode claims that it exists. A string is a remark, already in words.
Claim = ClassClaim | EdgeClaim | AllNeighbours | Case | UnnamedNode | str
# Proofs have facts, derived steps and what a case assumes. Misses have what holds and what lacks.
Kind = Literal["fact", "derived", "assumed", "holds", "lacks", "note"]


@dataclass(eq=False, slots=True)
class ProofStep:
    """The claim follows from the axioms and the premises, or would if none were lacking."""

    kind: Kind
    claim: Claim
    axioms: tuple[Axiom, ...] = ()
    premises: tuple["ProofStep", ...] = ()
    # For a fact: the triple as it was written.
    triple: Triple | None = None


def has_cases(step: ProofStep) -> bool:
    return any(isinstance(premise.claim, Case) for premise in step.premises)


def is_refuted(root: ProofStep) -> bool:
    """Whether it is a miss that rests on a proof of the opposite."""
    return root.kind == "lacks" and any(x.kind == "derived" for x in root.premises)


def claim_of(triple: Triple) -> ClassClaim | EdgeClaim:
    return ClassClaim(triple[0], triple[2]) if triple[1] == TYPE else EdgeClaim(*triple)


def fact(triple: Triple) -> ProofStep:
    return ProofStep("fact", claim_of(triple), triple=triple)


def in_reading_order(root: ProofStep) -> list[ProofStep]:
    """List each step once, depth first."""
    found: dict[ProofStep, None] = {}
    stack = [root]
    while stack:
        if (step := stack.pop()) not in found:
            found[step] = None
            stack += reversed(step.premises)
    return list(found)


def cited(steps: list[ProofStep]) -> tuple[tuple[Triple, ...], tuple[Axiom, ...]]:
    facts = dict.fromkeys(step.triple for step in steps if step.triple)
    return tuple(facts), tuple(dict.fromkeys(axiom for step in steps for axiom in step.axioms))
