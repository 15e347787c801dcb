"""The proof of one entailment, from facts and axioms of which none can be spared.

The chase finds a first proof. Then the reasoner itself is asked, on ever fewer of the facts and
axioms, whether the goal still follows, and the chase proves it again from those that are left.
"""

from collections.abc import Sequence
from contextlib import suppress

from horngql_rdf.explanation.case_splits import by_cases
from horngql_rdf.explanation.demand import Search
from horngql_rdf.explanation.goals import Goal
from horngql_rdf.explanation.proof import to_steps
from horngql_rdf.explanation.steps import Step, cited, claim_of, fact, in_reading_order
from horngql_rdf.explanation.supports import Support, follows, restricted, searched, trimmed
from horngql_rdf.logic.budget import OverBudget
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import Triple
from horngql_rdf.reasoner.reasoner import Reasoner

NOT_TRACED = "the facts could not be traced"


def justify(reasoner: Reasoner, goal: Goal) -> Step:
    """The goal must hold for the reasoner."""
    draft, used = _chased(reasoner, goal, None)
    if draft and follows(reasoner, goal, used):
        support = trimmed(reasoner, goal, used)
        facts, axioms = cited(in_reading_order(draft))
        if (set(axioms), set(facts)) == (set(support.axioms), set(support.triples)):
            return draft
    elif found := searched(reasoner, goal):
        support = found
    else:
        return draft or Step("derived", claim_of(goal.triple), (), (Step("note", NOT_TRACED),))
    return proof_from(reasoner, goal, support)


def proof_from(reasoner: Reasoner, goal: Goal, support: Support) -> Step:
    """A proof that cites the whole support: step by step if the chase can, and else in one step."""
    proof, _ = _chased(restricted(reasoner, goal, support), goal, support.triples)
    proof = proof or by_cases(reasoner, goal, support)
    if proof is None:
        facts = tuple(map(fact, support.triples))
        return Step("derived", claim_of(goal.triple), tuple(support.axioms), facts)
    shown = set(cited(in_reading_order(proof))[1])
    if proof.kind == "derived":
        # An axiom may act without a step of its own, as a range does on an unnamed value.
        proof.axioms += tuple(axiom for axiom in support.axioms if axiom not in shown)
    return proof


def _chased(
    reasoner: Reasoner, goal: Goal, triples: Sequence[Triple] | None
) -> tuple[Step | None, Support]:
    """A proof and what it uses. With no triples given, it reads what the goal asks for."""
    with suppress(OverBudget):
        search = Search(reasoner)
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
