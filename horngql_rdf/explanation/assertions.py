"""Prove a class, property or owl:sameAs assertion, by whichever means the reasoner found it."""

from horngql_rdf.evaluation.stated import Stated
from horngql_rdf.explanation.goals import Assertion
from horngql_rdf.explanation.justification import justify
from horngql_rdf.explanation.steps import Edge, Step
from horngql_rdf.explanation.supports import Support, restricted
from horngql_rdf.logic.concepts import Axiom, Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import SAME_AS, TYPE, Triple, is_literal
from horngql_rdf.reasoner.reasoner import Reasoner


def prove(reasoner: Reasoner, triple: Triple) -> Step | None:
    """None if the reasoner does not find that the triple follows."""
    subject, predicate, value = triple
    if predicate == SAME_AS and subject == value:
        return Step("derived", Edge(*triple), (), (Step("note", "everything is itself"),))
    goal = Assertion(
        (subject, predicate, reasoner.stated.node(value) if is_literal(value) else value)
    )
    if goal.holds(reasoner):
        return justify(reasoner, goal)
    return None if predicate == TYPE else _prove_annotation(reasoner, goal)


def _prove_annotation(reasoner: Reasoner, goal: Assertion) -> Step | None:
    """Queries follow rdfs:subPropertyOf between annotation properties, which OWL does not."""
    statements, (subject, predicate, value) = reasoner.theory.statements, goal.triple
    inclusions = statements.annotation_inclusions
    below = closure([predicate], lambda name: (sub for sub, sup in inclusions if sup == name))
    axioms = [Axiom("SubPropertyOf", (), (*map(Role, x),)) for x in inclusions if x[1] in below]
    stated = Stated(reasoner.stated.store, (x for x in statements.triples if x[1] in below))
    facts = [(subject, name, other) for name in below for other in stated.neighbours(name, subject)]
    as_properties = restricted(reasoner, goal, Support(axioms, facts))
    if goal.holds(as_properties):
        return justify(as_properties, goal)
    # An annotation property may also stand above a property of the ontology.
    for name in below:
        own = Assertion((subject, name, value))
        if name in statements.properties and own.holds(reasoner):
            link = restricted(reasoner, goal, Support(axioms, [own.triple]))
            proof = justify(link, goal)
            return Step("derived", proof.claim, proof.axioms, (justify(reasoner, own),))
    return None
