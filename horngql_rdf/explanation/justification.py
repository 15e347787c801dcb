"""The proof of one answer, from a few facts and axioms with none to spare."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.runs import ANYWHERE, Choice, Runs
from horngql_rdf.evaluation.staged import Evaluation
from horngql_rdf.explanation.chase import Chase
from horngql_rdf.explanation.minimal import minimal
from horngql_rdf.explanation.proof import to_steps
from horngql_rdf.explanation.rulebook import Rulebook
from horngql_rdf.explanation.steps import Member, Step, cited, fact, in_reading_order
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Axiom
from horngql_rdf.logic.rules import Name, Rule, Rules
from horngql_rdf.logic.terms import SAME_AS, TYPE, Term, Triple
from horngql_rdf.rewriting.pipeline import compile_rules
from horngql_rdf.rewriting.relevance import relevant
from horngql_rdf.rewriting.supply import supply
from horngql_rdf.stores.memory import MemoryStore

# Past these, trying to do without each costs too much. The proof still uses all that it cites.
MOST_FACTS_TO_TRY = 300
MOST_AXIOMS_TO_TRY = 100
# A chase may draw so many inferences, and so many more for each fact.
CHASE_STEPS, CHASE_STEPS_A_FACT = 100_000, 100


def justify(
    origins: Mapping[Rule, Axiom],
    evaluation: Evaluation,
    goal: Name,
    individual: Term,
    book: Rulebook | None = None,
) -> Step:
    """The evaluation is of the rules in `origins`, and must accept the individual for the goal."""
    search = _Search(book or Rulebook(), goal, individual)
    rules, facts = tuple(origins), evaluation.facts
    run = Runs(evaluation).run(goal, facts.node(individual))
    triples: Sequence[Triple] = _facts_of(run, facts, rules)
    data = _as_data(triples)
    rules = relevant(supply(rules, data.signature(rules, [goal])).rules, [goal])
    axioms: Sequence[Axiom] = list(dict.fromkeys(origins[rule] for rule in rules))

    # A first proof, where the chase finds one, leaves far fewer to try.
    draft = search.proof(axioms, triples)
    if draft:
        triples, axioms = cited(in_reading_order(draft))
        data = _as_data(triples)
    size = len(triples), len(axioms)
    if len(axioms) <= MOST_AXIOMS_TO_TRY or not draft:
        axioms = minimal(axioms, lambda some: search.follows(some, data))
    if len(triples) <= MOST_FACTS_TO_TRY:
        triples = minimal(triples, lambda some: search.follows(axioms, _as_data(some)))
    proof = draft if size == (len(triples), len(axioms)) else search.proof(axioms, triples)
    return proof or Step("derived", Member(individual, goal), (*axioms,), (*map(fact, triples),))


def evaluate(rules: Rules, goal: Name, facts: Facts) -> Evaluation:
    """Compiled for these facts: which names are the same is built into the automaton."""
    return Evaluation(compile_rules(rules, [goal], facts.signature(rules, [goal])), facts)


class _Search:
    def __init__(self, book: Rulebook, goal: Name, individual: Term) -> None:
        self._book, self._goal, self._individual = book, goal, individual

    def follows(self, axioms: Sequence[Axiom], data: Facts) -> bool:
        """False where that costs too much to tell, which at worst keeps an axiom too many."""
        with suppress(OverBudget):
            evaluation = evaluate(tuple(self._book.rules(axioms)), self._goal, data)
            return evaluation.accepts(self._goal, data.node(self._individual))
        return False

    def proof(self, axioms: Sequence[Axiom], triples: Sequence[Triple]) -> Step | None:
        """None where the chase must invent too many individuals."""
        rules = self._book.rules(axioms)
        rules = {rule: rules[rule] for rule in relevant(tuple(rules), [self._goal])}
        budget = Budget(CHASE_STEPS + CHASE_STEPS_A_FACT * len(triples))
        with suppress(OverBudget):
            chase = Chase(rules, self._book.meanings, budget)
            return to_steps(chase.derive(triples, self._goal, self._individual), rules, self._book)
        return None


def _as_data(triples: Iterable[Triple]) -> Facts:
    return Facts(MemoryStore.of(triples))


def _facts_of(run: Iterable[Choice], facts: Facts, rules: Rules) -> list[Triple]:
    """The triples that the run reads, as they were written, and the owl:sameAs that join them."""
    read: dict[Triple, None] = {}
    nodes = set(map(facts.node, r.nominals(rules)))
    for (_, node), transition, ends, role in run:
        nodes.add(node)
        if isinstance(transition, a.Asserted):
            read[node, TYPE, transition.name] = None
        elif role:
            subject, value = (ends[0][1], node) if role.inverse else (node, ends[0][1])
            read[subject, role.name, value] = None
    written: dict[Triple, Triple] = {}
    for predicate in {triple[1] for triple in read}:
        subjects = set(facts.names({triple[0] for triple in read if triple[1] == predicate}))
        for part in (facts.store, facts.own):
            for subject, value in sorted(part.lookup(predicate, subjects, False), reverse=True):
                key = (
                    facts.node(subject),
                    predicate,
                    value if predicate == TYPE else facts.node(value),
                )
                written[key] = subject, predicate, value
    nodes.discard(ANYWHERE)
    same = facts.triples(SAME_AS) if facts.has_aliases else ()
    return [written[triple] for triple in read] + [t for t in same if facts.node(t[0]) in nodes]
