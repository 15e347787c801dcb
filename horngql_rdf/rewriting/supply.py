"""Drop the rules that a vocabulary can never make fire."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.named_rules import NamedRule, body_items, head_items
from horngql_rdf.logic.rules import Item, Name, Rules, Signature
from horngql_rdf.logic.terms import THING


class Supply(NamedTuple):
    rules: Rules
    # No other class has a member, named or not.
    classes: frozenset[Name]


def supply(rules: Rules, signature: Signature) -> Supply:
    """Close the signature under the rules. Steps must still have one role each."""
    fires, found = _close(_sides(rules), signature)
    kept = tuple(compress(rules, fires))
    return Supply(kept, frozenset(item for item in found if isinstance(item, str)))


def supply_named(
    rules: Rules, named: Sequence[NamedRule], signature: Signature
) -> tuple[Signature, tuple[NamedRule, ...]]:
    """The signature with all that the named rules can assert, and those that can fire."""
    if not named:
        return signature, ()
    sides = [(body_items(rule), head_items(rule)) for rule in named]
    fires, _ = _close([*sides, *_sides(rules)], signature)
    live = tuple(compress(named, fires))
    heads = {item for rule in live for item in head_items(rule)}
    classes = signature.classes | {item for item in heads if isinstance(item, str)}
    properties = signature.properties | {item.name for item in heads if isinstance(item, Role)}
    return replace(signature, classes=classes, properties=properties), live


def _sides(rules: Rules) -> list[tuple[Sequence[Item], Sequence[Item]]]:
    """What each rule needs and gives, followed by the neighbours that universals suppose."""
    universals = (rule for rule in rules if isinstance(rule, r.Universal))
    supposed = [((x.sub,), (Role(x.role.name), x.filler)) for x in universals]
    return [*((r.needs(rule), r.gives(rule)) for rule in rules), *supposed]


def _close(
    sides: Sequence[tuple[Sequence[Item], Sequence[Item]]], signature: Signature
) -> tuple[list[bool], list[Item]]:
    """Whether each rule, given as what it needs and gives, can fire; and all that can occur."""
    missing = [{THING, *needs} for needs, _ in sides]
    waiting = defaultdict(list)
    for index, needs in enumerate(missing):
        for item in needs:
            waiting[item].append(index)

    def unlocked(item: Item) -> list[Item]:
        for index in waiting[item]:
            missing[index].remove(item)
        return [gift for i in waiting[item] if not missing[i] for gift in sides[i][1]]

    starts: list[Item] = [THING, *signature.classes, *map(Role, signature.properties)]
    found = closure(starts, unlocked)
    return [not needs for needs in missing], found
