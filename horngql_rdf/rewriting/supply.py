"""Drop the rules that a vocabulary can never make fire.

If the data has no A and no rule gives one, then `A ⊓ B ⊑ C` goes, and perhaps every rule about C.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.named_rules import NamedRule, body_items, head_items
from horngql_rdf.logic.rules import Item, Name, Rules, Signature
from horngql_rdf.logic.terms import THING

# What a rule needs, and what it gives.
_Sides = tuple[Sequence[Item], Sequence[Item]]


class Supply(NamedTuple):
    rules: Rules
    # No other class has a member, named or not.
    classes: frozenset[Name]


def supply(rules: Rules, signature: Signature) -> Supply:
    return Supplier(rules).supply(signature)


class Supplier:
    """Closes signatures under some rules, whose steps must still have one role each.

    Once it is made, a signature costs only as much as the rules that it reaches.
    """

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._needs = list(map(r.needs, rules))
        # The place of each rule, under each thing that it needs. None stands for nothing.
        self._users: dict[Item | None, list[int]] = defaultdict(list)
        for place, needs in enumerate(self._needs):
            for need in needs or (None,):
                self._users[need].append(place)
        # A universal supposes a neighbour, which other rules can then speak of.
        universals = (rule for rule in rules if isinstance(rule, r.Universal))
        self._supposing: list[_Sides] = [
            ((x.sub,), (Role(x.role.name), x.filler)) for x in universals
        ]

    def supply(self, signature: Signature) -> Supply:
        found, fired = self._close(signature, ())
        kept = tuple(map(self._rules.__getitem__, sorted(fired)))
        return Supply(kept, frozenset(item for item in found if isinstance(item, str)))

    def with_heads(
        self, named: Sequence[NamedRule], signature: Signature
    ) -> tuple[Signature, tuple[NamedRule, ...]]:
        """The signature with all that the named rules can assert, and those that can fire."""
        if not named:
            return signature, ()
        found, _ = self._close(signature, ((body_items(x), head_items(x)) for x in named))
        live = tuple(rule for rule in named if found.issuperset(body_items(rule)))
        heads = {item for rule in live for item in head_items(rule)}
        classes = signature.classes | {item for item in heads if isinstance(item, str)}
        properties = signature.properties | {item.name for item in heads if isinstance(item, Role)}
        return replace(signature, classes=classes, properties=properties), live

    def _close(self, signature: Signature, more: Iterable[_Sides]) -> tuple[set[Item], set[int]]:
        """All that the rules and `more` give, and the places of the rules that fire."""
        others: dict[Item | None, list[_Sides]] = defaultdict(list)
        for sides in chain(self._supposing, more):
            for need in sides[0] or (None,):
                others[need].append(sides)
        found: set[Item] = {THING, *signature.classes, *map(Role, signature.properties)}
        fired: set[int] = set()
        queue: list[Item | None] = [None, *found]

        def give(items: Iterable[Item]) -> None:
            for item in items:
                if item not in found:
                    found.add(item)
                    queue.append(item)

        for item in queue:
            for place in self._users.get(item, ()):
                if place not in fired and found.issuperset(self._needs[place]):
                    fired.add(place)
                    give(r.gives(self._rules[place]))
            for needs, gifts in others.get(item, ()):
                if found.issuperset(needs):
                    give(gifts)
        return found, fired
