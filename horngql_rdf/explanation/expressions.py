"""An explanation about a class expression, without the fresh class that stood for it."""

from collections.abc import Sequence

from horngql_rdf.explanation.steps import ClassClaim, ProofStep, in_reading_order
from horngql_rdf.logic.concepts import Axiom, parts
from horngql_rdf.logic.terms import Term

_OPEN_WORLD = "nothing was found that rules out the opposite: what is not stated may still be true"


def without_definition(root: ProofStep, name: Term, axioms: Sequence[Axiom]) -> ProofStep:
    """A copy that claims the expression itself. Its definition is no axiom of the user's."""
    definition = next(axiom for axiom in reversed(axioms) if axiom.concepts[-1:] == (name,))
    copies = {}
    for step in in_reading_order(root):
        claim = step.claim
        if isinstance(claim, ClassClaim) and claim.concept == name:
            claim = ClassClaim(claim.subject, definition.concepts[0])
        cited = tuple(axiom for axiom in step.axioms if axiom != definition)
        copies[step] = ProofStep(step.kind, claim, cited, (), step.triple)
    for step, copy in copies.items():
        copy.premises = tuple(copies[premise] for premise in step.premises)
    top = copies[root]
    claims = (x.claim for x in root.premises if isinstance(x.claim, ClassClaim))
    if root.kind == "lacks" and any(name in parts(claim.concept) for claim in claims):
        # The miss says only that the expression either holds or does not.
        top.premises = (ProofStep("note", _OPEN_WORLD),)
    if not top.axioms and [(x.kind, x.claim) for x in top.premises] == [(top.kind, top.claim)]:
        return top.premises[0]
    return top
