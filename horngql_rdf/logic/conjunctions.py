"""What follows from some classes by conjunction rules alone."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Self

from horngql_rdf.logic.automaton import Automaton, Epsilon, State
from horngql_rdf.logic.budget import Budget

States = frozenset[State]


class Conjunctions:
    def __init__(self, rules: Iterable[tuple[States, State]], budget: Budget) -> None:
        self._budget = budget
        self._always: list[State] = []
        self._supers: dict[State, list[State]] = defaultdict(list)
        self._joins: dict[State, dict[State, list[tuple[States, State]]]] = defaultdict(dict)
        self._closures: dict[States, States] = {}
        self.extend(rules)

    def extend(self, rules: Iterable[tuple[States, State]]) -> None:
        self._closures.clear()
        for body, head in rules:
            if len(body) < 2:
                (self._supers[min(body)] if body else self._always).append(head)
                continue
            for state in body:
                self._joins[state].setdefault(min(body - {state}), []).append((body, head))

    @classmethod
    def of(cls, automaton: Automaton, budget: Budget) -> Self:
        """The ε-transitions of an automaton, read forwards."""
        pairs = ((t, state) for state, transitions in automaton.items() for t in transitions)
        return cls(((t.targets, state) for t, state in pairs if isinstance(t, Epsilon)), budget)

    def closure(self, states: Iterable[State]) -> States:
        seed = frozenset(states)
        if seed not in self._closures:
            found = {*seed, *self._always}
            queue = list(found)
            for state in queue:
                heads = self._supers.get(state, [])
                if joins := self._joins.get(state):
                    ready = (rule for key in joins.keys() & found for rule in joins[key])
                    heads = heads + [head for body, head in ready if body <= found]
                for head in heads:
                    if head not in found:
                        found.add(head)
                        queue.append(head)
            self._budget.spend(len(found))
            self._closures[seed] = frozenset(found)
        return self._closures[seed]
