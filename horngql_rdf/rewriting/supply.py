"""Drop the rules that a vocabulary can never make fire.

If the data has no A and no rule gives one, then `A ⊓ B ⊑ C` goes, and perhaps every rule about C.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import consequences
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
    """Closes signatures under some rules, whose steps must still have one role each."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._needs = list(map(r.needs, rules))
        self._sides: list[_Sides] = list(zip(self._needs, map(r.gives, rules), strict=True))
        # A universal supposes a neighbour, which other rules can then speak of.
        universals = (rule for rule in rules if isinstance(rule, r.Universal))
        self._sides += [((x.sub,), (Role(x.role.name), x.filler)) for x in universals]

    def supply(self, signature: Signature) -> Supply:
        found = _close(self._sides, signature)
        kept = compress(self._rules, map(found.issuperset, self._needs))
        return Supply(tuple(kept), frozenset(item for item in found if isinstance(item, str)))

    def with_heads(
        self, named: Sequence[NamedRule], signature: Signature
    ) -> tuple[Signature, tuple[NamedRule, ...]]:
        """The signature with all that the named rules can assert, and those that can fire."""
        if not named:
            return signature, ()
        found = _close([*((body_items(x), head_items(x)) for x in named), *self._sides], signature)
        live = tuple(rule for rule in named if found.issuperset(body_items(rule)))
        heads = {item for rule in live for item in head_items(rule)}
        classes = signature.classes | {item for item in heads if isinstance(item, str)}
        properties = signature.properties | {item.name for item in heads if isinstance(item, Role)}
        return replace(signature, classes=classes, properties=properties), live


def _close(sides: Iterable[_Sides], signature: Signature) -> set[Item]:
    return consequences(sides, [THING, *signature.classes, *map(Role, signature.properties)])
