"""An explanation as JSON values: flat lists that refer to each other by position."""

from typing import Any

from horngql_rdf.explanation.steps import (
    Claim,
    ClassClaim,
    EdgeClaim,
    Node,
    ProofStep,
    UnnamedNode,
    cited,
)
from horngql_rdf.explanation.turtle import Turtle
from horngql_rdf.explanation.wording import Wording
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import THING, TYPE, Term, is_literal, ntriples


def to_record(steps: list[ProofStep], individual: Term | None, names: Names) -> dict[str, Any]:
    facts, axioms = cited(steps)
    wording, turtle = Wording(names), Turtle(axioms, facts)
    step_numbers = {step: number for number, step in enumerate(steps)}
    axiom_numbers = {axiom: number for number, axiom in enumerate(axioms)}
    unnamed: dict[Node, int] = {}

    def node(term: Node) -> str | dict[str, int]:
        if isinstance(term, UnnamedNode):
            return {"unnamed": unnamed.setdefault(term, len(unnamed) + 1)}
        return {"unnamed": 0} if term == THING else _written(term)

    def triple(claim: Claim) -> list[Any] | None:
        match claim:
            case ClassClaim(subject, str(name)):
                return [node(subject), TYPE, name]
            case EdgeClaim(subject, predicate, value):
                return [node(subject), predicate, node(value)]
            case UnnamedNode(parent, role):
                return triple(EdgeClaim.along(parent, role, claim))
        return None

    return {
        "tree": [
            {
                "kind": step.kind,
                "text": wording.step(step),
                "triple": triple(step.claim),
                "axioms": [axiom_numbers[axiom] for axiom in step.axioms],
                "premises": [step_numbers[premise] for premise in step.premises],
            }
            for step in steps
        ],
        "facts": [[subject, predicate, _written(value)] for subject, predicate, value in facts],
        "axioms": [{"text": names.axiom(x), "turtle": turtle.axiom(x)} for x in axioms],
        "turtle": turtle.document(individual),
    }


def _written(term: Term) -> str:
    return ntriples(term) if is_literal(term) else term
