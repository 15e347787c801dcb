"""The classes that an unnamed individual may come to have, estimated from above.

With `A ⊑ ∃r.B` and `B ⊑ C`, the child for `∃r.B` may be a B and a C. It cannot be an A.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator

from horngql_rdf.logic import rules as r
from horngql_rdf.logic.rules import Item, Rule
from horngql_rdf.logic.terms import THING


class Estimates:
    """For each of some nodes, the classes that it may have and the roles that may leave it."""

    def __init__(self, rules: Iterable[Rule]) -> None:
        self.items: dict[Hashable, set[Item]] = {}
        self._known: set[tuple[frozenset[Item], Item]] = set()
        self._heads: dict[Item, list[Item]] = defaultdict(list)
        self._joins: dict[Item, list[tuple[frozenset[Item], Item]]] = defaultdict(list)
        for rule in rules:
            for body, head in _implications(rule):
                self.add_rule(body, head)

    def add_rule(self, body: Iterable[Item], head: Item) -> None:
        items = frozenset(body) or frozenset({THING})
        if (items, head) in self._known:
            return
        self._known.add((items, head))
        for item in items:
            if len(items) == 1:
                self._heads[item].append(head)
            else:
                self._joins[item].append((items, head))
        for node in [node for node, found in self.items.items() if items <= found]:
            self.add(node, [head])

    def add(self, node: Hashable, items: Iterable[Item]) -> set[Item]:
        found = self.items.setdefault(node, set())
        queue = [item for item in {THING, *items} if item not in found]
        found.update(queue)
        for item in queue:
            heads = self._heads.get(item, [])
            if item in self._joins:
                heads = heads + [head for body, head in self._joins[item] if body <= found]
            for head in heads:
                if head not in found:
                    found.add(head)
                    queue.append(head)
        return found


def _implications(rule: Rule) -> Iterator[tuple[Iterable[Item], Item]]:
    """What the rule can give a node, whatever classes its neighbours have."""
    match rule:
        case r.Conjunction(body, head):
            yield body, head
        case r.Step(roles, _, head):
            yield from (([role], head) for role in roles)
        case r.Somewhere(_, head):
            yield (), head
        case r.Universal(sub, _, _, _, head):
            yield [sub], head
        case r.Existential(sub, role) | r.Value(sub, role):
            yield [sub], role
        case r.Loop(sub, role):
            yield [sub], role
            yield [sub], role.inverted
        case r.Inclusion(chain, sup):
            yield [chain[0]], sup
            yield [chain[-1].inverted], sup.inverted
        case r.GainedEdge(_, along, _, role):
            yield [along], role
            yield [along.inverted], r.hangs_by(role)
            yield [along], r.hangs_by(role.inverted)
            yield [along.inverted], role.inverted


def of_any_unnamed(rules: Iterable[Rule], more: Iterable[Item] = ()) -> set[Item]:
    """One estimate for all unnamed individuals together, who may have `more` as well."""
    rules = list(rules)
    existentials = [rule for rule in rules if isinstance(rule, r.Existential)]
    seeds: list[Item] = [x for rule in existentials for x in (rule.filler, rule.role.inverted)]
    return Estimates(rules).add(None, [*seeds, *more]) if seeds else set()
