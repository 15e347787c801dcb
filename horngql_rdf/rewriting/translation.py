"""The DL automaton of a Datalog program: each rule is a transition out of its head."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from horngql_rdf.logic import automaton as a
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.automaton import Automaton, State, Transition
from horngql_rdf.logic.concepts import Concept, Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.rules import Name, Rules, Signature, is_invented
from horngql_rdf.logic.terms import THING, Term


def to_automaton(rules: Rules, goals: Iterable[Name], signature: Signature | None) -> Automaton:
    """With a state for each goal, and no transition that data of the signature cannot take."""
    leaving: dict[State, list[Transition]] = defaultdict(list)
    ranges = {rule.head: rule.range for rule in rules if isinstance(rule, r.InRange)}
    for rule in rules:
        assert isinstance(rule, r.DatalogRule)
        leaving[rule.head] += _transitions(rule, signature, ranges)
    leaving[THING] = [a.ACCEPT]
    goals = list(goals)
    states = closure(goals, lambda state: [s for t in leaving[state] for s in a.targets(t)])
    for state in states:
        assertable = state in signature.classes if signature else not is_invented(state)
        if assertable and state != THING:
            leaving[state].append(a.Asserted(state))
    return a.reachable(trimmed({state: leaving[state] for state in states}), goals)


def trimmed(leaving: Mapping[State, Sequence[Transition]]) -> Automaton:
    """Without the transitions to states that accept nothing."""
    alive = _accepting(leaving)
    return {
        state: merged(t for t in transitions if alive.issuperset(a.targets(t)))
        for state, transitions in leaving.items()
    }


def merged(transitions: Iterable[Transition]) -> tuple[Transition, ...]:
    """With one move to each target and one list of names."""
    moves: dict[State, frozenset[Role]] = defaultdict(frozenset)
    members: set[Term] = set()
    rest: list[Transition] = []
    for transition in transitions:
        if isinstance(transition, a.Move):
            moves[transition.target] |= transition.roles
        elif isinstance(transition, a.Named):
            members |= transition.members
        else:
            rest.append(transition)
    rest += [a.Move(roles, target) for target, roles in moves.items()]
    return a.in_order(rest + ([a.Named(frozenset(members))] if members else []))


def _transitions(
    rule: r.DatalogRule, signature: Signature | None, ranges: Mapping[Name, Concept]
) -> Iterator[Transition]:
    match rule:
        case r.Conjunction(body):
            yield a.Epsilon(body - {THING})
        case r.Nominal(members):
            yield a.Named(members)
        case r.Somewhere(filler):
            yield a.Jump(filler)
        case r.Step(roles, filler):
            if signature:
                roles = frozenset(role for role in roles if role.name in signature.properties)
            if roles:
                yield (
                    a.ValueIn(roles, ranges[filler]) if filler in ranges else a.Move(roles, filler)
                )


def _accepting(leaving: Mapping[State, Sequence[Transition]]) -> set[State]:
    """The states that accept some node of some data."""
    waiting: dict[State, list[tuple[set[State], State]]] = defaultdict(list)
    for state, transitions in leaving.items():
        for transition in transitions:
            missing = {THING, *a.targets(transition)}
            for target in missing:
                waiting[target].append((missing, state))

    def unlocked(target: State) -> Iterator[State]:
        for missing, state in waiting[target]:
            missing.remove(target)
            if not missing:
                yield state

    return set(closure([THING], unlocked))
