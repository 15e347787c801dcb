"""Which entailed assertions are wanted, and how many there may be."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property

from horngql_rdf.errors import InputError
from horngql_rdf.logic.graphs import components
from horngql_rdf.logic.terms import Term
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.stores.protocol import Pair

# The default limit is this many new triples, and so many more for each triple of the data.
BASE_LIMIT = 10_000_000
LIMIT_PER_TRIPLE = 10
# It stands for no bound, and still fits a LIMIT of 32 bits.
_LARGEST_COUNT = 2**31 - 1


@dataclass(frozen=True)
class Selection:
    """With neither classes nor properties, everything. Otherwise only what is listed."""

    classes: Collection[Term] = ()
    properties: Collection[Term] = ()
    # Only an individual's most specific classes.
    direct: bool = False
    limit: int | None = None

    @property
    def is_everything(self) -> bool:
        return not (self.classes or self.properties)

    def has_property(self, name: Term) -> bool:
        return self.is_everything or name in self.properties

    def classes_to_evaluate(self, all_classes: Iterable[Term]) -> list[Term]:
        """To know that a class is the most specific one, all its subclasses must be evaluated."""
        if self.is_everything or (self.direct and self.classes):
            return sorted({*all_classes, *self.classes})
        return sorted(self.classes)


class Limit:
    """Counts the new triples of each predicate, and refuses too many."""

    def __init__(self, reasoner: Reasoner, most: int | None) -> None:
        self._reasoner = reasoner
        self._given = most
        self._counts: Counter[Term] = Counter()
        self.total = 0

    def add(self, predicate: Term, triples: int) -> None:
        self.expect(predicate, triples)
        self._counts[predicate] += triples
        self.total += triples

    def expect(self, predicate: Term, triples: int) -> None:
        """Raise InputError if so many more triples would be too many."""
        total = self.total + triples
        if (self._given is None and total <= BASE_LIMIT) or total <= self._most:
            return
        ((culprit, size),) = (self._counts + Counter({predicate: triples})).most_common(1)
        raise InputError(
            f"the result would pass the limit of {self._most:,} new triples:"
            f" {self._reasoner.names.readable(culprit)} alone gives at least {size:,}."
            " Choose what to derive with --class and --property, or raise --limit"
        )

    @cached_property
    def _most(self) -> int:
        if self._given is not None:
            return self._given
        store = self._reasoner.stated.store
        sizes = store.counts((), store.predicates(), _LARGEST_COUNT)
        return BASE_LIMIT + LIMIT_PER_TRIPLE * sum(sizes.values())


def least_closure_size(edges: Collection[Pair]) -> int:
    """A lower bound on the pairs of the transitive closure, found in linear time.

    Each node reaches at least the longest path from it: a chain of 4 nodes gives 3 + 2 + 1.
    """
    return max(_longest_paths(edges), _longest_paths([pair[::-1] for pair in edges]))


def _longest_paths(edges: Collection[Pair]) -> int:
    successors: dict[Term, list[Term]] = defaultdict(list)
    for source, target in edges:
        successors[source].append(target)
    reached: dict[Term, int] = {}
    for component in components(list(successors), successors.__getitem__):
        onward = (reached.get(target, 0) for node in component for target in successors[node])
        reached.update(dict.fromkeys(component, len(component) + max(onward, default=0)))
    return sum(reached.values()) - len(reached)
