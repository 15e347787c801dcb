"""From an NFA to regular expressions, by state elimination."""

from collections.abc import Collection, Iterable

from horngql_rdf.logic.automaton import State
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.formulas import EMPTY, Path, alternative, sequence, star

STEPS = 20_000

# A state, and whether it is the copy at which a run ends.
_Node = tuple[State, bool]


def paths_from(
    start: State, arcs: Iterable[tuple[State, Path, State]], finals: Collection[State], limit: int
) -> dict[State, Path]:
    """For each final state, the words that lead to it. None of them is larger than `limit`."""
    graph = _Graph(limit)
    for source, path, target in arcs:
        graph.connect((source, False), path, (target, False))
    for final in finals:
        graph.connect((final, False), EMPTY, (final, True))
    entry = (start, False)
    waiting = sorted(graph.leaving.keys() - {entry})
    while waiting:
        graph.budget.spend(len(waiting) // 4)
        waiting.remove(node := min(waiting, key=graph.growth))
        graph.eliminate(node)
    exits = graph.leaving.get(entry, {})
    loop = star(exits.pop(entry, EMPTY))
    return {final: sequence(loop, path) for (final, _), path in exits.items()}


class _Graph:
    def __init__(self, limit: int) -> None:
        self.budget = Budget(STEPS)
        self.leaving: dict[_Node, dict[_Node, Path]] = {}
        self._entering: dict[_Node, dict[_Node, None]] = {}
        self._limit = limit

    def connect(self, source: _Node, path: Path, target: _Node) -> None:
        paths = self.leaving.setdefault(source, {})
        paths[target] = path = alternative(paths[target], path) if target in paths else path
        self._entering.setdefault(target, {})[source] = None
        self.budget.spend(1 + path.size // 10)
        if path.size > self._limit:
            raise OverBudget

    def growth(self, node: _Node) -> int:
        """How much longer the expressions get if this state goes next (Delgado and Morais)."""
        into = [self.leaving[s][node].size for s in self._entering.get(node, ()) if s != node]
        out = [path.size for target, path in self.leaving[node].items() if target != node]
        loop = self.leaving[node][node].size if node in self.leaving[node] else 0
        copies = sum(into) * (len(out) - 1) + sum(out) * (len(into) - 1)
        return copies + loop * (len(into) * len(out) - 1)

    def eliminate(self, node: _Node) -> None:
        out = self.leaving.pop(node)
        loop = star(out.pop(node, EMPTY))
        for target in out:
            del self._entering[target][node]
        for source in self._entering.pop(node, ()):
            if source != node:
                into = self.leaving[source].pop(node)
                for target, path in out.items():
                    self.connect(source, sequence(into, loop, path), target)
