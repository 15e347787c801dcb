"""Instances of the clauses at the nodes of a graph, made only when their bodies can be true.

`Pet → Cat ∨ Dog` gives the solver `Cat(rex) ∨ Dog(rex)` once rex may be a Pet. The clauses on Dog
follow only when Dog(rex) is tried. Each clause that is made is entailed, so no model means a proof.

An unnamed node exists only if its parent needs it. Its labels say what holds if it does, and so
most of them need no variable. A node that equals an older one hands its labels and edges to that.
"""

from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import count
from typing import Any

from horngql_rdf.datatypes import ranges, times
from horngql_rdf.datatypes.literals import differ
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.caching import cached_method
from horngql_rdf.logic.concepts import Axiom, Concept, Datatype, parts
from horngql_rdf.logic.terms import XSD, Term, is_literal
from horngql_rdf.non_horn.clauses import ANY, BOTTOM, HUB, Label, Labels, RoleId
from horngql_rdf.non_horn.sample import SOMETHING, DataSample, Individual, Obstacle
from horngql_rdf.non_horn.saturation import Saturation
from horngql_rdf.non_horn.solver import FALSE, TRUE, Lit, Solver

Body = Sequence[Lit]
_STEPS_A_NODE = 30
_ANY = frozenset({ANY})
_NO_GROUP: frozenset[int] = frozenset()
# The types of dates and durations that the OWL 2 datatype map leaves out.
_NOT_IN_OWL = frozenset(
    map(Datatype, {*times.MOMENTS, *times.DURATIONS} - {XSD + "dateTime", times.DATE_TIME_STAMP})
)


@dataclass(eq=False, slots=True)
class GroundNode:
    """An individual, a literal or a stub of the sample, or else an unnamed individual or value."""

    # Of two equal nodes, the one with the lower rank takes the place of both.
    rank: tuple[int, int]
    # The labels that it has from the start.
    base: Labels
    exists: Lit = TRUE
    is_value: bool = False
    is_stub: bool = False
    term: Term = ""
    individual: Individual | None = None
    parent: "GroundNode | None" = None
    groups: frozenset[int] = frozenset()
    # The further labels that it may have, and all labels whose clauses have been made.
    lits: dict[Label, Lit] = field(default_factory=dict)
    done: set[Label] | None = None
    # The labels that some choice offers, and that have not been tried.
    untried: dict[Label, Lit] = field(default_factory=dict)
    senders: list[Label] = field(default_factory=list)
    edges: dict[RoleId, dict["GroundNode", Lit]] = field(default_factory=dict)
    # The older nodes that it may be.
    same: dict["GroundNode", Lit] = field(default_factory=dict)
    children: dict[Label, list["GroundNode"]] = field(default_factory=dict)

    @property
    def is_unnamed(self) -> bool:
        return self.parent is not None

    @property
    def root(self) -> "GroundNode":
        """The node that this one hangs below, or else itself."""
        node = self
        while node.parent:
            node = node.parent
        return node


@dataclass(eq=False, slots=True)
class Choice:
    """A clause with several heads. The solver is held to one of them until that fails."""

    node: GroundNode
    body: Body
    heads: list[Lit]
    tried: int = 0
    # The assumption that holds the solver to a head, or 0.
    selector: Lit = 0
    selectors: dict[Lit, Lit] = field(default_factory=dict)


class Grounding:
    def __init__(self, saturation: Saturation, sample: DataSample, budget: Budget) -> None:
        self.saturation, self.clauses, self.budget = saturation, saturation.clauses, budget
        self.sample = sample
        self.solver = Solver(budget)
        # The nodes that exist whatever is chosen, and those of them that have a name.
        self.roots: list[GroundNode] = []
        self.named: dict[Term, GroundNode] = {}
        # The nodes that may be an older one.
        self.merged: list[GroundNode] = []
        self.choices: list[Choice] = []
        # The axioms that have made a choice necessary, each with a name at which it did, or "".
        self.choosing: dict[Axiom, Term] = {}
        # The literals of hasValue that lie outside a range of such a type.
        self.tolerated: dict[Term, Concept] = {}
        self.selected: dict[Lit, Choice] = {}
        # Variables that must be false in a model that is to count.
        self.obstacles: dict[Obstacle, Lit] = {}
        # For each atom whose clauses are not made yet, how to make them.
        self.untried: dict[Lit, Callable[[], None]] = {}
        # How many children have been made for each kind of need.
        self.requests: Counter[Hashable] = Counter()
        self.owners: dict[GroundNode, Term] = {}
        # The nodes that each atom is about, and those with a new atom since the last model.
        self.subjects: dict[Lit, tuple[GroundNode, ...]] = {}
        self.extended: set[GroundNode] = set()
        self._equalities: dict[tuple[GroundNode, GroundNode], Lit] = {}
        self._agenda: deque[Callable[[], None]] = deque()
        self._numbers = count()
        self._membership = cache(lambda label: ranges.membership(self.clauses.ranges[label]))
        self._class_labels = frozenset(self.clauses.classes.values())
        self.constants = self.clauses.constants
        self._in_rules = {label for rule in sample.rules for label in rule.tests.values()}
        self._load(sample)

    def _load(self, sample: DataSample) -> None:
        if any(len({*members}) < len(members) for members in self.clauses.different):
            self.solver.imply(())
        for one in sample.individuals:
            node = self._root(one.labels, term=one.term, individual=one, groups=one.groups)
            self._start(node)
            for label in one.path_starts:
                self.derive(node, label, ())
            distinct = self._new_group()
            for roles, labels, is_distinct in one.stubs:
                stub = self._root(
                    labels, is_stub=True, groups=distinct if is_distinct else _NO_GROUP
                )
                self.owners[stub] = one.term
                for role in roles:
                    node.edges.setdefault(role, {})[stub] = TRUE
        for source, role, target in sample.edges:
            self.link(self.node(source), role, self.node(target), ())
        self.run()

    def _new_group(self) -> frozenset[int]:
        """A number for nodes that differ. Those of the sample's groups are -1 and above."""
        return frozenset({-2 - next(self._numbers)})

    def _root(self, base: Labels, **more: Any) -> GroundNode:
        self.budget.spend(_STEPS_A_NODE)
        node = GroundNode((0, next(self._numbers)), base, **more)
        self.roots.append(node)
        if node.term:
            self.named[node.term] = node
        return node

    def node(self, term: Term) -> GroundNode:
        if term not in self.named and is_literal(term):
            self._root(_ANY, term=term, is_value=True)
        return self.named[term]

    def run(self) -> None:
        """Make all the clauses that are due."""
        while self._agenda:
            self._agenda.popleft()()

    def add_children(self, parent: GroundNode, label: Label) -> None:
        """Give the parent the neighbours that its label asks for."""
        need = self.clauses.at_least[label]
        self.budget.spend(_STEPS_A_NODE * need.number)
        exists = self._all([parent.exists, parent.lits.get(label, TRUE)])
        base = self.saturation.child(parent.base, need)
        groups = self._new_group() if need.number > 1 else _NO_GROUP
        parent.children[label] = []
        for _ in range(need.number):
            rank = parent.rank[0] + 1, next(self._numbers)
            child = GroundNode(rank, base, exists, self.clauses.is_data(need.role), parent=parent)
            child.groups = groups
            parent.children[label].append(child)
            self._start(child)
            self._register(parent, need.role, child, exists)

    def _all(self, lits: Body) -> Lit:
        if len(open_ones := {*lits} - {TRUE}) < 2:
            return max(lits)
        variable = self.solver.new_variable()
        self.solver.imply(open_ones, variable)
        return variable

    def _start(self, node: GroundNode) -> None:
        if BOTTOM in node.base:
            self.solver.imply([node.exists])
        elif not node.is_value:
            self._agenda.append(partial(self._expand_base, node))

    def _expand_base(self, node: GroundNode) -> None:
        for clause in self.saturation.choices(node.base):
            self.offer(node, (), clause.head)
        for label in self.saturation.demands(node.base).special:
            self._expand_special(node, label, TRUE)

    # Labels

    def derive(self, node: GroundNode, label: Label, body: Body) -> None:
        """Say that the node has the label if the body is true."""
        if label in node.base:
            return
        self.budget.spend()
        is_sure = all(lit == TRUE for lit in body)
        if label in node.lits:
            if node.lits[label] != TRUE:
                self.solver.imply(body, node.lits[label])
                if is_sure:
                    node.lits[label] = TRUE
        elif label == BOTTOM:
            self.solver.imply([*body, node.exists])
        elif self._is_for(node, label):
            variable = node.untried.get(label) or (TRUE if is_sure else self.solver.new_variable())
            if variable != TRUE:
                self.solver.imply(body, variable)
            self._activate(node, label, TRUE if is_sure else variable)

    def _is_for(self, node: GroundNode, label: Label) -> bool:
        """Data ranges say nothing of individuals here, and classes nothing of values."""
        is_range = label in self.clauses.ranges
        return not node.is_stub and is_range == node.is_value

    def _activate(self, node: GroundNode, label: Label, lit: Lit) -> None:
        self.untried.pop(node.untried.pop(label, 0), None)
        node.lits[label] = lit
        self._note_atom(lit, node)
        self._agenda.append(partial(self._expand, node, label))

    def _note_atom(self, lit: Lit, *nodes: GroundNode) -> None:
        self.subjects.setdefault(lit, nodes)
        self.extended.update(nodes)

    def _expand(self, node: GroundNode, label: Label) -> None:
        lits, clauses = node.lits, self.clauses
        lit = lits[label]
        self.budget.spend(2)
        if node.done is None:
            node.done = set(node.base)
        node.done.add(label)
        fired = () if node.is_value else clauses.fired(label, node.done)
        for body, head in fired:
            given = [lits.get(other, TRUE) for other in body]
            if len(head) == 1:
                self.derive(node, head[0], given)
            else:
                self.offer(node, given, head)
        if label in clauses.senders:
            node.senders.append(label)
            for role, ends in node.edges.items():
                if targets := clauses.targets(label, role):
                    for other, edge in ends.items():
                        self._push(other, targets, lit, edge)
        for other, same in node.same.items():
            self.derive(other, label, [lit, same])
        if node.individual and not self.sample.is_whole:
            for obstacle in self.crossings(node.individual, label):
                self.obstruct(obstacle, [lit])
        self._expand_special(node, label, lit)

    def _push(self, node: GroundNode, labels: Iterable[Label], source: Lit, edge: Lit) -> None:
        body = [source] if edge == node.exists else [source, edge]
        for label in labels:
            self.derive(node, label, body)

    def _expand_special(self, node: GroundNode, label: Label, lit: Lit) -> None:
        clauses, body = self.clauses, [lit, node.exists]
        if label in clauses.at_least:
            for returned in self.saturation.returned(node.base, clauses.at_least[label]):
                self.derive(node, returned, [lit])
        elif label in clauses.has_value:
            role, term = clauses.has_value[label]
            self.link(node, role, self.node(term), body)
        elif label in clauses.has_self:
            self.link(node, clauses.has_self[label], node, body)
        elif label in clauses.same_as:
            self.choose(node, body, [self.equality(node, self.node(clauses.same_as[label]))])
        elif label in clauses.path_ends and node.individual:
            role, term = clauses.path_ends[label]
            self.link(self.node(term), role, node, body)
        elif label in clauses.unknown:
            self.obstruct(Obstacle("unknown", axiom=clauses.unknown[label]), body)
        elif label in clauses.ranges and node.term and node.is_value:
            self._require_range(node.term, label, lit)

    def _require_range(self, literal: Term, label: Label, lit: Lit) -> None:
        inside, allowed = self._membership(label)(literal), self.clauses.ranges[label]
        if (
            inside is False
            and literal in self.constants
            and not _NOT_IN_OWL.isdisjoint(parts(allowed))
        ):
            # The W3C's Time Ontology does this, and reasoners without such types see no conflict.
            self.tolerated[literal] = allowed
        elif inside is False and not (lit == TRUE and literal in self.sample.ill_typed):
            self.solver.imply([lit])
        elif inside is None and (lit != TRUE or not ranges.is_supported(allowed)):
            self.obstruct(Obstacle("unknown"), [lit])

    def crossings(self, one: Individual, label: Label) -> Iterator[Obstacle]:
        """The ways in which a new label of the individual would matter outside the sample."""
        clauses = self.clauses
        if label in self._in_rules:
            yield Obstacle("rules")
        for role, allowed in one.boundary.items():
            if label in clauses.counted_fillers(role ^ 1):
                yield Obstacle("count", one.term, role, label)
            if label in clauses.senders:
                for target in clauses.targets(label, role) - allowed:
                    yield Obstacle("push", one.term, role, target)

    def obstruct(self, obstacle: Obstacle, body: Body) -> None:
        if obstacle not in self.obstacles:
            self.obstacles[obstacle] = self.solver.new_variable()
        self.solver.imply(body, self.obstacles[obstacle])

    # Edges

    def link(self, source: GroundNode, role: RoleId, target: GroundNode, body: Body) -> None:
        """Say that the edge is there if the body is true."""
        self.budget.spend(2)
        lit = source.edges.get(role, {}).get(target)
        if lit is None:
            is_sure = all(x == TRUE for x in (*body, source.exists, target.exists))
            self._register(
                source, role, target, lit := TRUE if is_sure else self.solver.new_variable()
            )
            for end in (source, target):
                if end.exists != TRUE:
                    self.solver.imply([lit], end.exists)
        if lit != TRUE:
            self.solver.imply(body, lit)

    def _register(self, source: GroundNode, role: RoleId, target: GroundNode, lit: Lit) -> None:
        self._note_atom(lit, source, target)
        for one, along, other in ((source, role, target), (target, role ^ 1, source)):
            self._agenda.append(partial(self._expand_edge, one, along, other, lit))
            one.edges.setdefault(along, {})[other] = lit

    def _expand_edge(self, node: GroundNode, role: RoleId, other: GroundNode, lit: Lit) -> None:
        clauses = self.clauses
        self.budget.spend(3 + len(node.senders) // 4)
        if node.is_stub:
            return
        self._push(other, self.saturation.pushed(node.base, role) - other.base, TRUE, lit)
        for label in node.senders:
            self._push(other, clauses.targets(label, role), node.lits[label], lit)
        for third, same in node.same.items():
            if other.parent is not node:
                self.link(third, role, other, [lit, same])
        if other.is_value and other.term:
            self._test_literal(other, role, lit)
        if node is other:
            for tested, label in clauses.self_tests.items():
                if role in clauses.below(tested):
                    self.derive(node, label, [lit])
        for rival in clauses.rivals(role):
            if other in node.edges.get(rival, ()):
                self.solver.imply([lit, node.edges[rival][other]])
        is_new = lit != TRUE and node.individual and other.term
        if is_new and not self.sample.is_whole and role in clauses.roles_in_rules:
            self.obstruct(Obstacle("rules"), [lit])

    def _test_literal(self, literal: GroundNode, role: RoleId, edge: Lit) -> None:
        tested = self.clauses.tested_ranges(role)
        for label in (*tested, *self.clauses.wanted_ranges(role)):
            if inside := self._membership(label)(literal.term):
                self.derive(literal, label, ())
            elif inside is None and label in tested:
                self.obstruct(Obstacle("unknown"), [edge])

    # Equality

    def equality(self, first: GroundNode, second: GroundNode) -> Lit:
        """The atom that the two nodes are one."""
        if first is second:
            return TRUE
        old, young = (first, second) if first.rank < second.rank else (second, first)
        if _are_different(old, young):
            return FALSE
        if (old, young) not in self._equalities:
            self._equalities[old, young] = lit = self.solver.new_variable()
            self.untried[lit] = partial(self._merge, old, young, lit)
        return self._equalities[old, young]

    def _merge(self, old: GroundNode, young: GroundNode, lit: Lit) -> None:
        del self.untried[lit]
        self._agenda.append(partial(self._expand_merge, old, young, lit))

    def _expand_merge(self, old: GroundNode, young: GroundNode, lit: Lit) -> None:
        for end in (old, young):
            self.solver.imply([lit], end.exists)
        if old.is_stub or young.is_stub:
            owner = self.owners[old if old.is_stub else young]
            self.obstruct(Obstacle("edges", owner), [lit])
            return
        if young.term:
            self._watch_merge(old, young, lit)
        if not young.same:
            self.merged.append(young)
        young.same[old] = lit
        self._note_atom(lit, old, young)
        for label in (young.done or young.base) - old.base:
            self.derive(old, label, [young.lits.get(label, TRUE), lit])
        edges = [(role, *edge) for role, ends in young.edges.items() for edge in ends.items()]
        for role, end, edge in edges:
            if end.parent is not young:
                self.link(old, role, end, [edge, lit])

    def _watch_merge(self, old: GroundNode, young: GroundNode, lit: Lit) -> None:
        """Two names that become one must not matter to what is left out of the sample."""
        if old.is_value:
            self.obstruct(Obstacle("unknown"), [lit])
        if self.sample.is_whole:
            return
        for one in (old.individual, young.individual):
            if one is None:
                continue
            if self.sample.rules:
                self.obstruct(Obstacle("rules"), [lit])
            if any(map(self.clauses.is_counted, one.boundary)):
                self.obstruct(Obstacle("edges", one.term), [lit])
            is_inside = old.term in one.component and young.term in one.component
            # All the twins may be one constant, if nothing tells them apart.
            is_free = old.term in self.constants and not one.groups and len(one.component) == 1
            if len(one.twins) > 1 and not (is_inside or is_free):
                self.obstruct(Obstacle("twins", one.term), [lit])

    # Choices

    def offer(
        self, node: GroundNode, body: Body, labels: tuple[Label, ...], more: Body = ()
    ) -> None:
        """Say that the node has one of the labels, or that one of the further atoms is true."""
        if any(
            x in node.base or node.lits.get(x) == TRUE or not self._is_for(node, x) for x in labels
        ):
            return
        self.note_choice(node, labels)
        labels = labels if node.is_value else self._order(node.base, labels, node.is_unnamed)
        if len(labels) == 1 and not more:
            self.derive(node, labels[0], body)
        else:
            # A maximum may yet merge an unnamed node, and so settle which name it has.
            wait = node.is_unnamed and not self.clauses.same_as.keys().isdisjoint(labels)
            atoms = [*map(partial(self._atom, node), labels), *more]
            self.choose(node, [*body, node.exists], atoms, wait)

    def note_choice(self, node: GroundNode, labels: tuple[Label, ...]) -> None:
        if axiom := self.clauses.origins.get(labels):
            name = "" if node.term in (HUB, SOMETHING) else node.term
            self.choosing[axiom] = self.choosing.get(axiom) or name

    @cached_method
    def _order(self, base: Labels, labels: tuple[Label, ...], unnamed: bool) -> tuple[Label, ...]:
        """The labels that do not plainly clash, those that bring the least work first."""
        costs = {}
        for label in labels:
            after = self.saturation.extend(base, frozenset({label}))
            if BOTTOM not in after:
                gained, demands = after - base, self.saturation.demands(after)
                is_blind = not gained.isdisjoint(self.clauses.unknown)
                answers = 0 if unnamed else len(gained & self._class_labels)
                work = len(demands.at_least) + len(demands.special), len(gained)
                costs[label] = is_blind, bool(answers), work
        return tuple(sorted(costs, key=costs.__getitem__))

    def _atom(self, node: GroundNode, label: Label) -> Lit:
        if label in node.lits:
            return node.lits[label]
        if label not in node.untried:
            node.untried[label] = lit = self.solver.new_variable()
            self.untried[lit] = partial(self._activate, node, label, lit)
        return node.untried[label]

    def choose(
        self, node: GroundNode, body: Body, heads: Iterable[Lit], wait: bool = False
    ) -> None:
        """Say that one of the atoms is true if the body is.

        The first is tried at once, or with `wait` only when a model needs the choice.
        """
        possible = [head for head in heads if head != FALSE]
        self.budget.spend(2 + len(possible))
        if TRUE in possible:
            return
        self.solver.imply(body, *possible)
        if len(possible) == 1:
            self._try(possible[0])
        elif possible:
            self.choices.append(choice := Choice(node, [x for x in body if x != TRUE], possible))
            if not wait:
                self.select_next(choice)

    def select_next(self, choice: Choice) -> None:
        """Hold the solver to the next head. After the last one, it is free to choose."""
        self.selected.pop(choice.selector, None)
        choice.selector = 0
        if choice.tried < len(choice.heads):
            choice.tried += 1
            self.select(choice, choice.heads[choice.tried - 1])

    def select(self, choice: Choice, head: Lit) -> None:
        if head not in choice.selectors:
            choice.selectors[head] = self.solver.new_variable()
            self.solver.imply([choice.selectors[head], *choice.body], head)
        choice.selector = choice.selectors[head]
        self.selected[choice.selector] = choice
        self._try(head)

    def _try(self, atom: Lit) -> None:
        if atom in self.untried:
            self.untried[atom]()


def _are_different(first: GroundNode, second: GroundNode) -> bool:
    if not first.groups.isdisjoint(second.groups):
        return True
    if first.is_value != second.is_value:
        # A stub may stand for a literal.
        return not (first.is_stub or second.is_stub)
    return bool(first.is_value and first.term and second.term and differ(first.term, second.term))
