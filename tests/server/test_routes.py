"""The JSON routes, their description, and the checks on every request."""

import http.client
import json

import pyoxigraph as ox
import pytest
from pydantic import TypeAdapter

from horngql_rdf import Report
from horngql_rdf.server import routes
from tests.oracle import chase
from tests.server.support import DATA, NET, TBOX, TRUSTED, client_of
from tests.support import stream

pytestmark = pytest.mark.slow


def pairs(response):
    return [(one["iri"], name) for one in response.json()["individuals"] for name in one["classes"]]


def test_ask_agrees_with_the_chase_whole_and_in_pages(network):
    types = chase(TBOX.read_text(), DATA.read_text()).types
    expected = sorted(pair for pair in types if pair[1].startswith(NET))
    whole = network.api("ask")
    assert pairs(whole) == expected
    assert whole.json()["total"] == len({individual for individual, _ in expected})
    pages = [network.api("ask", offset=offset, limit=3) for offset in range(0, 15, 3)]
    assert [pair for page in pages for pair in pairs(page)] == expected
    two = network.api("ask", ["Trust", ":Crit"])
    assert pairs(two) == [(NET + "alice", NET + "Trust"), (NET + "c1", NET + "Crit")]
    assert pairs(network.api("ask", "Trust", individual="bob")) == []


@pytest.mark.parametrize("signature", [False, True])
def test_the_rewriting_gives_the_answers_on_a_bare_store(network, signature):
    query = network.api("rewrite", "Trust", signature=signature).json()["query"]
    store = ox.Store()
    store.load(path=DATA)
    assert [row["x"].value for row in store.query(query)] == [NET + "alice"]
    assert ("Good for data that" in query) == signature


def test_explanations(network):
    proof, miss = (network.api("explain", "Trust", individual=x).json() for x in ("alice", "bob"))
    assert proof["holds"] and ":c3" in proof["text"] and ":bob" not in proof["text"]
    assert not miss["holds"] and ":c5" in miss["text"]


def test_every_route_is_described_and_keeps_to_its_shape(network):
    described = network.get("openapi.json").json()["paths"]
    assert set(described["/sparql"]) == {"get", "post"}
    given = {"class": "Trust", "individual": "alice"}
    for route in routes.router.routes:
        names = {x["name"] for x in described[route.path]["get"].get("parameters", [])}
        response = network.get(route.path, params={k: v for k, v in given.items() if k in names})
        TypeAdapter(route.response_model).validate_json(response.content, strict=True)
    report = TypeAdapter(Report).validate_json(network.api("check").content)
    assert report.complete and report.classes[NET + "Trust"].kind == "regular"
    assert {"iri": NET + "Gate", "name": ":Gate"} in network.api("classes").json()["classes"]


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("ask?class=Trsut", 400, "did you mean :Trust"),
        ("ask?class=", 400, "unknown class"),
        ("ask?clas=Trust", 400, "unknown parameter 'clas'"),
        ("ask?individual=alice&individual=bob", 400, "only once"),
        ("ask?individual=%00%ff", 400, "unknown individual"),
        ("ask?limit=-1", 400, "parameter limit"),
        ("rewrite", 400, "parameter class"),
        ("rewrite?class=Trust&to=sql", 400, "parameter to"),
        ("explain?class=Trust", 400, "name an individual"),
        ("nothing", 404, "openapi.json"),
    ],
)
def test_errors_are_json(network, path, status, words):
    response = network.get(f"api/{path}")
    assert response.status_code == status and words in response.json()["error"]


@pytest.mark.parametrize("path", ["docs", "redoc", "page/%2e%2e/app.py", "page/", "query"])
def test_nothing_else_is_served(network, path):
    response = network.get(path)
    assert response.status_code == 404 and "/sparql" in response.text


def test_a_url_that_is_too_long(network):
    connection = http.client.HTTPConnection(network.base_url.host, network.base_url.port)
    connection.request("GET", "/sparql?query=" + "+" * 70_000)
    response = connection.getresponse()
    assert response.status == 414 and b"use POST" in response.read()
    connection.close()


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8000", 200),
        ("LOCALHOST.", 200),
        ("[::1]:8000", 200),
        ("rebound.example", 403),
        ("localhost.rebound.example:8000", 403),
        ("127.0.0.1.rebound.example", 403),
        ("localhost/x?", 400),
        ("rebound.example@localhost", 400),
    ],
)
def test_the_host_header_is_checked(network, host, status):
    for path in ("", "sparql", "api/classes"):
        assert network.get(path, headers={"Host": host}).status_code == status


def test_defaults_keep_other_sites_out(network):
    assert network.base_url.host == "127.0.0.1"
    for path in ("", "sparql", "api/ask", "missing"):
        headers = network.get(path, headers={"Origin": "https://other.example"}).headers
        assert not any(name.startswith("access-control") for name in headers)
        assert headers["x-content-type-options"] == "nosniff"
        assert "default-src 'none'" in headers["content-security-policy"]
        assert "unsafe" not in headers["content-security-policy"]


def test_allowed_hosts_and_origins_and_warnings_in_headers(tmp_path):
    more = tmp_path / "more.ttl"
    more.write_text(
        f"@prefix : <{NET}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .\n"
        ":Gate <http://www.w3.org/2000/01/rdf-schema#subClassOf> [ owl:unionOf (:Żółw :Crit) ] .\n"
        ":Gate owl:disjointWith :Onl .",
        encoding="utf-8",
    )
    origin = "https://editor.example"
    allowed = "--allow-host", "Proxy.example", "--allow-origin", origin + "/"
    with client_of(TBOX, DATA, "--ontology", more, "--ignore-conflicts", *allowed) as client:
        assert "warning: ignoring the conflicts" in client.server.said
        sent = {"Host": "proxy.example", "Origin": origin}
        headers = client.get("sparql", params={"query": TRUSTED}, headers=sent).headers
        assert headers["access-control-allow-origin"] == origin
        assert "HornGQL-Complete" in headers["access-control-expose-headers"]
        assert headers["horngql-complete"] == "false"
        assert "Żółw" in " ".join(json.loads(headers["horngql-warnings"]))
        asking = {"Origin": origin, "Access-Control-Request-Method": "POST"}
        assert client.options("sparql", headers=asking).status_code == 200
        other = client.get("sparql", headers={"Origin": "https://other.example"})
        assert "access-control-allow-origin" not in other.headers
        assert client.get("sparql", headers={"Host": "other.example"}).status_code == 403
        assert client.api("explain", "owl:Nothing").json()["holds"]
        assert client.api("check").json()["conflict_count"] == 1


def test_conflicts_come_in_pages():
    text = stream(":A owl:disjointWith :B , :C . :c a :A , :C .").read()
    text += "".join(f":b{number} a :A , :B ." for number in range(3))
    with client_of("-", "--ignore-conflicts", stdin=text) as client:

        def page(**parameters):
            reply = client.get("api/conflicts", params=parameters).json()
            assert (reply["count"], reply["individual_count"]) == (4, 4)
            assert [cause["count"] for cause in reply["causes"]] == [3, 1]
            return [x["individual"][-2:] for cause in reply["causes"] for x in cause["conflicts"]]

        assert page() == ["b0", "b1", "b2", "#c"]
        assert page(offset=2, limit=2) == ["b2", "#c"] and page(limit=0) == []
        assert page(cause=2) == ["#c"] and page(cause=1, offset=1, limit=1) == ["b1"]
        assert client.get("api/conflicts", params={"cause": 3}).status_code == 404
        assert client.api("check").json()["conflict_count"] == 4
