"""What other commands, and later runs, make of the graphs that `materialise --into` writes."""

from contextlib import closing, contextmanager

import pyoxigraph as ox
import pytest
import rdflib

from horngql_rdf import Endpoint, InputError, Ontology, load
from horngql_rdf.cli import console
from horngql_rdf.logic.terms import TYPE
from horngql_rdf.rdf.progress import watching
from tests.export.support import TARGET, in_graph
from tests.export.test_into import PLACES, SERVERS, graph_names, into, on_a_mock
from tests.oracle.generator import EX, PREFIXES
from tests.stores.servers import Mock, real_server, update_url
from tests.support import run, stream

TBOX = ":A rdfs:subClassOf :B . :B rdfs:subClassOf :C . :D a owl:Class ."
# What release c8d9efc leaves when it has published once, and is killed in a second run.
PUBLISHED = f"""<{TARGET}> {{ :old a :B .
    <{TARGET}> rdfs:comment "1 triples inferred by horngql-rdf materialise" }}"""
SCRATCH = f"""<{TARGET}-horngql-result> {{ :gone a :B }}
    <{TARGET}-horngql-work> {{ <{TARGET}-horngql-work> rdfs:comment "run 0123456789abcdef" }}"""
FACTS = "<urn:example:data> { :ann a :A }"


def codes(result):
    return [item.code for item in result.diagnostics]


def members(known):
    answers = known.ask("C")
    return {str(x).strip("<>").removeprefix(EX) for x in answers.individuals}, codes(answers)


@contextmanager
def holding(kind, text, folder):
    (path := folder / "dump.trig").write_text(PREFIXES + text)
    if kind == "file":
        yield path
    elif kind == "rdflib":
        yield rdflib.Dataset().parse(path)
    elif kind == "directory":
        load(path, folder / "db")
        yield folder / "db"
    elif kind == "mock":
        with closing(Mock(PREFIXES + text)) as server, Endpoint(server.url) as endpoint:
            yield endpoint
    else:
        with real_server(kind, path) as url, Endpoint(url) as endpoint:
            yield endpoint


STORES = ["directory", "mock", *(pytest.param(x, marks=pytest.mark.slow) for x in SERVERS)]


@pytest.mark.parametrize("kind", ["file", "rdflib"])
def test_the_scratch_graph_of_a_dump_is_no_data(kind, tmp_path):
    with holding(kind, FACTS + SCRATCH, tmp_path) as data:
        assert members(Ontology(stream(TBOX)).over(data, merge_graphs=True)) == ({"ann"}, [])


@pytest.mark.parametrize("kind", STORES)
def test_a_scratch_graph_is_no_data_and_an_inferred_graph_is_named(kind, tmp_path):
    ontology = Ontology(stream(TBOX))
    with holding(kind, FACTS + SCRATCH + PUBLISHED, tmp_path) as data:
        assert members(ontology.over(data)) == ({"ann", "old"}, ["inferred-graph"])
        assert members(ontology.over(data, assume_consistent=True))[1] == ["inferred-graph"]
        assert codes(ontology.over(data).query("ASK { ?x ?p ?y }")) == ["inferred-graph"]
        known = ontology.over(data, without_graphs=[TARGET])
        assert members(known) == ({"ann"}, [])
        assert len(list(known.query("SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } }"))) == 1
        with pytest.raises(InputError, match="has no graph"):
            ontology.over(data, without_graphs=["urn:example:other"])


def test_the_graph_is_noticed_among_many_and_at_no_further_request(monkeypatch):
    monkeypatch.setattr("horngql_rdf.stores.remote.dataset.MOST_SEARCHED", 0)
    with on_a_mock(FACTS) as (server, materialise), Endpoint(server.url) as endpoint:
        known = Ontology(stream(TBOX)).over(endpoint)

        def asked():
            server.requests.clear()
            return codes(known.ask("D")), len(server.requests)

        asked()
        _, requests = asked()
        materialise(":A rdfs:subClassOf :Z .")
        asked()
        assert asked() == (["inferred-graph"], requests)


@pytest.mark.parametrize("many", ["graphs", "comments"])
def test_a_run_clears_what_the_last_release_left(many, monkeypatch):
    monkeypatch.setattr("horngql_rdf.stores.oxigraph.MOST_SEARCHED", 1)
    filler = "<urn:g{0}> {{ :x :p {0} }}" if many == "graphs" else ":x rdfs:comment {0} ."
    store = ox.Store()
    text = FACTS + SCRATCH + PUBLISHED + "".join(map(filler.format, range(20)))
    store.load(PREFIXES + text, ox.RdfFormat.TRIG)
    assert members(Ontology(stream(TBOX)).over(store)) == ({"ann", "old"}, ["inferred-graph"])
    assert not into(TBOX, store).warnings
    assert in_graph(store) == {(EX + "ann", TYPE, EX + name) for name in "BC"}
    assert not any("horngql" in name for name in graph_names(store))


def test_a_scratch_graph_in_a_default_graph_that_is_the_union():
    with (
        closing(Mock(PREFIXES + FACTS + SCRATCH, union=True)) as server,
        Endpoint(server.url) as data,
    ):
        assert members(Ontology(stream(TBOX)).over(data)) == ({"ann"}, ["union-default-graph"])


@pytest.mark.slow
def test_a_triple_that_was_inferred_and_is_now_stated(tmp_path):
    (path := tmp_path / "data.ttl").write_text(PREFIXES + ":ann a :A .")
    with real_server("oxigraph", path, "--union-default-graph", WRITABLE="1") as url:
        for derive in PLACES:
            with Endpoint(url) as data:
                writer = data.connection.for_updates(update_url(url))
                writer.update(f"CLEAR DEFAULT ; INSERT DATA {{ <{EX}ann> a <{EX}A> }}")
                assert into(TBOX, data, derive, update_endpoint=update_url(url)).added == 2
                writer.update(f"CLEAR DEFAULT ; INSERT DATA {{ <{EX}ann> a <{EX}B> }}")
                writer.close()
                result = into(TBOX, data, derive, update_endpoint=update_url(url))
                found = data.connection.rows(f"SELECT ?c {{ GRAPH <{TARGET}> {{ ?x a ?c }} }}")
            assert (found, result.complete) == ([{"c": EX + "C"}], True)


def test_a_union_without_duplicates_gets_a_warning():
    with on_a_mock(":ann a :A .") as (server, materialise):

        def rows(query):
            merged = ox.Store()
            merged.extend(x for quad in server.store for x in (quad, ox.Quad(*quad.triple)))
            with closing(Mock()) as union:
                union.store = merged
                return union.rows(query)

        server.rows = rows
        assert materialise(TBOX, derive="here").complete
        assert codes(materialise(TBOX, derive="here")) == ["union-default-graph"]


def test_looking_for_own_graphs_keeps_the_labels_of_blank_nodes():
    with closing(Mock(PREFIXES + "[] :p 1 . [] :q 2 .")) as server, Endpoint(server.url) as data:
        (_, second) = (data.pairs(EX + name) for name in "pq")
        with data.expecting({EX + "A"}, set()):
            assert data.pairs(EX + "q") == second


def test_a_terminal_is_shown_the_triples_so_far():
    with on_a_mock(FACTS) as (server, materialise), watching() as stages:
        shown = []
        server.intercept = lambda _: shown.append(console._status("", stages[:], 2))
        materialise(TBOX, derive="here")
    assert f"replacing <{TARGET}>, 2 triples so far… 2 s" in shown


def test_the_commands(tmp_path):
    (tbox := tmp_path / "t.ttl").write_text(PREFIXES + TBOX)
    with holding("directory", FACTS + SCRATCH + PUBLISHED, tmp_path) as directory:
        ask = "ask", tbox, "--store", directory, "--class", "C"
        assert "--without-graph" in run(*ask).stderr
        result = run(*ask, "--without-graph", TARGET)
        assert "old" not in result.stdout and "warning" not in result.stderr
        assert "scratch graph" in run(*ask, "--graph", TARGET + "-horngql-result").stderr
        result = run("materialise", tbox, "--store", directory, "--into", "urn:a-horngql-work")
        assert "scratch graph" in result.stderr
