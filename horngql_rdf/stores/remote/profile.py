"""How a kind of server behaves. This profile is SPARQL 1.1 as specified, and serves Jena.

A server that departs from it has a subclass. Virtuoso's is in a module of its own.
"""

from math import inf

from horngql_rdf.logic.terms import XSD, Literal, Term
from horngql_rdf.stores.remote import paging
from horngql_rdf.stores.remote.results import QueryService, Row


class Profile:
    has_default_graph = True
    """Whether triples may stand outside every named graph."""
    has_lasting_labels = False
    """Whether a blank node has the same label in every reply."""
    runs_printed_queries = True
    """Whether a rewritten query, with its stars and literals, gets the right answers."""
    lists_language_tags = True
    """Whether VALUES finds a literal that has a language tag."""
    finds_literals = False
    """Whether a literal from a reply is known to match itself in VALUES, and nothing else."""
    lists_graphs = False
    """Whether `GRAPH ?g {}` is known to list the named graphs. Many servers get it wrong."""
    lists_literals_cheaply = True
    """Whether it is quick on a long VALUES of literals."""
    joins_lists_first = True
    """Whether a triple pattern after two VALUES clauses is looked up with the values of both."""
    compares_any_text = True
    """Whether IN compares strings rightly beyond ASCII."""
    most_patterns = inf
    """How many triple patterns it can plan in one query, in reasonable time."""
    runs_oxigraph = False
    """Whether it filters and sorts exactly as the Oxigraph that runs our queries."""
    triples_per_request = 5000
    """How many triples an update lists, until the server refuses that."""
    name_of_node = "UUID()"
    """An expression that gives another IRI for each blank node in ?node."""

    def system_graphs(self, service: QueryService) -> list[Term]:
        """The graphs that the server fills by itself, which are no data of the user's."""
        return []

    def all_rows(
        self,
        service: QueryService,
        variables: str,
        pattern: str,
        inspect: paging.Inspect,
        *,
        short: bool = False,
    ) -> list[Row]:
        """`paging.all_rows`, with the literals in ?o as they are stored."""
        return paging.all_rows(service, variables, pattern, inspect, short=short)

    def is_exact(self, term: Term) -> bool:
        """Whether a term in a plain reply is surely the one that is stored."""
        return True

    def check_labels(self, service: QueryService, rows: list[Row]) -> None:
        """With `has_lasting_labels`, raise StoreError for a label that may not last after all."""


class Oxigraph(Profile):
    # To learn that `GRAPH ?g { ?s ?p ?o }` has no match, it would scan the default graph.
    lists_graphs = True
    # It may start from the list of predicates, and scan each of them.
    joins_lists_first = False
    finds_literals = True
    runs_oxigraph = True


STANDARD = Profile()


def keeps_numbers(service: QueryService) -> bool:
    """Whether a double comes back as a double. QLever returns it as a decimal of 13 digits.

    What it has stored cannot be recovered from such a reply, so callers can only warn.
    """
    rows = service.rows(f'SELECT ?n WHERE {{ VALUES ?n {{ "0.5"^^<{XSD}double> }} }}')
    return all(Literal.of(row.get("n", "")).datatype == XSD + "double" for row in rows)
