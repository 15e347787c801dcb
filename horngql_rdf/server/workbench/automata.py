"""A class's simplified automaton, folded and named for a reader who knows only the ontology.

The three transitions `Asserted(Dog)`, `Asserted(Puppy)` and `Asserted(Hound)` of the state Dog
become one line, "stated as Dog or 2 more". An invented state is named after what it tests.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from horngql_rdf.compilation.queries import Queries
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Automaton, State, Transition
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.rules import can_be_stated, is_invented
from horngql_rdf.server.replies import JobReply
from horngql_rdf.server.service import QueryService

# Only the states nearest to the start are sent.
_MOST_STATES = 60
_LONGEST_NAME = 90
_MOST_ALTERNATIVES_IN_A_NAME = 3


def automaton(service: QueryService, name: str, signature: bool) -> JobReply:
    if signature:
        now, (start,) = service.reading().knowledge._current().with_classes([name])
        queries = now.queries()
    else:
        queries, start = service.ontology._queries_with(name)
    if not queries.theory.knows(start):
        return JobReply.json(_Folded(queries, {start: (a.Asserted(start),)}).drawing(start))
    simplified = queries.best_for(start, "sparql")._rewriter_for(start).for_class(start).simplified
    return JobReply.json(_Folded(queries, simplified).drawing(start))


class _Folded(dict[State, tuple[Transition, ...]]):
    """The automaton without its transitions that only pass from one state to another."""

    def __init__(self, queries: Queries, automaton: Automaton) -> None:
        self._automaton = automaton
        self._names, self._meanings = queries.theory.names, queries.theory.form.meanings
        self._labels: dict[State, str] = {}
        self._unnamed = 0

    def __missing__(self, state: State) -> tuple[Transition, ...]:
        def passes_to(source: State) -> list[State]:
            return [x for t in self._automaton[source] if _only_passes(t) for x in a.targets(t)]

        leaving = (t for x in closure([state], passes_to) for t in self._automaton[x])
        kept = a.in_order(self._rejoined(t) for t in leaving if not _only_passes(t))
        # The simplest come first, since the page draws only the first few.
        self[state] = tuple(sorted(kept, key=lambda t: len(list(a.targets(t)))))
        return self[state]

    def _rejoined(self, transition: Transition) -> Transition:
        """Simplifying splits parts off a conjunct. The whole conjunct means the same there."""
        origins: Mapping[State, State] = getattr(self._automaton, "origins", {})
        if isinstance(transition, a.Epsilon):
            return a.Epsilon(frozenset(origins.get(x, x) for x in transition.targets))
        return transition

    def drawing(self, start: State) -> dict[str, Any]:
        states = {start: 0}
        queue = [start]
        for state in queue:
            for target in a.successors(self, state):
                if target not in states:
                    states[target] = len(states)
                    if len(queue) < _MOST_STATES:
                        queue.append(target)
        sent = {state: self[state] for state in queue}
        nearby: Automaton = {state: sent.get(state, ()) for state in states}
        levels = {x: n for n, stratum in enumerate(a.strata(nearby, [start])) for x in stratum}
        return {
            "states": [
                {
                    "label": self._label(state),
                    "term": state if can_be_stated(state) else None,
                    "stratum": levels[state],
                    "omitted": state not in sent,
                    "stated": self._stated(state) if state in sent else [],
                    "ways": list(self._ways(nearby[state], states)),
                }
                for state in states
            ]
        }

    def _stated(self, state: State) -> list[str]:
        """The classes that put a node in the state, with the state's own class first."""
        names = (t.name for t in self[state] if isinstance(t, a.Asserted))
        return sorted(names, key=lambda name: (name != state, name))

    def _ways(
        self, transitions: tuple[Transition, ...], numbers: Mapping[State, int]
    ) -> Iterator[dict[str, Any]]:
        for transition in transitions:
            if not isinstance(transition, a.Asserted):
                roles = sorted(transition.roles) if isinstance(transition, a.Move) else []
                yield {
                    "kind": _KINDS.get(type(transition), "test")
                    if a.targets(transition)
                    else "test",
                    "text": None if a.targets(transition) else self._test(transition),
                    "roles": [{"property": x.name, "incoming": x.inverse} for x in roles],
                    "targets": [numbers[x] for x in a.targets(transition)],
                }

    def _label(self, state: State) -> str:
        if state not in self._labels:
            label = self._described(state, depth=3)
            if label is None or len(label) > _LONGEST_NAME:
                self._unnamed += 1
                label = f"condition {self._unnamed}"
            self._labels[state] = label
        return self._labels[state]

    def _described(self, state: State, depth: int) -> str | None:
        """As a class expression in the Manchester syntax, if a short one is found."""
        if not is_invented(state):
            return self._names.readable(state)
        if state in self._meanings:
            return self._names.concept(self._meanings[state])
        if not depth or len(self[state]) > _MOST_ALTERNATIVES_IN_A_NAME:
            return None
        parts = [self._expression(transition, depth - 1) for transition in self[state]]
        return None if None in parts else " or ".join(map(str, parts)) or "owl:Nothing"

    def _expression(self, transition: Transition, depth: int) -> str | None:
        targets = [self._described(target, depth) for target in a.targets(transition)]
        if None in targets:
            return None
        operands = [f"({x})" if " " in str(x) else str(x) for x in targets]
        match transition:
            case a.Move(roles):
                return f"{self._roles(roles)} some {operands[0]}"
            case a.Jump():
                return f"somewhere {operands[0]}"
        return " and ".join(operands) or self._test(transition)

    def _test(self, transition: Transition) -> str:
        """A transition that has no target, as a class expression."""
        match transition:
            case a.Asserted(name):
                return self._names.readable(name)
            case a.Named(members):
                return "{" + ", ".join(map(self._names.readable, sorted(members))) + "}"
            case a.ValueIn(roles, values):
                return f"{self._roles(roles)} some {self._names.concept(values)}"
        return "owl:Thing"

    def _roles(self, roles: frozenset[Role]) -> str:
        return "|".join(map(self._names.role, sorted(roles)))


_KINDS: dict[type, str] = {a.Move: "move", a.Epsilon: "all", a.Jump: "anywhere"}


def _only_passes(transition: Transition) -> bool:
    return isinstance(transition, a.Epsilon) and len(transition.targets) == 1
