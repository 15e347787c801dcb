"""An automaton as a Graphviz picture, with a box around each stratum that has a cycle."""

from collections.abc import Iterable, Mapping

from horngql_rdf.dialects.datalog import state_name
from horngql_rdf.dialects.layout import Lines, indented
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Automaton, State, Transition
from horngql_rdf.logic.concepts import Concept
from horngql_rdf.logic.names import Names, printable

_MOST_NAMES = 4


def quoted(text: str) -> str:
    """A DOT string that shows the text as it is."""
    escaped = printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return f'"{escaped}"'


def state_label(state: State, names: Names, meanings: Mapping[State, Concept]) -> str:
    meaning = meanings.get(state)
    text = state_name(state, names) if meaning is None else names.concept(meaning)
    return names.readable(state) if state in names.labels else text[:79] + "…" * (len(text) > 79)


def transition_label(transition: Transition, names: Names) -> str:
    def few(texts: Iterable[str]) -> str:
        listed = sorted(texts)
        return ", ".join(listed[:_MOST_NAMES]) + ", …" * (len(listed) > _MOST_NAMES)

    match transition:
        case a.Asserted(name):
            return names.term(name)
        case a.Named(members):
            return "{" + few(map(names.term, members)) + "}"
        case a.Move(roles):
            return few(names.term(role.name) + "⁻" * role.inverse for role in roles)
    return "anywhere" if isinstance(transition, a.Jump) else "ε"


def write_dot(
    automaton: Automaton, start: State, names: Names, meanings: Mapping[State, Concept]
) -> Lines:
    ids = {state: f"q{number}" for number, state in enumerate(automaton)}
    lines = ["rankdir=LR", "node [shape=ellipse]", "start [shape=point]", f"start -> {ids[start]}"]
    lines.append('accept [shape=doublecircle, label=""]')
    for number, stratum in enumerate(a.strata(automaton, [start])):
        nodes = [f"{ids[s]} [label={quoted(state_label(s, names, meanings))}]" for s in stratum]
        if len(stratum) > 1 or stratum[0] in a.successors(automaton, stratum[0]):
            box = [f'label="stratum {number}"', "style=dashed", *nodes]
            nodes = [f"subgraph cluster{number} {{", *indented(box), "}"]
        lines += nodes
    for state, transitions in automaton.items():
        for number, transition in enumerate(transitions):
            label = f"[label={quoted(transition_label(transition, names))}]"
            targets = [ids[target] for target in a.targets(transition)] or ["accept"]
            if len(targets) == 1:
                lines.append(f"{ids[state]} -> {targets[0]} {label}")
                continue
            fork = f"{ids[state]}and{number}"
            lines.append(f'{fork} [shape=circle, label="∧", width=0.3, fixedsize=true]')
            lines += [f"{ids[state]} -> {fork} {label}", *(f"{fork} -> {to}" for to in targets)]
    return ["digraph automaton {", *indented(lines), "}"]
