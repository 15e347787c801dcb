"""Proofs by counting and by contradiction, from a small support, in the user's own expressions.

A claim is proved directly where that can be done: a Duo has at most two ingredients, these two
differ, so they are all. Otherwise its opposite is supposed, and every case must end in a conflict.
The search need not be complete, since the reasoner has decided the claim already.
"""

from contextlib import suppress
from itertools import combinations, islice

from horngql_rdf.explanation.branch import DIFFERENT, SAME, Branch, derived, node_of, together
from horngql_rdf.explanation.case_splits import MOST_AXIOMS_AND_FACTS
from horngql_rdf.explanation.expansion import Expansion, assert_claim
from horngql_rdf.explanation.inclusions import opposite, shape
from horngql_rdf.explanation.steps import (
    Case,
    ClassClaim,
    EdgeClaim,
    Node,
    ProofStep,
    claim_of,
    fact,
    in_reading_order,
)
from horngql_rdf.explanation.supports import Support
from horngql_rdf.explanation.wording import EVERY_CASE_FAILS
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Concept, Role
from horngql_rdf.logic.terms import NOTHING, OWL, THING, TYPE, Term, is_literal
from horngql_rdf.reasoner.reasoner import Reasoner

# Each attempt has so many steps, and makes unnamed individuals one level deeper than the last.
STEPS = 100_000
MOST_DEPTH = 4
# So many ways to split a branch are compared.
_SPLITS_COMPARED = 8


def as_class_claim(claim: ClassClaim | EdgeClaim) -> ClassClaim:
    """`:x :r :y` is `:x a (:r value :y)`."""
    if isinstance(claim, ClassClaim):
        return claim
    role, value = Role(claim.predicate), c.OneOf((str(claim.value),))
    return ClassClaim(claim.subject, value if role == SAME else c.Some(role, value))


def by_tableau(
    reasoner: Reasoner, claim: ClassClaim | EdgeClaim, support: Support
) -> ProofStep | None:
    """Give a proof, or None if it is too long or needs a key or a SWRL rule."""
    if len(support.axioms) + len(support.triples) > MOST_AXIOMS_AND_FACTS:
        return None
    expansion, goal = Expansion(support.axioms), as_class_claim(claim)
    start = _start(reasoner, goal, support)
    for depth in range(MOST_DEPTH + 1):
        start.budget.left = STEPS
        with suppress(OverBudget, RecursionError):
            if proof := _Tableau(expansion, depth).prove(start.copy(), goal):
                return _claiming(claim, proof)
    return None


def supposing(assumed: ProofStep, conflict: ProofStep) -> ProofStep:
    """The premise of a proof by contradiction."""
    assert isinstance(assumed.claim, ClassClaim | EdgeClaim)
    return ProofStep("note", Case("suppose", assumed.claim), (), (conflict,))


def _claiming(claim: ClassClaim | EdgeClaim, proof: ProofStep) -> ProofStep:
    if proof.kind == "derived" and proof.claim in (as_class_claim(claim), EVERY_CASE_FAILS):
        return ProofStep("derived", claim, proof.axioms, proof.premises)
    return derived(claim, [proof])


def _start(reasoner: Reasoner, goal: ClassClaim, support: Support) -> Branch:
    concepts = [goal.concept, *(x for axiom in support.axioms for x in axiom.concepts)]
    parts = [part for concept in concepts for part in c.parts(concept)]
    branch = Branch(
        reasoner.names,
        _data_properties(reasoner, parts, support),
        Budget(STEPS),
        unique_names=reasoner.settings.unique_names,
    )
    for triple in support.triples:
        assert_claim(branch, claim_of(triple), fact(triple))
    for member in (x for part in parts if isinstance(part, c.OneOf) for x in part.members):
        branch.classes.setdefault(node_of(member), {})
    if goal.subject != THING or all(map(branch.is_value, branch.classes)):
        branch.classes.setdefault(goal.subject, {})
    for axiom in support.axioms:
        match axiom.kind, axiom.concepts:
            case "DifferentFrom", (c.OneOf(members),):
                for first, second in combinations(members, 2):
                    step = derived(EdgeClaim(first, DIFFERENT.name, second), [], [axiom])
                    branch.link(first, DIFFERENT, second, step)
    return branch


def _data_properties(reasoner: Reasoner, parts: list[Concept], support: Support) -> set[Term]:
    declaration = TYPE, OWL + "DatatypeProperty"
    found = {x[0] for x in reasoner.ontology.statements.triples if x[1:] == declaration}
    found.update(name for _, name, value in support.triples if is_literal(value))
    restrictions = (x for x in parts if isinstance(x, c.Some | c.Only | c.Cardinality))
    found.update(x.role.name for x in restrictions if c.is_data_range(x.filler))
    ranges = (x for x in support.axioms if x.kind == "Range")
    return found.union(x.roles[0].name for x in ranges if c.is_data_range(x.concepts[0]))


class _Tableau:
    def __init__(self, expansion: Expansion, depth: int) -> None:
        self._expansion, self._depth = expansion, depth

    def prove(self, branch: Branch, goal: ClassClaim) -> ProofStep | None:
        if goal.concept == NOTHING:
            return self._refute(branch)
        conflict = self._expansion.saturate(branch, self._depth)
        return conflict or self._derive(branch, *goal, frozenset())

    def _derive(
        self, branch: Branch, node: Node, concept: Concept, above: frozenset[ClassClaim]
    ) -> ProofStep | None:
        """Take the claim apart as far as it goes, so that only its core is shown by a conflict."""
        if found := branch.proof(node, concept):
            return found
        claim = ClassClaim(node, concept)
        if claim in above:
            return None
        above |= {claim}
        match shape(concept):
            case c.Intersection(operands):
                parts = []
                for operand in operands:
                    if not (found := self._derive(branch, node, operand, above)):
                        return None
                    parts.append(found)
                return together(*parts)
            case c.Some(role, filler):
                for other, edge in branch.near(node, role).items():
                    if found := self._derive(branch, other, filler, above):
                        return together(edge, found)
            case str() if not branch.is_value(node):
                for sub, sup, axiom in self._expansion.inclusions:
                    if sup == concept and (found := self._derive(branch, node, sub, above)):
                        return derived(claim, [found], [axiom])
        # `r some A` is plainer than `not (r only (not A))`.
        denial = shape(opposite(concept)) if isinstance(concept, c.Only) else opposite(concept)
        supposed, assumed = _assuming(branch, ClassClaim(node, denial))
        conflict = self._refute(supposed)
        return conflict and derived(claim, [supposing(assumed, conflict)])

    def _refute(self, branch: Branch) -> ProofStep | None:
        if conflict := self._expansion.saturate(branch, self._depth):
            return conflict
        tried = []
        for split in islice(self._expansion.splits(branch), _SPLITS_COMPARED):
            cases = [_assuming(branch, case) for case in split.cases]
            still_open = sum(not self._expansion.saturate(x, self._depth) for x, _ in cases)
            tried.append((still_open, split, cases))
            if not still_open:
                break
        if not tried:
            return None
        _, split, cases = min(tried, key=lambda x: x[0])
        headings = []
        for claim, (case, assumed) in zip(split.cases, cases, strict=True):
            conflict = self._refute(case)
            if conflict is None or assumed not in in_reading_order(conflict):
                return conflict
            headings.append(ProofStep("note", Case("case", claim), (), (conflict,)))
        return derived(EVERY_CASE_FAILS, [split.reason, *headings])


def _assuming(branch: Branch, claim: ClassClaim | EdgeClaim) -> tuple[Branch, ProofStep]:
    other, assumed = branch.copy(), ProofStep("assumed", claim)
    assert_claim(other, claim, assumed)
    return other, assumed
