"""Each question sees the data as it is now."""

from contextlib import closing

import pyoxigraph as ox
import pytest
import rdflib

from horngql_rdf import Endpoint, InputError, Ontology
from tests.oracle.generator import EX
from tests.stores.servers import Mock
from tests.support import local, stream

TBOX = ":r rdfs:domain :A . :s rdfs:domain :A ."
QUERY = f"SELECT ?x {{ ?x a <{EX}A> }}"


def quad(subject, predicate):
    return ox.Quad(*(ox.NamedNode(EX + name) for name in (subject, predicate, "o")))


def triple(subject, predicate):
    return tuple(rdflib.URIRef(EX + name) for name in (subject, predicate, "o"))


@pytest.fixture(params=["graph", "simple graph", "store", "directory", "endpoint"])
def source(request, tmp_path):
    """Something to ask over, and a function that adds or removes a triple behind its back."""
    if request.param in ("graph", "simple graph"):
        graph = rdflib.Graph("default" if request.param == "graph" else "SimpleMemory")
        yield graph, lambda how, *names: getattr(graph, how)(triple(*names))
    elif request.param == "directory":
        path = tmp_path / "store"

        def change(how, *names):
            store = ox.Store(path)
            getattr(store, how)(quad(*names))
            store.flush()

        change("remove", "a", "r")
        yield path, change
    elif request.param == "store":
        store = ox.Store()
        yield store, lambda how, *names: getattr(store, how)(quad(*names))
    else:
        with closing(Mock()) as server, closing(Endpoint(server.url)) as endpoint:
            yield endpoint, lambda how, *names: getattr(server.store, how)(quad(*names))


def test_additions_and_removals_show(source):
    data, change = source
    change("add", "a", "r")
    known = Ontology(stream(TBOX)).over(data)

    def members():
        asked = local(known.ask("A").individuals)
        assert local(row[0] for row in known.query(QUERY)) == asked
        return asked

    assert members() == {"a"}
    # The size stays the same, and the property is one that the data did not use before.
    change("remove", "a", "r")
    change("add", "b", "s")
    assert members() == {"b"}
    assert known.ask("A", EX + "b")


def test_keep_holds_what_was_read_until_a_refresh():
    store = ox.Store()
    store.add(quad("a", "r"))
    known = Ontology(stream(TBOX)).over(store, keep=True)
    assert local(known.ask("A").individuals) == {"a"}
    store.add(quad("b", "s"))
    assert local(known.ask("A").individuals) == {"a"}
    known.refresh()
    assert local(known.ask("A").individuals) == {"a", "b"}


def test_refresh_reads_files_again_and_keeps_the_old_data_if_it_cannot(tmp_path):
    path = tmp_path / "data.ttl"
    path.write_text(stream(":a :r :o .").read())
    known = Ontology(stream(TBOX)).over(path)
    path.write_text(stream(":b :r :o .").read())
    assert local(known.ask("A").individuals) == {"a"}
    known.refresh()
    path.write_text("not Turtle")
    with pytest.raises(InputError):
        known.refresh()
    assert local(known.ask("A").individuals) == {"b"}
