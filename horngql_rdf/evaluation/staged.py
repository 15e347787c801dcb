"""Staged evaluation: the nodes that each state accepts, stratum by stratum, to a fixpoint.

For `∃link.Online ⊑ Online` and `Online ⊓ Sensitive ⊑ Critical`, it first follows the links back
from the stated Online nodes, and then intersects the result with Sensitive.

Each node enters each state once and is passed on once, so the time is linear in the data. Nodes
move as whole sets, which suits a store, and one by one once the sets stay small, as on a chain.
"""

from collections import defaultdict, deque
from itertools import compress, count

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
        if self._search_one_state(users):
            return
        for turn in count(1):
            if not fresh or (
                turn % (TURNS * len(stratum)) == 0 and self._finish_by_node(users, fresh)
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

    def _search_one_state(self, users: Users) -> bool:
        """Finish a stratum of one state that moves to itself, which is a breadth-first search.

        False for any other stratum, and while the edges have not been read.
        """
        match list(users.values()):
            case [[(state, a.Move(roles))]] if len(roles) == 1 and (known := self._accepted[state]):
                if (index := self.facts.ready_index(min(roles))) is not None:
                    queue = list(known)
                    for node in queue:
                        for source in index.get(node, ()):
                            if source not in known:
                                known.add(source)
                                queue.append(source)
                    return True
        return False

    def _finish_by_node(self, users: Users, fresh: dict[State, Nodes]) -> bool:
        """Finish a stratum node by node, so that a long chain costs no more than a wide graph.

        False if it cannot be done yet: an index is lacking, or a state may come to accept all.
        """
        moves: _Moves = defaultdict(list)
        joins: _Joins = defaultdict(list)
        for target, using in users.items():
            for state, transition in using:
                if (known := self._accepted[state]) is None:
                    continue
                if isinstance(transition, a.Move):
                    for role in transition.roles:
                        if (index := self.facts.ready_index(role)) is None:
                            return False
                        moves[target].append((state, known, index))
                elif isinstance(transition, a.Epsilon):
                    others = (self._accepted[other] for other in transition.targets - {target})
                    joins[target].append((state, known, [x for x in others if x is not None]))
                else:
                    return False
        if None in fresh.values():
            return False
        _spread(fresh, moves, joins)
        return True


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


def _spread(fresh: dict[State, Nodes], moves: _Moves, joins: _Joins) -> None:
    """Pass each fresh node on to the states that use its state, until none is new."""
    queue = deque((state, node) for state, nodes in fresh.items() for node in nodes or ())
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
