"""Drop the rules that a vocabulary can never make fire.

If the data has no A and no rule gives one, then `A ⊓ B ⊑ C` goes, and perhaps every rule about C.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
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
    """Close the signature under the rules. Steps must still have one role each."""
    sides = _sides(rules)
    found = _close(sides, signature)
    kept = (rule for rule, side in zip(rules, sides, strict=False) if found.issuperset(side[0]))
    return Supply(tuple(kept), frozenset(item for item in found if isinstance(item, str)))


def supply_named(
    rules: Rules, named: Sequence[NamedRule], signature: Signature
) -> tuple[Signature, tuple[NamedRule, ...]]:
    """The signature with all that the named rules can assert, and those that can fire."""
    if not named:
        return signature, ()
    found = _close([*((body_items(x), head_items(x)) for x in named), *_sides(rules)], signature)
    live = tuple(rule for rule in named if found.issuperset(body_items(rule)))
    heads = {item for rule in live for item in head_items(rule)}
    classes = signature.classes | {item for item in heads if isinstance(item, str)}
    properties = signature.properties | {item.name for item in heads if isinstance(item, Role)}
    return replace(signature, classes=classes, properties=properties), live


def _sides(rules: Rules) -> list[_Sides]:
    """Those of each rule, followed by the neighbours that universals suppose."""
    universals = (rule for rule in rules if isinstance(rule, r.Universal))
    supposed = [((x.sub,), (Role(x.role.name), x.filler)) for x in universals]
    return [*zip(map(r.needs, rules), map(r.gives, rules), strict=True), *supposed]


def _close(sides: Iterable[_Sides], signature: Signature) -> set[Item]:
    return consequences(sides, [THING, *signature.classes, *map(Role, signature.properties)])
