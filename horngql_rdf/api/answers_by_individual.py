"""The members of each class, turned into the classes of each individual.

A million individuals have few different lists of classes, so they are handled in groups:

    {A: {x, y, z}, B: {z}}   gives the groups   [A]: {x, y}   and   [A, B]: {z}
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import chain, repeat
from typing import Any

from horngql_rdf.logic.terms import Term

Members = Mapping[Term, set[Term]]
# The classes that some individuals have, and those individuals.
Groups = list[tuple[tuple[Term, ...], Collection[Term]]]

# Splitting groups is given up once it has made so many look-ups for each answer.
_LOOKUPS = 6


class Grouped:
    def __init__(self, members: Members) -> None:
        groups = _by_splitting(members) or _one_by_one(members)
        self._classes = [sorted(classes) for classes, _ in groups]
        # Each group is sorted alone, which suits the cache. The last sort only merges them.
        names = list(chain.from_iterable(sorted(some) for _, some in groups))
        numbers = list(chain.from_iterable(repeat(n, len(x[1])) for n, x in enumerate(groups)))
        order = sorted(range(len(names)), key=names.__getitem__)
        self.individuals = list(map(names.__getitem__, order))
        self._numbers = list(map(numbers.__getitem__, order))

    def classes(self, write: Callable[[Term], Any], *start: Any) -> Iterator[tuple[Any, ...]]:
        """For each individual in turn, give `start` and then its classes as `write` makes them."""
        written = {name: write(name) for name in set(chain.from_iterable(self._classes))}
        lists = [(*start, *map(written.__getitem__, classes)) for classes in self._classes]
        return map(lists.__getitem__, self._numbers)


def _by_splitting(members: Members) -> Groups | None:
    """Split the groups by each class in turn. That is three times as fast, while they are few."""
    groups: list[tuple[list[Term], set[Term]]] = []
    budget = _LOOKUPS * sum(map(len, members.values()))
    for name in sorted(filter(members.get, members), key=lambda name: -len(members[name])):
        some, found = members[name], []
        left = len(some)
        for classes, group in list(groups):
            if (budget := budget - min(len(group), len(some)) - 1) < 0:
                return None
            found.append(both := group & some)
            if len(both) == len(group):
                classes.append(name)
            elif both:
                group -= both
                groups.append(([*classes, name], both))
            if not (left := left - len(both)):
                break
        if left:
            groups.append(([name], some.difference(*found)))
    return [(tuple(classes), group) for classes, group in groups]


def _one_by_one(members: Members) -> Groups:
    classes: dict[Term, list[Term]] = defaultdict(list)
    for name, some in members.items():
        for individual in some:
            classes[individual].append(name)
    groups: dict[tuple[Term, ...], list[Term]] = defaultdict(list)
    for individual, names in classes.items():
        groups[tuple(names)].append(individual)
    return list(groups.items())
