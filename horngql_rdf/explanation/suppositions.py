"""What is certainly false: an assertion is so if adding it to the data gives a conflict."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from horngql_rdf.compilation.definitions import Definition, Definitions, extended
from horngql_rdf.explanation.conflicts import proofs_of_conflicts
from horngql_rdf.explanation.expressions import defines, expression_of
from horngql_rdf.explanation.inclusions import opposite
from horngql_rdf.explanation.steps import ClassClaim, ProofStep, cited, claim_of, in_reading_order
from horngql_rdf.explanation.supports import Support
from horngql_rdf.explanation.tableau import as_class_claim, by_tableau, supposing
from horngql_rdf.logic.concepts import Axiom, Concept
from horngql_rdf.logic.terms import (
    TYPE,
    Term,
    Triple,
    expression_term,
    is_expression,
    is_literal,
)
from horngql_rdf.reasoner.local.part import NotLocal
from horngql_rdf.reasoner.local.scope import around
from horngql_rdf.reasoner.reasoner import Decided, Reasoner, Saturated
from horngql_rdf.reasoner.stated import Stated
from horngql_rdf.stores.joined import Joined

# On fewer facts than this, checking them all is quicker than finding the part that matters.
_SMALL = 200
# Each costs a search for conflicts.
_MOST_MARKED = 3
IMPOSSIBLE = "this is certainly false: adding it would give a conflict"


def disprove(reasoner: Decided, triple: Triple) -> ProofStep | None:
    """A proof of the opposite of an assertion that does not follow, if one is found."""
    claim, definitions = claim_of(triple), Definitions()
    if triple[1] == TYPE and is_expression(name := triple[2]):
        concept = expression_of(name, reasoner.ontology.statements.axioms)
        claim = ClassClaim(triple[0], concept)
        definitions = (Definition(name, concept, Axiom("EquivalentTo", (concept, name))),)
    if not (supposed := _in_conflict(reasoner, triple, definitions)):
        return None
    _, conflict = next(proofs_of_conflicts(supposed))
    steps = in_reading_order(conflict)
    facts, axioms = cited(steps)
    uses = [step for step in steps if step.triple and _is_same(reasoner, step.triple, triple)]
    # Under --assume-consistent, the data may have a conflict of its own.
    if not uses:
        return None
    denial = ClassClaim(claim.subject, opposite(as_class_claim(claim).concept))
    support = Support(
        [x for x in axioms if not (definitions and defines(x, triple[2]))],
        [x for x in facts if x != uses[0].triple],
    )
    if proof := by_tableau(reasoner, denial, support):
        return proof
    for step in uses:
        step.kind, step.claim, step.triple = "assumed", claim, None
    return ProofStep("derived", denial, (), (supposing(uses[0], conflict),))


def mark_impossible(reasoner: Decided, miss: ProofStep) -> None:
    """Say where adding a class that the miss finds lacking would give a conflict."""
    ends = (x for x in in_reading_order(miss)[1:] if x.kind == "lacks" and not x.premises)
    for step in islice(ends, _MOST_MARKED):
        match step.claim:
            case ClassClaim(str(subject), str(name)) if not is_literal(subject):
                if _in_conflict(reasoner, (subject, TYPE, name), ()):
                    step.premises = (ProofStep("note", IMPOSSIBLE),)


def _is_same(reasoner: Reasoner, cited: Triple, supposed: Triple) -> bool:
    if is_literal(supposed[2]) and cited[:2] == supposed[:2]:
        return reasoner.stated.node(cited[2]) == reasoner.stated.node(supposed[2])
    return cited == supposed


class ExpressionTests:
    """Decides some class expressions for single individuals, by supposing the opposite."""

    def __init__(self, reasoner: Decided, concepts: Iterable[Concept]) -> None:
        self._reasoner = reasoner
        self._denials = {x: expression_term(f"denial {n}") for n, x in enumerate(concepts)}
        self._definitions = tuple(
            Definition(name, concept, Axiom("SubClassOf", (name, opposite(concept))))
            for concept, name in self._denials.items()
        )

    def holds(self, individual: Term, concept: Concept) -> bool:
        denial = individual, TYPE, self._denials[concept]
        return _in_conflict(self._reasoner, denial, self._definitions) is not None


def _in_conflict(reasoner: Decided, triple: Triple, definitions: Definitions) -> Decided | None:
    """The data with the triple, or the part that it reaches, if that brings a conflict."""
    if not reasoner.is_consistent:
        return None
    ontology = extended(reasoner.ontology, definitions) if definitions else reasoner.ontology
    data, settings = Joined(reasoner.stated.store, [triple]), reasoner.settings

    def start(*, assume_consistent: bool) -> Stated:
        checked = replace(settings, skip_checks=False, assume_consistent=assume_consistent)
        stated = Stated(ontology, data, settings=checked)
        stated.names = reasoner.names
        return stated

    subject, predicate, value = triple
    supposed = None
    if not _is_small(reasoner):
        with suppress(NotLocal):
            ends = [subject] if predicate == TYPE else [subject, value]
            supposed = around(start(assume_consistent=True), ends)
        if supposed is None and settings.skip_checks:
            return None
    supposed = supposed or Saturated(start(assume_consistent=False)).decided()
    return None if supposed.is_consistent else supposed


def _is_small(reasoner: Reasoner) -> bool:
    store, used = reasoner.stated.store, reasoner.start.in_use
    return not store.is_indexed and store.total(used.classes, used.properties, _SMALL) < _SMALL
