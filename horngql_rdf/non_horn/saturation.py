"""What follows from a set of labels with no choice, worked out once for each set.

With `Cat ⊑ ∃eats.Fish` and `∃eats.Fish ⊑ Hunter`, the set {Cat} grows to {Cat, ∃eats.Fish, Hunter}.
All that is found is entailed. What is missed, as on a cycle of existentials, the solver finds.
"""

from typing import NamedTuple

from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.caching import cached_method
from horngql_rdf.non_horn.clauses import (
    ANY,
    BOTTOM,
    INDIVIDUAL,
    ClauseSet,
    Label,
    LabelClause,
    Labels,
    Restriction,
    RoleId,
)

_DEEPEST = 40


class Demands(NamedTuple):
    """The labels of a set that ask for neighbours, and those that limit them."""

    at_least: tuple[Label, ...]
    at_most: tuple[Label, ...]
    senders: Labels
    # The labels that give an edge or an equality, or whose meaning is not known.
    special: tuple[Label, ...]


class Saturation:
    def __init__(self, clauses: ClauseSet, budget: Budget) -> None:
        self.clauses = clauses
        self._budget = budget
        # Looking into unnamed individuals only saves work, so it stops before the budget does.
        self._reserve = budget.left // 2
        self._interned: dict[Labels, Labels] = {}
        self._extended: dict[tuple[Labels, Labels], Labels] = {}
        self._saturated: dict[Labels, Labels] = {}
        self._depth = 0
        self._special = {*clauses.has_value, *clauses.has_self, *clauses.same_as, *clauses.unknown}
        # The labels of an individual of which nothing is said. Saturating them needs them.
        self.plain = self._close(frozenset(), frozenset({ANY, INDIVIDUAL}))
        self.plain = self._saturate(self.plain)

    def intern(self, labels: Labels) -> Labels:
        """One object for equal sets, so that they are quick to compare."""
        return self._interned.setdefault(labels, labels)

    def extend(self, labels: Labels, more: Labels) -> Labels:
        """All that follows from a saturated set and some more labels."""
        if more <= labels:
            return labels
        if (key := (labels, more)) not in self._extended:
            self._extended[key] = self._saturate(self._close(labels, more))
        return self._extended[key]

    @cached_method
    def clash(self, first: Labels, second: Labels) -> bool:
        """Whether it is plain that no node has both of two saturated sets."""
        return BOTTOM in self._close(first, second)

    @cached_method
    def demands(self, labels: Labels) -> Demands:
        clauses = self.clauses
        at_least, at_most = (
            tuple(sorted(filter(bounds.__contains__, labels)))
            for bounds in (clauses.at_least, clauses.at_most)
        )
        special = tuple(sorted(labels & self._special))
        return Demands(at_least, at_most, labels & clauses.senders, special)

    @cached_method
    def needs(self, labels: Labels) -> tuple[Label, ...]:
        """The existentials, the richest first, since its child may do for the others."""

        def richness(label: Label) -> tuple[int, int, int]:
            need = self.clauses.at_least[label]
            size = len(self.child(self.plain, need))
            return -size, len(self.clauses.below(need.role)), -need.number

        return tuple(sorted(self.demands(labels).at_least, key=richness))

    @cached_method
    def touched(self, labels: Labels, roles: frozenset[RoleId]) -> Labels:
        """The minimums and maximums among the labels that count an edge of one of the roles."""
        clauses, demands = self.clauses, self.demands(labels)
        bounds = {label: clauses.at_least[label] for label in demands.at_least}
        bounds |= {label: clauses.at_most[label] for label in demands.at_most}
        return frozenset(x for x in bounds if not roles.isdisjoint(clauses.below(bounds[x].role)))

    @cached_method
    def limits_on_copy(
        self, labels: Labels, parent: Labels, roles: frozenset[RoleId], child: Labels
    ) -> list[Label] | None:
        """The maximums of a node that would count a copy of another parent's child.

        None if the copy would need other labels, or would give the node some.
        """
        for role in roles:
            if not (self.pushed(labels, role) <= child and self.pushed(child, role ^ 1) <= labels):
                return None
        if (watched := self.watched(child, roles)) & labels != watched & parent:
            return None
        at_most = self.clauses.at_most
        return [
            x for x in self.touched(labels, roles) if x in at_most and at_most[x].filler in child
        ]

    @cached_method
    def watched(self, labels: Labels, roles: frozenset[RoleId]) -> Labels:
        """The labels of its parent that a child counts, if these roles lead down to the child."""
        clauses, back = self.clauses, frozenset(role ^ 1 for role in roles)
        bounds = (clauses.at_least.get(x) or clauses.at_most[x] for x in self.touched(labels, back))
        return frozenset(bound.filler for bound in bounds)

    @cached_method
    def pushed(self, labels: Labels, role: RoleId) -> Labels:
        """The labels that a node with these gives to a neighbour along the role."""
        clauses, demands = self.clauses, self.demands(labels)
        self._budget.spend(1 + len(demands.senders) // 4)
        found: set[Label] = set()
        for label in demands.senders:
            found |= clauses.targets(label, role)
        # If there is room for one neighbour only, this one has all that existentials ask for.
        for label in clauses.counting(role) & labels:
            if (limit := clauses.at_most[label]).number == 1 and limit.filler == ANY:
                needs = map(clauses.at_least.__getitem__, demands.at_least)
                found.update(x.filler for x in needs if x.role in clauses.below(limit.role))
        return self.intern(frozenset(found))

    @cached_method
    def child(self, labels: Labels, need: Restriction) -> Labels:
        """The labels of the neighbour that an existential asks for."""
        given = self.pushed(labels, need.role) | {need.filler}
        if self.clauses.is_data(need.role):
            kept = (label for label in given if label in self.clauses.ranges or label == BOTTOM)
            return self.intern(frozenset({ANY, *kept}))
        return self.extend(self.plain, given)

    def returned(self, labels: Labels, need: Restriction) -> Labels:
        """The labels that this neighbour gives back."""
        child = self.child(labels, need)
        return frozenset({BOTTOM}) if BOTTOM in child else self.pushed(child, need.role ^ 1)

    @cached_method
    def choices(self, labels: Labels) -> list[LabelClause]:
        """The clauses that apply to a saturated set and that it does not satisfy."""
        self._budget.spend(len(labels))
        fired = (clause for label in labels for clause in self.clauses.fired(label, labels))
        return sorted({clause for clause in fired if labels.isdisjoint(clause.head)})

    def _close(self, labels: Labels, more: Labels) -> Labels:
        queue = list(more - labels)
        found = {*labels, *queue}
        for label in queue:
            for _, head in self.clauses.fired(label, found):
                if len(head) == 1 and head[0] not in found:
                    found.add(head[0])
                    queue.append(head[0])
        self._budget.spend(5 + len(queue) + len(found) // 16)
        return self.intern(frozenset(found))

    def _saturate(self, start: Labels) -> Labels:
        if start in self._saturated:
            return self._saturated[start]
        if self._depth >= _DEEPEST or self._budget.left < self._reserve:
            return start
        self._saturated[start] = labels = start
        self._depth += 1
        while BOTTOM not in labels:
            needs = [self.clauses.at_least[label] for label in self.demands(labels).at_least]
            self._budget.spend(2 * len(needs))
            back = labels.union(*[self.returned(labels, need) for need in needs])
            if len(back) == len(labels):
                break
            labels = self._close(labels, back)
        self._depth -= 1
        self._saturated[start] = self._saturated[labels] = labels
        return labels
