"""Searches over graphs that are given by a function, without recursion."""

from collections.abc import Callable, Collection, Container, Hashable, Iterable, Iterator
from typing import TypeVar

N = TypeVar("N", bound=Hashable)


def closure(starts: Iterable[N], successors: Callable[[N], Iterable[N]]) -> list[N]:
    """The starts and all that they reach, nearest first."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for node in found:
        for successor in successors(node):
            if successor not in seen:
                seen.add(successor)
                found.append(successor)
    return found


def consequences(rules: Iterable[tuple[Collection[N], Iterable[N]]], facts: Iterable[N]) -> set[N]:
    """All that follows from the facts by rules of the form (all of these, give those)."""
    found, queue = set(facts), [rules]
    # Each rule waits for one thing that it lacks, and looks for another once that is found.
    waiting: dict[N, list[tuple[Collection[N], Iterable[N]]]] = {}
    for batch in queue:
        for rule in batch:
            for need in rule[0]:
                if need not in found:
                    waiting.setdefault(need, []).append(rule)
                    break
            else:
                for gift in rule[1]:
                    found.add(gift)
                    if gift in waiting:
                        queue.append(waiting.pop(gift))
    return found


def components(
    starts: Iterable[N], successors: Callable[[N], Iterable[N]], done: Container[N] = ()
) -> Iterator[list[N]]:
    """Tarjan's strongly connected components, each after those that it reaches.

    Nodes in `done` are passed over.
    """
    low: dict[N, int] = {}
    closed: set[N] = set()
    open_nodes: list[N] = []
    path: list[tuple[N, int, Iterator[N]]] = []

    def enter(node: N) -> None:
        low[node] = len(open_nodes)
        path.append((node, len(open_nodes), iter(successors(node))))
        open_nodes.append(node)

    for start in starts:
        if start not in low and start not in done:
            enter(start)
        while path:
            node, index, rest = path[-1]
            for successor in rest:
                if successor in closed or successor in done:
                    continue
                if successor not in low:
                    enter(successor)
                    break
                low[node] = min(low[node], low[successor])
            else:
                path.pop()
                if low[node] == index:
                    component = open_nodes[index:]
                    del open_nodes[index:]
                    closed.update(component)
                    yield component
                else:
                    parent = path[-1][0]
                    low[parent] = min(low[parent], low[node])
