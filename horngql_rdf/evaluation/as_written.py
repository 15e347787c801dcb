"""The triples of the data and of the ontology's files, as they were written.

Unlike `Facts`, this keeps the spelling of each literal, which a query hands back.
"""

from collections.abc import Collection, Iterable, Mapping
from itertools import chain

from horngql_rdf.evaluation.edges import EdgeReader
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import Term
from horngql_rdf.stores.protocol import Pair


class AsWritten:
    """The triples of a store and of some other sources, as one graph. Results may repeat."""

    def __init__(self, store: EdgeReader, *others: EdgeReader) -> None:
        self.canonical = store.canonical
        self._store, self._others = store, others

    def _sources(self, *, in_store: bool = True) -> tuple[EdgeReader, ...]:
        return (self._store, *self._others) if in_store else self._others

    def pairs(self, predicate: Term, *, in_store: bool = True) -> Iterable[Pair]:
        """Without `in_store`, only the pairs of the other sources."""
        sources = self._sources(in_store=in_store)
        return chain.from_iterable(source.pairs(predicate) for source in sources)

    def neighbours(self, predicate: Term, term: Term, inverse: bool = False) -> list[Term]:
        """The objects of a subject, or the subjects of an object, which is found by its value."""
        return self.table(Role(predicate, inverse), [term]).get(self.canonical(term), [])

    def table(
        self, role: Role, terms: Collection[Term], *, in_store: bool = True
    ) -> Mapping[Term, list[Term]]:
        """The role's edges from these terms, and perhaps others. A literal's key is canonical."""
        sources = self._sources(in_store=in_store)
        tables = [table for source in sources if (table := source.table(role, terms))]
        if len(tables) == 1:
            return tables[0]
        keys = map(self.canonical, terms) if tables else ()
        return {key: [x for table in tables for x in table.get(key, ())] for key in keys}

    def prefetch(self, roles: Collection[Role], terms: Collection[Term]) -> None:
        """Says which tables will be wanted, so that a server gets one request for them."""
        self._store.prefetch(roles, terms)

    def predicates(self, terms: Collection[Term] | None = None, inverse: bool = False) -> set[Term]:
        """All of them, or at least those that leave the terms; if `inverse`, that reach them."""
        return set().union(*(source.predicates(terms, inverse) for source in self._sources()))

    def has_node(self, term: Term) -> bool:
        """Whether the term is the subject or the object of a triple."""
        return any(
            self.neighbours(name, term, inverse)
            for inverse in (False, True)
            for name in self.predicates([term], inverse)
        )
