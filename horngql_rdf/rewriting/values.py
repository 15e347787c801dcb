"""Remove hasValue and hasSelf on the right, by doing in advance each step along their edges.

`A ⊑ ∃r.{o}` and `∃r.B ⊑ C` become: if o is a B, then every A is a C.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import Concept, OneOf, Role
from horngql_rdf.logic.rules import Name, Rule, Rules, invented, is_invented
from horngql_rdf.logic.terms import THING, Term, is_literal


def remove_values(rules: Rules, aliases: Mapping[Term, Term]) -> Rules:
    """The rules must have no inclusions. Different names are different unless `aliases` says."""
    holders: dict[tuple[Role, Term], list[Name]] = defaultdict(list)
    loops = [rule for rule in rules if isinstance(rule, r.Loop)]
    for rule in rules:
        if isinstance(rule, r.Value):
            holders[rule.role, aliases.get(rule.target, rule.target)].append(rule.sub)
    if not holders and not loops:
        return tuple(_without_hub(rules))
    made = _Shortcuts(rules, aliases)
    for loop in loops:
        for step in made.steps[loop.role] + made.steps[loop.role.inverted]:
            made.conclude(step.head, loop.sub, step.filler)
    for number, ((role, target), subs) in enumerate(holders.items()):
        holder = subs[0] if len(subs) == 1 else invented(f"value{number}")
        for sub in subs:
            made.conclude(holder, sub)
        made.along(holder, role, target)
    kept = [rule for rule in rules if not isinstance(rule, r.Value | r.Loop)]
    return tuple(dict.fromkeys([*_without_hub(kept), *made.rules]))


def _without_hub(rules: Iterable[Rule]) -> Iterator[Rule]:
    """No data has an edge to the hub, so a step along one has now been done in full."""
    hub_roles = {r.TO_HUB, r.TO_HUB.inverted}
    for rule in rules:
        if not isinstance(rule, r.Step) or hub_roles.isdisjoint(rule.roles):
            yield rule
        elif others := rule.roles - hub_roles:
            yield r.Step(others, rule.filler, rule.head)


class _Shortcuts:
    def __init__(self, rules: Rules, aliases: Mapping[Term, Term]) -> None:
        self.rules: list[Rule] = []
        self.steps: dict[Role, list[r.Step]] = defaultdict(list)
        self._nominals: dict[Term, Name] = {}
        self._tests: dict[frozenset[Name], Name] = {}
        self._listed: dict[Name, set[Term]] = defaultdict(set)
        self._ranges: dict[Name, Concept] = {}
        self._derived: set[Name] = set()
        for rule in rules:
            if isinstance(rule, r.Nominal):
                self._listed[rule.head].update(aliases.get(term, term) for term in rule.members)
                if all(map(is_literal, rule.members)) and is_invented(rule.head):
                    self._ranges[rule.head] = OneOf(tuple(sorted(rule.members)))
            elif isinstance(rule, r.InRange):
                self._ranges[rule.head] = rule.range
            elif isinstance(rule, r.DatalogRule | r.Universal):
                self._derived.add(rule.head)
            if isinstance(rule, r.Step):
                for role in rule.roles:
                    self.steps[role].append(rule)

    def along(self, holder: Name, role: Role, target: Term) -> None:
        """Every holder has an edge to the target, and classes flow both ways along it."""
        for step in self.steps[role]:
            for condition in self._has(target, step.filler):
                self.conclude(step.head, holder, condition)
        # The normal form has held each literal of a hasValue against the ranges already.
        for step in (x for x in self.steps[role.inverted] if not r.is_constraint(x.head)):
            self.conclude(step.head, self._nominal(target), self._exists(holder, step.filler))

    def conclude(self, head: Name, *body: Name) -> None:
        if head not in body:
            self.rules.append(r.Conjunction(frozenset(body) - {THING}, head))

    def _has(self, target: Term, name: Name) -> Iterator[Name]:
        """A class that holds everywhere if the target has `name`; none if it never can."""
        if name == THING or target in self._listed[name]:
            yield THING
        elif name in self._ranges:
            from horngql_rdf.datatypes.ranges import contains

            yield from [THING] if contains(self._ranges[name], target) else []
        elif name in self._derived or not is_invented(name):
            yield self._exists(self._nominal(target), name)

    def _nominal(self, target: Term) -> Name:
        if target not in self._nominals:
            self._nominals[target] = name = invented(f"name{len(self._nominals)}")
            self.rules.append(r.Nominal(frozenset({target}), name))
        return self._nominals[target]

    def _exists(self, *names: Name) -> Name:
        """A class that holds everywhere if something has all the names."""
        body = frozenset(names) - {THING}
        if body not in self._tests:
            witness = invented(f"witness{len(self._tests)}")
            self._tests[body] = test = invented(f"exists{len(self._tests)}")
            self.rules += [r.Conjunction(body, witness), r.Somewhere(witness, test)]
        return self._tests[body]
