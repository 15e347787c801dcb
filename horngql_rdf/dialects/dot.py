"""An automaton as a Graphviz picture, with a box around each stratum that has a cycle."""

from collections.abc import Iterable, Mapping
from itertools import groupby
from operator import itemgetter
from typing import Any

from horngql_rdf.dialects.datalog import state_name
from horngql_rdf.dialects.layout import Lines, indented
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Automaton, State, Transition
from horngql_rdf.logic.concepts import Concept
from horngql_rdf.logic.names import Names, printable
from horngql_rdf.logic.rules import is_invented

_MOST_NAMES = 4
_LONGEST_LABEL = 80


def quoted(text: str) -> str:
    """A DOT string that shows the text as it is."""
    escaped = printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return f'"{escaped}"'


def state_label(state: State, names: Names, meanings: Mapping[State, Concept]) -> str:
    if not is_invented(state):
        return names.readable(state)
    text = names.concept(meanings[state]) if state in meanings else state_name(state, names)
    return text if len(text) <= _LONGEST_LABEL else text[:_LONGEST_LABEL] + "…"


def transition_label(transition: Transition, names: Names) -> str:
    def few(texts: Iterable[str]) -> str:
        listed = sorted(texts)
        if len(listed) > _MOST_NAMES:
            listed = [*listed[:_MOST_NAMES], "…"]
        return ", ".join(listed)

    match transition:
        case a.Asserted(name):
            return names.term(name)
        case a.Named(members):
            return "{" + few(map(names.term, members)) + "}"
        case a.ValueIn(roles, data_range):
            return f"{few(names.term(role.name) for role in roles)} in {names.concept(data_range)}"
        case a.Move(roles):
            return few(names.term(role.name) + "⁻" * role.inverse for role in roles)
    return "anywhere" if isinstance(transition, a.Jump) else "ε"


def drawing(
    automaton: Automaton, start: State, names: Names, meanings: Mapping[State, Concept]
) -> dict[str, Any]:
    """The automaton as plain data. A transition with no targets accepts."""
    ids = {state: f"q{number}" for number, state in enumerate(automaton)}
    levels = {
        s: level for level, stratum in enumerate(a.strata(automaton, [start])) for s in stratum
    }
    states = [
        {"id": ids[state], "label": state_label(state, names, meanings), "stratum": levels[state]}
        for state in automaton
    ]
    transitions = [
        {
            "source": ids[state],
            "targets": [ids[to] for to in a.targets(t)],
            "label": transition_label(t, names),
        }
        for state, leaving in automaton.items()
        for t in leaving
    ]
    return {"start": ids[start], "states": states, "transitions": transitions}


def write_dot(drawn: Mapping[str, Any]) -> Lines:
    lines = ["rankdir=LR", "start [shape=point]", 'accept [shape=doublecircle, label=""]']
    looping = {t["source"] for t in drawn["transitions"] if t["source"] in t["targets"]}
    for level, group in groupby(drawn["states"], key=itemgetter("stratum")):
        states = list(group)
        nodes = [f"{state['id']} [label={quoted(state['label'])}]" for state in states]
        if len(states) > 1 or states[0]["id"] in looping:
            box = [f'label="stratum {level}"', "style=dashed", *nodes]
            nodes = [f"subgraph cluster{level} {{", *indented(box), "}"]
        lines += nodes
    lines.append(f"start -> {drawn['start']}")
    for number, transition in enumerate(drawn["transitions"]):
        source, targets = transition["source"], transition["targets"] or ["accept"]
        label = f"[label={quoted(transition['label'])}]"
        if len(targets) == 1:
            lines.append(f"{source} -> {targets[0]} {label}")
        else:
            lines.append(f'and{number} [shape=circle, label="∧", width=0.3, fixedsize=true]')
            lines += [
                f"{source} -> and{number} {label}",
                *(f"and{number} -> {to}" for to in targets),
            ]
    return ["digraph automaton {", *indented(lines), "}"]
