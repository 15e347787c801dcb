"""A chase that remembers why: rules are applied forwards, and each inference keeps its premises.

From `A ⊑ ∃r.B` and `x a A` it makes an unnamed r-neighbour of x that is a B. It never merges nodes
or derives an edge from a property axiom. Classes cross an owl:sameAs edge, and a restriction walks
the words of its role, so a transitive path costs its length and not the square of it.
"""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple, TypeAlias

from horngql_rdf.datatypes.ranges import contains, is_within
from horngql_rdf.explanation.steps import Node, UnnamedNode
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.concepts import Axiom, Concept, Intersection, Role
from horngql_rdf.logic.minimal import minimal
from horngql_rdf.logic.named_rules import SelfTest
from horngql_rdf.logic.rules import Name, Rule
from horngql_rdf.logic.terms import NOTHING, SAME_AS, THING, TYPE, Term, Triple, is_literal
from horngql_rdf.rewriting.role_words import RoleWords

SAME = Role(SAME_AS)
ChaseRule: TypeAlias = Rule | r.AtMostOne | r.SameAs | SelfTest


@dataclass(eq=False)
class WordState:
    """A state in the words of a role. A node has it if the rest of a word leads on to a filler."""

    role: Role
    # The states one edge earlier and one edge later, by the role of that edge.
    earlier: dict[Role, list["WordState"]] = field(default_factory=lambda: defaultdict(list))
    later: dict[Role, list["WordState"]] = field(default_factory=lambda: defaultdict(list))
    # Set in a final state: the class that a node must have for a word to end there.
    filler: Name | None = None
    # Set in the first state, where a whole word lies ahead: the rule that then applies.
    rule: r.Step | r.AtMostOne | None = None
    # Set where the words lead to one given node, and not to any member of a class.
    search: "PathSearch | None" = None


@dataclass(eq=False)
class PathSearch:
    """The search backwards from one node, for paths from some sources. It pauses once it has them.

    Otherwise each premise about one of n equal individuals would be carried to all n.
    """

    first: WordState
    sources: set[Node] = field(default_factory=set)
    paused: list["Inference"] = field(default_factory=list)


@dataclass(eq=False, slots=True)
class Inference:
    """The subject has a class or a word state, or an edge of a role to the target."""

    # Premises have lower numbers.
    number: int
    subject: Node
    what: Name | WordState | Role
    premises: tuple["Inference", ...] = ()
    axiom: Axiom | None = None
    # The stated triple, if this is a fact.
    triple: Triple | None = None
    target: Node = THING
    # For a word state: the role of the path's next edge, and the filler at its end.
    via: Role | None = None
    filler: "Inference | None" = None
    # Set if a rule with no variables gave this.
    ground: "GroundRule | None" = None


class GroundRule(NamedTuple):
    """An instance of an axiom that the chase cannot find for itself, such as a SWRL rule."""

    premises: tuple[tuple[Node, Term, Node], ...]
    conclusion: tuple[Node, Term, Node]
    axiom: Axiom | None
    remarks: tuple[str, ...] = ()


Condition = tuple[Node, Name | WordState]


class Chase:
    """Only the rules given to `activate` fire, and only `create` makes unnamed individuals."""

    def __init__(
        self, rules: Mapping[ChaseRule, Axiom], meanings: Mapping[Name, Concept], budget: Budget
    ) -> None:
        self.rules, self.meanings, self.budget = rules, meanings, budget
        self._roles = RoleWords(tuple(x for x in rules if isinstance(x, r.Inclusion)))
        self.hierarchy = self._roles.hierarchy
        self.known: dict[Node, dict[Name | WordState, Inference]] = {}
        self.edges: dict[Node, dict[Role, list[tuple[Node, Inference]]]] = defaultdict(dict)
        """The edges that leave each node. Every edge is here in both directions."""
        self.new_edges: deque[tuple[Node, Role, Node]] = deque()
        self.new_existentials: deque[tuple[r.Existential, Inference]] = deque()
        self._active: set[ChaseRule] = set()
        self._triggered: dict[Name, list[ChaseRule]] = defaultdict(list)
        self._members: dict[Name, list[Inference]] = defaultdict(list)
        # The edges that hasValue gives, by their target.
        self._required: dict[Term, list[Inference]] = defaultdict(list)
        self._self_tests: list[SelfTest] = []
        self._loops: list[Node] = []
        self._everywhere: dict[r.Somewhere, Inference] = {}
        self._neighbours: dict[Condition, list[Inference]] = defaultdict(list)
        self._equated: set[frozenset[Node]] = set()
        self._waiting: dict[Condition, list[GroundRule]] = defaultdict(list)
        self._agenda: deque[Inference] = deque()
        # What has crossed the edges of each node, and so must cross a new edge too.
        self._spreading: dict[Node, list[Inference]] = defaultdict(list)
        self._count = 0
        self.word_states = cache(self._word_states)
        self._path_to = cache(self._start_search)
        self.any_path = cache(lambda role: self._states_of_role(role)[0])

    def activate(self, rule: ChaseRule) -> None:
        if rule in self._active:
            return
        self._active.add(rule)
        if isinstance(rule, r.Nominal):
            for member in sorted(rule.members):
                self._add(self.enter(member), rule.head, (), self.rules[rule])
        elif isinstance(rule, SelfTest):
            self._self_tests.append(rule)
            for node in self._loops:
                self._test_self(rule, node)
        elif not isinstance(rule, r.Inclusion):
            for name in _triggers(rule):
                self._triggered[name].append(rule)
                for known in self._members[name]:
                    self._apply(rule, known)

    def enter(self, node: Node) -> Node:
        if node not in self.known:
            self.known[node] = {}
            self._add(node, THING, ())
            for rule, witness in self._everywhere.items():
                self._add(node, rule.head, (witness,), self.rules[rule])
        return node

    def add_fact(self, triple: Triple, value: Term) -> None:
        """`value` is the triple's object in its canonical form."""
        subject, predicate, _ = triple
        if made := self._assert(subject, predicate, value, (), None):
            made.triple = triple

    def add_ground_rule(self, rule: GroundRule) -> None:
        """Fire the rule, now or once all its premises hold."""
        conditions = list(map(self.condition, rule.premises))
        for node, what in conditions:
            if what not in self.known[node]:
                self._waiting[node, what].append(rule)
                return
        premises = tuple(self.known[node][what] for node, what in conditions)
        if made := self._assert(*rule.conclusion, premises, rule.axiom):
            made.ground = rule

    def condition(self, triple: tuple[Node, Term, Node]) -> Condition:
        """What the subject will have in `known` once the triple is seen to be entailed."""
        subject, predicate, value = triple
        self.enter(subject)
        if predicate == TYPE and isinstance(value, str):
            return subject, value
        search = self._path_to(Role(predicate), value)
        if search.first not in self.known[subject]:
            search.sources.add(subject)
            self._agenda += search.paused
            search.paused.clear()
        return subject, search.first

    def create(self, rule: r.Existential, cause: Inference) -> UnnamedNode:
        parent = cause.subject
        depth = parent.depth + 1 if isinstance(parent, UnnamedNode) else 1
        child = UnnamedNode(parent, rule.role, self.meanings.get(rule.filler, rule.filler), depth)
        edge = self._link(parent, rule.role, child, (cause,), self.rules[rule])
        self._add(child, rule.filler, (edge,))
        return child

    def run(self, goal: Condition) -> Inference | None:
        """Infer until the goal holds or nothing is new. Raises OverBudget."""
        found, what = self.known[goal[0]], goal[1]
        while self._agenda and what not in found:
            self._follow(self._agenda.popleft())
        return found.get(what)

    def _assert(
        self,
        subject: Node,
        predicate: Term,
        value: Node,
        premises: tuple[Inference, ...],
        axiom: Axiom | None,
    ) -> Inference | None:
        self.enter(subject)
        if predicate == TYPE and isinstance(value, str):
            return self._add(subject, value, premises, axiom)
        if predicate == SAME_AS and _is_value(value):
            return None
        return self._link(subject, Role(predicate), value, premises, axiom)

    def _add(
        self,
        node: Node,
        what: Name | WordState,
        premises: tuple[Inference, ...],
        axiom: Axiom | None = None,
    ) -> Inference | None:
        known = self.known[node]
        if what in known:
            return None
        self._count += 1
        known[what] = made = Inference(self._count, node, what, premises, axiom)
        self._agenda.append(made)
        if isinstance(what, WordState) and what.search and what is what.search.first:
            what.search.sources.discard(node)
        return made

    def _link(
        self,
        source: Node,
        role: Role,
        target: Node,
        premises: tuple[Inference, ...],
        axiom: Axiom | None,
    ) -> Inference:
        self.enter(target)
        self._count += 1
        edge = Inference(self._count, source, role, premises, axiom, target=target)
        for start, way, end in ((source, role, target), (target, _reverse(role), source)):
            self.edges[start].setdefault(way, []).append((end, edge))
            self.new_edges.append((start, way, end))
            self._spreading[end] = [x for x in self._spreading[end] if not self._pauses(x)]
            for there in self._spreading[end]:
                self._cross(start, way, edge, there)
        return edge

    def _pauses(self, inference: Inference) -> bool:
        """Set the inference aside if it belongs to a search that has found all its sources."""
        what = inference.what
        if isinstance(what, WordState) and what.search and not what.search.sources:
            what.search.paused.append(inference)
            return True
        return False

    def _follow(self, new: Inference) -> None:
        self.budget.spend()
        node, what = new.subject, new.what
        if isinstance(what, str):
            self._members[what].append(new)
            for rule in self._triggered.get(what, ()):
                self._apply(rule, new)
            if isinstance(node, UnnamedNode):
                self._follow_unnamed(node, what, new)
            elif r.is_constraint(what):
                self._test_required_value(node)
        elif isinstance(what, Role):
            return
        elif isinstance(what.rule, r.Step):
            self._add(node, what.rule.head, (new,), self.rules[what.rule])
        elif what.rule:
            self._neighbours[node, what].append(new)
            self._merge_neighbours(node, what, what.rule)
        if self.known[node][what] is new:
            self._spread(new, what)

    def _follow_unnamed(self, node: UnnamedNode, name: Name, new: Inference) -> None:
        if name == NOTHING:
            (_, edge), *_ = self.edges[node][node.role.inverted]
            self._add(node.parent, NOTHING, (edge, new))
        elif r.is_constraint(name):
            self._test_range(node, NOTHING, NOTHING)
            for rule in self._triggered.get(THING, ()):
                if isinstance(rule, r.InRange):
                    self._test_range(node, rule.range, rule.head)

    def _test_required_value(self, value: Term) -> None:
        """An individual cannot exist if an axiom gives it a literal that is outside its range."""
        if value not in self._required:
            return
        for name, bound in list(self.known[value].items()):
            is_range = isinstance(name, str) and r.is_constraint(name)
            if is_range and contains(self.meanings[str(name)], value) is False:
                # A literal is one node for all who have it, so the range must be the holder's own.
                for edge in self._required[value]:
                    if any(edge in path.premises for path in bound.premises):
                        self._add(edge.subject, NOTHING, (edge, bound))

    def _spread(self, new: Inference, what: Name | WordState) -> None:
        node = new.subject
        for rule in self._waiting.pop((node, what), ()):
            self.add_ground_rule(rule)
        if self._pauses(new):
            return
        self._spreading[node].append(new)
        for back, ends in list(self.edges[node].items()):
            if back == SAME or (isinstance(what, WordState) and back.inverted in what.earlier):
                for source, edge in ends:
                    self._cross(source, _reverse(back), edge, new)

    def _cross(self, source: Node, role: Role, edge: Inference, there: Inference) -> None:
        """Carry back to the source of an edge what is known at its end."""
        what = there.what
        if isinstance(what, WordState):
            states = [what] if role == SAME else what.earlier.get(role, [])
            for state in states:
                made = self._add(source, state, (edge, there))
                if not made and isinstance(state.rule, r.AtMostOne):
                    # An at-most-one rule must see every neighbour, not only the first.
                    self._count += 1
                    made = Inference(self._count, source, state, (edge, there))
                    self._agenda.append(made)
                if made:
                    made.via, made.filler = role, there.filler
        elif role == SAME and isinstance(what, str):
            self._add(source, what, (edge, there))

    def _apply(self, rule: ChaseRule, new: Inference) -> None:
        node, axiom = new.subject, self.rules[rule]
        match rule:
            case r.Conjunction(body, head):
                known = self.known[node]
                if all(name in known for name in body):
                    self._add(node, head, tuple(known[name] for name in sorted(body)), axiom)
            case r.Step() | r.AtMostOne():
                self._apply_restriction(rule, new)
            case r.Existential():
                self.new_existentials.append((rule, new))
            case r.InRange(data_range, head):
                self._test_range(node, data_range, head)
            case r.Value(_, role, target):
                self._required[target].append(self._link(node, role, target, (new,), axiom))
                self._test_required_value(target)
            case r.Loop(_, role):
                self._link(node, role, node, (new,), axiom)
                self._loops.append(node)
                for test in self._self_tests:
                    self._test_self(test, node)
            case r.SameAs(_, individual) if isinstance(node, UnnamedNode):
                self._link(node, SAME, individual, (new,), axiom)
            case r.Somewhere(_, head) if rule not in self._everywhere:
                self._everywhere[rule] = new
                for other in self.known:
                    self._add(other, head, (new,), axiom)

    def _test_range(self, node: Node, data_range: Concept, head: Name) -> None:
        """A literal is tested by its value, and an unnamed value by the ranges that it is in."""
        if isinstance(node, str):
            if contains(data_range, node):
                self._add(node, head, ())
            return
        known = self.known[node].items()
        found = {name: x for name, x in known if isinstance(name, str) and r.is_constraint(name)}

        def is_enough(names: Sequence[Name]) -> bool:
            common = Intersection(tuple(self.meanings[name] for name in names))
            return bool(names and is_within(common, data_range))

        if head not in self.known[node] and is_enough(list(found)):
            self._add(node, head, tuple(found[name] for name in minimal(list(found), is_enough)))

    def _apply_restriction(self, rule: r.Step | r.AtMostOne, new: Inference) -> None:
        for state in self.word_states(rule):
            if state.filler == new.what and (made := self._add(new.subject, state, (new,))):
                made.filler = new
            if state.rule and isinstance(rule, r.AtMostOne):
                self._merge_neighbours(new.subject, state, rule)

    def _merge_neighbours(self, node: Node, state: WordState, rule: r.AtMostOne) -> None:
        """Equate the neighbours that were found. Two named ones are left to a ground rule."""
        found, bound = self._neighbours.get((node, state)), self.known[node].get(rule.sub)
        while found and bound and len(found) > 1:
            paths = found[0], found.pop()
            first, second = ends = [path.filler.subject for path in paths if path.filler]
            is_named = all(isinstance(x, str) for x in (node, first, second))
            if first == second or is_named or all(map(_is_value, ends)):
                continue
            if frozenset(ends) not in self._equated:
                self._equated.add(frozenset(ends))
                self._link(first, SAME, second, (bound, *paths), self.rules[rule])

    def _test_self(self, test: SelfTest, node: Node) -> None:
        axiom = None if r.is_invented(test.head) else self.rules[test]
        loop = node, test.role.name, node
        self.add_ground_rule(GroundRule((loop,), (node, TYPE, test.head), axiom))

    def _word_states(self, rule: r.Step | r.AtMostOne) -> list[WordState]:
        found = []
        roles = sorted(rule.roles) if isinstance(rule, r.Step) else [rule.role]
        for role in roles:
            states = self._states_of_role(role, rule.filler)
            states[0].rule = rule
            found += states
        return found

    def _start_search(self, role: Role, target: Node) -> PathSearch:
        states = self._states_of_role(role)
        search, end = PathSearch(states[0]), self.known[self.enter(target)][THING]
        for state in states:
            state.search = search
            if state.filler and (made := self._add(target, state, (end,))):
                made.filler = end
        return search

    def _states_of_role(self, role: Role, filler: Name = THING) -> list[WordState]:
        if role == SAME:
            return [WordState(SAME, filler=THING)]
        words = self._roles.words(role)
        states = [WordState(role) for _ in words.arcs]
        for state, arcs in zip(states, words.arcs, strict=True):
            for letters, target in arcs:
                for letter in sorted(letters):
                    states[target].earlier[letter].append(state)
                    state.later[letter].append(states[target])
        for final in words.finals:
            states[final].filler = filler
        return states


def _triggers(rule: ChaseRule) -> list[Name]:
    """The classes whose new members the rule must see."""
    match rule:
        case r.AtMostOne(sub, _, filler):
            return sorted({sub, filler})
        case r.SameAs(sub):
            return [sub]
        case SelfTest():
            return []
    return sorted(item for item in r.needs(rule) if isinstance(item, str)) or [THING]


def _reverse(role: Role) -> Role:
    return role if role == SAME else role.inverted


def _is_value(node: Node) -> bool:
    return isinstance(node, str) and is_literal(node)
