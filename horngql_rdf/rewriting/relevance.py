"""Drop the rules that cannot help to derive a goal.

For the goal C, `A ⊑ C` stays, with all the rules that give A. `C ⊑ D` goes unless D leads to C.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure, components
from horngql_rdf.logic.rules import Item, Name, Rules
from horngql_rdf.logic.terms import NOTHING

# What makes all existentials matter: a test that looks at every individual, named or not.
_ANY_ROLE = Role("")


class _Dependencies:
    """For each class or role, the rules that give it and what those need."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self.makers: dict[Item, list[int]] = defaultdict(list)
        for index, rule in enumerate(rules):
            for item in r.gives(rule):
                # An existential gives its filler to the child, which only a step along it can see.
                seen = isinstance(rule, r.Existential) and item == rule.filler != NOTHING
                self.makers[_ANY_ROLE if seen else item].append(index)

    def needs(self, item: Item) -> Iterable[Item]:
        for rule in map(self._rules.__getitem__, self.makers.get(item, ())):
            yield from r.needs(rule)
            if item == NOTHING or isinstance(rule, (r.Somewhere, r.Value)):
                yield _ANY_ROLE


def relevant(rules: Rules, goals: Iterable[Item]) -> Rules:
    graph = _Dependencies(rules)
    needed = closure(filter(graph.makers.__contains__, goals), graph.needs)
    kept = {index for item in needed for index in graph.makers.get(item, ())}
    return tuple(map(rules.__getitem__, sorted(kept)))


def cheaper_goals(rules: Rules, goals: Sequence[Name]) -> tuple[frozenset[Name], frozenset[Name]]:
    """Two sets of the goals that may be compiled where all of them together cannot.

    The first do without the largest group of terms that all depend on each other. In a large
    ontology that group has most of the rules, and yet most classes do not need it. The second
    need no existential and no chain, and so nothing that can grow exponentially.
    """
    graph = _Dependencies(rules)
    groups: list[list[Item]] = list(components(list[Item](goals), graph.needs))

    def without(items: Iterable[Item]) -> frozenset[Name]:
        users = set(items)
        for group in groups:
            if any(item in users for member in group for item in graph.needs(member)):
                users.update(group)
        return frozenset(goals).difference(users)

    largest: list[Item] = max(groups, key=len)
    costly = (item for item, some in graph.makers.items() if any(_grows(rules[x]) for x in some))
    return without(largest), without(costly)


def _grows(rule: r.Rule) -> bool:
    return isinstance(rule, r.Existential) or (
        isinstance(rule, r.Inclusion) and len(rule.chain) > 1
    )
