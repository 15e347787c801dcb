"""Which states imply which, by conjunctions and by like moves, but never through a move.

X implies Y here if each way to accept X is also a way to accept Y that looks no further into the
data: the greatest simulation, up to conjunction rules. So a run of Y is never longer than the
run of X that it replaces, and dropping X beside Y cannot make a cycle justify itself.

With `B ⊑ C`, the state for `∃r.B` implies the one for `∃r.C`.
"""

from collections import defaultdict, deque
from collections.abc import Iterable

from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Automaton, State, Transition
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.concepts import Concept, Role
from horngql_rdf.logic.conjunctions import Conjunctions, States
from horngql_rdf.logic.terms import THING, Term


class Implications:
    def __init__(self, automaton: Automaton, budget: Budget) -> None:
        self._automaton = automaton
        self._budget = budget
        self._closure = Conjunctions.of(automaton, budget).closure
        self._moves: dict[State, list[tuple[frozenset[Role], State]]] = defaultdict(list)
        self._value_tests: dict[Concept, list[tuple[frozenset[Role], State]]] = defaultdict(list)
        self._jumps: dict[State, list[State]] = defaultdict(list)
        self._naming: dict[Term, set[State]] = defaultdict(set)
        for state, transitions in automaton.items():
            for transition in transitions:
                match transition:
                    case a.Move(roles, target):
                        self._moves[target].append((roles, state))
                    case a.ValueIn(roles, data_range):
                        self._value_tests[data_range].append((roles, state))
                    case a.Jump(target):
                        self._jumps[target].append(state)
                    case a.Named(members):
                        for member in members:
                            self._naming[member].add(state)
        self.above: dict[State, States] = {}
        self._refine()
        self.below: dict[State, set[State]] = {state: set() for state in automaton}
        for state, implied in self.above.items():
            for other in implied:
                self.below[other].add(state)

    def takers(self, move: a.Move) -> list[tuple[frozenset[Role], States]]:
        """The move's roles in groups, each with the states that have a move which it implies."""
        groups: list[tuple[frozenset[Role], States]] = [(move.roles, frozenset())]
        by_roles = defaultdict(list)
        for target in self._moves.keys() & self.above[move.target]:
            self._budget.spend(1 + len(self._moves[target]) // 4)
            for roles, state in self._moves[target]:
                if not roles.isdisjoint(move.roles):
                    by_roles[roles].append(state)
        for roles, states in by_roles.items():
            inside = [(group & roles, heads.union(states)) for group, heads in groups]
            outside = [(group - roles, heads) for group, heads in groups]
            groups = [(group, heads) for group, heads in inside + outside if group]
        return groups

    def _refine(self) -> None:
        """Narrow from "implies everything", which a missing entry stands for."""
        users: dict[State, list[State]] = defaultdict(list)
        queue: deque[State] = deque()
        for state, transitions in reversed(list(self._automaton.items())):
            if not transitions or a.Asserted(state) in transitions:
                self.above[state] = self._closure([state])
            else:
                queue.append(state)
                for target in a.successors(self._automaton, state):
                    users[target].append(state)
        queued = set(queue)
        while queue:
            queued.remove(state := queue.popleft())
            covers = [cover for t in self._automaton[state] for cover in self.covers(t)]
            if covers and (implied := frozenset.intersection(*covers)) != self.above.get(state):
                self.above[state] = implied
                queue += [user for user in dict.fromkeys(users[state]) if user not in queued]
                queued.update(users[state])

    def covers(self, transition: Transition) -> list[States]:
        """What holds wherever the transition succeeds, case by case."""
        self._budget.spend()
        if not all(target in self.above for target in a.targets(transition)):
            return []
        seeds: list[Iterable[State]] = []
        match transition:
            case a.Named(members):
                seeds = [self._naming[member] for member in members]
            case a.Epsilon(targets):
                seeds = [frozenset().union(*(self.above[target] for target in targets))]
            case a.ValueIn(roles, data_range):
                # An edge that leads to a value in the range leads to something.
                tests = self._value_tests[data_range] + self._moves.get(THING, [])
                seeds = [[state for on, state in tests if role in on] for role in roles]
            case a.Move():
                seeds = [heads for _, heads in self.takers(transition)]
            case a.Jump(target):
                seeds = [[state for to in self.above[target] for state in self._jumps.get(to, ())]]
        return list(map(self._closure, seeds))
