"""An ontology and an endpoint go to other processes, with what has been compiled."""

import multiprocessing
import pickle
from contextlib import closing
from pathlib import Path

import pytest

from horngql_rdf import Endpoint, Ontology
from horngql_rdf.compilation import theory
from horngql_rdf.rewriting.pipeline import Compilation
from tests.stores.servers import Mock

DATA = Path(__file__).parents[2] / "data"
NETWORK = DATA / "network"


def trusted(ontology, data):
    answers = ontology.over(data).ask("Trust")
    return [ontology.shorten(name) for name, _ in answers], ontology.rewrite("Trust")


def results(ontology, data):
    knowledge = ontology.over(data)
    rows = knowledge.query("SELECT * { ?s ?p ?o FILTER(!isBlank(?s) && !isBlank(?o)) }")
    return list(knowledge.ask()), sorted(map(str, rows)), knowledge.check().to_json()


@pytest.mark.slow
def test_a_spawned_pool_answers_with_an_ontology_and_an_endpoint(monkeypatch):
    # Another seed shows a hash that was remembered in this process.
    monkeypatch.setenv("PYTHONHASHSEED", "12345")
    ontology = Ontology(NETWORK / "tbox.ttl")
    with closing(Mock((NETWORK / "data.ttl").read_text())) as mock, Endpoint(mock.url) as endpoint:
        _, query = trusted(ontology, endpoint)
        tasks = [(ontology, endpoint), (ontology, NETWORK / "data.ttl")]
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            found = pool.starmap_async(trusted, tasks).get(timeout=60)
    assert found == [([":alice"], query)] * 2


@pytest.mark.parametrize("example", ["customers", "menu", "network"])
def test_what_was_compiled_is_not_compiled_again(example, monkeypatch):
    ontology, data = Ontology(DATA / example / "tbox.ttl"), DATA / example / "data.ttl"
    before = results(ontology, data)
    copy = pickle.loads(pickle.dumps(ontology))
    monkeypatch.setattr(Compilation, "__init__", lambda *_, **__: pytest.fail("compiled again"))
    monkeypatch.setattr(theory, "normalise", lambda *_: pytest.fail("normalised again"))
    assert results(copy, data) == before


def test_a_pickled_ontology_holds_nothing_of_the_data(tmp_path):
    data = tmp_path / "data.ttl"
    data.write_text(
        "<urn:confidential> <http://www.w3.org/2002/07/owl#differentFrom> <urn:other> .\n"
        + (NETWORK / "data.ttl").read_text()
    )
    ontology = Ontology(NETWORK / "tbox.ttl")
    results(ontology, data)
    pickled = pickle.dumps(ontology)
    assert b"confidential" not in pickled and b"alice" not in pickled


def test_a_pickled_endpoint_keeps_its_graphs_and_no_secret_of_the_environment(monkeypatch):
    monkeypatch.setenv("HORNGQL_TOKEN", "s3cret")
    graphs = "<urn:g> { <urn:a> <urn:p> <urn:b> } <urn:h> { <urn:c> <urn:p> <urn:d> }"
    with closing(Mock(graphs)) as mock, Endpoint(mock.url, ["urn:g"]) as endpoint:
        pickled = pickle.dumps(endpoint)
        with pickle.loads(pickled) as copy:
            assert copy.traffic.requests == 0
            assert copy.pairs("urn:p") == [("urn:a", "urn:b")]
    assert b"s3cret" not in pickled
