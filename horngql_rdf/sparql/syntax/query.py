"""A query as its user wrote it, with the places of its basic graph patterns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from horngql_rdf.logic.terms import Term
from horngql_rdf.sparql.syntax.patterns import Pattern

Span = tuple[int, int]
# A run of `*` and `/`: the whole, and the place and sign of each operator.
Product = tuple[Span, tuple[tuple[int, str], ...]]


@dataclass(frozen=True)
class Block:
    """A basic graph pattern. Filters may stand between its spans."""

    patterns: tuple[Pattern, ...]
    spans: tuple[Span, ...]
    # The IRI or variable of the GRAPH around it.
    graph: Term | None


@dataclass(frozen=True)
class Query:
    text: str
    base: str | None
    form: str
    prefixes: Mapping[str, str]
    blocks: tuple[Block, ...]
    # FROM and FROM NAMED, if the query has either.
    dataset: tuple[tuple[Term, ...], tuple[Term, ...]] | None
    # What follows each GRAPH.
    graphs: frozenset[Term]
    # What follows DESCRIBE; nothing for the star.
    described: tuple[Term, ...]
    # Every IRI and variable, wherever it stands.
    terms: frozenset[Term]
    # The variables of VALUES and BIND.
    assigned: frozenset[Term]
    # Whether a variable predicate may be meant for axioms, as in FILTER(?p = rdfs:subClassOf).
    could_bind_axioms: bool
    asks_datatypes: bool
    # The variables and IRIs in its expressions and its order.
    computed: frozenset[Term]
    products: tuple[Product, ...]
    counts_distinct_rows: bool
    literals: frozenset[Term]
    selects_all: bool
    # Whether an IRI in it needs the base.
    is_relative: bool
    # Where each group begins, outermost first, with the terms in it.
    groups: tuple[tuple[int, frozenset[Term]], ...]
    # Each GRAPH that Oxigraph may get wrong: what follows the keyword, and the whole.
    awkward_graphs: tuple[tuple[Term, Span], ...]

    @property
    def kind(self) -> str:
        """Of its result."""
        return self.form if self.form in ("select", "ask") else "graph"

    def spliced(
        self, changes: Iterable[tuple[Block, str]], more: Iterable[tuple[Span, str]] = ()
    ) -> str:
        """The text with other patterns in the place of some blocks, and with more edits."""
        edits = list(more)
        for block, text in changes:
            edits += [(span, "" if index else text) for index, span in enumerate(block.spans)]
        result = self.text
        for (start, end), text in sorted(edits, reverse=True):
            result = result[:start] + text + result[end:]
        return result
