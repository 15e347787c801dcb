"""Horn rules that follow from a union on the right, so that they need no reasoning by cases.

From `A ⊑ B ⊔ C`, `B ⊑ D` and `C ⊑ D` follows `A ⊑ D`. With `B ⊓ E ⊑ ⊥` instead, `A ⊓ E ⊑ C`.
A complement or a universal on the left is a union in disguise, and gains in the same way.
"""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Concept
from horngql_rdf.logic.conjunctions import Conjunctions
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.rules import Name
from horngql_rdf.logic.terms import NOTHING, THING, is_reserved
from horngql_rdf.owl.approximation import is_usable, pushed, under
from horngql_rdf.owl.normaliser import Normaliser, UnionOnTheRight

STEPS = 3_000_000
# Ruling members out takes rules in the square of a union's width.
MAX_WIDTH = 12
# A common superclass of one union can be what the members of another have in common.
ROUNDS = 3

Names = frozenset[Name]


def add_consequences(made: Normaliser) -> list[r.Rule]:
    """Returns the rules for what all the members of a union imply, which seldom add recursion.

    Past the budget some consequences are left out. The unions remain leftovers anyway.
    """
    common: list[r.Rule] = []
    if made.unions:
        with suppress(OverBudget):
            known = _Consequences(made, Budget(STEPS))
            common = known.add_common_classes()
            before = len(made.derived)
            for union in list(made.unions):
                if len(union.choices) <= MAX_WIDTH:
                    known.add_remaining_choices(union)
            # All the members of one union may rule out a member of another.
            known.extend(islice(made.derived, before, None))
            known.add_common_classes()
    return common


class _Consequences:
    def __init__(self, made: Normaliser, budget: Budget) -> None:
        self._made = made
        self._budget = budget
        rules = made.all_rules()
        self._hierarchy = Hierarchy(rules)
        bodies = [(x.body, x.head) for x in rules if isinstance(x, r.Conjunction)]
        self._conjunctions = Conjunctions(bodies, budget)
        self._closure = self._conjunctions.closure
        self._conflicts: dict[Name, list[Names]] = defaultdict(list)
        for body, head in bodies:
            if head == NOTHING:
                for name in body:
                    self._conflicts[name].append(body)
        self._steps: dict[Name, list[r.Step]] = defaultdict(list)
        self._listing: dict[str, list[Name]] = defaultdict(list)
        for rule in rules:
            if isinstance(rule, r.Step):
                self._steps[rule.filler].append(rule)
            elif isinstance(rule, r.Nominal):
                for member in rule.members:
                    self._listing[member].append(rule.head)
        self._exclusions: dict[Concept, Name] = {}

    def extend(self, rules: Iterable[r.Rule]) -> None:
        self._conjunctions.extend((x.body, x.head) for x in rules if isinstance(x, r.Conjunction))

    def add_common_classes(self) -> list[r.Rule]:
        added: list[r.Rule] = []
        for _ in range(ROUNDS):
            if not (new := [x for union in self._made.unions for x in self._common_classes(union)]):
                break
            added += new
            self.extend(new)
        return added

    def _common_classes(self, union: UnionOnTheRight) -> list[r.Conjunction]:
        """What holds in every case holds. Adds the rules that say so, and returns the new ones."""
        self._made.axiom = union.axiom
        # What other rules give anyway could only add recursion.
        known = self._closure([union.body]) | self._implied(self._made.meaning(union.body))
        common = self._implied(c.Union(union.choices)) - known
        body = frozenset({union.body}) - {THING}
        rules = (r.Conjunction(body, name) for name in self._strongest(common))
        return [rule for rule in rules if self._made.derive(rule)]

    def add_remaining_choices(self, union: UnionOnTheRight) -> None:
        """What holds in every case that is not ruled out holds."""
        made = self._made
        made.axiom = union.axiom
        implied = [self._implied(choice) for choice in union.choices]
        exclusions = [self._exclusion(choice) for choice in union.choices]
        by_cases: dict[Names, set[Name]] = defaultdict(set)
        for name in frozenset().union(*implied):
            cases = zip(exclusions, implied, strict=True)
            by_cases[frozenset(x for x, names in cases if name not in names)].add(name)
        for others in sorted(by_cases, key=sorted):
            if others and NOTHING not in others:
                for name in self._strongest(by_cases[others]):
                    made.conclude(name, union.body, *others)
        if NOTHING not in exclusions:
            made.conclude(NOTHING, union.body, *exclusions)

    def _strongest(self, names: Iterable[Name]) -> list[Name]:
        """Enough of the names to imply them all."""
        kept: list[Name] = []
        covered = {THING}
        for name in sorted(names, key=lambda name: (-len(self._closure([name])), name)):
            if name not in covered:
                kept.append(name)
                covered |= self._closure([name])
        return kept

    def _implied(self, concept: Concept) -> Names:
        """Classes that every member of the concept has."""
        seeds: Iterable[Name] = ()
        match concept := pushed(concept):
            case str() if not is_reserved(concept) or concept == NOTHING:
                seeds = [concept]
            case c.Intersection(operands):
                seeds = frozenset().union(*map(self._implied, operands))
            case c.Union(operands):
                possible = [x for x in map(self._implied, operands) if NOTHING not in x]
                seeds = frozenset.intersection(*possible) if possible else [NOTHING]
            case c.OneOf(members):
                seeds = frozenset.intersection(*(self._closure(self._listing[x]) for x in members))
            case c.Some(role, filler):
                seeds = self._after_step(role, filler)
            case c.Cardinality(role, filler, low) if low:
                seeds = self._after_step(role, filler)
        return self._closure([THING, *seeds])

    def _after_step(self, role: c.Role, filler: Concept) -> list[Name]:
        steps = [step for name in self._implied(filler) for step in self._steps.get(name, ())]
        self._budget.spend(len(steps))
        above = self._hierarchy.above(role)
        return [step.head for step in steps if not above.isdisjoint(step.roles)]

    def _exclusion(self, concept: Concept) -> Name:
        """A class of individuals that are surely outside the concept; owl:Nothing for none."""
        if concept not in self._exclusions:
            cases = [case for case in self._ways_to_fail(pushed(concept)) if NOTHING not in case]
            self._budget.spend(1 + len(cases))
            name = self._made.invent(c.Complement(concept)) if cases else NOTHING
            for case in cases:
                self._made.conclude(name, *case)
            self._exclusions[concept] = name
        return self._exclusions[concept]

    def _ways_to_fail(self, concept: Concept) -> list[Iterable[Name]]:
        """Sets of classes, each of which rules the concept out."""
        made = self._made
        if c.is_data_range(concept):
            return [[made.left_name(under(c.Complement(concept)))]]
        implied = self._implied(concept)
        bodies = (body for name in sorted(implied) for body in self._conflicts.get(name, ()))
        ways: list[Iterable[Name]] = [body - implied for body in bodies]
        match concept:
            case c.Complement(operand):
                ways.append([made.left_name(under(operand))])
            case c.Intersection(operands):
                ways += [[self._exclusion(operand)] for operand in operands]
            case c.Union(operands):
                ways.append([self._exclusion(operand) for operand in operands])
            case c.Only(role, filler) if is_usable(role):
                ways.append([made.left_name(under(c.Some(role, self._exclusion(filler))))])
            case c.Some(role, filler) if is_usable(role) and role.name not in c.TOP_PROPERTIES:
                if (outside := self._exclusion(filler)) != NOTHING:
                    name = made.invent(c.Only(role, c.Complement(filler)))
                    made.derive(r.Universal(THING, role, THING, outside, name))
                    ways.append([name])
        return ways
