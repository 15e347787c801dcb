"""The named rules and the automaton that their bodies test, as one Datalog program.

`Person ⊑ ≤1 mother` becomes `Person(x), mother(x, y) → y is the one neighbour of x`, and the
move of `∃mother.Queen ⊑ Royal` becomes `mother(x, y), Queen(y) → Royal(x)`.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import product
from typing import NamedTuple, TypeAlias

from horngql_rdf.datatypes.ranges import membership
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic import named_rules as n
from horngql_rdf.logic import rules as r
from horngql_rdf.logic import safe_rules as s
from horngql_rdf.logic.automaton import Automaton, State
from horngql_rdf.logic.concepts import Concept, Role
from horngql_rdf.logic.named_rules import NamedRule
from horngql_rdf.logic.rules import Rules
from horngql_rdf.logic.terms import NOTHING, THING, Term, is_iri
from horngql_rdf.rewriting.role_words import RoleWords


@dataclass(frozen=True)
class Edges:
    """The pairs that an edge of one of the roles joins."""

    roles: frozenset[Role]


@dataclass(frozen=True)
class Paths:
    """The pairs that a word of the role joins; with a `state`, a word's prefix that ends there."""

    role: Role
    state: int | None = None
    # With fillers, a node has one pair only: to some node in all those classes, which the rest of
    # a word leads to from the state. So a long path costs its length, and not the square of that.
    fillers: tuple[State, ...] | None = None


@dataclass(frozen=True)
class Constant:
    """The one node that the term names. As a class, it follows the node through merges."""

    term: Term


@dataclass(frozen=True)
class Test:
    """A condition on bound variables. It gives None where it cannot tell."""

    holds: Callable[..., bool | None]


@dataclass(frozen=True)
class Builtin:
    name: Term


class Special(Enum):
    # A node and a group whose members are known to differ from each other.
    IN_GROUP = 1
    # These stand in heads only.
    SAME = 2
    DIFFERENT = 3
    ONE_NEIGHBOUR = 4
    KEY = 5
    MINIMUM = 6


Unary: TypeAlias = State | Constant
Binary: TypeAlias = Edges | Paths | Special
# A role stands in heads only, for an edge of that very property.
Predicate: TypeAlias = Unary | Binary | Test | Builtin | Role


class ClauseAtom(NamedTuple):
    predicate: Predicate
    variables: tuple[str, ...]
    # The role that the atom stands for in a premise.
    role: Role | None = None


class HornClause(NamedTuple):
    body: tuple[ClauseAtom, ...]
    head: tuple[ClauseAtom, ...]
    # None where the clause only repeats what the automaton and the role hierarchy say.
    rule: NamedRule | None = None
    # The body with the tests that always succeed, which a proof must still show.
    whole_body: tuple[ClauseAtom, ...] = ()


X, Y, XY = ("x",), ("y",), ("x", "y")
APART = Test(lambda x, y: x != y)
_IS_NAME = Test(is_iri)


class Translation:
    """Raises OverBudget where the property chains are too many to spell out."""

    def __init__(self, roles: RoleWords, named: Iterable[NamedRule], unique_names: bool) -> None:
        self._roles, rules = roles, roles.rules
        self._ranges = {x.head: x.range for x in rules if isinstance(x, r.InRange)}
        self._unique_names = unique_names
        self._support: list[HornClause] = []
        self._supported: set[Paths] = set()
        self.chained: set[Role] = set()
        """The roles in bodies that a chain can imply."""
        self.clauses = [clause for rule in named for clause in self._named(rule)]
        self.clauses += self._support
        self.clauses += self._values_and_loops(rules)

    @property
    def states(self) -> set[State]:
        tested = (atom.predicate for clause in self.clauses for atom in clause.body)
        return {predicate for predicate in tested if isinstance(predicate, str)}

    def _named(self, rule: NamedRule) -> Iterator[HornClause]:
        member, related = self.member, self.related
        head: ClauseAtom
        match rule:
            case s.SafeRule():
                yield from self._safe_rule(rule)
                return
            case r.AtMostOne(sub, role, filler):
                body = [related(role, XY), member(sub, X), member(filler, Y)]
                head = ClauseAtom(Special.ONE_NEIGHBOUR, XY)
            case n.GainedEdge(sub, role, filler, gained):
                body = [related(role, XY), member(sub, X), member(filler, Y)]
                head = ClauseAtom(gained, XY)
            case r.SameAs(sub, individual):
                body = [member(sub, X), ClauseAtom(Constant(individual), Y)]
                head = ClauseAtom(Special.SAME, XY)
            case n.Key(sub, roles):
                values = [f"v{number}" for number in range(len(roles))]
                body = [related(role, ("x", v)) for role, v in zip(roles, values, strict=True)]
                body, head = [*body, member(sub, X)], ClauseAtom(Special.KEY, ("x", *values))
            case n.SelfTest(role, name):
                body, head = [related(role, ("x", "x"))], ClauseAtom(name, X)
            case n.Minimum(_, role, filler):
                body, head = [related(role, XY), member(filler, Y)], ClauseAtom(Special.MINIMUM, X)
                # A neighbour that comes to differ from others is a reason to count again.
                yield HornClause((*body, ClauseAtom(Special.IN_GROUP, ("y", "g"))), (head,), rule)
            case _:
                return
        yield HornClause(tuple(body), (head,), rule)

    def member(self, name: Concept, variables: tuple[str]) -> ClauseAtom:
        assert isinstance(name, str)
        data_range = self._ranges.get(name)
        return ClauseAtom(name if data_range is None else Test(membership(data_range)), variables)

    def related(self, role: Role, variables: tuple[str, str]) -> ClauseAtom:
        if self._roles.is_simple(role.name):
            return ClauseAtom(Edges(self._roles.hierarchy.below(role)), variables, role)
        return self._along(Paths(role), variables)

    def _along(self, paths: Paths, variables: tuple[str, str]) -> ClauseAtom:
        if paths not in self._supported:
            self._supported.add(paths)
            self.chained.add(paths.role)
            if paths.fillers is None:
                self._support += self._paths(paths.role)
            else:
                self._support += self._paths_to_one(paths.role, paths.fillers)
        return ClauseAtom(paths, variables, paths.role)

    def _paths(self, role: Role) -> Iterator[HornClause]:
        """One edge at a time, so that a transitive role costs its pairs and not their square."""
        words = self._roles.words(role)
        for state, arcs in enumerate(words.arcs):
            for roles, to in arcs:
                ends = []
                if words.arcs[to]:
                    ends.append(Paths(role, to))
                if to in words.finals:
                    ends.append(Paths(role))
                head = tuple(ClauseAtom(end, ("x", "z")) for end in ends)
                yield HornClause(
                    (ClauseAtom(Paths(role, state), XY), ClauseAtom(Edges(roles), ("y", "z"))), head
                )
                if state == 0:
                    yield HornClause((ClauseAtom(Edges(roles), ("x", "z")),), head)

    def _paths_to_one(self, role: Role, fillers: tuple[State, ...]) -> Iterator[HornClause]:
        """Backwards from the members of the classes, one edge at a time."""

        def to_one(state: int, variables: tuple[str, str]) -> ClauseAtom:
            return ClauseAtom(Paths(role, state, fillers), variables)

        words, tests = self._roles.words(role), [ClauseAtom(name, Y) for name in fillers]
        # These are the paths through unnamed individuals, which are given beforehand.
        yield HornClause((ClauseAtom(Paths(role), XY), *tests), (to_one(0, XY),))
        for state, arcs in enumerate(words.arcs):
            for roles, to in arcs:
                edge = ClauseAtom(Edges(roles), XY)
                if to in words.finals:
                    yield HornClause((edge, *tests), (to_one(state, XY),))
                if words.arcs[to]:
                    yield HornClause((edge, to_one(to, ("y", "z"))), (to_one(state, ("x", "z")),))

    def _property_atom(
        self, name: Term, ends: tuple[str, str], idle: Mapping[str, tuple[State, ...]]
    ) -> ClauseAtom:
        """`idle` has the variables that only have to exist, each with its classes."""
        if not self._roles.is_simple(name):
            for role, (start, end) in ((Role(name), ends), (Role(name).inverted, ends[::-1])):
                if end in idle:
                    return self._along(Paths(role, 0, idle[end]), (start, end))
        return self.related(Role(name), ends)

    def _idle_variables(self, rule: s.SafeRule) -> dict[str, tuple[State, ...]]:
        """Those that the head lacks, and that the body has only once beside their classes."""
        variable = _variables(rule)
        classes: dict[str, set[State]] = defaultdict(set)
        uses: Counter[str] = Counter()
        for atom in rule.body:
            if isinstance(atom, s.ClassAtom) and atom.concept not in self._ranges:
                classes[variable(atom.argument)].add(str(atom.concept))
            else:
                uses.update(map(variable, s.arguments(atom)))
        terms = [x for atom in rule.body for x in s.arguments(atom) if isinstance(x, str)]
        in_head = (x for atom in rule.head for x in s.arguments(atom))
        once = {name for name, count in uses.items() if count == 1}
        needed = set(map(variable, (*terms, *in_head)))
        return {name: tuple(sorted(classes[name])) for name in once - needed}

    def _values_and_loops(self, rules: Rules) -> list[HornClause]:
        """The edges that hasValue and hasSelf give, where a body can see them."""
        tested = {atom.predicate for clause in self.clauses for atom in clause.body}
        seen = {role.name for x in tested if isinstance(x, Edges) for role in x.roles}
        found = []
        for rule in rules:
            if isinstance(rule, r.Value) and rule.role.name in seen:
                body = ClauseAtom(rule.sub, X), ClauseAtom(Constant(rule.target), Y)
                found.append(HornClause(body, (ClauseAtom(rule.role, XY),)))
            elif isinstance(rule, r.Loop) and rule.role.name in seen:
                found.append(
                    HornClause((ClauseAtom(rule.sub, X),), (ClauseAtom(rule.role, ("x", "x")),))
                )
        return found

    def _safe_rule(self, rule: s.SafeRule) -> Iterator[HornClause]:
        variable = _variables(rule)
        atoms = (*rule.body, *rule.head)
        constants = {x for atom in atoms for x in s.arguments(atom) if isinstance(x, str)}
        body = [ClauseAtom(Constant(term), (variable(term),)) for term in sorted(constants)]
        # A conflict is reported at one of the variables, so all of their values count.
        idle = self._idle_variables(rule) if rule.head else {}
        differences = []
        for atom in rule.body:
            names = tuple(map(variable, s.arguments(atom)))
            match atom:
                case s.ClassAtom(name):
                    body.append(self.member(name, (names[0],)))
                case s.PropertyAtom(name):
                    body.append(self._property_atom(name, (names[0], names[1]), idle))
                case s.RangeAtom(data_range):
                    body.append(ClauseAtom(Test(membership(data_range)), names))
                case s.BuiltinAtom(name):
                    body.append(ClauseAtom(Builtin(name), names))
                case s.DifferentAtom():
                    differences.append(self._ways_to_differ(names))
        head = [ClauseAtom(_in_head(x), tuple(map(variable, s.arguments(x)))) for x in rule.head]
        if not head:
            # The conflict is reported at the individual that the rule speaks of first.
            about = (x for x in rule.body if not isinstance(x, s.BuiltinAtom | s.RangeAtom))
            head = [ClauseAtom(NOTHING, (next((variable(s.arguments(x)[0]) for x in about), "x"),))]
        for ways in product(*differences):
            yield HornClause((*body, *(atom for way in ways for atom in way)), tuple(head), rule)

    def _ways_to_differ(self, pair: tuple[str, ...]) -> list[Sequence[ClauseAtom]]:
        group = " ".join(pair)
        ways = [[ClauseAtom(Special.IN_GROUP, (name, group)) for name in pair]]
        if self._unique_names:
            ways.append([ClauseAtom(_IS_NAME, (name,)) for name in pair])
        return [[*way, ClauseAtom(APART, pair)] for way in ways]


def _variables(rule: s.SafeRule) -> Callable[[s.Argument], str]:
    """A variable for each argument; one for both of a sameAs atom in the body."""
    joined: dict[s.Argument, s.Argument] = {}

    def root(argument: s.Argument) -> s.Argument:
        while argument in joined:
            argument = joined[argument]
        return argument

    for atom in rule.body:
        if isinstance(atom, s.SameAtom) and root(atom.first) != root(atom.second):
            joined[root(atom.first)] = root(atom.second)
    return lambda argument: repr(root(argument))


def _in_head(atom: s.Atom) -> Predicate:
    match atom:
        case s.ClassAtom(str(name)):
            return name
        case s.PropertyAtom(name):
            return Role(name)
        case s.SameAtom():
            return Special.SAME
        case s.DifferentAtom():
            return Special.DIFFERENT
    # A built-in or a data range in a head asserts nothing, and the rule is listed as unused.
    return THING


def of_edges(automaton: Automaton) -> Iterator[HornClause]:
    """The transitions along edges, which a new class or edge can make succeed."""
    for state, transitions in automaton.items():
        for transition in transitions:
            if isinstance(transition, a.Move):
                end = ClauseAtom(transition.target, Y)
            elif isinstance(transition, a.ValueIn):
                end = ClauseAtom(Test(membership(transition.range)), Y)
            else:
                continue
            body = ClauseAtom(Edges(transition.roles), XY), end
            yield HornClause(body, (ClauseAtom(state, X),))


def of_conjunction(state: a.State, transition: a.Epsilon) -> HornClause:
    body = tuple(ClauseAtom(target, X) for target in sorted(transition.targets))
    return HornClause(body, (ClauseAtom(state, X),))
