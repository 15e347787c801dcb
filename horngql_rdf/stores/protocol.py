"""What answering needs of a store: reading, and nothing else."""

from collections.abc import Collection, Iterable
from typing import Protocol

from horngql_rdf.logic.terms import Term

Pair = tuple[Term, Term]
# The graph name is None in the default graph.
Quad = tuple[Term, Term, Term, Term | None]


class Store(Protocol):
    """The union of the chosen graphs. Results may repeat, and are never partial.

    A blank node has the same term in every result of one store object.
    """

    @property
    def lookup_cost(self) -> int:
        """How many triples a scan reads in the time of one call of `lookup`.

        0 where a scan is always the better choice.
        """

    def in_use(self, classes: Collection[Term], properties: Collection[Term]) -> set[Term]:
        """Those of the classes that have a member, and of the properties that have a triple."""

    def pairs(self, predicate: Term) -> Iterable[Pair]:
        """Subject and object of every triple with this predicate."""

    def lookup(self, predicate: Term, nodes: Collection[Term], inverse: bool) -> Iterable[Pair]:
        """(node, object) for the triples that leave the nodes; if `inverse`, (node, subject)."""

    def quads(
        self, subject: Term | None = None, predicate: Term | None = None, value: Term | None = None
    ) -> Iterable[Quad]:
        """Every quad that matches; None matches anything."""

    def select(self, query: str) -> set[Term] | None:
        """The values of ?x in a `SELECT DISTINCT ?x`, or None if the store cannot run it safely."""
