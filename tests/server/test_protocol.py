"""/sparql, held against the SPARQL 1.1 Protocol and ordinary clients."""

import io
import json
from contextlib import closing

import pytest
import rdflib
from SPARQLWrapper import GET, JSON, POST, POSTDIRECTLY, URLENCODED, SPARQLWrapper

from benchmarks.serving import LUBM, NESTED, lubm_queries
from horngql_rdf.server.negotiation import BY_KIND, negotiate
from horngql_rdf.server.replies import Refusal, assurance_headers
from tests.server.support import NET, PREFIX, TBOX, TRUSTED, client_of, names
from tests.shared import needs_shared
from tests.stores.servers import Mock

pytestmark = pytest.mark.slow

DIRECT = {"Content-Type": "application/sparql-query"}
FORM = {"Content-Type": "application/x-www-form-urlencoded"}
RESULTS = "application/sparql-results+"
BUILD = PREFIX + "CONSTRUCT WHERE { ?x a :Trust }"
ALICE = (rdflib.URIRef(NET + "alice"), rdflib.RDF.type, rdflib.URIRef(NET + "Trust"))


def rows(client, text, method=GET, encoding=URLENCODED):
    wrapper = SPARQLWrapper(client.server.url + "sparql", returnFormat=JSON)
    wrapper.setMethod(method)
    wrapper.setRequestMethod(encoding)
    wrapper.setQuery(text)
    return wrapper.queryAndConvert()["results"]["bindings"]


@needs_shared
def test_lubm_gives_the_published_row_counts_after_a_query_nested_6000_deep():
    queries = lubm_queries()
    with client_of(LUBM / "tbox.owl", LUBM / "data.nt.gz") as client:
        assert client.query(NESTED).status_code == 400
        found = {name: len(rows(client, text)) for name, (text, _) in queries.items()}
    assert len(found) == 14
    assert found == {name: count for name, (_, count) in queries.items()}


@pytest.mark.parametrize("how", [(GET, URLENCODED), (POST, URLENCODED), (POST, POSTDIRECTLY)])
def test_each_way_to_send_a_query_keeps_its_text(network, how):
    text = "é+&=%20 ;𝄞"
    query = PREFIX + f'SELECT ?x ("{text}" AS ?y) {{ ?x a :Trust }}'
    [row] = rows(network, query, *how)
    assert (row["x"]["value"], row["y"]["value"]) == (NET + "alice", text)


def test_rdflib_can_use_it_as_a_store(network):
    graph = rdflib.Graph("SPARQLStore", identifier=rdflib.graph.DATASET_DEFAULT_GRAPH_ID)
    graph.open(network.server.url + "sparql")
    assert list(graph.subjects(*ALICE[1:])) == [ALICE[0]]


def test_a_query_file_may_start_with_a_byte_order_mark(network):
    assert names(network.query("\ufeff" + TRUSTED)) == ["alice"]


@pytest.mark.parametrize(
    ("media_type", "parser"),
    [
        (RESULTS + "json", "json"),
        (RESULTS + "xml", "xml"),
        ("application/json", "json"),
        ("text/csv", "csv"),
        ("text/tab-separated-values", "tsv"),
    ],
)
def test_formats_of_solutions(network, media_type, parser):
    response = network.query(TRUSTED, media_type)
    assert response.headers["content-type"].partition(";")[0] == media_type
    assert response.headers["vary"] == "Accept"
    result = rdflib.query.Result.parse(io.BytesIO(response.content), format=parser)
    assert [row.x for row in result] == [ALICE[0]]


@pytest.mark.parametrize("media_type", BY_KIND["ask"])
@pytest.mark.parametrize(("who", "truth"), [("alice", "true"), ("bob", "false")])
def test_formats_of_booleans(network, media_type, who, truth):
    response = network.query(PREFIX + f"ASK {{ :{who} a :Trust }}", media_type)
    assert response.status_code == 200 and truth in response.text


@pytest.mark.filterwarnings("ignore:ConjunctiveGraph")
@pytest.mark.parametrize("media_type", BY_KIND["graph"])
def test_formats_of_graphs_and_of_the_service_description(network, media_type):
    built = network.query(BUILD, media_type)
    assert set(rdflib.Graph().parse(data=built.content, format=media_type)) == {ALICE}
    described = network.get("sparql", headers={"Accept": media_type})
    graph = rdflib.Graph().parse(data=described.content, format=media_type)
    sd = rdflib.Namespace("http://www.w3.org/ns/sparql-service-description#")
    service = graph.value(None, rdflib.RDF.type, sd.Service)
    assert str(graph.value(service, sd.endpoint)) == network.server.url + "sparql"
    assert "30 s" in graph.value(service, rdflib.RDFS.comment)


@pytest.mark.parametrize(
    ("accept", "chosen"),
    [
        ("", RESULTS + "json"),
        ("*/*", RESULTS + "json"),
        ("TEXT/CSV", "text/csv"),
        ("nonsense, text/csv; charset=utf-8", "text/csv"),
        ("*/*, text/csv", "text/csv"),
        (f"text/csv;q=0.5, {RESULTS}xml;q=0.6", RESULTS + "xml"),
        ("text/*, text/csv;q=0", "text/tab-separated-values"),
        (f"{RESULTS}json;q=0, */*", RESULTS + "xml"),
        ('text/csv;note="a,b;q=1";q=0.1, application/json ; q=0.2', "application/json"),
        ("text/html, image/gif, *; q=.2, */*; q=.2", RESULTS + "json"),
        ("text/csv;q=nan", "text/csv"),
    ],
)
def test_negotiation(accept, chosen):
    assert negotiate(accept, BY_KIND["select"]) == chosen


@pytest.mark.parametrize("accept", ["text/turtle", "*/*;q=0", "text/csv;q=0.000", "nonsense"])
def test_nothing_acceptable(accept):
    with pytest.raises(Refusal, match="text/csv") as caught:
        negotiate(accept, BY_KIND["select"])
    assert caught.value.status == 406


def direct(text, **more):
    return {"content": text, "headers": DIRECT} | more


@pytest.mark.parametrize(
    ("status", "words", "sent"),
    [
        (400, "line 1", direct("SELECT ?x {")),
        (400, "nest", direct(NESTED)),
        (400, "urn:f", direct("ASK { FILTER(<urn:f>(1)) }")),
        (400, "UTF-8", direct(b'ASK { ?s ?p "\xff" }')),
        (400, "UTF-8", {"content": "query=%ff", "headers": FORM}),
        (400, "has 0", {"data": {"qery": TRUSTED}}),
        (400, "has 2", {"data": {"query": [TRUSTED, TRUSTED]}}),
        (400, "has 2", direct(TRUSTED, params={"query": TRUSTED})),
        (400, "no graph", direct(TRUSTED, params={"default-graph-uri": NET})),
        (400, "no graph", {"data": {"query": TRUSTED, "named-graph-uri": NET}}),
        (403, "read-only", {"data": {"query": TRUSTED, "using-graph-uri": NET}}),
        (400, "update", direct("DELETE WHERE { ?s ?p ?o }")),
        (403, "read-only", {"data": {"update": "CLEAR ALL"}}),
        (403, "read-only", direct("", headers={"Content-Type": "application/sparql-update"})),
        (406, "text/csv", direct(TRUSTED, headers=DIRECT | {"Accept": "text/turtle"})),
        (406, "text/turtle", direct(BUILD, headers=DIRECT | {"Accept": "text/csv"})),
        (431, "8 KiB", direct(TRUSTED, headers=DIRECT | {"Accept": 'a/b;c="' + ";" * 9000})),
        (413, "1 MiB", direct(" " * 2**20 + TRUSTED)),
        (413, "1 MiB", direct([b" " * 2**19] * 3)),
        (415, "Content-Type", {"content": TRUSTED}),
        (415, "UTF-8", direct("", headers={"Content-Type": FORM["Content-Type"] + ";charset=x"})),
        (415, "compressed", direct("", headers=DIRECT | {"Content-Encoding": "gzip"})),
    ],
)
def test_refusals_are_plain_text_and_change_nothing(network, status, words, sent):
    response = network.post("sparql", **sent)
    assert response.status_code == status and words in response.text, response.text
    assert response.headers["content-type"] == "text/plain; charset=utf-8"
    assert network.trusted() == ["alice"]


def test_other_methods(network):
    response = network.put("sparql")
    assert (response.status_code, response.headers["allow"]) == (405, "GET, HEAD, POST")
    assert network.head("sparql", params={"query": TRUSTED}).status_code == 200


@pytest.mark.parametrize("graph", ["", "urn:x-rdflib:default"])
def test_an_empty_field_and_the_default_graph_of_rdflib_are_no_dataset(network, graph):
    response = network.get("sparql", params={"query": TRUSTED, "default-graph-uri": graph})
    assert names(response) == ["alice"]


def test_the_request_chooses_the_dataset(tmp_path):
    (data := tmp_path / "data.trig").write_text(
        PREFIX + ":g { :c a :Crit ; :Acc :ann } :h { :d a :Crit ; :Acc :bo } :k { :c :Acc :cy }"
    )
    in_graph = PREFIX + "SELECT ?x { GRAPH ?g { ?x a :Trust } }"
    from_h = PREFIX + "SELECT ?x FROM :h { ?x a :Trust }"
    with client_of(TBOX, data) as client:

        def ask(text, parameter, *graphs):
            chosen = {f"{parameter}-graph-uri": [NET + graph for graph in graphs]}
            return names(client.query(text, params=chosen))

        assert ask(TRUSTED, "default") == ["ann", "bo", "cy"]
        assert ask(TRUSTED, "default", "g") == ["ann"]
        assert ask(from_h, "default", "g", "k") == ["ann", "cy"]
        assert ask(from_h, "default") == ["bo"]
        assert ask(in_graph, "named", "h") == ["bo"]
        assert ask(in_graph, "default", "h") == ask(TRUSTED, "named", "h") == []


def test_no_file_or_url_is_read_for_a_client(network, tmp_path):
    triple = '<urn:s> <urn:p> "kept from clients" .'
    (file := tmp_path / "private.nt").write_text(triple)
    with closing(Mock(triple)) as other:
        for place in (file.as_uri(), other.url):
            for query in (
                f"SELECT * {{ SERVICE <{place}> {{ ?s ?p ?o }} }}",
                f"SELECT * {{ FILTER EXISTS {{ SERVICE SILENT <{place}> {{ ?s ?p ?o }} }} }}",
                f"LOAD <{place}>",
            ):
                assert network.query(query).status_code == 400
            for parameter in ("default-graph-uri", "named-graph-uri"):
                assert network.query(TRUSTED, params={parameter: place}).status_code == 400
            for query in (
                f"SELECT * FROM <{place}> {{ ?s ?p ?o }}",
                f"SELECT * FROM NAMED <{place}> {{ GRAPH ?g {{ ?s ?p ?o }} }}",
                f"DESCRIBE <urn:s> <{place}>",
            ):
                response = network.query(query)
                assert response.status_code in (200, 400) and "kept" not in response.text
        assert other.requests == []


def test_relative_iris_are_resolved_against_the_endpoint(network):
    assert names(network.query("SELECT (<a> AS ?x) {}")) == [network.server.url + "a"]


def test_a_complete_result_says_so(network):
    headers = network.query(TRUSTED).headers
    assert headers["horngql-complete"] == "true" and "horngql-warnings" not in headers


def test_warnings_stay_text_and_fit_in_a_header():
    odd = 'é𝄞 "\r\nSet-Cookie: a=b\x00\x7f\ud800'
    assurance = {"complete": False, "diagnostics": [], "checked": None}
    value = assurance_headers(assurance | {"warnings": [odd]})["HornGQL-Warnings"]
    assert value.isascii() and value.isprintable() and json.loads(value) == [odd]
    value = assurance_headers(assurance | {"warnings": ["x" * 9000] * 100})["HornGQL-Warnings"]
    *shown, rest = json.loads(value)
    assert len(value) < 3100 and shown and rest == f"and {100 - len(shown)} more"


def test_csv_guards_spreadsheets_unless_exact_text_is_asked_for(network):
    query = 'SELECT ?a ?b { BIND("=1+1" AS ?a) BIND(-5 AS ?b) }'
    assert network.query(query, "text/csv").text == "a,b\r\n'=1+1,-5\r\n"
    exact = network.query(query, params={"format": "csv-exact"})
    assert exact.text == "a,b\r\n=1+1,-5\r\n" and "text/csv" in exact.headers["content-type"]
    assert network.query(BUILD, params={"format": "csv-exact"}).status_code == 400
