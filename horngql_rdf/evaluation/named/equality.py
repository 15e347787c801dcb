"""Congruence closure: merge nodes, and then whatever those merges force in turn.

If `mother` is functional, merging a and b merges the mother of a with the mother of b.
"""

from collections import defaultdict, deque
from collections.abc import Iterable

from horngql_rdf.datatypes.literals import differ
from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.evaluation.named.database import Database, Row
from horngql_rdf.evaluation.named.derived import Derived, Merge
from horngql_rdf.logic.named_rules import NamedRule
from horngql_rdf.logic.terms import Term, is_iri, is_literal, ntriples


class Equality:
    def __init__(self, database: Database, derived: Derived, *, unique_names: bool) -> None:
        self._database, self._derived, self._unique_names = database, derived, unique_names
        self.waiting: deque[Merge] = deque()
        # For each at-most-one rule, the one neighbour of each node that has any.
        self._neighbours: dict[NamedRule, dict[Term, Term]] = defaultdict(dict)
        self._keys: dict[NamedRule, dict[Row, Term]] = defaultdict(dict)

    def add_neighbours(self, rule: NamedRule, pairs: Iterable[Row]) -> None:
        first = self._neighbours[rule].setdefault
        self.waiting += [(z, y, rule, x) for x, y in pairs if (z := first(x, y)) != y]

    def add_keys(self, rule: NamedRule, rows: Iterable[Row]) -> None:
        """Each row is a node followed by values of the key."""
        first = self._keys[rule].setdefault
        for row in rows:
            if (other := first(row[1:], row[0])) != row[0]:
                self.waiting.append((other, row[0], rule, row[1:]))

    def close(self) -> None:
        """Do the merges that wait, and those that follow by at-most-one rules."""
        waiting, database, log = self.waiting, self._database, self._derived.log
        node, followers = database.leaders.get, database.followers.get
        tables = list(self._neighbours.items())
        while waiting:
            merge = waiting.popleft()
            old, new = node(merge[0], merge[0]), node(merge[1], merge[1])
            if old == new:
                continue
            may_differ = self._unique_names or is_literal(old) or is_literal(new)
            if may_differ and self._refuses(merge, old, new):
                continue
            if self._unique_names and (is_iri(old) or is_iri(new)):
                # The name must go on standing for the node, so that tests can see that it is one.
                old, new = (new, old) if is_iri(old) else (old, new)
            elif len(followers(old, ())) > len(followers(new, ())):
                old, new = new, old
            log.append(merge)
            database.merge(old, new)
            for rule, neighbour in tables:
                if old in neighbour:
                    moved = neighbour.pop(old)
                    if (kept := neighbour.setdefault(new, moved)) != moved:
                        waiting.append((kept, moved, rule, new))

    def _refuses(self, merge: Merge, first: Term, second: Term) -> bool:
        if is_literal(first) or is_literal(second):
            if not (is_literal(first) and is_literal(second) and differ(first, second)):
                cause = f"{ntriples(first)} and {ntriples(second)} cannot be compared"
                self._derived.unfinished.setdefault(merge[2], Gap(Code.UNDECIDED_VALUE, cause))
                return True
        elif not (is_iri(first) and is_iri(second)):
            return False
        shared = [merge[3]] if isinstance(merge[3], str) else []
        self._derived.refused.setdefault(frozenset([first, second, *shared]), merge)
        return True
