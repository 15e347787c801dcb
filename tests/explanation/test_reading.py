"""On a store, an explanation reads what it touches and no more."""

import pyoxigraph as ox
import pytest

from horngql_rdf import Ontology
from horngql_rdf.stores.oxigraph import OxigraphStore
from tests.explanation.test_command import TBOX
from tests.oracle.generator import PREFIXES
from tests.support import stream

REACHED = 100


def rows_read(others, individual):
    """Alice's computer starts a line of 100 that ends well, and Bob's a line that does not."""
    lines = [f":{x}{n} :Link :{x}{n + 1} ." for x in "ab" for n in range(REACHED)]
    lines += [f":a0 :Acc :alice . :b0 :Acc :bob . :a{REACHED} a :Sens , :Gate ."]
    lines += [f":n{n} :Link :n{n + 1} ; :Acc :u{n} ; a :Sens , :Gate ." for n in range(others)]
    data = ox.Store()
    data.load(PREFIXES + "\n".join(lines), ox.RdfFormat.TURTLE)
    store = OxigraphStore(data)
    base = Ontology(stream(TBOX)).over(store, skip_checks=True)
    assert bool(base.explain(":Trust", individual)) == (individual == ":alice")
    return store.traffic.rows


@pytest.mark.parametrize("individual", [":alice", ":bob"])
@pytest.mark.slow
def test_reads_do_not_grow_with_the_store(individual):
    small, large = (rows_read(others, individual) for others in (3_000, 6_000))
    assert REACHED <= large <= small < 20 * REACHED
