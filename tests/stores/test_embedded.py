"""What is particular to the Oxigraph and rdflib stores."""

import pytest
import rdflib

from horngql_rdf.errors import InputError, StoreError
from horngql_rdf.logic.terms import STRING
from horngql_rdf.stores.graph import GraphStore
from horngql_rdf.stores.loading import load
from horngql_rdf.stores.oxigraph import OxigraphStore
from tests.stores.data import G1, LINK, VALUE, E, edges, node, pairs_of, trig

NS = rdflib.Namespace(E)


@pytest.fixture
def directory(tmp_path):
    (tmp_path / "data.ttl").write_text(trig(edges(500)))
    load([tmp_path / "data.ttl"], tmp_path / "store")
    return tmp_path / "store"


def contents(directory):
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in directory.iterdir()}


def test_reading_a_directory_writes_nothing(directory):
    before = contents(directory)
    for path in before:
        path.chmod(0o444)
    directory.chmod(0o555)
    try:
        assert set(OxigraphStore.open(directory).pairs(LINK)) == pairs_of(edges(500), LINK)
    finally:
        directory.chmod(0o755)
    assert contents(directory) == before


def test_a_missing_directory_is_not_created(tmp_path):
    with pytest.raises(StoreError, match="absent: no such directory"):
        OxigraphStore.open(tmp_path / "absent")
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["notes.txt", "CURRENT"])
def test_a_foreign_directory_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    for path in (tmp_path, tmp_path / name):
        with pytest.raises(StoreError, match="an Oxigraph store"):
            OxigraphStore.open(path)
    assert contents(tmp_path) == before


def test_a_damaged_directory_is_an_error(directory):
    for path in directory.glob("*.sst"):
        data = path.read_bytes()
        if len(data) > 4000:
            path.write_bytes(data[:100] + bytes(500) + data[600:])
    with pytest.raises(StoreError, match="Oxigraph store"):
        list(OxigraphStore.open(directory).quads())


def test_a_plain_graph_shows_nothing_else_of_its_store():
    dataset = rdflib.Dataset()
    dataset.add((NS.a, NS.link, NS.b, NS.g1))
    dataset.add((NS.c, NS.link, NS.d, NS.g2))
    graph = dataset.graph(NS.g1)
    assert list(GraphStore(graph).quads()) == [(E + "a", LINK, E + "b", None)]
    with pytest.raises(InputError, match="no named graphs"):
        GraphStore(graph, [G1])


def test_a_dataset_is_not_changed():
    dataset = rdflib.Dataset()
    dataset.add((NS.a, NS.link, NS.b, NS.g1))
    store = GraphStore(dataset, [G1])
    assert store.select("SELECT DISTINCT ?x { ?x ?p ?o }") == {E + "a"}
    with pytest.raises(InputError):
        GraphStore(dataset, [E + "g2"])
    assert [graph.identifier for graph in dataset.store.contexts()] == [NS.g1]
    assert len(dataset) == 1


def test_both_spellings_of_a_string_are_one_term():
    graph = rdflib.Graph()
    graph.add((NS.a, NS.value, rdflib.Literal("x")))
    graph.add((NS.b, NS.value, rdflib.Literal("x", datatype=STRING)))
    found = set(GraphStore(graph).lookup(VALUE, ['"x"'], True))
    assert found == {('"x"', E + "a"), ('"x"', E + "b")}


def test_select_on_a_graph_follows_a_long_path_to_any_blank_node():
    graph = rdflib.Graph()
    graph.add((rdflib.BNode("odd label"), NS.link, NS.n0))
    for number in range(2000):
        graph.add((NS[f"n{number}"], NS.link, NS[f"n{number + 1}"]))
    found = GraphStore(graph).select(f"SELECT DISTINCT ?x {{ ?x <{LINK}>+ <{node(2000)}> }}")
    assert found == {"_:odd label", *map(node, range(2000))}
