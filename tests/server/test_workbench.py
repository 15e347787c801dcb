"""The jobs behind the page, held against the chase and called with no server."""

import json

import pytest

from horngql_rdf import InputError, Ontology
from horngql_rdf.server.service import QueryService
from horngql_rdf.server.sources import Files
from horngql_rdf.server.workbench import automata, classes, individuals, ontology, search
from tests.oracle import chase
from tests.server.support import DATA, NET, TBOX

HEAD = (
    f"@prefix : <{NET}> . @prefix owl: <http://www.w3.org/2002/07/owl#> ."
    " @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
)
FAMILY = """
:parent rdfs:subPropertyOf :ancestor ; owl:inverseOf :child . :ancestor a owl:TransitiveProperty .
:mother a owl:FunctionalProperty ; rdfs:subPropertyOf :parent .
:Parent owl:equivalentClass [ owl:onProperty :child ; owl:someValuesFrom owl:Thing ] .
:Odd rdfs:subClassOf :Parent, :Childless . :Parent owl:disjointWith :Childless .
"""
PEOPLE = """
@prefix : <http://example.org/people#> . @prefix net: <http://example.org/net#> .
:ann net:mother :bea, :beatrix ; <http://www.w3.org/2000/01/rdf-schema#label> "Änne"@de .
:dot <http://www.w3.org/2000/01/rdf-schema#seeAlso> <http://example.org/page> .
:bea net:parent [ net:parent :dot ] .
"""
WHO = "http://example.org/people#"


def service_of(tbox, data):
    loaded = Ontology(tbox)
    return QueryService(loaded, Files(loaded.over(data)))


def call(job, *arguments):
    return json.loads(job(*arguments).body)


@pytest.fixture(scope="module")
def net():
    return service_of(TBOX, DATA)


@pytest.fixture(scope="module")
def family(tmp_path_factory):
    folder = tmp_path_factory.mktemp("family")
    (folder / "tbox.ttl").write_text(HEAD + FAMILY)
    (folder / "data.ttl").write_text(PEOPLE, encoding="utf-8")
    return service_of(folder / "tbox.ttl", folder / "data.ttl")


def test_counts_members_and_individuals_agree_with_the_chase(net):
    types = {x for x in chase(TBOX.read_text(), DATA.read_text()).types if x[1].startswith(NET)}
    stated = {(NET + "c3", NET + "Sens"), (NET + "c4", NET + "Gate"), (NET + "c7", NET + "Onl")}
    expected = {(*pair, pair in stated) for pair in types}
    summary = call(classes.summary, net, True)
    by_class = {
        (x["term"], name, x["stated"])
        for name in summary["counts"]
        for x in call(classes.members, net, name, False, "", 0)["members"]
    }
    by_individual = {
        (term, x["term"], x["stated"])
        for term, _ in types
        for x in call(individuals.individual, net, term)["classes"]
    }
    assert by_class == by_individual == expected
    assert sum(summary["counts"].values()) == len(types)


@pytest.mark.parametrize("name", ["net", "family"])
def test_every_example_has_answers(name, request):
    service = request.getfixturevalue(name)
    prefixes = call(ontology.overview, service)["prefixes"]
    prologue = "".join(f"PREFIX {key}: <{iri}> " for key, iri in prefixes.items())
    examples = call(classes.summary, service, True)["examples"]
    assert len(examples) >= 6
    for example in examples:
        assert len(service.reading().knowledge.query(prologue + example["query"])), example


def test_every_inferred_property_is_listed_and_has_a_proof(family):
    found = call(individuals.individual, family, "bea")
    inferred = [
        (x["term"], group["property"], found["term"])[:: 1 if group["incoming"] else -1]
        for group in found["properties"]
        for x in group["values"]
        if not x["stated"]
    ]
    assert {
        (WHO + "bea", NET + "ancestor", WHO + "dot"),
        (WHO + "bea", NET + "child", WHO + "ann"),
        (WHO + "ann", NET + "parent", WHO + "bea"),
        (WHO + "bea", "http://www.w3.org/2002/07/owl#sameAs", WHO + "beatrix"),
    } < set(inferred)
    assert (WHO + "ann", NET + "mother", WHO + "bea") not in inferred
    for triple in inferred:
        proof = call(individuals.proof_of_property, family, *triple)
        assert proof["holds"] and proof["facts"] and proof["axioms"], triple


def test_a_blank_node_has_a_view_too(family):
    found = call(individuals.individual, family, "dot")["properties"]
    (child,) = (x for x in found if x["property"] == NET + "child" and not x["incoming"])
    view = call(individuals.individual, family, f"<{child['values'][0]['term']}>")
    assert view["term"].startswith("_:")
    assert view["classes"] == [{"term": NET + "Parent", "stated": False}]


def test_a_resource_that_is_no_individual_shows_its_stated_triples(family):
    view = call(individuals.individual, family, "<http://example.org/page>")
    assert [x["values"] for x in view["properties"]] == [[{"term": WHO + "dot", "stated": True}]]
    with pytest.raises(InputError, match="unknown individual"):
        individuals.individual(family, "<http://example.org/absent>")


def test_the_hierarchy_is_entailed_and_an_impossible_class_is_explained(net, family):
    overview, hierarchy = call(ontology.overview, net), call(ontology.hierarchy, net)
    gate, online = (overview["classes"].index(NET + name) for name in ("Gate", "Onl"))
    assert (overview["parents"][gate], hierarchy["parents"][gate]) == ([], [online])
    names = call(ontology.overview, family)["classes"]
    assert [names[x] for x in call(ontology.hierarchy, family)["unsatisfiable"]] == [NET + "Odd"]
    proof = call(ontology.why_below, family, ":Odd", "owl:Nothing")
    assert ":Odd SubClassOf :Childless" in proof["text"]


def test_the_datas_prefix_is_renamed_and_individuals_are_found_by_label(family):
    prefixes = call(ontology.overview, family)["prefixes"]
    assert (prefixes[""], prefixes["data"]) == (NET, WHO)
    found = call(search.search, family, "äNNE")
    assert (found["individuals"], found["labels"]) == ([WHO + "ann"], {WHO + "ann": ['"Änne"@de']})
    assert call(search.search, family, "bea")["individuals"] == [WHO + "bea", WHO + "beatrix"]


def test_the_automaton_is_folded_and_in_the_users_names(net):
    states = call(automata.automaton, net, "Trust", False)["states"]
    assert {state["label"]: state["stated"] for state in states} == {
        ":Trust": [NET + "Trust"],
        ":Crit": [NET + "Crit"],
        ":Sens": [NET + "Sens"],
        ":Onl": [NET + "Onl", NET + "Gate"],
    }
