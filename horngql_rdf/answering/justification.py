"""The few facts and axioms from which one answer follows, with none to spare."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from horngql_rdf.answering.facts import Facts
from horngql_rdf.answering.runs import ANYWHERE, Choice, Runs
from horngql_rdf.answering.staged import Evaluation
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.automaton import Automaton
from horngql_rdf.logic.concepts import Axiom
from horngql_rdf.logic.rules import Name, Rules
from horngql_rdf.logic.terms import SAME_AS, TYPE, Term, Triple
from horngql_rdf.owl.normal_form import NormalForm, normalise
from horngql_rdf.rewriting.pipeline import compile_rules
from horngql_rdf.rewriting.relevance import relevant
from horngql_rdf.rewriting.supply import supply
from horngql_rdf.stores.memory import MemoryStore

T = TypeVar("T")

# Past this, trying each fact costs too much. The run is still among the shortest.
MOST_FACTS_TO_TRY = 300


@dataclass(frozen=True)
class Justification:
    facts: tuple[Triple, ...]
    axioms: tuple[Axiom, ...]


def justify(
    form: NormalForm, evaluation: Evaluation, goal: Name, individual: Term
) -> Justification:
    """The individual must be a certain answer for the goal."""

    def follows(automaton: Automaton, triples: Iterable[Triple]) -> bool:
        facts = Facts(MemoryStore.of(triples))
        return Evaluation(automaton, facts).accepts(goal, facts.node(individual))

    def compiled(rules: Rules, triples: Sequence[Triple]) -> Automaton:
        return compile_rules(rules, [goal], Facts(MemoryStore.of(triples)).signature(rules, [goal]))

    def rules_of(axioms: Iterable[Axiom]) -> Rules:
        return tuple(normalise(axioms).rules)

    run = Runs(evaluation).run(goal, evaluation.facts.node(individual))
    triples = _facts_of(run, evaluation.facts, tuple(form.rules))
    data = Facts(MemoryStore.of(triples))
    rules = relevant(
        supply(tuple(form.rules), data.signature(tuple(form.rules), [goal])).rules, [goal]
    )

    def enough(axioms: Sequence[Axiom]) -> bool:
        chosen = rules_of(axioms)
        automaton = compile_rules(chosen, [goal], data.signature(chosen, [goal]))
        return Evaluation(automaton, data).accepts(goal, data.node(individual))

    axioms = minimal(list(dict.fromkeys(form.rules[rule] for rule in rules)), enough)
    if len(triples) <= MOST_FACTS_TO_TRY:
        # Compiled anew each time: which names are the same is built into the automaton.
        triples = minimal(triples, lambda some: follows(compiled(rules_of(axioms), some), some))
    return Justification(tuple(triples), tuple(axioms))


def minimal(items: Sequence[T], enough: Callable[[Sequence[T]], bool]) -> list[T]:
    """A part of the items that is enough and has none to spare (QuickXplain; Junker, 2004)."""

    def search(kept: list[T], grown: bool, rest: Sequence[T]) -> list[T]:
        if grown and enough(kept):
            return []
        if len(rest) < 2:
            return list(rest)
        first, second = list(rest[: len(rest) // 2]), rest[len(rest) // 2 :]
        later = search(kept + first, True, second)
        return search(kept + later, bool(later), first) + later

    return search([], True, items)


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
