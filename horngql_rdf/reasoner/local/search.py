"""The subgoals that no single neighbourhood settles: DL-safe rules, and "which nodes, anywhere".

A rule is matched from its head into its body, each atom with the values that those before it gave.
An atom that shares no variable with them is looked for in all the data, and so are the nodes that
have an edge to a constant through hasValue.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial

from horngql_rdf.logic import safe_rules as s
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.safe_rules import Argument, Atom, Variable
from horngql_rdf.logic.terms import Term
from horngql_rdf.non_horn.clauses import Label, LabelRule
from horngql_rdf.reasoner.local.demands import HOLDS, UNKNOWN_VALUE, Demands, Node, Unnamed
from horngql_rdf.reasoner.local.part import NotLocal
from horngql_rdf.reasoner.local.tables import Reader, Table, tabled
from horngql_rdf.reasoner.local.upper_bound import heads

Binding = frozenset[tuple[Variable, Term]]
_ANYWHERE = "an axiom can tie the question to any individual"
# Other atoms only narrow the matches, or compute values, and the search lets them all hold.
_JOINING = s.ClassAtom, s.PropertyAtom, s.SameAtom


class Search(Demands):
    @cached_property
    def _heads(self) -> dict[Label | Term | None, list[tuple[int, Atom]]]:
        """For each label and property, the rules that give it and their atoms. None is equality."""
        found: dict[Label | Term | None, list[tuple[int, Atom]]] = {}
        for number, rule in enumerate(self.bound.rules):
            for atom in heads(rule):
                if isinstance(atom, s.ClassAtom):
                    found.setdefault(rule.conclusions[atom.concept], []).append((number, atom))
                elif isinstance(atom, s.PropertyAtom):
                    found.setdefault(atom.name, []).append((number, atom))
                elif isinstance(atom, s.SameAtom):
                    found.setdefault(None, []).append((number, atom))
        return found

    def label_by_rules(self, table: Table, node: Node, label: Label) -> None:
        for number, atom in self._heads.get(label, ()):
            self._matches_with(number, s.arguments(atom)[0], node).gives(table, HOLDS)

    def edges_from_afar(self, table: Table, node: Node, role: Role) -> None:
        bound, is_stated_value = self.bound, isinstance(node, str) and self.is_value(node)
        for number, atom in self._heads.get(role.name, ()):
            near, far = s.arguments(atom)[:: -1 if role.inverse else 1]
            self._matches_with(number, near, node).each(self._passing(far, table.add))
        for label in bound.givers.get(role.inverted, ()):
            if label in bound.clauses.has_value:
                if node == self._node(bound.clauses.has_value[label][1]):
                    self.members(label).each(table.add)
            elif is_stated_value and label in bound.clauses.at_least and bound.gives_value(label):
                self._edges_by_merge(table, node, role.inverted, label)

    def _edges_by_merge(self, table: Table, literal: Node, role: Role, existential: Label) -> None:
        """Adds the nodes whose required value of the role may turn out to be the literal."""
        bound = self.bound
        if bound.may_force_value(existential):
            raise NotLocal(UNKNOWN_VALUE)

        def test(node: Node, _: bool) -> None:
            self.label(node, existential).gives(table, node, is_open=True)

        limits = (bound.counted(x) for x in bound.maximums if role in bound.counted(x))
        for other in {x for roles in limits for x in roles} - {role}:
            self.edges(literal, other.inverted).each(test)

    def same_from_afar(self, node: Node) -> None:
        link = partial(self.link, node)
        for label, term in self.bound.nominals.items():
            if node == self._node(term):
                self.members(label).each(link)
        for number, atom in self._heads.get(None, ()):
            first, second = s.arguments(atom)
            for near, far in ((first, second), (second, first)):
                self._matches_with(number, near, node).each(self._passing(far, link))

    def rules_from(self, node: Node) -> None:
        for number, rule in enumerate(self.bound.rules):
            for argument in {x for atom in rule.rule.body for x in s.arguments(atom)}:
                if argument not in _values_in(rule, self.bound.clauses.data_properties):
                    self._matches_with(number, argument, node)
            # An edge in the middle of a path belongs to no variable.
            paths = (x for x in s.mentioned(rule.rule.body)[1] if self.bound.chains(x))
            for role in {x for path in paths for x in self.bound.letters(path)}:
                for way in (role, role.inverted):
                    self.edges(node, way).each(partial(self._match_anywhere, number))

    def _match_anywhere(self, number: int, _: Node, is_open: bool) -> None:
        if is_open:
            self._matches(number, frozenset())

    def _node(self, term: Term) -> Term:
        return self.part.facts.node(term)

    def _matches_with(self, number: int, argument: Argument, node: Node) -> Table:
        """The matches of a rule in which the argument is the node."""
        if isinstance(node, str):
            if isinstance(argument, Variable):
                return self._matches(number, frozenset({(argument, node)}))
            if self._node(argument) == node:
                return self._matches(number, frozenset())
        return Table(self.agenda)

    def _passing(self, argument: Argument, reader: Reader) -> Reader:
        """A reader of matches, which passes on the argument's node."""

        def read(binding: Binding, is_open: bool) -> None:
            reader(self._value(argument, dict(binding)) or Unnamed("", None), is_open)

        return read

    def _value(self, argument: Argument, binding: Mapping[Variable, Term]) -> Term | None:
        return binding.get(argument) if isinstance(argument, Variable) else self._node(argument)

    @tabled
    def _matches(self, table: Table, number: int, given: Binding) -> None:
        rule = self.bound.rules[number]
        computed = s.variables(x for x in rule.rule.body if isinstance(x, s.BuiltinAtom))
        joining = [atom for atom in rule.rule.body if isinstance(atom, _JOINING)]
        if s.variables(heads(rule)) - s.variables(joining) - computed:
            raise NotLocal(_ANYWHERE)
        table.is_open = any(isinstance(atom, s.DifferentAtom) for atom in rule.rule.body)
        table.each(partial(self._open_all, rule))
        self._join(table, rule, joining, dict(given), is_open=False)

    def _open_all(self, rule: LabelRule, binding: Binding, is_open: bool) -> None:
        for atom in (*rule.rule.body, *rule.rule.head) if is_open else ():
            for argument in s.arguments(atom) if not isinstance(atom, s.BuiltinAtom) else ():
                if node := self._value(argument, dict(binding)):
                    self.open(node)

    def _join(
        self,
        table: Table,
        rule: LabelRule,
        atoms: Sequence[Atom],
        binding: dict[Variable, Term],
        is_open: bool,
    ) -> None:
        if not atoms:
            table.add(frozenset(binding.items()), is_open)
            return

        def unknowns(atom: Atom) -> tuple[bool, int]:
            values = [self._value(x, binding) for x in s.arguments(atom)]
            return not any(values), values.count(None)

        atom = min(atoms, key=unknowns)
        rest = [x for x in atoms if x is not atom]
        first, last = s.arguments(atom)[0], s.arguments(atom)[-1]

        def go_on(_: object, either: bool) -> None:
            self._join(table, rule, rest, binding, either)

        def bind(argument: Argument, todo: Sequence[Atom], node: Node, either: bool) -> None:
            known = self._value(argument, binding)
            if isinstance(node, Unnamed):
                if node.existential is None:
                    # The value is computed, and so the argument may have any.
                    self._join(table, rule, rest, binding, either)
                elif self.is_unknown_value(node):
                    raise NotLocal(UNKNOWN_VALUE)
            elif known is None and isinstance(argument, Variable):
                self._join(table, rule, todo, binding | {argument: node}, either)
            elif known == node:
                self._join(table, rule, todo, binding, either)

        def bind_names(argument: Argument, node: Node, either: bool) -> None:
            self.names(node).each(partial(bind, argument, rest), either)

        start, end = self._value(first, binding), self._value(last, binding)
        if isinstance(atom, s.ClassAtom):
            if start:
                self.label(start, rule.tests[atom.concept]).each(go_on, is_open)
            else:
                self.members(rule.tests[atom.concept]).each(partial(bind, first, rest), is_open)
        elif isinstance(atom, s.PropertyAtom):
            role = Role(atom.name)
            if start:
                self.pairs(start, role).each(partial(bind_names, last), is_open)
            elif end:
                self.pairs(end, role.inverted).each(partial(bind_names, first), is_open)
            else:
                for letter in self.bound.letters(role):
                    self.sources(letter).each(partial(bind, first, atoms), is_open)
        elif start or end:
            bind_names(last if start else first, start or end or "", is_open)
        else:
            raise NotLocal(_ANYWHERE)

    @tabled
    def members(self, table: Table, label: Label) -> None:
        """All the nodes that may have the label."""
        bound, clauses = self.bound, self.bound.clauses
        if label in bound.saturation.plain:
            raise NotLocal(_ANYWHERE)
        if label not in bound.labels:
            return

        def test(node: Node, _: bool = False) -> None:
            self.label(node, label).gives(table, node)

        table.each(lambda node, _: self.same(node).each(test))
        for node in self._said_to_have(label):
            test(node)
        for body, _ in bound.clauses_for.get(label, ()):
            self.members(min(body, key=self._breadth)).each(test)
        for role in {push.role.inverted for push in bound.pushes_to.get(label, ())}:
            self.sources(role).each(test)
        for role in bound.below(bound.self_tests[label]) if label in bound.self_tests else ():
            self.sources(role).each(test)
        for existential, need in clauses.at_least.items():
            if need.filler == label:
                self._ends(existential).each(test)
        for number, atom in self._heads.get(label, ()):
            self._matches(number, frozenset()).each(self._passing(s.arguments(atom)[0], test))

    def _said_to_have(self, label: Label) -> Iterator[Term]:
        for name in (name for name, x in self.bound.classes.items() if x == label):
            yield from self.part.members(name) if name in self.bound.used else ()
        assertions = self.bound.clauses.assertions
        yield from (self._node(term) for term, labels in assertions.items() if label in labels)

    def _breadth(self, label: Label) -> tuple[bool, int]:
        """A label with few ways to get it is likely to have few members."""
        bound = self.bound
        ways = len(bound.clauses_for.get(label, ())) + len(bound.pushes_to.get(label, ()))
        return label in bound.saturation.plain, ways

    @tabled
    def _ends(self, table: Table, label: Label) -> None:
        """All the nodes to which an existential, hasValue or hasSelf may give an edge."""
        self.members(label).each(lambda x, is_open: table.add(self.end_of(x, label, is_open)))

    @tabled
    def sources(self, table: Table, role: Role) -> None:
        """At least the nodes that may have an edge of just this role."""
        bound = self.bound
        table.each(lambda node, _: self.same(node).each(lambda other, _: table.add(other)))
        if bound.may_be_stated(role):
            for node in self.part.sources(role):
                table.add(node)
        for label in bound.givers.get(role, ()):
            self.members(label).each(lambda node, _: table.add(node))
        for label in bound.givers.get(role.inverted, ()):
            self._ends(label).each(table.add)
        for number, atom in self._heads.get(role.name, ()):
            source = s.arguments(atom)[role.inverse]
            self._matches(number, frozenset()).each(
                self._passing(source, lambda x, _: table.add(x))
            )


def _values_in(rule: LabelRule, data_properties: set[Term]) -> set[Argument]:
    """The arguments that stand for literals."""
    body = rule.rule.body
    values = {x.object for x in body if isinstance(x, s.PropertyAtom) and x.name in data_properties}
    tests = (x for x in body if isinstance(x, s.BuiltinAtom | s.RangeAtom))
    individuals = {s.arguments(x)[0] for x in body if isinstance(x, _JOINING)}
    return values.union(*map(s.arguments, tests)) - individuals
