"""Staged evaluation: the nodes that each state accepts, stratum by stratum, to a fixpoint.

Each node enters each state once and is passed on once, so the time is linear in the data.
"""

from collections import defaultdict
from collections.abc import Iterable

from horngql_rdf.answering.facts import Facts
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Automaton, State, Transition
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import components
from horngql_rdf.logic.terms import Term

# None stands for every node, named or not, which saves listing them.
Nodes = set[Term] | None


class Evaluation:
    def __init__(self, automaton: Automaton, facts: Facts) -> None:
        self.automaton = automaton
        self.facts = facts
        self._accepted: dict[State, Nodes] = {}
        self._sources: dict[Role, set[Term]] = {}

    def accepted(self, state: State) -> Nodes:
        """The caller must not change the set."""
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

    def accepts(self, state: State, node: Term) -> bool:
        nodes = self.accepted(state)
        return nodes is None or node in nodes

    def _solve(self, stratum: list[State]) -> None:
        self._accepted.update({state: set() for state in stratum})
        inside = set(stratum)
        users: dict[State, list[tuple[State, Transition]]] = defaultdict(list)
        loops: dict[State, frozenset[Role]] = {}
        entries = []
        for state in stratum:
            for transition in self.automaton[state]:
                within = inside.intersection(a.targets(transition))
                if isinstance(transition, a.Move) and transition.target == state:
                    loops[state] = loops.get(state, frozenset()) | transition.roles
                elif not within:
                    entries.append((state, transition))
                else:
                    for target in within:
                        users[target].append((state, transition))
        fresh: dict[State, Nodes] = {}

        def add(state: State, nodes: Nodes) -> None:
            known = self._accepted[state]
            if known is None:
                return
            if nodes is None:
                self._accepted[state] = fresh[state] = None
            elif state not in users and state not in loops:
                known |= nodes
            elif new := nodes - known:
                known |= new
                if state in loops:
                    new.update(self._walk(loops[state], new, known))
                fresh.setdefault(state, set()).update(new)  # type: ignore[union-attr]

        for state, transition in entries:
            add(state, self._take(transition))
        while fresh:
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
                return set(map(self.facts.node, members))
        for target in a.targets(transition):
            return self._follow(transition, target, self._accepted[target])
        return None

    def _follow(self, transition: Transition, target: State, nodes: Nodes) -> Nodes:
        """Where the transition succeeds because these nodes are accepted from its target."""
        if nodes is not None and not nodes:
            return nodes
        if isinstance(transition, a.Move):
            if len(transition.roles) == 1:
                return self._before(min(transition.roles), nodes)
            return set().union(*(self._before(role, nodes) for role in transition.roles))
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

    def _walk(self, roles: frozenset[Role], starts: set[Term], known: set[Term]) -> Iterable[Term]:
        """Close `known` under a state's moves to itself, and return what that adds."""
        added: list[Term] = []
        frontier = starts
        while None in (indexes := [self.facts.ready_index(role) for role in roles]):
            frontier = set().union(*(self.facts.before(role, frontier) for role in roles)) - known
            if not frontier:
                return added
            known |= frontier
            added += frontier
        # One queue for all levels: a long chain then costs no more than a shallow graph.
        queue = list(frontier)
        getters = [index.get for index in indexes if index]
        for node in queue:
            for get in getters:
                for source in get(node, ()):
                    if source not in known:
                        known.add(source)
                        queue.append(source)
        return added + queue
