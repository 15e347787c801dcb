"""Classes as SPARQL patterns that give every name of every member, although the store lacks facts.

A store knows nothing of owl:sameAs, of the ontology's own facts, or of what rules and cases add.
Few nodes are touched by those. So each state is its transitions on the stated triples, and a
VALUES clause with all the names of those few nodes that it accepts. These are found lowest state
first, with one query each.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cache, cached_property, partial
from itertools import count

from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.in_store import is_cycle, without_idle_cycles
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Automaton, State, Transition
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.rules import is_invented
from horngql_rdf.logic.terms import SAME_AS, TYPE, Term, is_blank, is_literal
from horngql_rdf.stores.protocol import GraphPattern, Scope
from horngql_rdf.stores.syntax import edge, is_writable_iri, union, values, written

# The most names that one VALUES clause lists.
MOST_NAMES = 1_000
# Each state that can accept a node may take a request.
MOST_STATES = 300
# How deep subqueries may nest, and how long the text of one state may be.
MOST_DEPTH = 20
MOST_CHARACTERS = 500_000


class NotInStore(Exception):
    """The store cannot do this work exactly, or has declined to."""


def solved(
    facts: Facts, variables: list[str], pattern: GraphPattern, most: int | None = None
) -> list[tuple[Term, ...]]:
    """Raises NotInStore, also where there are `most` solutions or more."""
    triples: list[str] = []

    def noting(triple: str) -> str:
        triples.append(triple)
        return triple

    pattern(noting)
    if len(triples) > facts.store.most_patterns:
        raise NotInStore
    rows = facts.store.solutions(variables, pattern, most)
    if rows is None or (most is not None and len(rows) >= most):
        raise NotInStore
    return rows


def iri(term: Term) -> str:
    """The term as SPARQL. Raises NotInStore unless it is an IRI that a query can name."""
    if not is_writable_iri(term):
        raise NotInStore
    return written(term)


def once(variables: list[str], branches: list[str]) -> str:
    """The union of the branches, with each value of the variables once."""
    return f"{{ SELECT DISTINCT {' '.join(variables)} WHERE {{ {union(branches)} }} }}"


class ClassPatterns:
    """Its methods raise NotInStore for a class that is recursive or tests a value."""

    def __init__(self, facts: Facts, automaton: Automaton, classes: Collection[Term]) -> None:
        """The automaton may lack a class that no axiom has."""
        self._facts = facts
        known = [name for name in classes if name in automaton]
        self._automaton: dict[State, tuple[Transition, ...]] = {
            **{name: (a.Asserted(name),) for name in classes},
            **a.reachable(without_idle_cycles(automaton, known), known),
        }
        self._variables = count(1)
        self._universal: set[State] = set()
        self._live: dict[State, list[Transition]] = {}
        self._depths: dict[State, int] = {}
        self._listed = cache(self._find_listed)

    @cached_property
    def aliased(self) -> list[Term]:
        """All the names of the nodes that have several."""
        facts = self._facts
        if not facts.has_aliases:
            return []
        if facts.store.count(SAME_AS, None, MOST_NAMES) >= MOST_NAMES:
            raise NotInStore
        links = (*zip(*facts.reader.columns(SAME_AS), strict=True), *facts.own.pairs(SAME_AS))
        return sorted({x for link in links if not is_literal(link[1]) for x in link})

    def is_empty(self, state: State) -> bool:
        return not self._transitions(state)

    def includes(self, state: State, other: State) -> bool:
        """Whether it is plain that the state accepts all that the other does."""
        wider, narrower = (_one_role_each(self._transitions(x)) for x in (state, other))
        return state in self._universal or narrower <= wider

    def text(self, state: State, node: str, scope: Scope) -> str:
        """Binds the variable once to each name that the state accepts, and perhaps to literals."""
        branches = [
            *self._stated(state, node, scope),
            *self.among(self._listed(state), node, scope),
        ]
        text = once([node], branches or [f"VALUES {node} {{}}"])
        if len(text) > MOST_CHARACTERS:
            raise NotInStore
        return text

    def among(self, nodes: Iterable[Term], node: str, scope: Scope, by: str = "") -> list[str]:
        """Branches that bind a variable to each name of the nodes, and `by` to an IRI of each.

        No query can name a blank node, so it is reached by its owl:sameAs link to an IRI.
        """
        names = sorted(self._facts.names(nodes))
        iris = [name for name in names if not is_blank(name)]
        if len(names) > MOST_NAMES:
            raise NotInStore
        other, branches = by or self._variable(), []
        if iris and by:
            rows = " ".join(f"({iri(name)} {iri(name)})" for name in iris)
            branches.append(f"VALUES ({node} {by}) {{ {rows} }}")
        elif iris:
            branches.append(f"VALUES {node} {{ {' '.join(map(iri, iris))} }}")
        linked = defaultdict(set)
        for role, anchor in map(self._link, filter(is_blank, names)):
            linked[role].add(anchor)
        for role, anchors in sorted(linked.items()):
            branches.append(
                f"{values(other[1:], sorted(anchors))} {scope(edge(role, node, other))}"
            )
        return branches

    def _link(self, blank: Term) -> tuple[Role, Term]:
        for role in (Role(SAME_AS), Role(SAME_AS, inverse=True)):
            for other in self._facts.reader.table(role, [blank]).get(blank, ()):
                if is_writable_iri(other):
                    return role, other
        raise NotInStore

    def _transitions(self, state: State) -> list[Transition]:
        """Those that can succeed."""
        for stratum in () if state in self._live else a.strata(self._automaton, [state]):
            if is_cycle(self._automaton, stratum):
                raise NotInStore
            if stratum[0] not in self._live:
                self._add(stratum[0])
        return self._live[state]

    def _add(self, state: State) -> None:
        live = self._live[state] = list(filter(self._can_succeed, self._automaton[state]))
        if any(isinstance(x, a.Epsilon) and x.targets <= self._universal for x in live):
            self._universal.add(state)
        if live:
            below = (self._depths[target] for x in live for target in a.targets(x))
            self._depths[state] = 1 + max(below, default=0)
            if self._depths[state] > MOST_DEPTH or len(self._depths) > MOST_STATES:
                raise NotInStore

    def _can_succeed(self, transition: Transition) -> bool:
        if isinstance(transition, a.Asserted) and is_invented(transition.name):
            return bool(self._facts.members(transition.name))
        return all(self._live[target] for target in a.targets(transition))

    def _stated(self, state: State, node: str, scope: Scope) -> list[str]:
        """A branch for each transition, whose first step is on the store's own triples."""
        transitions, branches = self._transitions(state), []
        if state in self._universal:
            raise NotInStore
        for transition in transitions:
            match transition:
                case a.Asserted(name) if not is_invented(name):
                    branches.append(scope(f"{node} a {iri(name)}"))
                case a.Move(roles, target):
                    other = self._variable()
                    edges = union(scope(_edge(role, node, other)) for role in sorted(roles))
                    test = "" if target in self._universal else self.text(target, other, scope)
                    branches.append(f"{test} {edges}")
                case a.Epsilon(targets):
                    conjuncts = sorted(targets - self._universal)
                    branches.append(" ".join(self.text(x, node, scope) for x in conjuncts))
                case a.Jump() | a.ValueIn():
                    raise NotInStore
        return branches

    def _find_listed(self, state: State) -> set[Term]:
        """The nodes that the state accepts, of those for which `_stated` may not give all names."""
        facts, found = self._facts, set[Term]()
        for transition in self._transitions(state):
            match transition:
                case a.Asserted(name) if is_invented(name):
                    found |= facts.members(name)
                case a.Asserted(name):
                    found.update(x for _, x in facts.own.lookup(TYPE, [name], inverse=True))
                case a.Named(members):
                    found |= members
                case a.Move(roles, target):
                    found |= self._before(roles, target)
        found |= self._passing(self.aliased, state)
        return set(facts.nodes(found))

    def _before(self, roles: Iterable[Role], target: State) -> set[Term]:
        """The start of each edge that the store lacks, and whose end the state accepts."""
        own = self._facts.own
        pairs = [x[::-1] if role.inverse else x for role in roles for x in own.pairs(role.name)]
        if not pairs or target in self._universal:
            return {start for start, _ in pairs}
        ends = self.members_among(target, [end for _, end in pairs])
        return {start for start, end in pairs if self._facts.node(end) in ends}

    def members_among(self, state: State, terms: list[Term]) -> set[Term]:
        """The nodes of those terms that the state accepts, and perhaps more that it accepts."""
        return self._listed(state) | self._passing(terms, state)

    def _passing(self, terms: list[Term], state: State) -> set[Term]:
        """The nodes of the terms that match the state's `_stated` under any of their names."""
        branches = partial(self._stated, state, "?x")
        nodes = set(self._facts.nodes(terms))
        if not nodes or not branches(str):
            return set()

        def pattern(scope: Scope) -> str:
            matches = once(["?x"], branches(scope))
            return f"{union(self.among(nodes, '?x', scope, by='?name'))} {matches}"

        rows = solved(self._facts, ["?name"], pattern, MOST_NAMES + 1)
        return set(self._facts.nodes([name for (name,) in rows]))

    def _variable(self) -> str:
        return f"?y{next(self._variables)}"


def _edge(role: Role, source: str, target: str) -> str:
    subject, value = (target, source) if role.inverse else (source, target)
    return f"{subject} {iri(role.name)} {value}"


def _one_role_each(transitions: Iterable[Transition]) -> set[Transition]:
    found: set[Transition] = set()
    for transition in transitions:
        if isinstance(transition, a.Move):
            found.update(a.Move(frozenset({role}), transition.target) for role in transition.roles)
        else:
            found.add(transition)
    return found
