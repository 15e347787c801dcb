"""Drop the rules that cannot help to derive a goal.

For the goal C, `A ⊑ C` stays, with all the rules that give A. `C ⊑ D` goes unless D leads to C.
"""

from collections import defaultdict
from collections.abc import Iterable

from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.rules import Item, Rules
from horngql_rdf.logic.terms import NOTHING

# What makes all existentials matter: a test that looks at every individual, named or not.
_ANY_ROLE = Role("")


def relevant(rules: Rules, goals: Iterable[Item]) -> Rules:
    makers: dict[Item, list[int]] = defaultdict(list)
    for index, rule in enumerate(rules):
        for item in r.gives(rule):
            # An existential gives its filler to the child, which only a step along it can see.
            seen = isinstance(rule, r.Existential) and item == rule.filler != NOTHING
            makers[_ANY_ROLE if seen else item].append(index)

    def needs(item: Item) -> Iterable[Item]:
        for rule in map(rules.__getitem__, makers.get(item, ())):
            yield from r.needs(rule)
            if item == NOTHING or isinstance(rule, (r.Somewhere, r.Value)):
                yield _ANY_ROLE

    kept = {index for item in closure(goals, needs) for index in makers.get(item, ())}
    return tuple(map(rules.__getitem__, sorted(kept)))
