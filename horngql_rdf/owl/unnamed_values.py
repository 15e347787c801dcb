"""Rules for values that no literal names: which tests they pass, and when they cannot exist.

With `A ⊑ ∃age.integer[≥ 21]` the value passes the test `integer[≥ 18]`. With
`B ⊑ ∀age.integer[< 5]` as well, nothing is both an A and a B.
"""

from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from horngql_rdf.datatypes import ranges, times
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import named_rules as n
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Concept, Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.rules import Name
from horngql_rdf.logic.terms import NOTHING, THING, XSD, is_literal
from horngql_rdf.owl.normaliser import Normaliser

# Comparisons of data ranges, for the whole ontology.
STEPS = 30_000
# With fewer values than this, individuals may have no choice but to share one.
MANY = 300

_BY_CASES = "its value has so few choices that they need reasoning by cases"


class _Sort(NamedTuple):
    """All that decides the rules for an unnamed value."""

    filler: Name
    number: int
    constraints: tuple[Name, ...]
    tests: tuple[Name, ...]
    is_compared: bool


def add_unnamed_values(made: Normaliser) -> None:
    _UnnamedValues(made).run()


class _UnnamedValues:
    def __init__(self, made: Normaliser) -> None:
        self._made = made
        self._budget = Budget(STEPS)
        self._rules = made.all_rules()
        self._hierarchy = Hierarchy(self._rules)
        self._pushes: dict[Role, list[r.Step]] = defaultdict(list)
        self._tests: dict[Role, set[Name]] = defaultdict(set)
        self._gains: dict[Role, list[Role]] = defaultdict(list)
        for rule in self._rules:
            match rule:
                case r.Step(roles, _, head) if head in made.constraints:
                    self._pushes[min(roles).inverted].append(rule)
                case r.Step(roles, filler) if filler in made.data_ranges:
                    self._tests[min(roles)].add(filler)
                case r.Universal(_, role, _, tested) if tested in made.data_ranges:
                    self._tests[role].add(tested)
                case r.GainedEdge(_, along, _, role):
                    self._gains[along].append(role)
        self._compared: set[Role] = set()
        for named in made.named:
            if isinstance(named, n.Minimum | r.AtMostOne) and named.filler in made.data_ranges:
                self._tests[named.role].add(named.filler)
            if isinstance(named, n.Key):
                self._compared.update(named.roles)
        self._roles = cache(self._possible_roles)
        self._markers: dict[_Sort, tuple[Name, bool]] = {}

    def run(self) -> None:
        made = self._made
        for rule in self._rules:
            made.axiom = made.rules.get(rule) or made.derived[rule]
            if isinstance(rule, r.Existential | r.Universal):
                self._mark(rule)
            elif isinstance(rule, r.Value) and is_literal(rule.target):
                self._check_literal(rule)

    def _possible_roles(self, role: Role) -> list[Role]:
        """All that an edge of the role may come to have."""
        above = self._hierarchy.above
        return closure([role], lambda x: (*sorted(above(x)), *self._gains.get(x, ())))

    def _check_literal(self, value: r.Value) -> None:
        """The literal of a hasValue is no dirty data: outside its range, it is a conflict."""
        for role in self._roles(value.role):
            for step in self._pushes.get(role, ()):
                allowed = self._made.constraints[step.head]
                inside = ranges.contains(allowed, value.target)
                # Other reasoners see no conflict in a datatype beyond OWL 2, so that only warns.
                is_conflict = inside is False and not _is_beyond_owl(allowed)
                if is_conflict and role in self._hierarchy.above(value.role):
                    self._made.conclude(NOTHING, value.sub, step.filler)
                elif not inside:
                    place = c.Intersection((value.sub, step.filler))
                    self._made.leave(place, c.Only(role, allowed), "its value may be out of range")

    def _mark(self, rule: r.Existential | r.Universal) -> None:
        """Add the rule with a filler that only unnamed values have, as literals test themselves."""
        made, roles = self._made, self._roles(rule.role)
        constraints = {step.head for role in roles for step in self._pushes.get(role, ())}
        tests = {name for role in roles for name in self._tests.get(role, ())}
        is_compared = not self._compared.isdisjoint(roles)
        if not (constraints or tests or rule.filler in made.constraints):
            return
        count = rule.count if isinstance(rule, r.Existential) else 1
        sort = _Sort(
            rule.filler, count, tuple(sorted(constraints)), tuple(sorted(tests)), is_compared
        )
        if sort not in self._markers:
            self._markers[sort] = self._marker(sort)
        marker, is_exact = self._markers[sort]
        if marker != rule.filler:
            marked = replace(rule, filler=marker)
            made.derive(marked)
            if rule in made.needless:
                made.needless.add(marked)
            made.needless.add(rule)
        if isinstance(rule, r.Existential) and not is_exact:
            value = c.Cardinality(rule.role, made.constraints.get(rule.filler, THING), count)
            made.leave(rule.sub, c.Opaque(_BY_CASES), _BY_CASES, choices=(value,))

    def _marker(self, sort: _Sort) -> tuple[Name, bool]:
        """A class for such values, and whether its rules say all there is to say."""
        made = self._made
        own = made.constraints.get(sort.filler, ranges.ANY_LITERAL)
        found: list[tuple[tuple[Name, ...], Name]] = []
        try:
            is_exact = self._explore(sort, own, (), sort.tests, found)
        except OverBudget:
            is_exact = False
        if not found:
            return sort.filler, is_exact
        marker = made.invent(own)
        made.conclude(sort.filler, marker)
        for chosen, head in found:
            made.conclude(head, marker, *chosen)
        return marker, is_exact

    def _explore(
        self,
        sort: _Sort,
        own: Concept,
        chosen: tuple[Name, ...],
        tests: tuple[Name, ...],
        found: list[tuple[tuple[Name, ...], Name]],
    ) -> bool:
        """Find the rules for a value under the chosen constraints, and under more of them.

        True if the value can always fail, at once, all the tests that it is not found to pass.
        """
        made = self._made
        self._budget.spend(2 + len(tests))
        values = self._meet(own, chosen)
        size = ranges.count(values, sort.number)
        if ranges.is_empty(values) or (size is not None and size < sort.number):
            found.append((chosen, NOTHING))
            return True
        passed = [test for test in tests if ranges.is_within(values, made.data_ranges[test])]
        found += [(chosen, test) for test in passed]
        tests = tuple(test for test in tests if test not in passed)
        failing = c.Intersection((values, *(c.Complement(made.data_ranges[x]) for x in tests)))
        needed = max(sort.number, MANY) if sort.is_compared else sort.number
        # With no value to spare, each one is entailed, which a query for literals would see.
        has_spare = ranges.count(values, sort.number + 1) == sort.number + 1
        is_exact = has_spare and ranges.count(failing, needed) == needed
        is_exact = is_exact or _is_unknown_datatype(failing)
        start = sort.constraints.index(chosen[-1]) + 1 if chosen else 0
        for name in sort.constraints[start:]:
            if self._all_narrow(own, (*chosen, name)):
                is_exact &= self._explore(sort, own, (*chosen, name), tests, found)
        return is_exact

    def _meet(self, own: Concept, chosen: tuple[Name, ...]) -> Concept:
        return c.Intersection((own, *(self._made.constraints[name] for name in chosen)))

    def _all_narrow(self, own: Concept, chosen: tuple[Name, ...]) -> bool:
        """Whether each constraint rules out some value that the others allow."""
        for index in reversed(range(len(chosen))):
            self._budget.spend()
            others = self._meet(own, chosen[:index] + chosen[index + 1 :])
            if ranges.is_within(others, self._made.constraints[chosen[index]]):
                return False
        return True


def _is_unknown_datatype(data_range: Concept) -> bool:
    """Whether it is one datatype and nothing else, which is taken to have values."""
    parts = {part for part in c.parts(data_range) if not isinstance(part, c.Intersection)}
    match list(parts - {ranges.ANY_LITERAL}):
        case [c.Datatype(_, ()) as datatype]:
            return not ranges.is_supported(datatype)
    return False


def _is_beyond_owl(data_range: Concept) -> bool:
    """Whether it has a date, time or duration that the OWL 2 datatype map leaves out."""
    names = {part.name for part in c.parts(data_range) if isinstance(part, c.Datatype)}
    others = names - {XSD + "dateTime", times.DATE_TIME_STAMP}
    return not others.isdisjoint({*times.MOMENTS, *times.DURATIONS})
