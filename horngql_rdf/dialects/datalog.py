"""The Datalog program that an automaton stands for: a rule for each transition."""

from collections.abc import Iterator

from horngql_rdf.dialects.layout import Lines
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Automaton, State, Transition
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.rules import is_invented
from horngql_rdf.logic.terms import THING, Term, is_expression


def state_name(state: State, names: Names) -> str:
    if is_expression(state):
        return "answer"
    if not is_invented(state):
        return names.term(state)
    return "aux" * state[1].isdigit() + state[1:]


def write_datalog(
    automaton: Automaton, goal: State, names: Names, individual: Term | None
) -> Lines:
    def atom(state: State, variable: str) -> str:
        return f"{state_name(state, names)}({variable})"

    def rules(state: State, transition: Transition) -> Iterator[str]:
        head, anything = atom(state, "?x"), atom(THING, "?x")
        match transition:
            case a.Named(members):
                yield from (f"{atom(state, names.term(term))} ." for term in sorted(members))
            case a.Epsilon() if state != THING:
                body = ", ".join(atom(target, "?x") for target in a.targets(transition))
                yield f"{head} :- {body or anything} ."
            case a.ValueIn(roles, data_range):
                test = f"?v in {{{names.concept(data_range)}}}"
                yield from (
                    f"{head} :- {names.term(r.name)}(?x, ?v), {test} ." for r in sorted(roles)
                )
            case a.Jump(target):
                yield f"{head} :- {anything}, {atom(target, '?y')} ."
            case a.Move(roles, target):
                test = "" if target == THING else f", {atom(target, '?y')}"
                for name, inverse in sorted(roles):
                    ends = "?y, ?x" if inverse else "?x, ?y"
                    yield f"{head} :- {names.term(name)}({ends}){test} ."

    lines = [
        rule for state, leaving in automaton.items() for t in leaving for rule in rules(state, t)
    ]
    return [*lines, f"?- {atom(goal, names.term(individual) if individual else '?x')} ."]
