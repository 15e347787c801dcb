"""Rules for unnamed individuals that must be the same as another (after Eiter et al., AAAI 2012).

A child is all that its role and its filler make it. So where `A ⊑ ≤1 r.B` makes the child for
`∃s.C` one with a sibling, a grandparent or a named neighbour, it is enough to give each
r-neighbour in B the class C and the role s. Where `B ⊑ {o}` makes it o, its parent gets an s-edge
to o. Merges of two named individuals are left to the loop over the data.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.concepts import Axiom, Role
from horngql_rdf.logic.conjunctions import Conjunctions
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.rules import Name
from horngql_rdf.logic.terms import NOTHING, THING, Term, is_literal
from horngql_rdf.owl.approximation import intersection
from horngql_rdf.owl.normaliser import Normaliser
from horngql_rdf.owl.unnamed import Estimates, Implication, may_be_unnamed

_THROUGH_VALUES = "it can join an unnamed individual with itself or with the value of a hasValue"
_NOT_SIMPLE = "it counts a property that is transitive or implied by a chain"


class SomeValues(NamedTuple):
    """The restriction `∃role.filler`, which stands for the child that it asks for."""

    role: Role
    filler: Name


class Counted(NamedTuple):
    """The neighbours that an at-most-one restriction counts."""

    role: Role
    filler: Name


def add_equality(made: Normaliser) -> None:
    if any(isinstance(rule, r.AtMostOne | r.SameAs) for rule in made.named):
        _Equality(made).run()


def _gifts(child: SomeValues, counted: Counted) -> Iterator[Implication]:
    """What the two ends of a counted edge may get from the child."""
    yield (counted.role.inverted, counted.filler), child.filler
    yield (counted.role.inverted, counted.filler), child.role.inverted
    yield (counted.role,), child.role


class _Equality:
    def __init__(self, made: Normaliser) -> None:
        self._made = made
        self._rules = made.all_rules()
        self._hierarchy = Hierarchy(self._rules)
        bodies = ((x.body, x.head) for x in self._rules if isinstance(x, r.Conjunction))
        self._closure = Conjunctions(bodies, Budget(sys.maxsize)).closure
        self._existentials: dict[SomeValues, list[r.Existential]] = defaultdict(list)
        for rule in self._rules:
            if isinstance(rule, r.Existential):
                self._existentials[SomeValues(rule.role, rule.filler)].append(rule)
        self._limits: dict[Counted, dict[Name, Axiom]] = defaultdict(dict)
        self._nominals: dict[r.SameAs, Axiom] = {}
        for named, axiom in made.named.items():
            if isinstance(named, r.AtMostOne):
                self._limits[Counted(named.role, named.filler)][named.sub] = axiom
            elif isinstance(named, r.SameAs):
                self._nominals[named] = axiom
        self._roles_of = cache(self._possible_roles)
        self._subs: dict[Counted, Name] = {}
        self._gains: dict[tuple[Counted, Role], Name] = {}
        self._tests: dict[tuple[SomeValues, Name], Name] = {}
        self._givers: dict[tuple[Counted, Name], Name] = {}

    def run(self) -> None:
        pairs = self._counted_children()
        # All the roles that can be gained must be known before any child is tested for one.
        for child, counted in pairs:
            self._prepare_gain(child, counted)
        for child, counted in pairs:
            self._share(child, counted)
        for same, axiom in self._nominals.items():
            self._made.axiom = axiom
            for child in self._existentials:
                is_value = child.filler in self._made.constraints
                if not is_value and self._estimates.may_have(child, same.sub):
                    self._replace_by_individual(child, same)
        self._leave_the_rest()

    @cached_property
    def _estimates(self) -> Estimates:
        return Estimates(self._rules, {x: (x.filler, x.role.inverted) for x in self._existentials})

    def _possible_roles(self, role: Role, *, from_siblings: bool = True) -> frozenset[Role]:
        """All that an edge of this role may come to have, by merges too."""

        def gained(own: Role) -> Iterator[Role]:
            yield from self._hierarchy.above(own)
            if from_siblings:
                yield from self._sharing.get(own, ())
            yield from (x.inverted for x in self._sharing.get(own.inverted, ()))

        return frozenset(closure([role], gained))

    @cached_property
    def _sharing(self) -> dict[Role, frozenset[Role]]:
        """For each counted role, the roles of the children below it."""
        roles = {child.role for child in self._existentials}
        return {x.role: self._hierarchy.below(x.role) & roles for x in self._limits}

    def _counted_children(self) -> list[tuple[SomeValues, Counted]]:
        """Each child with each restriction that may count it.

        A role that it gains from a sibling adds nothing, since the sibling passes on all it gets.
        """
        by_role: dict[Role, list[Counted]] = defaultdict(list)
        for counted in self._limits:
            by_role[counted.role].append(counted)
        waiting = [
            (child, counted)
            for child in self._existentials
            for role in sorted(by_role.keys() & self._roles_of(child.role, from_siblings=False))
            for counted in by_role[role]
        ]
        # Any child may be in these classes, so they need no estimate.
        sure = {THING, *self._made.data_ranges}
        if not self._nominals and all(counted.filler in sure for _, counted in waiting):
            return waiting
        pairs: dict[tuple[SomeValues, Counted], None] = {}
        may_have = self._estimates.may_have
        while new := [(x, y) for x, y in waiting if y.filler in sure or may_have(x, y.filler)]:
            pairs.update(dict.fromkeys(new))
            self._estimates.add(gift for pair in new for gift in _gifts(*pair))
            waiting = [pair for pair in waiting if pair not in pairs]
        return list(pairs)

    def _sub(self, counted: Counted) -> Name:
        """The class of the nodes at which the restriction holds."""
        self._made.axiom = next(iter(self._limits[counted].values()))
        if counted not in self._subs:
            self._subs[counted] = self._made.any_of(self._limits[counted])
        return self._subs[counted]

    def _prepare_gain(self, child: SomeValues, counted: Counted) -> None:
        key = counted, child.role
        if counted.role not in self._hierarchy.below(child.role) and key not in self._gains:
            self._sub(counted)
            self._gains[key] = source = self._made.invent()
            edge = r.GainedEdge(source, counted.role, counted.filler, child.role)
            self._made.derive(edge)
            self._made.named.setdefault(edge, self._made.axiom)

    def _share(self, child: SomeValues, counted: Counted) -> None:
        """Give the child's filler and role to every neighbour that is counted with it."""
        made, sub, rules = self._made, self._sub(counted), self._existentials[child]
        gain = self._gains.get((counted, child.role))
        is_news = child.filler not in self._closure([THING, counted.filler])
        if not (gain or is_news or any(rule.count > 1 for rule in rules)):
            return
        parents = self._parents_where_counted(child, counted)
        for rule in (rule for rule in rules if rule.count > 1):
            made.conclude(NOTHING, rule.sub, parents, sub)
        always = sub in self._closure([THING, parents])
        if gain:
            made.conclude(gain, parents, sub)
        if is_news:
            self._give((parents,) if always else (parents, sub), counted, child.filler)
        is_unqualified = counted.filler == THING
        if is_unqualified and child.filler != THING and parents == self._parents(child):
            # One child then serves all the existentials on a functional property.
            for rule in rules:
                if sub in self._closure([THING, rule.sub]) and child.filler != NOTHING:
                    made.needless.add(rule)
                    made.derive(replace(rule, filler=THING))

    def _parents(self, child: SomeValues) -> Name:
        return self._made.any_of(rule.sub for rule in self._existentials[child])

    def _parents_where_counted(self, child: SomeValues, counted: Counted) -> Name:
        """The class of the nodes that have the child, and have it among the counted."""
        made, below = self._made, self._hierarchy.below(counted.role)
        tested = counted.filler
        if child.role not in below:
            tested = made.all_of(tested, made.any_of(map(r.hangs_by, below & self._gained_roles)))
        return self._parents_where(child, tested)

    def _parents_where(self, child: SomeValues, tested: Name) -> Name:
        """The class of the nodes that have the child, and whose child has the tested class."""
        if self._implies(child.filler, tested):
            return self._parents(child)
        if (child, tested) not in self._tests:
            self._tests[child, tested] = name = self._made.invent()
            self._made.derive(r.Universal(self._parents(child), *child, tested, name))
        return self._tests[child, tested]

    @cached_property
    def _gained_roles(self) -> set[Role]:
        return {x for _, role in self._gains for x in (role, role.inverted)}

    def _implies(self, filler: Name, name: Name) -> bool:
        made = self._made
        if filler in made.constraints and name in made.data_ranges:
            from horngql_rdf.datatypes import ranges

            return bool(ranges.is_within(made.constraints[filler], made.data_ranges[name]))
        return name in self._closure([THING, filler])

    def _give(self, sources: tuple[Name, ...], counted: Counted, filler: Name) -> None:
        """Where all the sources hold, each counted neighbour is in the filler."""
        made, back = self._made, frozenset({counted.role.inverted})
        if filler in made.constraints:
            from horngql_rdf.datatypes import ranges

            allowed = made.constraints[filler]
            if counted.filler in made.data_ranges:
                if ranges.is_within(made.data_ranges[counted.filler], allowed):
                    return
                allowed = c.Union((c.Complement(made.data_ranges[counted.filler]), allowed))
            made.derive(r.Step(back, made.all_of(*sources), made.constraint(allowed)))
            made.check_values(made.all_of(*sources), counted.role, allowed)
        elif counted.filler == THING:
            made.derive(r.Step(back, made.all_of(*sources), filler))
        else:
            if (counted, filler) not in self._givers:
                self._givers[counted, filler] = giver = made.invent()
                received = made.invent()
                made.derive(r.Step(back, giver, received))
                made.conclude(filler, received, counted.filler)
            made.conclude(self._givers[counted, filler], *sources)

    def _replace_by_individual(self, child: SomeValues, same: r.SameAs) -> None:
        made, parents = self._made, self._parents_where(child, same.sub)
        made.derive(r.Value(parents, child.role, same.individual))
        exists = made.invent()
        made.derive(r.Somewhere(parents, exists))
        made.conclude(child.filler, exists, made.left_name(c.OneOf((same.individual,))))
        for rule in self._existentials[child]:
            if rule.count > 1:
                made.conclude(NOTHING, rule.sub, parents)

    def _leave_the_rest(self) -> None:
        """List the restrictions that can meet a case which the rules above do not cover."""
        made, rules = self._made, self._made.all_rules()
        edges = [rule for rule in rules if isinstance(rule, r.Value | r.Loop)]
        by_role: dict[Role, list[r.Value | r.Loop]] = defaultdict(list)
        for edge in edges:
            for role in self._roles_of(edge.role):
                by_role[role].append(edge)
        unnamed = may_be_unnamed(rules)
        for counted, subs in self._limits.items():
            forth, back = (
                [edge for edge in by_role.get(role, ()) if unnamed(edge.sub)]
                for role in (counted.role, counted.role.inverted)
            )
            gains = any(other == counted for other, _ in self._gains)
            if not gains and self._keep_literals_apart(counted, forth):
                forth = []
            for sub, axiom in subs.items():
                made.axiom = axiom
                for place, reason in self._open_places(counted, forth, back, gains=gains):
                    limit = c.Cardinality(counted.role, made.meaning(counted.filler), 0, 1)
                    made.leave(intersection([sub, place]), limit, reason)

    def _open_places(
        self,
        counted: Counted,
        forth: list[r.Value | r.Loop],
        back: list[r.Value | r.Loop],
        *,
        gains: bool,
    ) -> Iterator[tuple[c.Concept, str]]:
        """The classes at which the rules may not say all of the restriction, each with why."""
        if not self._hierarchy.is_simple(counted.role):
            yield THING, _NOT_SIMPLE
        elif gains and counted.filler in self._made.data_ranges:
            yield THING, "it can give a value to a subproperty"
        else:
            if forth:
                yield c.Union(tuple(dict.fromkeys(x.sub for x in forth))), _THROUGH_VALUES
            if back:
                holders = c.Union(tuple(dict.fromkeys(x.sub for x in back)))
                yield c.Some(counted.role, holders), _THROUGH_VALUES

    def _keep_literals_apart(self, counted: Counted, edges: list[r.Value | r.Loop]) -> bool:
        """Two different literals are never one. False if an edge leads to anything else."""
        from horngql_rdf.datatypes import ranges

        allowed = self._made.data_ranges.get(counted.filler, counted.filler)
        holders: dict[Term, list[Name]] = defaultdict(list)
        for edge in edges:
            if not (isinstance(edge, r.Value) and is_literal(edge.target)):
                return False
            is_plain = edge.role in self._hierarchy.below(counted.role)
            if not (is_plain and ranges.is_supported(c.OneOf((edge.target,)))):
                return False
            if (inside := ranges.contains(allowed, edge.target)) is None:
                return False
            if inside:
                holders[edge.target].append(edge.sub)
        self._disjoint(self._sub(counted), list(holders.values()))
        return True

    def _disjoint(self, sub: Name, groups: list[list[Name]]) -> None:
        if len(groups) > 1:
            halves = groups[: len(groups) // 2], groups[len(groups) // 2 :]
            sides = [self._made.any_of(x for group in half for x in group) for half in halves]
            self._made.conclude(NOTHING, sub, *sides)
            for half in halves:
                self._disjoint(sub, half)
