"""Drop the rules that a vocabulary can never make fire."""

from collections import defaultdict
from typing import NamedTuple

from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.rules import Item, Name, Rules, Signature
from horngql_rdf.logic.terms import THING


class Supply(NamedTuple):
    rules: Rules
    # No other class has a member, named or not.
    classes: frozenset[Name]


def supply(rules: Rules, signature: Signature) -> Supply:
    """Close the signature under the rules. Steps must still have one role each."""
    missing = [{THING, *r.needs(rule)} for rule in rules]
    waiting = defaultdict(list)
    for index, needs in enumerate(missing):
        for item in needs:
            waiting[item].append(index)

    def unlocked(item: Item) -> list[Item]:
        for index in waiting[item]:
            missing[index].remove(item)
        return [gift for i in waiting[item] if not missing[i] for gift in r.gives(rules[i])]

    starts: list[Item] = [THING, *signature.classes, *map(Role, signature.properties)]
    found = closure(starts, unlocked)
    kept = tuple(rule for rule, needs in zip(rules, missing, strict=True) if not needs)
    return Supply(kept, frozenset(item for item in found if isinstance(item, str)))
