"""The states of an automaton that reach no cycle, written as SPARQL graph patterns.

With the transitions Asserted(Chair) and Move(headOf, Department), the state Chair becomes
`{ ?x a :Chair } UNION { ?y a :Department . ?x :headOf ?y }`.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import count

from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Automaton, State, Transition
from horngql_rdf.logic.terms import Term
from horngql_rdf.stores.protocol import Scope
from horngql_rdf.stores.syntax import edge, is_writable_iri, union, written

# The most triple patterns in one query, and how deep its subqueries may nest.
MOST_TRIPLES = 60
MOST_DEPTH = 6
# So many names in VALUES count as one triple pattern.
_NAMES_PER_TRIPLE = 20
_NOT_WRITABLE = 10**6


class StatePatterns:
    """Knows the states that have been added so far. Add them lowest stratum first.

    `is_stated` says whether the store holds all the facts of a class or property.
    """

    def __init__(self, automaton: Automaton, is_stated: Callable[[Term], bool]) -> None:
        self._automaton = automaton
        self._is_stated = is_stated
        self._sizes: dict[State, int] = {}
        self._depths: dict[State, int] = {}
        self._stored: dict[State, Callable[[str], str]] = {}
        self._variables = count(1)
        self.universal: set[State] = set()
        """The states that accept every node."""
        self.empty: set[State] = set()
        """The states that accept no node."""

    def __contains__(self, state: State) -> bool:
        return state in self._sizes

    def add(self, state: State) -> bool:
        """Try to make the state writable. This fails on a cycle, and where it is too large."""
        transitions = self.live(state)
        if any(map(self.always_succeeds, transitions)):
            self.add_constant(state, accepts=True)
        elif not transitions:
            self.add_constant(state, accepts=False)
        elif (size := sum(map(self.size, transitions))) <= MOST_TRIPLES:
            self._sizes[state] = size
            self._depths[state] = max(map(self._depth, transitions))
        return state in self

    def add_constant(self, state: State, *, accepts: bool) -> None:
        """Record that the state accepts every node, or none."""
        (self.universal if accepts else self.empty).add(state)
        self._sizes[state] = self._depths[state] = 0

    def add_stored(self, state: State, pattern: Callable[[str], str]) -> None:
        """Record that the store now lists the state's nodes, and how to bind a variable to them."""
        self._stored[state] = pattern
        self._sizes[state], self._depths[state] = 1, 0

    def live(self, state: State) -> list[Transition]:
        """The state's transitions, less those that lead to a state which accepts nothing."""
        return [t for t in self._automaton[state] if self.empty.isdisjoint(a.targets(t))]

    def always_succeeds(self, transition: Transition) -> bool:
        return isinstance(transition, a.Epsilon) and transition.targets <= self.universal

    def is_writable(self, transition: Transition) -> bool:
        return self.size(transition) <= MOST_TRIPLES

    def size(self, transition: Transition) -> int:
        """How many triple patterns the transition takes."""
        targets = list(a.targets(transition))
        if not all(map(self.__contains__, targets)) or self._depth(transition) > MOST_DEPTH:
            return _NOT_WRITABLE
        below = sum(self._sizes[target] for target in targets)
        match transition:
            case a.Asserted(name) if self._can_ask([name]):
                return 1
            case a.Named(members) if all(map(is_writable_iri, members)):
                return 1 + len(members) // _NAMES_PER_TRIPLE
            case a.Move(roles) if self._can_ask(role.name for role in roles):
                return len(roles) + below
            case a.Epsilon() if not self.always_succeeds(transition):
                return below
        # An engine cannot compare literals as OWL does, and a jump binds no node.
        return _NOT_WRITABLE

    def groups(self, transitions: Iterable[Transition]) -> Iterator[list[Transition]]:
        """Pack writable transitions into groups that each fit one query."""
        group: list[Transition] = []
        for transition in transitions:
            if sum(map(self.size, [*group, transition])) > MOST_TRIPLES:
                yield group
                group = []
            group.append(transition)
        if group:
            yield group

    def text(self, transitions: Iterable[Transition], scope: Scope, node: str = "?x") -> str:
        """The pattern that binds the variable to each node at which a transition succeeds."""
        return union(self._transition(transition, scope, node) for transition in transitions)

    def state_text(self, state: State, scope: Scope, node: str = "?x") -> str:
        """The same for a state that accepts some nodes but not all, with each node bound once."""
        if state in self._stored:
            return self._stored[state](node)
        text = self.text(self.live(state), scope, node)
        # A plain join would multiply the witnesses of one conjunct by those of the next.
        is_distinct = self._sizes[state] == 1 and isinstance(self.live(state)[0], a.Asserted)
        return text if is_distinct else f"{{ SELECT DISTINCT {node} WHERE {{ {text} }} }}"

    def _transition(self, transition: Transition, scope: Scope, node: str) -> str:
        match transition:
            case a.Asserted(name):
                return scope(f"{node} a {written(name)}")
            case a.Named(members):
                return f"VALUES {node} {{ {' '.join(map(written, sorted(members)))} }}"
            case a.Move(roles, target):
                neighbour = f"?y{next(self._variables)}"
                edges = union(scope(edge(role, node, neighbour)) for role in sorted(roles))
                if target in self.universal:
                    return edges
                return f"{self.state_text(target, scope, neighbour)} {edges}"
        conjuncts = (state for state in a.targets(transition) if state not in self.universal)
        return " ".join(self.state_text(state, scope, node) for state in conjuncts)

    def _depth(self, transition: Transition) -> int:
        return 1 + max((self._depths[target] for target in a.targets(transition)), default=0)

    def _can_ask(self, names: Iterable[Term]) -> bool:
        return all(is_writable_iri(name) and self._is_stated(name) for name in names)
