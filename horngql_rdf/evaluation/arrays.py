"""A recursive stratum over many edges, solved on numbered nodes.

The edges are sorted into arrays, and a state's nodes are one flag for each node. A wide frontier
moves in a few calls of NumPy, and a narrow one, as on a chain, in a plain loop over the same
arrays. Importing NumPy takes as long as a small question, so only large data comes here.
"""

from collections import deque
from collections.abc import Collection, Mapping, Sequence
from itertools import count
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from horngql_rdf.evaluation.numbering import Numbers, numbered
from horngql_rdf.logic.automaton import State
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import Term
from horngql_rdf.rdf.tables import PackedColumns

Flags = NDArray[np.bool_]

# From so many nodes on, a frontier moves faster as an array than node by node.
WIDE = 64
# Passes over all the names that cost as much as a dictionary of them.
PASSES = 4
# A frontier that stays narrow for one in so many of all nodes is taken to be on a long path.
_LONG_PATH = 32


class _Index(NamedTuple):
    """The nodes with an edge to node n are `sources[offsets[n] : offsets[n + 1]]`."""

    offsets: Numbers
    sources: Numbers

    def before(self, nodes: Numbers) -> Numbers:
        ends = self.offsets[nodes + 1]
        degrees = ends - self.offsets[nodes]
        edges = np.repeat(ends - degrees.cumsum(), degrees)
        edges += np.arange(len(edges))
        return self.sources.take(edges)

    def far_before(self, nodes: Numbers, known: Flags) -> Numbers:
        """Unknown nodes on one path into each of these. They become known.

        The stride doubles in each round (pointer jumping), so a path of n nodes takes log n.
        """
        has_edge = np.diff(self.offsets) > 0
        jumps = np.arange(len(known))
        jumps[has_edge] = self.sources[self.offsets[:-1][has_edge]]
        reached = nodes
        for _ in range(len(known).bit_length()):
            if not len(new := _newly_known(jumps[reached], known)):
                break
            reached = np.concatenate([reached, new])
            jumps = jumps[jumps]
        return reached[len(nodes) :]


class NumberedGraph:
    """The edges of some properties, between the places of their nodes in `names`."""

    def __init__(self, names: list[Term], edges: dict[Term, tuple[Numbers, Numbers]]) -> None:
        self.names, self._edges = names, edges
        self._indexes: dict[Role, _Index] = {}
        self._numbers: dict[Term, int] = {}
        self._passes = 0

    @classmethod
    def of(cls, properties: Mapping[Term, Sequence[PackedColumns]]) -> Self | None:
        """None if the terms cannot be numbered. Each property has one part at least."""
        found = numbered([x for parts in properties.values() for part in parts for x in part])
        if found is None:
            return None
        names, columns = found[0], iter(found[1])
        edges = {}
        for name, parts in properties.items():
            subjects, objects = zip(*((next(columns), next(columns)) for _ in parts), strict=True)
            edges[name] = np.concatenate(subjects), np.concatenate(objects)
        return cls(names, edges)

    @property
    def properties(self) -> Collection[Term]:
        return self._edges.keys()

    def index(self, role: Role) -> _Index:
        if role not in self._indexes:
            subjects, objects = self._edges[role.name]
            sources, targets = (objects, subjects) if role.inverse else (subjects, objects)
            offsets = np.zeros(len(self.names) + 1, np.intp)
            np.bincount(targets, minlength=len(self.names)).cumsum(out=offsets[1:])
            self._indexes[role] = _Index(offsets, sources[targets.argsort()])
        return self._indexes[role]

    def flags(self, terms: set[Term]) -> Flags:
        """For each node, whether it is one of the terms."""
        size = len(self.names)
        flags = np.zeros(size, bool)
        if not terms:
            return flags
        self._passes += 1
        if self._passes <= PASSES or len(terms) >= size:
            return np.fromiter(map(terms.__contains__, self.names), bool, size)
        if not self._numbers:
            self._numbers = dict(zip(self.names, count()))
        flags[[x for x in map(self._numbers.get, terms) if x is not None]] = True
        return flags

    def terms(self, flags: Flags) -> list[Term]:
        return list(map(self.names.__getitem__, flags.nonzero()[0].data))


class _State:
    """A state's nodes so far, and the transitions by which other states use them."""

    def __init__(self, flags: Flags) -> None:
        self.flags = flags
        self.moves: list[tuple[_State, _Index]] = []
        self.joins: list[tuple[_State, list[Flags]]] = []
        # The same as memory views, whose single items Python reads faster.
        self.node_moves: list[tuple[_State, memoryview, memoryview, memoryview]] = []
        self.node_joins: list[tuple[_State, memoryview, list[memoryview]]] = []


class Stratum:
    """`accepted` has the nodes of the lower states, and those so far of this stratum's."""

    def __init__(self, graph: NumberedGraph, accepted: Mapping[State, set[Term] | None]) -> None:
        self._graph, self._accepted = graph, accepted
        self._states: dict[State, _State] = {}
        self._waiting: dict[_State, list[Numbers]] = {}

    def _state(self, state: State) -> _State:
        if state not in self._states:
            self._states[state] = _State(self._graph.flags(self._accepted[state] or set()))
        return self._states[state]

    def add_move(self, state: State, role: Role, target: State) -> None:
        """The state accepts each node with an edge of the role to a node of the target."""
        user, used, index = self._state(state), self._state(target), self._graph.index(role)
        used.moves.append((user, index))
        used.node_moves.append((user, user.flags.data, index.offsets.data, index.sources.data))

    def add_join(self, state: State, target: State, others: Collection[State]) -> None:
        """The state accepts each node of the target that all the others accept."""
        user, used = self._state(state), self._state(target)
        conjuncts = [self._state(other).flags for other in others]
        used.joins.append((user, conjuncts))
        used.node_joins.append((user, user.flags.data, [flags.data for flags in conjuncts]))

    def solve(self, fresh: Mapping[State, set[Term]]) -> dict[State, set[Term]]:
        """Passes the fresh nodes on, and adds all that follows to the sets in `accepted`.

        Returns the fresh nodes that are not in the graph, which it has not passed on.
        """
        before = {name: state.flags.copy() for name, state in self._states.items()}
        outside = {}
        for name in fresh.keys() & self._states.keys():
            state = self._states[name]
            self._waiting[state] = [state.flags.nonzero()[0]]
            outside[name] = fresh[name].difference(self._graph.terms(state.flags))
        while self._waiting:
            # The oldest first, so that nodes gather and move in batches.
            target = next(iter(self._waiting))
            nodes = np.concatenate(self._waiting.pop(target))
            if len(nodes) >= WIDE:
                self._pass_on(target, nodes)
            else:
                self._pass_on_by_node(target, nodes)
        for name, state in self._states.items():
            if (known := self._accepted[name]) is not None:
                known.update(self._graph.terms(state.flags ^ before[name]))
        return outside

    def _pass_on(self, target: _State, nodes: Numbers) -> None:
        for user, index in target.moves:
            self._add(user, index.before(nodes))
        for user, conjuncts in target.joins:
            common = nodes
            for flags in conjuncts:
                common = common[flags[common]]
            self._add(user, common)

    def _add(self, state: _State, nodes: Numbers) -> None:
        self._wait(state, _newly_known(nodes, state.flags))

    def _wait(self, state: _State, nodes: Numbers) -> None:
        if len(nodes):
            self._waiting.setdefault(state, []).append(nodes)

    def _pass_on_by_node(self, first: _State, nodes: Numbers) -> None:
        """Goes on until no node is left, or arrays are faster: many wait, or the path is long."""
        queue = deque((first, node) for node in nodes.tolist())
        most = WIDE * len(self._states)
        is_long = True
        for _ in range(len(self._graph.names) // _LONG_PATH + 1):
            if not 0 < len(queue) <= most:
                is_long = False
                break
            target, node = queue.popleft()
            for user, known, offsets, sources in target.node_moves:
                edge, end = offsets[node], offsets[node + 1]
                while edge < end:
                    if not known[source := sources[edge]]:
                        known[source] = True
                        queue.append((user, source))
                    edge += 1
            for user, known, conjuncts in target.node_joins:
                if not known[node] and all(flags[node] for flags in conjuncts):
                    known[node] = True
                    queue.append((user, node))
        left: dict[_State, list[int]] = {}
        for state, node in queue:
            left.setdefault(state, []).append(node)
        for state, some in left.items():
            self._wait(state, frontier := np.array(some))
            for user, index in state.moves:
                if is_long and user is state:
                    self._wait(state, index.far_before(frontier, state.flags))


def _newly_known(nodes: Numbers, known: Flags) -> Numbers:
    """Those of the nodes that were not known, each once. They become known."""
    new = np.sort(nodes[~known[nodes]])
    known[new] = True
    return new[np.diff(new, prepend=-1) > 0]
