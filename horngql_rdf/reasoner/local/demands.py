"""Which facts an answer can depend on: a search from the answer back through the clauses.

It takes every member of each union and makes every merge that a maximum allows, so it finds all
that may hold. It decides nothing: its result is the part of the data that it had to read.

To know whether :ann is a Student, it reads her classes and what she takes. With a functional
`advisor`, it also reads whom she advises and their other advisors, who would be :ann. If she may be
a Student only by a choice, it goes forwards too, to all that could rule the choice out.
"""

from abc import ABC, abstractmethod
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache, partial
from typing import NamedTuple

from horngql_rdf.datatypes.ranges import membership
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.hierarchy import Chain
from horngql_rdf.logic.terms import TYPE, Term, is_literal
from horngql_rdf.non_horn.clauses import BOTTOM, Label, Labels
from horngql_rdf.reasoner.local.part import NotLocal, Part
from horngql_rdf.reasoner.local.tables import Agenda, Table, tabled
from horngql_rdf.reasoner.local.upper_bound import UpperBound

# So many steps of the search take as long as checking one triple of the whole data.
_STEPS_PER_TRIPLE = 5
_STEPS_AT_A_TIME = 5_000
_TYPE = Role(TYPE)
# The one answer of a table that only says whether something holds.
HOLDS = ()
UNKNOWN_VALUE = "a value that is required or computed may equal one anywhere in the data"


class Unnamed(NamedTuple):
    """All that one existential asks for at any depth below a named node."""

    root: Term
    # None for a value that a built-in computes.
    existential: Label | None
    # Whether it exists only by some choice.
    is_open: bool = False


Node = Term | Unnamed


class Demands(ABC):
    """The subgoals about one node. `Search` adds those about any node, and the DL-safe rules."""

    def __init__(self, bound: UpperBound, part: Part) -> None:
        self.bound, self.part, self._clauses = bound, part, bound.clauses
        self.agenda: Agenda = deque()
        self.tables: dict[Hashable, Table] = {}
        self.changed: set[Term] = set()
        """The nodes with new facts. All that holds of them is followed forwards, like a choice."""
        self._unread: dict[Role, set[Term]] = defaultdict(set)
        # Merges are rare, so they are looked for last, and for many nodes in one request.
        self._unmerged: list[Node] = []
        self._plain = bound.saturation.plain
        # The labels that the triples which have been read give with no choice. No more is asked.
        self._certain: dict[Term, Labels] = {}
        self._membership = cache(lambda label: membership(self._clauses.ranges[label]))
        self._never, self._always, self._maybe = (Table(self.agenda) for _ in range(3))
        self._always.add(HOLDS)
        self._maybe.add(HOLDS, is_open=True)
        terms = list(self._clauses.assertions)
        for term, node in zip(terms, part.facts.nodes(terms), strict=True):
            self._know(node, self._clauses.assertions[term])

    def run(self) -> None:
        """Works until no subgoal has more answers. The store gets its look-ups in rounds."""
        agenda = self.agenda
        while agenda or self._unread or self._unmerged:
            steps, waiting = 0, len(agenda)
            while agenda and steps < _STEPS_AT_A_TIME:
                agenda.popleft()()
                steps += 1
            # Steps that wait take memory, so they count as soon as they are added.
            self.part.spend((steps + max(0, len(agenda) - waiting)) // _STEPS_PER_TRIPLE)
            if agenda:
                continue
            if self._unread:
                self._read()
            else:
                agenda.extend(partial(self._merge, node) for node in self._unmerged)
                self._unmerged = []

    def _read(self) -> None:
        wanted, self._unread = self._unread, defaultdict(set)
        read = list(self.part.edges(wanted))
        for node, role, ends in read:
            if role == _TYPE:
                self._know(node, (self.bound.classes[x] for x in ends if x in self.bound.classes))
                self.stated(node, role).add(HOLDS)
        for node, role, ends in read:
            for end in ends if role != _TYPE else ():
                self.stated(node, role).add(end, self._is_new(node, end))
                self._push(node, role, end)
                self._push(end, role.inverted, node)

    @property
    def has_met_conflict(self) -> bool:
        """Whether the triples that have been read show one, with no choice, merge or rule."""
        return any(BOTTOM in labels for labels in self._certain.values())

    def _is_new(self, *ends: Term) -> bool:
        """Whether an edge may be new. Where names are joined, the link between them may be."""
        changed = self.changed.intersection(ends)
        if not changed:
            return False
        has_aliases = len(list(self.part.facts.names(changed))) > len(changed)
        return has_aliases or all(x in changed or is_literal(x) for x in ends)

    def _know(self, node: Term, labels: Iterable[Label]) -> None:
        known = self._certain.get(node, self._plain)
        self._certain[node] = self.bound.saturation.extend(known, frozenset(labels))

    def _push(self, source: Term, role: Role, target: Term) -> None:
        is_old = source not in self.changed
        if is_old and role in self.bound.roles and not (is_literal(source) or is_literal(target)):
            known = self._certain.get(source, self._plain)
            self._know(target, self.bound.saturation.pushed(known, self.bound.roles[role]))

    @tabled
    def stated(self, table: Table, node: Term, role: Role) -> None:
        """The ends of the stated edges. For rdf:type, it holds once the classes are known."""
        self._unread[role].add(node)

    def is_value(self, node: Node) -> bool:
        if isinstance(node, str):
            return is_literal(node)
        return node.existential is None or self.bound.gives_value(node.existential)

    def is_unknown_value(self, node: Node) -> bool:
        """Whether it is a value that may have to equal a literal from anywhere in the data."""
        if isinstance(node, str) or not self.is_value(node):
            return False
        return node.existential is None or self.bound.may_force_value(node.existential)

    def _is_open(self, node: Node) -> bool:
        return node in self.changed if isinstance(node, str) else node.is_open

    def label(self, node: Node, label: Label) -> Table:
        """Whether the node may have the label."""
        if label in self._known(node):
            return self._maybe if self._is_open(node) else self._always
        if label not in self.bound.labels:
            return self._never
        if label in self._clauses.ranges and self.is_value(node):
            if isinstance(node, str):
                return self._never if self._membership(label)(node) is False else self._always
            return self._always if node.existential is None else self._maybe
        if isinstance(node, Unnamed) and self.is_value(node):
            return self._never
        return self._label(node, label)

    def _known(self, node: Node) -> Labels:
        if isinstance(node, str):
            return self._certain.get(node, self._plain)
        if node.existential is None or self.is_value(node):
            return self._plain
        filler = self._clauses.at_least[node.existential].filler
        return self.bound.saturation.extend(self._plain, frozenset({filler}))

    @tabled
    def _label(self, table: Table, node: Node, label: Label) -> None:
        table.is_open = self._is_open(node)
        table.each(lambda _, is_open: is_open and self.open(node))
        if isinstance(node, Unnamed) or is_literal(node):
            self._derive(table, node, label)
        else:
            self.stated(node, _TYPE).each(lambda *_: self._derive(table, node, label))

    def _derive(self, table: Table, node: Node, label: Label) -> None:
        bound, known = self.bound, self._known(node)
        if label in known:
            table.add(HOLDS)
            return
        for body, head in bound.clauses_for.get(label, ()):
            if known.isdisjoint(head):
                self._if_all(node, body, partial(self._conclude, table, node, label, head))
        for source, role, _ in bound.pushes_to.get(label, ()):
            self.edges(node, role.inverted).each(partial(self._if_label, table, HOLDS, source))
        for role in bound.below(bound.self_tests[label]) if label in bound.self_tests else ():
            self.edges(node, role).each(partial(self._if_same, table, node))
        self.same(node).each(partial(self._if_label, table, HOLDS, label))
        self.label_by_rules(table, node, label)

    def _conclude(
        self, table: Table, node: Node, label: Label, head: Sequence[Label], is_open: bool
    ) -> None:
        known = self._known(node)
        if label in known:
            table.add(HOLDS)
        elif known.isdisjoint(head):
            table.add(HOLDS, is_open or len(head) > 1)

    def _if_all(
        self,
        node: Node,
        labels: Sequence[Label],
        then: Callable[[bool], None],
        is_open: bool = False,
    ) -> None:
        """Asks for each label only once those before it may hold."""
        if not labels:
            then(is_open)
            return
        rest = partial(self._if_all, node, labels[1:], then)
        self.label(node, labels[0]).each(lambda _, either: rest(either), is_open)

    def _if_label(
        self, table: Table, answer: Hashable, label: Label, node: Node, is_open: bool
    ) -> None:
        self.label(node, label).gives(table, answer, is_open)

    def _if_same(self, table: Table, node: Node, other: Node, is_open: bool) -> None:
        def test(name: Node, either: bool) -> None:
            if name == other:
                table.add(HOLDS, either)

        self.names(node).each(test, is_open)

    @tabled
    def edges(self, table: Table, node: Node, role: Role) -> None:
        """The nodes to which it may have an edge of just this role. Each stands for its equals."""
        table.is_open = isinstance(node, Unnamed) and node.is_open
        table.each(lambda end, is_open: is_open and (self.open(node), self.open(end)))
        bound = self.bound
        self.same(node).each(lambda x, is_open: self.edges(x, role).each(table.add, is_open))
        if isinstance(node, Unnamed):
            self._parents(node, role).each(table.add)
        elif bound.may_be_stated(role) and (role.inverse or not is_literal(node)):
            self.stated(node, role).each(table.add)
        if not self.is_value(node):
            for label in bound.givers.get(role, ()):
                self.label(node, label).each(partial(self._give_edge, table, node, label))
            for label in bound.givers.get(role.inverted, ()):
                if label in self._clauses.has_self:
                    self.label(node, label).gives(table, node)
        self.edges_from_afar(table, node, role)

    def _give_edge(self, table: Table, node: Node, label: Label, _: object, is_open: bool) -> None:
        if label in self._clauses.at_least and self.bound.gives_value(label):
            # Which value it is may be a choice.
            is_open |= self.bound.may_force_value(label)
        table.add(self.end_of(node, label, is_open), is_open)

    def end_of(self, node: Node, label: Label, is_open: bool) -> Node:
        """The node to which an existential, hasValue or hasSelf gives an edge."""
        clauses = self._clauses
        if label in clauses.has_self:
            return node
        if label in clauses.has_value:
            return self.part.facts.node(clauses.has_value[label][1])
        child = Unnamed(node if isinstance(node, str) else node.root, label, is_open)
        self._parents(child, clauses.roles[clauses.at_least[label].role ^ 1]).add(node)
        return child

    def _parents(self, child: Node, role: Role) -> Table:
        """The nodes that have asked for the child so far, if the role leads back to them."""
        return self.tables.setdefault((child, role), Table(self.agenda))

    def same(self, node: Node) -> Table:
        """The nodes with which one step may merge it. A literal stands for itself alone."""
        return self._never if isinstance(node, str) and is_literal(node) else self._same(node)

    @tabled
    def _same(self, table: Table, node: Node) -> None:
        table.each(lambda _, is_open: is_open and self.open(node))
        if self.bound.can_merge:
            self._unmerged.append(node)

    def _merge(self, node: Node) -> None:
        bound, is_value = self.bound, self.is_value(node)
        neighbours = self._parents if is_value else self.edges
        for maximum in bound.maximums:
            for role in bound.counted(maximum):
                neighbours(node, role.inverted).each(partial(self._count_at, maximum))
        if not is_value:
            for label, term in bound.nominals.items():
                other = self.part.facts.node(term)
                self.label(node, label).each(partial(self._link_to, node, other))
            self.same_from_afar(node)

    def _count_at(self, maximum: Label, node: Node, _: bool) -> None:
        self._counted(node, maximum)

    def _link_to(self, node: Node, other: Node, _: object, is_open: bool) -> None:
        self.link(node, other, is_open)

    def link(self, first: Node, second: Node, is_open: bool) -> None:
        """Says that the two may be one."""
        # An unnamed node stands for many, and so a choice may merge it with itself.
        if first != second or (is_open and isinstance(first, Unnamed)):
            for one, other in ((first, second), (second, first)):
                if (table := self.same(one)) is not self._never:
                    table.add(other, is_open)

    @tabled
    def _counted(self, table: Table, node: Node, maximum: Label) -> None:
        """The neighbours that a maximum may count, which are merged if they may be too many."""
        if self.is_unknown_value(node):
            raise NotLocal(UNKNOWN_VALUE)
        _, filler, number = self._clauses.at_most[maximum]

        def count(_: object, is_open: bool) -> None:
            for role in self.bound.counted(maximum):
                self.edges(node, role).each(
                    lambda x, y: self._if_label(table, x, filler, x, y), is_open
                )

        def merge(one: Node, is_open: bool) -> None:
            counted = table.answers
            if len(counted) > number or any(isinstance(x, Unnamed) for x in counted):
                self.part.spend(len(counted))
                for other, other_is_open in counted.items():
                    if other != one or number > 1:
                        self.link(one, other, is_open or other_is_open or number > 1)

        self.label(node, maximum).each(count)
        table.each(merge)

    @tabled
    def names(self, table: Table, node: Node) -> None:
        """The node, and all that may be the same."""
        table.add(node)
        table.each(lambda x, is_open: self.same(x).each(table.add, is_open))

    @tabled
    def pairs(self, table: Table, node: Node, role: Role) -> None:
        """The nodes to which the role may lead, by an edge or along a chain."""
        self._steps(node, role).each(table.add)
        for chain, sup in self.bound.chains(role):
            if chain == (sup, sup):
                self._closure(node, sup).each(table.add)

    @tabled
    def _closure(self, table: Table, node: Node, role: Role) -> None:
        self._steps(node, role).each(table.add)
        table.each(lambda x, is_open: self._steps(x, role).each(table.add, is_open))

    @tabled
    def _steps(self, table: Table, node: Node, role: Role) -> None:
        """As `pairs`, but the last step is not one of transitivity."""
        for sub in self.bound.below(role):
            self.edges(node, sub).each(table.add)
        for chain, sup in self.bound.chains(role):
            if chain != (sup, sup):
                self._along(node, chain).each(table.add)

    @tabled
    def _along(self, table: Table, node: Node, chain: Chain) -> None:
        before = self._along(node, chain[:-1]) if chain[2:] else self.pairs(node, chain[0])
        before.each(lambda x, is_open: self.pairs(x, chain[-1]).each(table.add, is_open))

    @tabled
    def open(self, table: Table, node: Node) -> None:
        """Follows a choice at the node forwards, to whatever could rule it out."""
        if self.is_value(node):
            return
        bound = self.bound
        self.part.spend(len(bound.labels) // _STEPS_PER_TRIPLE)
        if isinstance(node, str):
            self.stated(node, _TYPE)
        for label in bound.labels:
            self.label(node, label).each(partial(self._send, node, label))
        for role in bound.roles:
            self.edges(node, role)
        for maximum in bound.maximums:
            self._counted(node, maximum)
        self.same(node).each(lambda other, _: self.open(other))
        self.rules_from(node)

    def _send(self, node: Node, label: Label, _: object, is_open: bool) -> None:
        for _, role, target in self.bound.pushes_from.get(label, ()) if is_open else ():
            self.edges(node, role).each(partial(self._ask, target))

    def _ask(self, label: Label, node: Node, _: bool) -> None:
        self.label(node, label)

    @abstractmethod
    def label_by_rules(self, table: Table, node: Node, label: Label) -> None:
        """Adds what the DL-safe rules give to a table of `label`."""

    @abstractmethod
    def edges_from_afar(self, table: Table, node: Node, role: Role) -> None:
        """Adds the edges that a rule gives, or a node that is no neighbour, as by hasValue."""

    @abstractmethod
    def same_from_afar(self, node: Node) -> None:
        """Links the node to those with which a rule or a nominal may merge it."""

    @abstractmethod
    def rules_from(self, node: Node) -> None:
        """Matches each rule in every way in which the node can take part."""
