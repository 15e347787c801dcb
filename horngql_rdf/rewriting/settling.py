"""Decide in advance the tests about named values that the ontology's own facts already decide.

If the ontology says that o is a B, then "if o is a B, every A is a C" becomes `A ⊑ C`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator

from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Automaton, State, Transition
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.conjunctions import Conjunctions
from horngql_rdf.logic.rules import Conjunction, DatalogRule, Rules, Somewhere
from horngql_rdf.logic.terms import NOTHING, Term
from horngql_rdf.rewriting.translation import to_automaton, trimmed

# Runs an automaton on the ontology's facts: the nodes that a state accepts, or None for all.
Evaluate = Callable[[Automaton], Callable[[State], set[Term] | None]]


def settle_rules(rules: Rules, evaluate: Evaluate) -> Rules:
    """Settle tests before existentials are removed, as each open one multiplies that work."""
    tests = [rule for rule in rules if isinstance(rule, Somewhere)]
    if not tests:
        return rules
    datalog = tuple(rule for rule in rules if isinstance(rule, DatalogRule))
    accepted = evaluate(to_automaton(datalog, [test.head for test in tests], None))
    passed = {
        test: Conjunction(frozenset(), test.head) for test in tests if accepted(test.head) is None
    }
    return tuple(passed.get(rule, rule) if isinstance(rule, Somewhere) else rule for rule in rules)


def settle(automaton: Automaton, evaluate: Evaluate, consistent: bool, budget: Budget) -> Automaton:
    """The result is for data that includes those facts and, if `consistent`, has no conflict."""
    names = {
        state: min(only.members)
        for state, (only, *others) in ((s, ts) for s, ts in automaton.items() if ts)
        if isinstance(only, a.Named) and len(only.members) == 1 and not others
    }
    if not names:
        return automaton

    def named(transition: Transition) -> list[State]:
        several = isinstance(transition, a.Epsilon) and len(transition.targets) > 1
        return [state for state in a.targets(transition) if state in names] if several else []

    accepted = evaluate(automaton)
    # What holds without the transitions in question: only that may be a reason to drop one.
    anyway = evaluate({s: tuple(t for t in ts if not named(t)) for s, ts in automaton.items()})
    known: dict[Term, set[State]] = defaultdict(set)
    values = set(names.values())
    for state in automaton:
        for value in values if (nodes := accepted(state)) is None else values & nodes:
            known[value].add(state)
    closure = Conjunctions.of(automaton, budget).closure

    def settled(state: State, transition: Transition) -> Iterator[Transition]:
        if isinstance(transition, a.Jump) and accepted(transition.target) != set():
            yield a.ACCEPT
        elif not (found := named(transition)):
            yield transition
        else:
            value, body = names[found[0]], frozenset(a.targets(transition))
            redundant = (nodes := anyway(state)) is None or value in nodes
            if not (redundant or (consistent and NOTHING in closure(body | known[value]))):
                yield a.Epsilon((body - known[value]) | {found[0]})

    return trimmed({s: [x for t in ts for x in settled(s, t)] for s, ts in automaton.items()})
