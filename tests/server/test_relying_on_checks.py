"""A request that relies on the check of the whole data misses nothing that it calls complete.

The expected answers are model-labelled.
"""

import pytest

from horngql_rdf import load
from tests.server.support import NET, PREFIX, client_of, names

pytestmark = pytest.mark.slow

HEAD = (
    f"@prefix : <{NET}> . @prefix owl: <http://www.w3.org/2002/07/owl#> ."
    " @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
)
CHAIN_BY_CASES = """
    :A rdfs:subClassOf [ owl:unionOf (
        [ owl:onProperty :r ; owl:hasValue :b ] [ owl:onProperty :s ; owl:hasValue :b ] ) ] .
    :p owl:propertyChainAxiom ( :r :t ), ( :s :t ) .
"""
# On the data below, this gives no class or pair that some graph does not state.
NOTHING_NEW = """
    :E rdfs:subClassOf [ owl:unionOf ( :F :G ) ] .
    :mother a owl:FunctionalProperty .
"""
F_OR_G_AND_K = "[ owl:unionOf ( :F [ owl:intersectionOf ( :G :K ) ] ) ]"
IN_GRAPHS = """
    :e a :E, :K .
    :one { :x :mother :m, :n . :m a :H . }
    :two { :m owl:sameAs :n . }
"""


def served(folder, tbox, data):
    (folder / "tbox.ttl").write_text(HEAD + tbox)
    (folder / "data.trig").write_text(HEAD + data)
    load([folder / "data.trig"], folder / "store")
    return client_of(folder / "tbox.ttl", "--store", folder / "store")


def complete_answers(client, pattern):
    owl = "PREFIX owl: <http://www.w3.org/2002/07/owl#> "
    response = client.query(f"{PREFIX}{owl} SELECT ?x {pattern}")
    assert response.headers["HornGQL-Complete"] == "true", response.headers
    return names(response)


def test_a_pair_that_a_chain_gives_in_every_case(tmp_path):
    with served(tmp_path, CHAIN_BY_CASES, ":a a :A . :b :t :c .") as client:
        page = client.api("page/individual", name=":a").json()
        assert [x["property"] for x in page["properties"]] == [NET + "p"] and page["complete"]
        assert complete_answers(client, "{ :a :p ?x }") == ["c"]


def test_what_cases_and_merges_add_only_to_an_expression_or_within_a_graph(tmp_path):
    with served(tmp_path, NOTHING_NEW, IN_GRAPHS) as client:
        assert complete_answers(client, f"{{ ?x a {F_OR_G_AND_K} }}") == ["e"]
        assert complete_answers(client, "{ GRAPH :one { ?x a :H } }") == ["m", "n"]
        assert complete_answers(client, "FROM :one { ?x a :H }") == ["m", "n"]


def test_what_cases_add_only_to_a_class_expression_of_a_route(tmp_path):
    asked = {"class": "F or (G and K)"}
    with served(tmp_path, NOTHING_NEW, IN_GRAPHS) as client:
        answers = client.api("ask", **asked).json()
        assert [x["iri"] for x in answers["individuals"]] == [NET + "e"] and answers["complete"]
        assert client.api("explain", individual=":e", **asked).json()["holds"]
        assert "at column 5" in client.api("ask", **{"class": "F or"}).text


def test_an_existential_query(tmp_path):
    tbox = ":A rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom :B ] ."
    text = f"{PREFIX} SELECT ?x {{ ?x :r [ a :B ] }}"
    with served(tmp_path, tbox, ":a a :A .") as client:
        replies = [client.query(text, params={"existential": x}) for x in ("true", "false", "yes")]
        assert (names(replies[0]), names(replies[1]), replies[2].status_code) == (["a"], [], 400)
