"""The proof of one entailment, from facts and axioms of which none can be spared.

The chase finds a first proof. Then the reasoner itself is asked, on ever fewer of the facts and
axioms, whether the goal still follows, and the chase proves it again from those that are left.
"""

from collections.abc import Sequence
from contextlib import suppress

from horngql_rdf.explanation.case_splits import by_cases
from horngql_rdf.explanation.demand import ProofSearch
from horngql_rdf.explanation.goals import Assertion, Goal
from horngql_rdf.explanation.inclusions import class_inclusions, is_open_ended
from horngql_rdf.explanation.proof import to_steps
from horngql_rdf.explanation.steps import ProofStep, cited, claim_of, fact, in_reading_order
from horngql_rdf.explanation.supports import Support, follows, restricted, searched, trimmed
from horngql_rdf.explanation.tableau import by_tableau
from horngql_rdf.logic.budget import OverBudget
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import NOTHING, THING, TYPE, Triple
from horngql_rdf.reasoner.reasoner import Reasoner

NOT_TRACED = "the facts could not be traced"


def justify(reasoner: Reasoner, goal: Goal) -> ProofStep:
    """Prove a goal that the reasoner has found to hold."""
    draft, used = _chased(reasoner, goal, None)
    if draft and follows(reasoner, goal, used):
        support = trimmed(reasoner, goal, used)
        facts, axioms = cited(in_reading_order(draft))
        if (set(axioms), set(facts)) == (set(support.axioms), set(support.triples)):
            return draft
        return _citing_all(proof_from(reasoner, goal, support), support)
    if isinstance(goal, Assertion) and (proof := from_core(reasoner, goal.triple)):
        return proof
    if found := searched(reasoner, goal):
        return _citing_all(proof_from(reasoner, goal, found), found)
    return draft or ProofStep(
        "derived", claim_of(goal.triple), (), (ProofStep("note", NOT_TRACED),)
    )


def from_core(reasoner: Reasoner, triple: Triple | None) -> ProofStep | None:
    """Prove an assertion, or with None a conflict, from what the SAT solver needed for it."""
    cases = reasoner.cases or reasoner.saturated.unsolved_cases
    if not (cases and (core := cases.core(triple))):
        return None
    goal = Assertion(triple or (THING, TYPE, NOTHING))
    support = Support(core.axioms, core.facts)
    if proof := _in_steps(reasoner, goal, support):
        return proof
    proof = _in_one_step(goal, support)
    if core.splits:
        about = dict.fromkeys(reasoner.names.readable(x) for _, x in core.splits if x)
        remark = f"by cases about {', '.join(about)}" if about else "by cases"
        proof.premises += (ProofStep("note", remark),)
    return proof


def proof_from(reasoner: Reasoner, goal: Goal, support: Support) -> ProofStep:
    """Prove the goal step by step if that can be done, and else in one step."""
    return _in_steps(reasoner, goal, support) or _in_one_step(goal, support)


def _in_one_step(goal: Goal, support: Support) -> ProofStep:
    facts = tuple(map(fact, support.triples))
    return ProofStep("derived", claim_of(goal.triple), tuple(support.axioms), facts)


def _in_steps(reasoner: Reasoner, goal: Goal, support: Support) -> ProofStep | None:
    proof, _ = _chased(restricted(reasoner, goal, support), goal, support.triples)
    if proof or not isinstance(goal, Assertion):
        return proof or by_cases(reasoner, goal, support)
    claim = claim_of(goal.triple)
    inclusions = (inclusion for axiom in support.axioms for inclusion in class_inclusions(axiom))
    # The chase would split such a left side into cases that the user never wrote.
    if any(is_open_ended(inclusion.sub) for inclusion in inclusions):
        return by_tableau(reasoner, claim, support) or by_cases(reasoner, goal, support)
    return by_cases(reasoner, goal, support) or by_tableau(reasoner, claim, support)


def _citing_all(proof: ProofStep, support: Support) -> ProofStep:
    """An axiom of a minimal support is needed even if no step shows where."""
    shown = set(cited(in_reading_order(proof))[1])
    if proof.kind == "derived":
        proof.axioms += tuple(axiom for axiom in support.axioms if axiom not in shown)
    return proof


def _chased(
    reasoner: Reasoner, goal: Goal, triples: Sequence[Triple] | None
) -> tuple[ProofStep | None, Support]:
    """A proof and what it uses. With no triples given, it reads what the goal asks for."""
    with suppress(OverBudget):
        search = ProofSearch(reasoner)
        if triples is not None:
            search.take_everything(triples)
        for rule in goal.ground_rules(reasoner):
            search.add_ground_rule(rule)
        if found := search.derive(goal.triple):
            proof = to_steps(found, search.chase, reasoner.names)
            facts, axioms = cited(in_reading_order(proof))
            # The rules of an expression that two axioms share belong to the first of them.
            hidden = (x.axiom for x in closure([found], lambda x: x.premises) if x.axiom)
            return proof, Support(list(dict.fromkeys((*axioms, *hidden))), facts)
    return None, Support((), ())
