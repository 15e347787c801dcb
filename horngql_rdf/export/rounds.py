"""Semi-naive evaluation of recursive rules by SPARQL updates.

For `∃link.Online ⊑ Online`, round 0 stores the stated members. Each later round stores the nodes
with a link to a node of the round before, unless they are known, until a round finds nothing.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import count
from typing import Generic, TypeVar

from horngql_rdf.export.workspace import Workspace
from horngql_rdf.logic.terms import Term, Triple
from horngql_rdf.stores.sequence import NAMES

K = TypeVar("K", bound=Hashable)
# Gives the pattern that matches a relation's rows, from one variable for each column.
Rows = Callable[..., str]
# A rule gives the relation that gains rows, and a pattern that binds its columns.
Rule = tuple[K, str]

# A set of nodes is stored as the objects of this subject, since a literal may be among them.
_SET = NAMES + "set"
_numbers = count(1)


class Relations(Generic[K]):
    """Sets of nodes, or of pairs, each stored in the work graph under a predicate of its own."""

    def __init__(self, space: Workspace, columns: Sequence[str]) -> None:
        self._space = space
        self._columns = columns
        self._predicates: dict[K, Term] = {}

    def rows(self, key: K) -> Rows:
        return self._rows(self._predicate(key))

    def add(self, key: K, pattern: str) -> None:
        """Add the matches of a pattern that binds the columns."""
        self._insert(self.rows(key), pattern)

    def upload(self, key: K, nodes: Iterable[Term]) -> None:
        triples: Iterator[Triple] = ((_SET, self._predicate(key), node) for node in nodes)
        self._space.upload(self._space.work, triples)

    def rounds(
        self, keys: Iterable[K], rules: Callable[[K, Rows], Iterable[Rule[K]]]
    ) -> Iterator[int]:
        """Run the rules to a fixpoint, from the rows so far. Yields the new rows of each round.

        `rules` is given a relation and its new rows, and returns the rules that use those.
        """
        fresh = {key: self.rows(key) for key in keys}
        while fresh:
            found: dict[K, Rows] = {}
            for key, rows in fresh.items():
                for head, pattern in rules(key, rows):
                    if head not in found:
                        found[head] = self._rows(_new_predicate())
                    unknown = f"FILTER NOT EXISTS {{ {self.rows(head)(*self._columns)} }}"
                    self._insert(found[head], pattern, unknown)
            sizes = {key: self._space.store.count(x(*self._columns)) for key, x in found.items()}
            fresh = {key: rows for key, rows in found.items() if sizes[key]}
            for key, rows in fresh.items():
                self.add(key, rows(*self._columns))
            if fresh:
                yield sum(sizes.values())

    def _insert(self, rows: Rows, pattern: str, condition: str = "") -> None:
        self._space.store.add(rows(*self._columns), " ".join(self._columns), pattern, condition)

    def _predicate(self, key: K) -> Term:
        if key not in self._predicates:
            self._predicates[key] = _new_predicate()
        return self._predicates[key]

    def _rows(self, predicate: Term) -> Rows:
        def rows(*variables: str) -> str:
            subject, value = variables if len(variables) > 1 else (f"<{_SET}>", *variables)
            return self._space.in_work(f"{subject} <{predicate}> {value}")

        return rows


def _new_predicate() -> Term:
    return f"{NAMES}relation:{next(_numbers)}"
