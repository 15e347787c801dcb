"""Staged evaluation as SPARQL updates: the store finds the members of each class itself.

A class that reaches no cycle is one `INSERT … WHERE`. A stratum with a cycle runs in rounds. What
SPARQL cannot do exactly, such as comparing literals by value, is done here.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

from horngql_rdf.datatypes.literals import canonical
from horngql_rdf.datatypes.ranges import membership
from horngql_rdf.evaluation.in_store import InStore, is_cycle, without_idle_cycles
from horngql_rdf.evaluation.staged import Evaluation, Nodes
from horngql_rdf.evaluation.state_patterns import MOST_TRIPLES, StatePatterns
from horngql_rdf.export.rounds import Relations, Rows, Rule
from horngql_rdf.export.workspace import Workspace
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import State, Transition
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.rules import invented, is_invented
from horngql_rdf.logic.terms import TYPE, Term, is_literal
from horngql_rdf.rdf.progress import stage
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.stores.protocol import Scope
from horngql_rdf.stores.syntax import edge, is_writable, values, written

# A cycle that needs more rounds lies on a long chain, and reading its predicate is cheaper.
MOST_ROUNDS = 60
# How many literals one update lists.
VALUES = 500
ValueTest = Callable[[Term], bool | None]
_ALONE = invented("one transition")


class StoreClasses:
    """`scope` matches the data together with the facts that it lacks."""

    def __init__(
        self, reasoner: Reasoner, space: Workspace, scope: Scope, classes: list[Term]
    ) -> None:
        """The classes are the ontology's, and share one evaluation."""
        self._reasoner, self._space, self._scope, self._classes = reasoner, space, scope, classes
        simplified = without_idle_cycles(reasoner.evaluation(classes[0]).automaton, classes)
        self._automaton = {
            state: tuple(part for transition in transitions for part in self._parts(transition))
            for state, transitions in a.reachable(simplified, classes).items()
        }
        self._patterns = StatePatterns(self._automaton, lambda name: not is_invented(name))
        self._sets: Relations[State] = Relations(space, ["?x"])
        self._stored: set[State] = set()
        self._in_store = InStore(reasoner.facts, simplify=False)
        self._evaluation = Evaluation(self._automaton, reasoner.facts)

    def run(self) -> None:
        for stratum in a.strata(self._automaton, self._classes):
            if self._holds_literals(stratum):
                continue
            if is_cycle(self._automaton, stratum) or not self._patterns.add(stratum[0]):
                self._store(stratum)
        with stage("deriving classes", unit="classes", total=len(self._classes)) as progress:
            for name in self._classes:
                self._derive(name)
                progress.done += 1

    def _parts(self, transition: Transition) -> Iterator[Transition]:
        """Transitions that together do the same, each small and with every name spelt out."""
        if isinstance(transition, a.Named):
            facts = self._reasoner.facts
            yield a.Named(frozenset(facts.names(map(facts.node, transition.members))))
        elif isinstance(transition, a.Move):
            roles = iter(sorted(transition.roles))
            while some := frozenset(islice(roles, max(MOST_TRIPLES // 2, 1))):
                yield replace(transition, roles=some)
        else:
            yield transition

    def _holds_literals(self, stratum: list[State]) -> bool:
        """Such states get no pattern, since a store would join their literals by spelling."""
        for transition in (t for state in stratum for t in self._automaton[state]):
            if isinstance(transition, a.Named) and any(map(is_literal, transition.members)):
                return True
            if isinstance(transition, a.Epsilon):
                lower = transition.targets.difference(stratum)
                if not all(map(self._patterns.__contains__, lower)):
                    return True
        return False

    def _derive(self, name: Term) -> None:
        patterns, space = self._patterns, self._space
        if name not in patterns or name in patterns.universal or not is_writable(name):
            stated = space.data.members([name])
            new = self._reasoner.members(name) - stated
            space.upload(space.result, ((member, TYPE, name) for member in new))
        elif name in self._stored:
            space.derive("?x", TYPE, written(name), self._sets.rows(name)("?x"))
        elif ways := [t for t in patterns.live(name) if t != a.Asserted(name)]:
            space.derive("?x", TYPE, written(name), patterns.text(ways, self._scope))

    def _store(self, stratum: list[State]) -> None:
        """List the nodes of each state of the stratum in the work graph."""
        patterns, inside = self._patterns, set(stratum)
        entries: list[tuple[State, Transition]] = []
        steps: list[tuple[State, Transition]] = []
        for state in stratum:
            self._mark_stored(state)
        for state in stratum:
            for transition in patterns.live(state):
                self._make_writable(transition)
                is_step = not inside.isdisjoint(a.targets(transition))
                (steps if is_step else entries).append((state, transition))
        if not (
            all(patterns.is_writable(transition) for _, transition in steps)
            and self._enter(entries)
            and self._recurse(stratum, steps)
        ):
            for state in stratum:
                self._upload(state, self._in_store.accepted(self._evaluation, state))

    def _enter(self, entries: list[tuple[State, Transition]]) -> bool:
        """Store what the lower strata give. False if a state turns out to accept every node."""
        patterns = self._patterns
        for state in dict.fromkeys(state for state, _ in entries):
            transitions = [transition for owner, transition in entries if owner == state]
            for group in patterns.groups(filter(patterns.is_writable, transitions)):
                self._sets.add(state, patterns.text(group, self._scope))
            for transition in (t for t in transitions if not patterns.is_writable(t)):
                if self._space.store.finds_literals and (test := self._value_test(transition)):
                    self._join_values(state, *test)
                elif (nodes := self._evaluate_here(transition)) is None:
                    return False
                else:
                    self._upload(state, nodes)
        return True

    def _value_test(self, transition: Transition) -> tuple[frozenset[Role], ValueTest] | None:
        """The roles and the test, if all that the transition does is test their values."""
        if isinstance(transition, a.ValueIn):
            return transition.roles, membership(transition.range)
        if isinstance(transition, a.Move):
            leaving = self._automaton[transition.target]
            named = [x.members for x in leaving if isinstance(x, a.Named)]
            members = frozenset().union(*named)
            if len(named) == len(leaving) and all(map(is_literal, members)):
                return transition.roles, lambda value: canonical(value) in members
        return None

    def _join_values(self, state: State, roles: frozenset[Role], test: ValueTest) -> None:
        """The values are tested here, and the store finds the nodes that have them.

        So those nodes never leave the store, and may be blank.
        """
        facts = self._reasoner.facts
        for role in sorted(role for role in roles if not role.inverse):
            stated = {*facts.store.objects(role.name), *facts.own.objects(role.name)}
            passing = sorted(value for value in stated if is_literal(value) and test(value))
            sendable = [x for x in passing if is_writable(x) and is_writable(role.name)]
            self._space.left_out += len(passing) - len(sendable)
            for at in range(0, len(sendable), VALUES):
                listed = values("value", sendable[at : at + VALUES])
                self._sets.add(state, f"{listed} {self._scope(edge(role, '?x', '?value'))}")

    def _recurse(self, stratum: list[State], steps: list[tuple[State, Transition]]) -> bool:
        """Run the rounds. False if they are too many."""

        def rules(source: State, fresh: Rows) -> Iterator[Rule[State]]:
            for state, transition in steps:
                if source in a.targets(transition):
                    self._patterns.add_stored(source, fresh)
                    text = self._patterns.text([transition], self._scope)
                    self._mark_stored(source)
                    yield state, text

        with stage("following a cycle in the store", unit="rounds") as progress:
            for _ in self._sets.rounds(stratum, rules):
                progress.done += 1
                if progress.done > MOST_ROUNDS:
                    return False
        return True

    def _make_writable(self, transition: Transition) -> None:
        """Where the transition is too large for one update, store its targets first."""
        patterns = self._patterns
        if isinstance(transition, a.Move | a.Epsilon) and not patterns.is_writable(transition):
            for target in set(a.targets(transition)) - self._stored - patterns.universal:
                if target in patterns:
                    self._sets.add(target, patterns.state_text(target, self._scope))
                    self._mark_stored(target)

    def _evaluate_here(self, transition: Transition) -> Nodes:
        patterns = self._patterns
        if isinstance(transition, a.Jump) and transition.target in patterns:
            if transition.target in patterns.universal:
                return None
            some = f"SELECT ?x WHERE {{ {patterns.state_text(transition.target, self._scope)} }}"
            return None if self._space.store.count(f"{{ {some} LIMIT 1 }}") else set()
        alone = {**a.reachable(self._automaton, a.targets(transition)), _ALONE: (transition,)}
        return self._in_store.accepted(Evaluation(alone, self._reasoner.facts), _ALONE)

    def _upload(self, state: State, nodes: Nodes) -> None:
        if nodes is None:
            self._patterns.add_constant(state, accepts=True)
        else:
            self._sets.upload(state, self._reasoner.facts.names(nodes))

    def _mark_stored(self, state: State) -> None:
        self._stored.add(state)
        self._patterns.add_stored(state, self._sets.rows(state))
