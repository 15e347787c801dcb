"""Answering by running the rewritten SPARQL itself."""

from horngql_rdf.compilation.queries import Queries
from horngql_rdf.errors import NoRewritingError
from horngql_rdf.evaluation.programs import own_evaluator
from horngql_rdf.logic.terms import Term
from horngql_rdf.reasoner.axioms_in_data import axioms_in_data
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.stores.oxigraph import with_own_labels


def queries_for(reasoner: Reasoner, *, consistent: bool) -> Queries:
    theory, unread = reasoner.theory, reasoner.unread
    if reasoner.start.in_data.is_unread:
        # A query's header must count the data's axioms, since no check stands beside it.
        found = axioms_in_data(reasoner.stated.store, reasoner.ontology, skip_checks=False)
        unread += len(found.ignored)
    return Queries(
        theory,
        own_evaluator(theory),
        reasoner.signature,
        same_as=reasoner.has_aliases,
        consistent=consistent,
        unread=unread,
    )


def members_by_query(reasoner: Reasoner, queries: Queries, name: Term) -> set[Term]:
    """Run the class's query on the store, or on a copy if the store cannot answer it alone."""
    query, facts = queries.text(name, "sparql", exact=True), reasoner.facts
    found = None
    if not facts.has_own and facts.store.is_indexed:
        found = facts.store.select(query)
    if found is None:
        found = reasoner.horn.in_oxigraph.select(query)
        found = found and with_own_labels(found, lambda: reasoner.individuals)
    if found is None:
        raise NoRewritingError(
            f"the query for {reasoner.names.readable(name)} is too large for the engine;"
            " `--strategy staged` answers it"
        )
    return found
