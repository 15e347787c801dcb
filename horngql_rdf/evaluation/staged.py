"""Staged evaluation: the nodes that each state accepts, stratum by stratum, to a fixpoint.

For `∃link.Online ⊑ Online` and `Online ⊓ Sensitive ⊑ Critical`, it first follows the links back
from the stated Online nodes, and then intersects the result with Sensitive.

Each node enters each state once and is passed on once, so the time is linear in the data. Nodes
move as whole sets, which suits a store, and one by one once the sets stay small, as on a chain.
Recursion over many edges goes to `arrays`.
"""

from collections import defaultdict, deque
from itertools import compress, count
from typing import NamedTuple

from horngql_rdf.evaluation.edges import Table
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Automaton, State, Transition
from horngql_rdf.logic.concepts import Concept, Role
from horngql_rdf.logic.graphs import components
from horngql_rdf.logic.terms import Term

# None stands for every node, named or not, which saves listing them.
Nodes = set[Term] | None
# For a state, the transitions within its stratum that lead to it.
Users = dict[State, list[tuple[State, Transition]]]
# The same for single nodes: each user with its nodes so far, and its edges or its other conjuncts.
_Moves = dict[State, list[tuple[State, set[Term], Table]]]
_Joins = dict[State, list[tuple[State, set[Term], list[set[Term]]]]]

# Turns for each state after which frontiers are likely to stay small.
TURNS = 32
# On arrays, a stratum takes a byte for each of its states and each node, and at most so many.
_MOST_FLAGS = 100_000_000


class _Steps(NamedTuple):
    """The nodes to pass on, and the transitions to pass them along, among states that are sets."""

    fresh: dict[State, set[Term]]
    # A state, a role and a target.
    moves: list[tuple[State, Role, State]]
    # A state, a target and the other conjuncts.
    joins: list[tuple[State, State, list[State]]]


class Evaluation:
    def __init__(self, automaton: Automaton, facts: Facts) -> None:
        self.automaton = automaton
        self.facts = facts
        self._accepted: dict[State, Nodes] = {}
        # One set serves all the states with no transition, which a large ontology has many of.
        self._no_nodes: set[Term] = set()
        self._sources: dict[Role, set[Term]] = {}
        self._met: frozenset[Role] = frozenset()

    def accepted(self, state: State) -> Nodes:
        """The caller must not change the set."""
        if not self.automaton[state]:
            return self._accepted.setdefault(state, self._no_nodes)
        if state not in self._accepted:
            strata = components([state], lambda s: a.successors(self.automaton, s), self._accepted)
            for stratum in strata:
                try:
                    self._solve(stratum)
                except BaseException:
                    # A store may fail half way, and what was found by then is not the answer.
                    for member in stratum:
                        self._accepted.pop(member, None)
                    raise
        return self._accepted[state]

    def is_solved(self, state: State) -> bool:
        return state in self._accepted

    def accepts(self, state: State, node: Term) -> bool:
        nodes = self.accepted(state)
        return nodes is None or node in nodes

    @property
    def size(self) -> int:
        """The pairs of a state and a node that have been found so far."""
        return sum(len(nodes) for nodes in self._accepted.values() if nodes)

    def _solve(self, stratum: list[State]) -> None:
        self._accepted.update({state: set() for state in stratum})
        entries, users = _split(self.automaton, stratum)
        fresh: dict[State, Nodes] = {}

        def add(state: State, nodes: Nodes) -> None:
            known = self._accepted[state]
            if known is None:
                return
            if nodes is None:
                self._accepted[state] = fresh[state] = None
            elif not users:
                known |= nodes
            elif new := nodes - known:
                known |= new
                if (waiting := fresh.setdefault(state, set())) is not None:
                    waiting |= new

        for state, transition in entries:
            add(state, self._take(transition))
        for turn in count():
            if not fresh:
                break
            if turn % (TURNS * len(stratum)) == 0 and (
                self._finish_on_arrays(users, fresh)
                or (turn and self._finish_by_node(users, fresh))
            ):
                break
            # The oldest first, so that nodes gather and move in batches.
            target = next(iter(fresh))
            nodes = fresh.pop(target)
            for state, transition in users.get(target, ()):
                add(state, self._follow(transition, target, nodes))

    def _take(self, transition: Transition) -> Nodes:
        """Where a transition succeeds whose targets are all settled."""
        match transition:
            case a.Asserted(name):
                return self.facts.members(name)
            case a.Named(members):
                return set(self.facts.nodes(members))
            case a.ValueIn(roles, data_range):
                return set().union(*(self._with_value(role, data_range) for role in roles))
        for target in a.targets(transition):
            return self._follow(transition, target, self._accepted[target])
        return None

    def _with_value(self, role: Role, data_range: Concept) -> set[Term]:
        from horngql_rdf.datatypes.ranges import membership

        sources, values = self.facts.columns(role)
        inside = set(filter(membership(data_range), set(values)))
        return set(compress(sources, map(inside.__contains__, values)))

    def _follow(self, transition: Transition, target: State, nodes: Nodes) -> Nodes:
        """Where the transition succeeds because these nodes are accepted from its target."""
        if nodes is not None and not nodes:
            return nodes
        if isinstance(transition, a.Move):
            if len(transition.roles) == 1:
                return self._before(min(transition.roles), nodes)
            roles = transition.roles
            found: set[Term] = set()
            if nodes is None and self.facts.store.runs_sparql:
                # A role that comes again is read by itself and kept, so none is read three times.
                found = self.facts.sources_of(roles - self._met)
                roles, self._met = roles & self._met, self._met | roles
            return found.union(*(self._before(role, nodes) for role in roles))
        if isinstance(transition, a.Epsilon):
            for other in transition.targets:
                if other != target and (more := self._accepted[other]) is not None:
                    nodes = more if nodes is None else nodes & more
            return nodes
        return None

    def _before(self, role: Role, nodes: Nodes) -> set[Term]:
        if nodes is not None:
            return self.facts.before(role, nodes)
        if role not in self._sources:
            self._sources[role] = self.facts.sources(role)
        return self._sources[role]

    def _finish_on_arrays(self, users: Users, fresh: dict[State, Nodes]) -> bool:
        """False if the edges are few or unread, or a state may come to accept all."""
        if (steps := self._steps(users, fresh)) is None or not steps.moves:
            return False
        graph = self.facts.numbered({role.name for _, role, _ in steps.moves})
        states = set(users).union(*(others for *_, others in steps.joins))
        if graph is None or len(graph.names) * len(states) > _MOST_FLAGS:
            return False
        from horngql_rdf.evaluation.arrays import Stratum

        stratum = Stratum(graph, self._accepted)
        for move in steps.moves:
            stratum.add_move(*move)
        for join in steps.joins:
            stratum.add_join(*join)
        # A node outside the graph has no edge to follow, but may be in an intersection.
        _spread(stratum.solve(steps.fresh), defaultdict(list), self._joins(steps))
        return True

    def _finish_by_node(self, users: Users, fresh: dict[State, Nodes]) -> bool:
        """Finish a stratum node by node, so that a long chain costs no more than a wide graph.

        False if it cannot be done yet: an index is lacking, or a state may come to accept all.
        """
        if (steps := self._steps(users, fresh)) is None:
            return False
        moves: _Moves = defaultdict(list)
        for state, role, target in steps.moves:
            if (index := self.facts.ready_index(role)) is None:
                return False
            moves[target].append((state, self._listed(state), index))
        _spread(steps.fresh, moves, self._joins(steps))
        return True

    def _steps(self, users: Users, fresh: dict[State, Nodes]) -> _Steps | None:
        """What is left to do in a stratum, or None if a state may come to accept all."""
        steps = _Steps({x: nodes for x, nodes in fresh.items() if nodes is not None}, [], [])
        if len(steps.fresh) < len(fresh):
            return None
        accepted = self._accepted
        for target, using in users.items():
            for state, transition in using:
                if accepted[state] is None or accepted[target] is None:
                    continue
                if isinstance(transition, a.Move):
                    steps.moves.extend((state, role, target) for role in transition.roles)
                elif isinstance(transition, a.Epsilon):
                    others = [x for x in transition.targets - {target} if accepted[x] is not None]
                    steps.joins.append((state, target, others))
                else:
                    return None
        return steps

    def _joins(self, steps: _Steps) -> _Joins:
        joins: _Joins = defaultdict(list)
        for state, target, others in steps.joins:
            joins[target].append((state, self._listed(state), list(map(self._listed, others))))
        return joins

    def _listed(self, state: State) -> set[Term]:
        """The nodes so far of a state that does not accept all."""
        nodes = self._accepted[state]
        assert nodes is not None
        return nodes


def _split(
    automaton: Automaton, stratum: list[State]
) -> tuple[list[tuple[State, Transition]], Users]:
    """The transitions that depend on lower strata alone, and those that lead within this one."""
    inside = set(stratum)
    users: Users = defaultdict(list)
    entries = []
    for state in stratum:
        for transition in automaton[state]:
            for target in (within := inside.intersection(a.targets(transition))):
                users[target].append((state, transition))
            if not within:
                entries.append((state, transition))
    return entries, users


def _spread(fresh: dict[State, set[Term]], moves: _Moves, joins: _Joins) -> None:
    """Pass each fresh node on to the states that use its state, until none is new."""
    queue = deque((state, node) for state, nodes in fresh.items() for node in nodes)
    while queue:
        target, node = queue.popleft()
        for state, known, index in moves[target]:
            for source in index.get(node, ()):
                if source not in known:
                    known.add(source)
                    queue.append((state, source))
        for state, known, conjuncts in joins[target]:
            if node not in known and all(node in nodes for nodes in conjuncts):
                known.add(node)
                queue.append((state, node))
