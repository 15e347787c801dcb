"""Keeps a query from pairing every name of one individual with every name of another.

If owl:sameAs joins n names and each has an edge, the property has n² entailed pairs.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import Term, is_literal
from horngql_rdf.sparql.entailment.graph import EntailedGraph
from horngql_rdf.stores.protocol import Pair

# A pattern is refused once so many pairs in a row are nearly all repeats under other names.
MOST_REPEATS = 2_000_000
# Nearly all means so many repeats for each pair of individuals.
REPEATS_OF_A_PAIR = 100


def with_few_repeats(graph: EntailedGraph, name: Term, pairs: Iterable[Pair]) -> Iterable[Pair]:
    """The pairs of the property. Raises InputError where merged names multiply them."""
    if not graph.reasoner.facts.has_aliases:
        return pairs
    return chain.from_iterable(_batches(graph, name, iter(pairs)))


def _batches(graph: EntailedGraph, name: Term, pairs: Iterator[Pair]) -> Iterator[list[Pair]]:
    node = graph.reasoner.facts.node
    while len(batch := list(islice(pairs, MOST_REPEATS))) == MOST_REPEATS:
        aliases = {x for x in set(chain.from_iterable(batch)) if not is_literal(x) and node(x) != x}
        if sum(map(aliases.isdisjoint, batch)) * REPEATS_OF_A_PAIR < len(batch):
            readable = graph.reasoner.names.readable
            raise InputError(
                f"the query needs more than {MOST_REPEATS:,} pairs of {readable(name)} that only"
                f" repeat others under equal names, such as {readable(min(aliases))}, which is the"
                " limit; narrow one of its ends, or SELECT DISTINCT only one of them"
            )
        yield batch
    yield batch
