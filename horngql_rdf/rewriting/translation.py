"""The DL automaton of a Datalog program: each rule is a transition out of its head.

`∃r.B ⊑ A` is a move from A along r to B, and `B ⊓ C ⊑ A` an ε-transition from A to both.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import compress

from horngql_rdf.logic import automaton as a
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.automaton import Automaton, State, Transition
from horngql_rdf.logic.concepts import Concept, Role
from horngql_rdf.logic.graphs import closure, consequences
from horngql_rdf.logic.rules import Name, Rules, Signature, can_be_stated
from horngql_rdf.logic.terms import THING, Term


def to_automaton(rules: Rules, goals: Iterable[Name], signature: Signature | None) -> Automaton:
    """The automaton has a state for each goal, and only transitions that such data can take."""
    ranges = {rule.head: rule.range for rule in rules if isinstance(rule, r.InRange)}
    makers: dict[State, list[r.DatalogRule]] = defaultdict(list)
    for rule in rules:
        assert isinstance(rule, r.DatalogRule)
        makers[rule.head].append(rule)
    leaving: dict[State, list[Transition]] = {THING: [a.ACCEPT]}

    def successors(state: State) -> list[State]:
        if state != THING:
            made = (_transition(rule, signature, ranges) for rule in makers.get(state, ()))
            leaving[state] = [transition for transition in made if transition]
            if state in signature.classes if signature else can_be_stated(state):
                leaving[state].append(a.Asserted(state))
        return [target for transition in leaving[state] for target in a.targets(transition)]

    states: dict[State, tuple[Transition, ...]] = dict.fromkeys(goals, ())
    starts = list(states)
    if signature:
        # Of a large ontology's classes, some data can give members to only a few.
        starts = [x for x in starts if x in makers or x in signature.classes or x == THING]
    closure(starts, successors)
    automaton = trimmed(leaving)
    reached = closure(starts, lambda state: a.successors(automaton, state))
    return states | {x: automaton[x] for x in reached}


def trimmed(leaving: Mapping[State, Sequence[Transition]]) -> Automaton:
    """Drop the transitions to states that accept no node of any data."""
    needs = {state: list(map(_needs, transitions)) for state, transitions in leaving.items()}
    alive = consequences(((x, (state,)) for state in needs for x in needs[state]), [THING])
    return {
        state: merged(compress(transitions, map(alive.issuperset, needs[state])))
        if state in alive
        else ()
        for state, transitions in leaving.items()
    }


def _needs(transition: Transition) -> Collection[State]:
    if isinstance(transition, a.Epsilon):
        return transition.targets
    return (transition.target,) if isinstance(transition, (a.Move, a.Jump)) else ()


def merged(transitions: Iterable[Transition]) -> tuple[Transition, ...]:
    """Join the moves that have one target, and the lists of names."""
    if len(given := tuple(transitions)) < 2:
        return given
    moves: dict[State, frozenset[Role]] = defaultdict(frozenset)
    members: set[Term] = set()
    rest: list[Transition] = []
    for transition in given:
        if isinstance(transition, a.Move):
            moves[transition.target] |= transition.roles
        elif isinstance(transition, a.Named):
            members |= transition.members
        else:
            rest.append(transition)
    rest += [a.Move(roles, target) for target, roles in moves.items()]
    return a.in_order(rest + ([a.Named(frozenset(members))] if members else []))


def _transition(
    rule: r.DatalogRule, signature: Signature | None, ranges: Mapping[Name, Concept]
) -> Transition | None:
    if isinstance(rule, r.Conjunction):
        return a.Epsilon(rule.body - {THING} if THING in rule.body else rule.body)
    if isinstance(rule, r.Step):
        roles, filler = rule.roles, rule.filler
        if signature:
            roles = frozenset([role for role in roles if role.name in signature.properties])
        if roles:
            return a.ValueIn(roles, ranges[filler]) if filler in ranges else a.Move(roles, filler)
    elif isinstance(rule, r.Nominal):
        return a.Named(rule.members)
    elif isinstance(rule, r.Somewhere):
        return a.Jump(rule.filler)
    return None
