"""The user's choice among the named graphs of a store."""

from collections.abc import Callable, Collection, Iterable
from itertools import islice

from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import Term, ntriples
from horngql_rdf.stores.own_graphs import is_scratch

SHOWN = 5
OUTPUT_IS_INPUT = (
    "the graph to write into, or to leave out, is one of the graphs that hold the data"
)


def check_graphs(
    chosen: Collection[Term], exists: Callable[[Term], bool], names: Callable[[], Iterable[Term]]
) -> None:
    """Refuse a graph that is not there, which would pass for data without answers."""
    for graph in chosen:
        if is_scratch(graph):
            raise InputError(f"{ntriples(graph)} is a scratch graph of `materialise`, and no data")
        if not exists(graph):
            some = sorted(map(ntriples, islice(names(), SHOWN + 1)))
            listed = ", ".join(some[:SHOWN]) + (", …" if some[SHOWN:] else "")
            hint = f"its graphs are {listed}" if some else "it has no named graphs"
            raise InputError(f"the data has no graph {ntriples(graph)}; {hint}")
