"""The classes that an unnamed individual may come to have, estimated from above.

With `A ⊑ ∃r.B` and `B ⊑ C`, the child for `∃r.B` may be a B and a C. It cannot be an A.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache

from horngql_rdf.logic import rules as r
from horngql_rdf.logic.rules import Item, Rule
from horngql_rdf.logic.terms import THING

Implication = tuple[tuple[Item, ...], Item]


class Estimates:
    """For each of some nodes, the classes that it may have and the roles that may leave it.

    Each item has one bit for each node, so that a rule is applied to all the nodes at once.
    """

    def __init__(self, rules: Iterable[Rule], seeds: Mapping[Hashable, Iterable[Item]]) -> None:
        self._bits = {node: 1 << index for index, node in enumerate(seeds)}
        self._holders: dict[Item, int] = defaultdict(int, {THING: (1 << len(seeds)) - 1})
        self._rules: dict[Item, dict[Implication, None]] = defaultdict(dict)
        for node, items in seeds.items():
            for item in items:
                self._holders[item] |= self._bits[node]
        self.add(implication for rule in rules for implication in _implications(rule))

    def may_have(self, node: Hashable, item: Item) -> bool:
        return bool(self._holders[item] & self._bits[node])

    def add(self, implications: Iterable[Implication]) -> None:
        holders, new = self._holders, dict.fromkeys(implications)
        for implication in new:
            for item in implication[0]:
                self._rules[item][implication] = None
        # An item waits, and not each of its rules, so that it gathers many nodes before its turn.
        queued: set[Item] = set()
        order: deque[Item] = deque()
        due: Iterable[Implication] = new
        while True:
            for body, head in due:
                nodes = holders[THING]
                for item in body:
                    nodes &= holders[item]
                if nodes and (more := holders[head] | nodes) != holders[head]:
                    holders[head] = more
                    if head not in queued:
                        queued.add(head)
                        order.append(head)
            if not order:
                return
            queued.remove(grown := order.popleft())
            due = self._rules.get(grown, ())


def _implications(rule: Rule) -> Iterator[Implication]:
    """What the rule can give a node, whatever classes its neighbours have."""
    match rule:
        case r.Conjunction(body, head):
            yield tuple(body), head
        case r.Step(roles, _, head):
            yield from (((role,), head) for role in roles)
        case r.Somewhere(_, head):
            yield (), head
        case r.Universal(sub, _, _, _, head):
            yield (sub,), head
        case r.Existential(sub, role) | r.Value(sub, role):
            yield (sub,), role
        case r.Loop(sub, role):
            yield (sub,), role
            yield (sub,), role.inverted
        case r.Inclusion(chain, sup):
            yield (chain[0],), sup
            yield (chain[-1].inverted,), sup.inverted
        case r.GainedEdge(_, along, _, role):
            yield (along,), role
            yield (along.inverted,), r.hangs_by(role)
            yield (along,), r.hangs_by(role.inverted)
            yield (along.inverted,), role.inverted


def may_be_unnamed(rules: Sequence[Rule]) -> Callable[[Item], bool]:
    """Tells whether any unnamed individual may have an item. The work is done at the first call."""

    @cache
    def estimates() -> Estimates | None:
        existentials = (rule for rule in rules if isinstance(rule, r.Existential))
        seeds: list[Item] = [x for rule in existentials for x in (rule.filler, rule.role.inverted)]
        return Estimates(rules, {"any": seeds}) if seeds else None

    def may_have(item: Item) -> bool:
        found = estimates()
        return found is not None and found.may_have("any", item)

    return may_have
