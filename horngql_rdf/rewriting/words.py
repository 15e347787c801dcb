"""For each role, a small automaton of the paths that imply it (Horrocks and Sattler, 2004).

With `r ∘ s ⊑ r`, the words of r are `r s*`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count

from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure, components
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.values import value

Arc = tuple[frozenset[Role], int]


@value
class Words:
    """An automaton over roles with no ε-arcs. It starts in state 0, which is not final."""

    arcs: tuple[tuple[Arc, ...], ...]
    finals: frozenset[int]


# For each automaton its smallest form, and the steps that it took to find.
Minimised = dict[Words, tuple[Words, int]]

# The same for the words of each role, within one hierarchy.
Built = dict[Role, tuple[Words, int]]


class Languages:
    """The words of each role of a regular hierarchy, built once."""

    def __init__(
        self,
        hierarchy: Hierarchy,
        budget: Budget,
        minimised: Minimised | None = None,
        built: Built | None = None,
    ) -> None:
        self._built = {} if built is None else built
        self._minimised = {} if minimised is None else minimised
        self._hierarchy = hierarchy
        self._budget = budget
        self._known: dict[Role, Words] = {}

    def words(self, role: Role) -> Words:
        if role not in self._known:
            # The lowest first, so that a deep hierarchy needs no deep recursion.
            for group in components([role], self._parts, self._known):
                self._known.update({x: self._made(x) for x in group})
        return self._known[role]

    def _made(self, role: Role) -> Words:
        """Words from an earlier run cost the same steps, so that the budget ends the same way."""
        if role in self._built:
            words, steps = self._built[role]
            self._budget.spend(steps)
            return words
        before = self._budget.left
        words = self._smallest(self._build(role))
        self._built[role] = words, before - self._budget.left
        return words

    def _parts(self, role: Role) -> Iterator[Role]:
        """The roles whose words `_build` copies."""
        hierarchy = self._hierarchy
        for twin in (twins := self._twins(role)):
            for chain in hierarchy.chains.get(twin, ()):
                yield from hierarchy.inner(chain, role)[1]
            subs = hierarchy.included.get(twin, ())
            yield from (sub for sub in subs if sub not in twins and not hierarchy.is_simple(sub))

    def _twins(self, role: Role) -> list[Role]:
        below = self._hierarchy.below(role)
        return sorted(sub for sub in below if self._hierarchy.are_equivalent(sub, role))

    def beginnings(self, role: Role) -> Words:
        """The words that no shorter word starts: enough to know that some path exists."""
        words = self.words(role)
        arcs = tuple(() if state in words.finals else out for state, out in enumerate(words.arcs))
        return self._smallest(Words(arcs, words.finals))

    def _build(self, role: Role) -> Words:
        hierarchy, start, end = self._hierarchy, 0, 1
        self._budget.spend(len(hierarchy.below(role)))
        arcs: dict[int, list[Arc]] = defaultdict(list, {start: [(hierarchy.below(role), end)]})
        silent: dict[int, list[int]] = defaultdict(list)
        fresh = count(2)

        def link(source: int, chain: Iterable[Role], target: int) -> None:
            for words in map(self.words, chain):
                copies = [next(fresh) for _ in words.arcs]
                silent[source].append(copies[0])
                source = next(fresh)
                for state, out in enumerate(words.arcs):
                    self._budget.spend(1 + len(out))
                    arcs[copies[state]] = [(roles, copies[to]) for roles, to in out]
                for state in words.finals:
                    silent[copies[state]].append(source)
            silent[source].append(target)

        twins = self._twins(role)
        for twin in twins:
            for chain in hierarchy.chains.get(twin, ()):
                first, inner, last = hierarchy.inner(chain, role)
                link(end if first else start, inner, start if last else end)
            for sub in hierarchy.included.get(twin, ()):
                if sub not in twins and not hierarchy.is_simple(sub):
                    link(start, [sub], end)
        near = [closure([state], silent.__getitem__) for state in range(next(fresh))]
        self._budget.spend(sum(map(len, near)))
        return Words(
            tuple(tuple(arc for other in states for arc in arcs[other]) for states in near),
            frozenset(state for state, states in enumerate(near) if end in states),
        )

    def _smallest(self, words: Words) -> Words:
        if words in self._minimised:
            smallest, steps = self._minimised[words]
            self._budget.spend(steps)
            return smallest
        before = self._budget.left
        smallest = self._minimise(words)
        self._minimised[words] = smallest, before - self._budget.left
        return smallest

    def _minimise(self, words: Words) -> Words:
        merged = self._merged(words)
        if deterministic := self._deterministic(merged):
            return min(self._merged(deterministic), merged, key=lambda found: len(found.arcs))
        return merged

    def _merged(self, words: Words) -> Words:
        """Drop the unreachable states, and keep one state for all that behave alike."""
        states = closure([0], lambda state: [to for _, to in words.arcs[state]])
        block = {state: int(state in words.finals) for state in states}
        while True:
            self._budget.spend(sum(len(words.arcs[state]) for state in states))
            out = {s: _joined((roles, block[to]) for roles, to in words.arcs[s]) for s in states}
            numbers: dict[object, int] = {}
            finer = {s: numbers.setdefault((block[s], out[s]), len(numbers)) for s in states}
            if finer == block:
                arcs = {block[state]: out[state] for state in states}
                finals = frozenset(block[state] for state in states if state in words.finals)
                return Words(tuple(arcs.values()), finals)
            block = finer

    def _deterministic(self, words: Words) -> Words | None:
        """The subset construction, unless it grows far past the original."""
        subsets = [frozenset({0})]
        numbers = {subsets[0]: 0}
        arcs = []
        for subset in subsets:
            if len(subsets) > 4 * len(words.arcs) + 16:
                return None
            after: dict[Role, set[int]] = defaultdict(set)
            for roles, target in _joined(arc for state in subset for arc in words.arcs[state]):
                self._budget.spend(1 + len(roles) // 8)
                for role in roles:
                    after[role].add(target)
            letters = defaultdict(list)
            for role in sorted(after):
                letters[frozenset(after[role])].append(role)
            for targets in letters:
                if targets not in numbers:
                    numbers[targets] = len(subsets)
                    subsets.append(targets)
            arcs.append(tuple((frozenset(roles), numbers[to]) for to, roles in letters.items()))
        finals = frozenset(numbers[subset] for subset in subsets if subset & words.finals)
        return Words(tuple(arcs), finals)


def _joined(arcs: Iterable[Arc]) -> tuple[Arc, ...]:
    by_target: dict[int, frozenset[Role]] = {}
    for roles, target in arcs:
        by_target[target] = by_target[target] | roles if target in by_target else roles
    return tuple((by_target[target], target) for target in sorted(by_target))
