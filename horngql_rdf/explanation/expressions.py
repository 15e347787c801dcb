"""An explanation about a class expression, without the fresh class that stood for it."""

from collections.abc import Sequence

from horngql_rdf.explanation.inclusions import opposite
from horngql_rdf.explanation.steps import Case, Claim, ClassClaim, ProofStep, in_reading_order
from horngql_rdf.logic.concepts import Axiom, Concept
from horngql_rdf.logic.terms import Term


def defines(axiom: Axiom, name: Term) -> bool:
    """Whether the axiom makes the fresh class `name` stand for an expression."""
    return axiom.concepts[-1:] == (name,)


def expression_of(name: Term, axioms: Sequence[Axiom]) -> Concept:
    """The class expression that the fresh class stands for."""
    return next(axiom.concepts[0] for axiom in reversed(axioms) if defines(axiom, name))


def without_definition(root: ProofStep, name: Term, axioms: Sequence[Axiom]) -> ProofStep:
    """A copy that claims the expression itself. Its definition is no axiom of the user's."""
    expression = expression_of(name, axioms)
    meanings: dict[Concept, Concept] = {name: expression, opposite(name): opposite(expression)}

    def spelled(claim: Claim) -> Claim:
        match claim:
            case ClassClaim(subject, concept):
                return ClassClaim(subject, meanings.get(concept, concept))
            case Case(word, ClassClaim(subject, concept)):
                return Case(word, ClassClaim(subject, meanings.get(concept, concept)))
        return claim

    copies = {}
    for step in in_reading_order(root):
        cited = tuple(axiom for axiom in step.axioms if not defines(axiom, name))
        copies[step] = ProofStep(step.kind, spelled(step.claim), cited, (), step.triple)
    for step, copy in copies.items():
        copy.premises = tuple(copies[premise] for premise in step.premises)
    for copy in copies.values():
        copy.premises = tuple(map(_unrepeated, copy.premises))
    return _unrepeated(copies[root])


def _unrepeated(step: ProofStep) -> ProofStep:
    """Without the definition, a step may say just what its one premise says."""
    while not step.axioms and [x.claim for x in step.premises] == [step.claim]:
        step = step.premises[0]
    return step
