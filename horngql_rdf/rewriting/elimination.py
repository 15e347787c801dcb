"""From an NFA to a formula of regular paths, by state elimination."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from horngql_rdf.logic import algebra
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.automaton import State
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.formulas import EMPTY, Formula, Path

STEPS = 20_000


def eliminate(
    start: State,
    arcs: Iterable[tuple[State, Path, State]],
    ends: Mapping[State, Formula],
    limit: int,
) -> Formula:
    """Some run from `start` stops in a state whose end holds there.

    Raises OverBudget as soon as a part is larger than `limit`.
    """
    graph = _Graph(ends, limit)
    for source, path, target in arcs:
        graph.connect(source, path, target)
    waiting = sorted(ends.keys() - {start})
    while waiting:
        graph.budget.spend(len(waiting) // 4)
        waiting.remove(state := min(waiting, key=graph.growth))
        graph.remove(state)
    return algebra.reach(algebra.star(graph.leaving[start].get(start, EMPTY)), graph.ends[start])


class _Graph:
    def __init__(self, ends: Mapping[State, Formula], limit: int) -> None:
        self.budget = Budget(STEPS)
        self.ends = dict(ends)
        self.leaving: dict[State, dict[State, Path]] = defaultdict(dict)
        self._entering: dict[State, dict[State, None]] = defaultdict(dict)
        self._limit = limit

    def connect(self, source: State, path: Path, target: State) -> None:
        paths = self.leaving[source]
        paths[target] = algebra.alternative(paths[target], path) if target in paths else path
        self._entering[target][source] = None
        self._pay_for(paths[target])

    def growth(self, state: State) -> int:
        """How much larger the whole gets if this state goes next (Delgado and Morais, 2004)."""
        leaving = self.leaving[state]
        into = [self.leaving[s][state].size for s in self._entering[state] if s != state]
        out = [path.size for target, path in leaving.items() if target != state]
        out += [self.ends[state].size] * (self.ends[state] != f.FALSE)
        loop = leaving[state].size if state in leaving else 0
        copies = sum(into) * (len(out) - 1) + sum(out) * (len(into) - 1)
        return copies + loop * (len(into) * len(out) - 1)

    def remove(self, state: State) -> None:
        out = self.leaving.pop(state, {})
        loop = algebra.star(out.pop(state, EMPTY))
        for target in out:
            del self._entering[target][state]
        for source in [source for source in self._entering.pop(state, ()) if source != state]:
            into = algebra.sequence(self.leaving[source].pop(state), loop)
            self.ends[source] = algebra.any_of(
                [self.ends[source], algebra.reach(into, self.ends[state])]
            )
            self._pay_for(self.ends[source])
            for target, path in out.items():
                self.connect(source, algebra.sequence(into, path), target)

    def _pay_for(self, made: Path | Formula) -> None:
        self.budget.spend(1 + made.size // 10)
        if made.size > self._limit:
            raise OverBudget
