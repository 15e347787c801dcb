"""The proof of one entailment, from facts and axioms of which none can be spared.

The chase finds a first proof. Then the reasoner itself is asked, on ever fewer of the facts and
axioms, whether the goal still follows, and the chase proves it again from those that are left.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from horngql_rdf.compilation.theory import Theory
from horngql_rdf.errors import NoRewritingError
from horngql_rdf.evaluation.stated import Stated
from horngql_rdf.explanation.demand import Search
from horngql_rdf.explanation.goals import Goal
from horngql_rdf.explanation.minimal import minimal
from horngql_rdf.explanation.proof import to_steps
from horngql_rdf.explanation.steps import Step, cited, claim_of, fact, in_reading_order
from horngql_rdf.logic.budget import OverBudget
from horngql_rdf.logic.concepts import Axiom, Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import NOTHING, SAME_AS, TYPE, Term, Triple, is_literal, is_reserved
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.rewriting.supply import supply
from horngql_rdf.stores.memory import MemoryStore

# Past these, trying to do without each costs too much. The proof still uses all that it cites.
MOST_FACTS_TO_TRY = 300
MOST_AXIOMS_TO_TRY = 100
NOT_TRACED = "the facts could not be traced"


class Support(NamedTuple):
    """Axioms and stated triples that entail a goal."""

    axioms: Sequence[Axiom]
    triples: Sequence[Triple]


def justify(reasoner: Reasoner, goal: Goal) -> Step:
    """The goal must hold for the reasoner."""
    draft, used = _chased(reasoner, goal, None)
    if draft and follows(reasoner, goal, used):
        support = _trimmed(reasoner, goal, used)
        facts, axioms = cited(in_reading_order(draft))
        if (set(axioms), set(facts)) == (set(support.axioms), set(support.triples)):
            return draft
    elif found := _searched(reasoner, goal):
        support = found
    else:
        return draft or Step("derived", claim_of(goal.triple), (), (Step("note", NOT_TRACED),))
    return proof_from(reasoner, goal, support)


def proof_from(reasoner: Reasoner, goal: Goal, support: Support) -> Step:
    """A proof that cites the whole support: step by step if the chase can, and else in one step."""
    proof, _ = _chased(restricted(reasoner, goal, support), goal, support.triples)
    if proof is None:
        facts = tuple(map(fact, support.triples))
        return Step("derived", claim_of(goal.triple), tuple(support.axioms), facts)
    shown = set(cited(in_reading_order(proof))[1])
    if proof.kind == "derived":
        # An axiom may act without a step of its own, as a range does on an unnamed value.
        proof.axioms += tuple(axiom for axiom in support.axioms if axiom not in shown)
    return proof


def restricted(reasoner: Reasoner, goal: Goal, support: Support) -> Reasoner:
    """A reasoner that knows nothing but the support."""
    _, predicate, name = goal.triple
    is_class = predicate == TYPE and reasoner.theory.knows(name) and not is_reserved(name)
    statements = replace(
        reasoner.theory.statements,
        axioms=tuple(support.axioms),
        classes=frozenset([name] * is_class),
        triples=(),
        facts=(),
        schema=frozenset(),
    )
    settings = replace(reasoner.settings, skip_checks=False)
    data = MemoryStore.of(support.triples)
    return Reasoner(Theory(statements, reasoner.names), data, settings=settings)


def follows(reasoner: Reasoner, goal: Goal, support: Support) -> bool:
    """False where that costs too much to tell, which at worst keeps an axiom too many."""
    with suppress(OverBudget, NoRewritingError):
        return goal.holds(restricted(reasoner, goal, support))
    return False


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


def _trimmed(reasoner: Reasoner, goal: Goal, support: Support, *, always: bool = False) -> Support:
    axioms, triples = support
    if always or len(axioms) <= MOST_AXIOMS_TO_TRY:
        axioms = minimal(axioms, lambda some: follows(reasoner, goal, Support(some, triples)))
    if always or len(triples) <= MOST_FACTS_TO_TRY:
        triples = minimal(triples, lambda some: follows(reasoner, goal, Support(axioms, some)))
    return Support(axioms, triples)


def _searched(reasoner: Reasoner, goal: Goal) -> Support | None:
    """Find a support without the chase, by asking the reasoner about ever more of the data.

    The demand does not reach facts that no path leads to, such as the holders of a hasValue.
    """
    for triples in _neighbourhoods(reasoner, goal.triple):
        support = Support(reasoner.theory.statements.axioms, triples)
        support = Support(_live_axioms(restricted(reasoner, goal, support)), triples)
        if follows(reasoner, goal, support):
            return _trimmed(reasoner, goal, support, always=True)
    return None


def _live_axioms(reasoner: Reasoner) -> list[Axiom]:
    """Leave out the axioms none of whose rules the data's vocabulary can make fire."""
    form = reasoner.theory.form
    live = {form.rules.get(x) for x in supply(reasoner.theory.rules, reasoner.signature).rules}
    live.update(form.named_rules.values(), (x.axiom for x in form.leftovers))
    idle = set(form.rules.values()) - live
    return [axiom for axiom in reasoner.theory.statements.axioms if axiom not in idle]


def _neighbourhoods(reasoner: Reasoner, goal: Triple) -> Iterator[list[Triple]]:
    """The triples around the goal's subject, at least twice as many each time; at last all."""
    stated = Stated(reasoner.stated.store, reasoner.stated.own_triples)
    names = sorted({TYPE, SAME_AS, goal[1], *reasoner.in_use.properties})
    roles = [
        Role(name, way) for name in names for way in (False, True) if (name, way) != (TYPE, True)
    ]
    classes = {*reasoner.in_use.classes, goal[2], NOTHING}
    found: dict[Triple, None] = {}
    frontier, given = [goal[0]], 0
    seen: set[Term] = set(frontier)
    while frontier:
        ends = []
        for role in roles:
            table = stated.table(role, frontier)
            for node, other in ((x, y) for x in frontier for y in sorted(table.get(x, ()))):
                if role.name != TYPE or other in classes:
                    found[
                        (other, role.name, node) if role.inverse else (node, role.name, other)
                    ] = None
                if role.name != TYPE and other not in seen and not is_literal(other):
                    seen.add(other)
                    ends.append(other)
        frontier = ends
        if len(found) >= 2 * given or not frontier:
            given = len(found)
            yield list(found)
    for name in names:
        triples = ((s, name, o) for s, o in stated.pairs(name) if name != TYPE or o in classes)
        found.update(dict.fromkeys(triples))
    if len(found) > given:
        yield list(found)
