"""Searches over graphs that are given by a function, without recursion."""

from collections.abc import Callable, Container, Hashable, Iterable, Iterator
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
