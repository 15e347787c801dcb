"""Top-down evaluation: which of some nodes a state accepts, reading only what those reach.

With `Student ← Person ∧ ∃takes.Course` and the nodes {ann, bob}, it looks up their classes, then
the `takes` edges of those that are still undecided, then the classes of what they take.

This is the magic-sets method on the automaton. The search goes level by level, so a store gets
one look-up for each role and level, however many nodes there are.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from typing import NamedTuple

from horngql_rdf.compilation.cache import cached
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.datatypes.ranges import membership
from horngql_rdf.evaluation.break_even import BreakEven
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.staged import Evaluation
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Automaton, State
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.rules import is_invented
from horngql_rdf.logic.terms import TYPE, Term, is_literal
from horngql_rdf.stores.protocol import Store

# A search that has met fewer pairs of a state and a node never asks what staged evaluation costs.
FREE_CONFIGURATIONS = 10_000
# Staged evaluation reads this many triples in the time that a search takes for one such pair.
TRIPLES_PER_CONFIGURATION = 2
# A state with fewer origins than this is evaluated by testing each of them.
FEW_ORIGINS = 1_000
# A node that no data has. A state that accepts it accepts every node.
ISOLATED = "urn:x-horngql:isolated"
_MOST_NESTED_JUMPS = 20

NodesByState = dict[State, set[Term]]
# A state at a node, with the conjuncts that the same node has yet to pass for it.
_Waiter = tuple[State, Term, tuple[State, ...]]


@dataclass
class _Alternatives:
    """The transitions of a state and of all the states that it includes, sorted by kind."""

    classes: set[Term] = field(default_factory=set)
    # Tests that the store knows nothing of: names, and classes that only rules give members.
    listed: list[a.Named | a.Asserted] = field(default_factory=list)
    jumps: list[State] = field(default_factory=list)
    conjunctions: list[tuple[State, ...]] = field(default_factory=list)
    moves: dict[Role, set[State]] = field(default_factory=lambda: defaultdict(set))
    values: dict[Role, list[Callable[[Term], bool | None]]] = field(
        default_factory=lambda: defaultdict(list)
    )


class TopDown:
    """Remembers its verdicts, so the facts must not change."""

    def __init__(self, evaluation: Evaluation, theory: Theory) -> None:
        self.evaluation = evaluation
        self.accepted: NodesByState = defaultdict(set)
        self.rejected: NodesByState = defaultdict(set)
        self._cost = BreakEven(TRIPLES_PER_CONFIGURATION * FREE_CONFIGURATIONS)
        self._is_staged = not evaluation.facts.store.is_indexed
        self._jumps: dict[State, bool] = {}
        self._jumping: set[State] = set()
        self.alternatives = _flattening(theory, _ByIdentity(evaluation.automaton))
        self.listed = cache(self._listed)

    def among(self, state: State, nodes: Iterable[Term]) -> set[Term]:
        """Those of the nodes that the state accepts."""
        return self.decide({state: set(nodes)})[state]

    def states_of(self, node: Term, states: Iterable[State]) -> set[State]:
        """Those of the states that accept the node."""
        return {state for state, found in self.decide({x: {node} for x in states}).items() if found}

    def decide(self, asked: Mapping[State, set[Term]]) -> NodesByState:
        """For each state, those of its nodes that it accepts."""
        if not (self._is_staged or all(map(self.evaluation.is_solved, asked))):
            if _Search(self, asked).run():
                return {state: nodes & self.accepted[state] for state, nodes in asked.items()}
            self._is_staged = True
        whole = ((state, self.evaluation.accepted(state)) for state in asked)
        return {x: set(asked[x]) if nodes is None else asked[x] & nodes for x, nodes in whole}

    def accepts_any(self, state: State) -> bool:
        """Whether a jump to the state succeeds. Often one node is all that it could accept."""
        # A jump that rests on itself, or on a long run of others, is left to staged evaluation.
        if state in self._jumping or len(self._jumping) > _MOST_NESTED_JUMPS:
            return self.evaluation.accepted(state) != set()
        if state not in self._jumps:
            self._jumping.add(state)
            # The search that met the jump is still open, and would not hear of another's verdicts.
            verdicts = self.accepted, self.rejected
            self.accepted, self.rejected = defaultdict(set), defaultdict(set)
            try:
                self._jumps[state] = self._has_witness(state)
            finally:
                self.accepted, self.rejected = verdicts
                self._jumping.remove(state)
        return self._jumps[state]

    def _has_witness(self, state: State) -> bool:
        facts, starts = self.evaluation.facts, origins(self.evaluation.automaton, state)
        if starts and starts.size(facts.store, FEW_ORIGINS) < FEW_ORIGINS:
            return bool(self.among(state, starts.nodes(facts)))
        is_stated = bool(facts.in_use(self.alternatives(state).classes, ()))
        return is_stated or self.evaluation.accepted(state) != set()

    def should_give_up(self, states: Iterable[State], configurations: int) -> bool:
        """Whether, with so many more, the searches cost as much as staged evaluation would."""
        cost = TRIPLES_PER_CONFIGURATION * configurations
        return self._cost.is_reached(cost, partial(triples_below, self.evaluation, states))

    def _listed(self, test: a.Named | a.Asserted) -> set[Term]:
        facts = self.evaluation.facts
        if isinstance(test, a.Asserted):
            return facts.members(test.name)
        return set(facts.nodes(test.members))

    def prefetch(self, level: NodesByState) -> None:
        """Says which edges the states' moves will need, so that a server gets few requests."""
        if not self.evaluation.facts.store.batches_lookups:
            return
        roles: dict[frozenset[Term], set[Role]] = defaultdict(set)
        for state, nodes in level.items():
            starts = frozenset(x for x in nodes if x != ISOLATED and not is_literal(x))
            roles[starts].update(self.alternatives(state).moves)
        for starts, together in roles.items():
            self.evaluation.facts.prefetch(together, starts)

    def neighbours(self, role: Role, nodes: set[Term]) -> Mapping[Term, list[Term]]:
        """A table with the ends of the role's edges from these nodes, and perhaps from others."""
        starts = nodes - {ISOLATED}
        return self.evaluation.facts.table(role, starts) if starts else {}


class _Search:
    """One question's search. Tests come before moves, since a test often settles a node."""

    def __init__(self, owner: TopDown, asked: Mapping[State, set[Term]]) -> None:
        self._owner = owner
        self._asked = asked
        self._accepted, self._rejected = owner.accepted, owner.rejected
        self._undecided = {
            (state, node)
            for state, nodes in asked.items()
            for node in nodes - self._accepted[state] - self._rejected[state]
        }
        self._waiters: dict[tuple[State, Term], list[_Waiter]] = {x: [] for x in self._undecided}
        self._untested: NodesByState = defaultdict(set)
        self._unmoved: NodesByState = defaultdict(set)
        for state, node in self._undecided:
            self._untested[state].add(node)

    def run(self) -> bool:
        """False if it gave up because staged evaluation is cheaper."""
        while self._undecided and (self._untested or self._unmoved):
            if self._owner.should_give_up(self._asked, sum(map(len, self._untested.values()))):
                return False
            if self._untested:
                level, self._untested = self._untested, defaultdict(set)
                self._test(level)
            else:
                level, self._unmoved = self._unmoved, defaultdict(set)
                self._move({state: self._wanted(state, nodes) for state, nodes in level.items()})
        if self._undecided:
            # Nothing is left to try, so whatever is still waited for has no run.
            for state, node in self._waiters:
                self._rejected[state].add(node)
        return True

    def _test(self, level: NodesByState) -> None:
        owner = self._owner
        typed = (nodes for state, nodes in level.items() if owner.alternatives(state).classes)
        classes = owner.neighbours(Role(TYPE), set().union(*typed))
        for state, nodes in level.items():
            passed = self._passing(owner.alternatives(state), nodes, classes)
            self._advance([(state, node, ()) for node in passed])
        for state, nodes in level.items():
            options = owner.alternatives(state)
            if rest := nodes - self._accepted[state]:
                self._advance([(state, x, parts) for parts in options.conjunctions for x in rest])
                if options.moves:
                    self._unmoved[state] |= rest

    def _passing(
        self, options: _Alternatives, nodes: set[Term], classes: Mapping[Term, list[Term]]
    ) -> set[Term]:
        passed = set[Term]().union(*(nodes & self._owner.listed(x) for x in options.listed))
        if options.classes:
            passed.update(x for x in nodes if not options.classes.isdisjoint(classes.get(x, ())))
        for role, tests in options.values.items():
            values = self._owner.neighbours(role, rest := nodes - passed)
            passed.update(
                x for x in rest if any(test(y) for y in values.get(x, ()) for test in tests)
            )
        if passed != nodes and any(map(self._owner.accepts_any, options.jumps)):
            return nodes
        return passed

    def _wanted(self, state: State, nodes: set[Term]) -> set[Term]:
        """Drops the nodes that are decided, or whose waiters have all succeeded another way."""
        wanted = set()
        for node in nodes - self._accepted[state]:
            waiters = self._waiters[state, node]
            if (state, node) in self._undecided or any(
                start not in self._accepted[parent] for parent, start, _ in waiters
            ):
                wanted.add(node)
            else:
                del self._waiters[state, node]
        return wanted

    def _move(self, level: NodesByState) -> None:
        by_role: dict[Role, list[tuple[State, set[State]]]] = defaultdict(list)
        for state, nodes in level.items():
            for role, targets in self._owner.alternatives(state).moves.items() if nodes else ():
                by_role[role].append((state, targets))
        self._owner.prefetch(level)
        for role, moves in sorted(by_role.items()):
            starts = {state: level[state] - self._accepted[state] for state, _ in moves}
            ends = self._owner.neighbours(role, set().union(*starts.values()))
            for state, targets in moves:
                ready = [
                    (state, node, ())
                    for node in starts[state]
                    for target in targets
                    if any(
                        self._has_passed(target, x, (state, node, ())) for x in ends.get(node, ())
                    )
                ]
                self._advance(list(ready))

    def _has_passed(self, state: State, node: Term, waiter: _Waiter) -> bool:
        """If that is not known yet, the waiter goes on once the state accepts the node."""
        if node in self._accepted[state] or a.ACCEPT in self._owner.evaluation.automaton[state]:
            return True
        if node not in self._rejected[state]:
            if (state, node) not in self._waiters:
                self._waiters[state, node] = []
                self._untested[state].add(node)
            self._waiters[state, node].append(waiter)
        return False

    def _advance(self, ready: list[_Waiter]) -> None:
        """Takes each waiter to its next conjunct, or with none left accepts its node."""
        for state, node, parts in ready:
            if node in self._accepted[state]:
                continue
            if not parts:
                self._accepted[state].add(node)
                self._undecided.discard((state, node))
                ready += self._waiters.pop((state, node), ())
            elif self._has_passed(parts[0], node, rest := (state, node, parts[1:])):
                ready.append(rest)


@dataclass(frozen=True, eq=False)
class _ByIdentity:
    automaton: Automaton

    def __hash__(self) -> int:
        return id(self.automaton)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByIdentity) and other.automaton is self.automaton


@cached(transient=True)
def _flattening(_: Theory, key: _ByIdentity) -> Callable[[State], _Alternatives]:
    """Each question on a changing store has new facts, but mostly the same automaton."""
    return cache(partial(_flattened, key.automaton))


def _flattened(automaton: Automaton, state: State) -> _Alternatives:
    def included(state: State) -> Iterable[State]:
        links = (x for x in automaton[state] if isinstance(x, a.Epsilon) and len(x.targets) == 1)
        return (target for link in links for target in link.targets)

    found = _Alternatives()
    for transition in dict.fromkeys(x for s in closure([state], included) for x in automaton[s]):
        match transition:
            case a.Asserted(name) if not is_invented(name):
                found.classes.add(name)
            case a.Asserted() | a.Named():
                found.listed.append(transition)
            case a.Jump(target):
                found.jumps.append(target)
            case a.Move(roles, target):
                for role in roles:
                    found.moves[role].add(target)
            case a.ValueIn(roles, allowed):
                for role in roles:
                    found.values[role].append(membership(allowed))
            case a.Epsilon(targets) if len(targets) != 1 and state not in targets:
                found.conjunctions.append(_by_breadth(automaton, targets))
    return found


def triples_below(evaluation: Evaluation, states: Iterable[State], most: int) -> int:
    """How many triples staged evaluation of the states could read, counted no further than that."""
    transitions = [x for xs in a.reachable(evaluation.automaton, states).values() for x in xs]
    classes = {x.name for x in transitions if isinstance(x, a.Asserted)}
    properties = {
        role.name for x in transitions if isinstance(x, a.Move | a.ValueIn) for role in x.roles
    }
    return _count(evaluation.facts.store, classes, properties, most)


class Origins(NamedTuple):
    """Where the nodes that a state accepts must be: in a class, at an edge, or under a name."""

    classes: set[Term]
    roles: set[Role]
    names: set[Term]

    def size(self, store: Store, most: int) -> int:
        """Roughly how many nodes these are, counted no further than `most`."""
        return len(self.names) + _count(store, self.classes, {x.name for x in self.roles}, most)

    def nodes(self, facts: Facts) -> set[Term]:
        found = set(facts.nodes(self.names))
        return found.union(*map(facts.members, self.classes), *map(facts.sources, self.roles))


def origins(automaton: Automaton, state: State) -> Origins | None:
    """None if the state may accept any node.

    The origins of `Chair ← Person ∧ ∃headOf.Department` are the nodes with a `headOf` edge.
    """

    def same_node(state: State) -> Iterable[State]:
        links = (x for x in automaton[state] if isinstance(x, a.Epsilon) and x.targets)
        return (_by_breadth(automaton, link.targets)[0] for link in links)

    found = Origins(set(), set(), set())
    for transition in (x for s in closure([state], same_node) for x in automaton[s]):
        match transition:
            case a.Asserted(name):
                found.classes.add(name)
            case a.Named(members):
                found.names.update(members)
            case a.Move(roles) | a.ValueIn(roles):
                found.roles.update(roles)
            case a.Jump():
                return None
            case a.Epsilon(targets) if not targets:
                return None
    return found


def _by_breadth(automaton: Automaton, conjuncts: Iterable[State]) -> tuple[State, ...]:
    """The conjunct with the fewest transitions is the likeliest to fail, so it comes first."""
    return tuple(sorted(conjuncts, key=lambda state: (len(automaton[state]), state)))


def _count(store: Store, classes: set[Term], properties: set[Term], most: int) -> int:
    return store.total([name for name in classes if not is_invented(name)], properties, most)
