"""Prove a class, property or owl:sameAs assertion, by whichever means the reasoner found it."""

from horngql_rdf.evaluation.as_written import AsWritten
from horngql_rdf.evaluation.own_facts import OwnFacts
from horngql_rdf.explanation.goals import Assertion
from horngql_rdf.explanation.justification import justify
from horngql_rdf.explanation.steps import EdgeClaim, ProofStep, fact
from horngql_rdf.logic.concepts import Axiom, Role
from horngql_rdf.logic.terms import SAME_AS, TYPE, Term, Triple, is_literal
from horngql_rdf.reasoner.reasoner import Reasoner, Saturated


def prove(reasoner: Saturated, triple: Triple) -> ProofStep | None:
    """Give a proof of the triple, or None if the reasoner does not find that it follows."""
    subject, predicate, value = triple
    if predicate == SAME_AS and subject == value:
        return ProofStep(
            "derived", EdgeClaim(*triple), (), (ProofStep("note", "everything is itself"),)
        )
    goal = Assertion(
        (subject, predicate, reasoner.stated.node(value) if is_literal(value) else value)
    )
    if goal.holds(reasoner):
        return justify(reasoner, goal)
    # The cases concern all the data, so they wait until the Horn rules have failed.
    decided = reasoner.decided(properties=[predicate])
    if decided.cases and goal.holds(decided):
        return justify(decided, goal)
    return None if predicate == TYPE else _prove_annotation(decided, goal)


def _prove_annotation(reasoner: Reasoner, goal: Assertion) -> ProofStep | None:
    """Queries follow rdfs:subPropertyOf between annotation properties, which OWL does not."""
    statements, (subject, predicate, value) = reasoner.theory.statements, goal.triple
    # For each property below the predicate, the shortest chain of axioms that leads up from it.
    below: dict[Term, tuple[Axiom, ...]] = {predicate: ()}
    for name in (waiting := [predicate]):
        for sub, sup in statements.annotation_inclusions:
            if sup == name and sub not in below:
                below[sub] = (*below[sup], Axiom("SubPropertyOf", (), (Role(sub), Role(sup))))
                waiting.append(sub)
    in_ontology = (x for x in statements.triples if x[1] in below)
    stated = AsWritten(
        reasoner.stated.reader, OwnFacts(in_ontology, reasoner.stated.canonical).edges
    )
    node = reasoner.stated.node
    for name, axioms in below.items():
        own = Assertion((subject, name, value))
        written = [x for x in stated.neighbours(name, subject) if node(x) == node(value)]
        if written or (axioms and own.holds(reasoner)):
            proof = fact((subject, name, written[0])) if written else justify(reasoner, own)
            return (
                ProofStep("derived", EdgeClaim(*goal.triple), axioms, (proof,)) if axioms else proof
            )
    return None
