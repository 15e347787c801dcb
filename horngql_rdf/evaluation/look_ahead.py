"""Reading ahead along a chain of edges, such as the records of a series, each before the next.

A walk would take one request for each edge, and soon give way to a scan of the whole predicate.
"""

from collections import Counter
from collections.abc import Collection, Mapping

from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import Term
from horngql_rdf.stores.protocol import Scope, Store
from horngql_rdf.stores.syntax import edge, is_writable, is_writable_iri, union, written

# So many look-ups in a row, each of the node that the last one found, are taken for a chain.
STREAK = 4
# How many edges further one request goes. A server that declines is asked for the next number.
AHEAD = (16, 8)


class Chains:
    """Guesses which nodes will be looked up next. No answer depends on the guess."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._ends: dict[Role, set[Term]] = {}
        self._streaks: Counter[Role] = Counter()
        self._lengths = list(AHEAD) if store.batches_lookups else []

    def note(self, role: Role, found: Mapping[Term, list[Term]]) -> None:
        """Records the result of a look-up."""
        if self._lengths:
            goes_on = not self._ends.get(role, set()).isdisjoint(found)
            self._streaks[role] = self._streaks[role] + 1 if goes_on else 0
            self._ends[role] = {end for ends in found.values() for end in ends}

    def ahead(self, role: Role, nodes: Collection[Term]) -> list[Term]:
        """The next nodes of the chain, if the look-up of these seems to follow one."""
        if not (self._lengths and len(nodes) == 1 and self._streaks[role] >= STREAK):
            return []
        (start,) = nodes
        if not (start in self._ends[role] and is_writable_iri(start)):
            return []

        def end_of_chain(length: int, scope: Scope) -> str:
            # One node at each step, so that a branching graph costs the server no more.
            text, here = "", written(start)
            for there in (*(f"?y{place}" for place in range(1, length)), "?x"):
                step = f"{text} {scope(edge(role, here, there))} FILTER(isIRI({there}))"
                text, here = f"{{ SELECT {there} WHERE {{ {step} }} LIMIT 1 }}", there
            return text

        def chain(scope: Scope) -> str:
            return union(end_of_chain(length, scope) for length in range(1, self._lengths[0] + 1))

        while self._lengths and is_writable(role.name):
            if (found := self._store.nodes(chain)) is not None:
                return found
            del self._lengths[0]
        return []
