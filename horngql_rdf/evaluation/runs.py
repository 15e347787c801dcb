"""Runs of the automaton from one node, which read only what that node can reach."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from horngql_rdf.datatypes.ranges import contains
from horngql_rdf.evaluation.staged import Evaluation
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import State, Transition
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import THING, TYPE, Term

# A state at a node. At the node ANYWHERE it means: at some node.
Configuration = tuple[State, Term]
ANYWHERE = ""


class Choice(NamedTuple):
    """A transition taken from a configuration, and the configurations that it leads to."""

    start: Configuration
    transition: Transition
    ends: tuple[Configuration, ...] = ()
    role: Role | None = None


class Runs:
    """Searches breadth first, so that each run is among the shortest."""

    def __init__(self, evaluation: Evaluation, budget: Budget | None = None) -> None:
        self._evaluation = evaluation
        self._facts = evaluation.facts
        self._budget = budget
        self._accepted: dict[Configuration, Choice] = {}
        self._waiting: dict[Configuration, list[Choice]] = defaultdict(list)
        self._seen: set[Configuration] = set()
        self._frontier: list[Configuration] = []
        self._types: dict[Term, set[Term]] = {}

    def accepts(self, state: State, node: Term) -> bool:
        """Raises OverBudget once the search has met as many configurations as the budget has."""
        self._visit((state, node))
        while self._frontier and (state, node) not in self._accepted:
            level, self._frontier = self._frontier, []
            for choice in self._choices(level):
                self._offer(choice)
        return (state, node) in self._accepted

    def run(self, state: State, node: Term) -> list[Choice]:
        """The choices of an accepting run, which must exist. The first is its root."""
        self.accepts(state, node)
        passed = closure([(state, node)], lambda start: self._accepted[start].ends)
        return [self._accepted[configuration] for configuration in passed]

    def _visit(self, configuration: Configuration) -> None:
        if configuration not in self._seen:
            if self._budget:
                self._budget.spend()
            self._seen.add(configuration)
            self._frontier.append(configuration)

    def _offer(self, choice: Choice) -> None:
        ready = [choice]
        for choice in ready:
            if choice.start in self._accepted:
                continue
            missing = [end for end in choice.ends if end not in self._accepted]
            for end in missing:
                self._visit(end)
            if missing:
                self._waiting[missing[0]].append(choice)
            else:
                self._accepted[choice.start] = choice
                ready += self._waiting.pop(choice.start, ())

    def _choices(self, level: list[Configuration]) -> Iterator[Choice]:
        self._read_types({node for _, node in level if node != ANYWHERE})
        moves: dict[Role, dict[Term, list[tuple[State, a.Move]]]] = defaultdict(dict)
        for start in level:
            state, node = start
            if node == ANYWHERE:
                yield from self._landings(start)
                continue
            for transition in self._evaluation.automaton[state]:
                match transition:
                    case a.Asserted(name) if name in self._types[node]:
                        yield Choice(start, transition)
                    case a.Named(members) if node in map(self._facts.node, members):
                        yield Choice(start, transition)
                    case a.Epsilon():
                        yield Choice(
                            start, transition, tuple((s, node) for s in a.targets(transition))
                        )
                    case a.Jump(target):
                        yield Choice(start, transition, ((target, ANYWHERE),))
                    case a.ValueIn():
                        yield from self._values(start, transition)
                    case a.Move(roles):
                        for role in roles:
                            moves[role].setdefault(node, []).append((state, transition))
        # One look-up for each role and level, which is what a remote store needs.
        for role in sorted(moves):
            for node, neighbour in sorted(self._facts.edges(role.inverted, moves[role].keys())):
                for state, move in moves[role][node]:
                    yield Choice((state, node), move, ((move.target, neighbour),), role)

    def _values(self, start: Configuration, test: a.ValueIn) -> Iterator[Choice]:
        for role in sorted(test.roles):
            for _, value in sorted(self._facts.edges(role.inverted, [start[1]])):
                if contains(test.range, value):
                    yield Choice(start, test, (), role)

    def _landings(self, start: Configuration) -> Iterable[Choice]:
        """Every node that could be jumped to: the first of them may rest on this very jump."""
        state, nodes = start[0], self._evaluation.accepted(start[0])
        witnesses = [THING] if nodes is None else sorted(nodes)
        return (Choice(start, a.Jump(state), ((state, node),)) for node in witnesses)

    def _read_types(self, nodes: set[Term]) -> None:
        if new := {node for node in nodes if node not in self._types}:
            self._types.update({node: set() for node in new})
            for node, name in self._facts.edges(Role(TYPE, inverse=True), new):
                self._types[node].add(name)
