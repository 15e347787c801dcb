"""The facts that count beside a store's: the ontology's, and those that have been derived."""

from collections.abc import Callable, Iterable
from functools import cached_property

from horngql_rdf.datatypes.literals import canonical
from horngql_rdf.evaluation.edges import EdgeReader
from horngql_rdf.logic.terms import Term, Triple
from horngql_rdf.stores.memory import MemoryStore


class OwnFacts:
    """They never change, so each question on a live store finds their indexes ready."""

    def __init__(
        self, triples: Iterable[Triple] = (), canonical: Callable[[Term], Term] = canonical
    ) -> None:
        """`canonical` gives one spelling to all the literals of a value."""
        self.triples = list(triples)
        self.canonical = canonical
        self.store = MemoryStore.of(self.triples)

    @cached_property
    def edges(self) -> EdgeReader:
        return EdgeReader(self.store, self.canonical)
