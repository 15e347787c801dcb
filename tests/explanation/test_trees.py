"""What the text, the JSON and the picture show."""

import json
import shutil
import subprocess

import pytest

from horngql_rdf import InputError
from horngql_rdf.explanation import case_splits, demand, tableau
from tests.explanation.checking import both, check_proof, iri, knowledge, local, some

PASSED_ON = f"{some(':r', ':A')} rdfs:subClassOf :A ."
TRANSITIVE = ":s a owl:TransitiveProperty . :r rdfs:subPropertyOf :s ."


def chain(length, predicate=":r"):
    return "".join(f":n{i} {predicate} :n{i + 1} .\n" for i in range(length)) + f":n{length} a :A ."


def test_an_unnamed_individual_is_described_and_its_proof_shown_once():
    tbox = f"""
        :A rdfs:subClassOf {some(":r", ":B")} . :B rdfs:subClassOf :C .
        {some(":r", ":C")} rdfs:subClassOf :D ."""
    assert str(knowledge(tbox, ":x a :A .").explain("D", "x")).splitlines() == [
        ":x a :D",
        "├─ axiom: :r some :C SubClassOf :D",
        "├─ :x has some :r that is :B  (1)",
        "│  ├─ axiom: :A SubClassOf :r some :B",
        "│  └─ fact:  :x a :A",
        "└─ [some :r that is :B] a :C",
        "   ├─ axiom: :B SubClassOf :C",
        "   └─ :x has some :r that is :B  see (1) above",
    ]


def test_unnamed_individuals_of_one_description_are_told_apart():
    tbox = f"""
        :A rdfs:subClassOf {some(":r", ":A")} .
        {some(":r", some(":r", ":A"))} rdfs:subClassOf :B ."""
    text = str(knowledge(tbox, ":x a :A .").explain("B", "x"))
    assert "[some :r that is :A] has some :r that is :A #2" in text


def test_property_axioms_values_and_aliases_are_steps():
    tbox = f"""
        :t owl:propertyChainAxiom ( :r :s ) . :q owl:inverseOf :r .
        :V rdfs:subClassOf {some(":s", ":o", "hasValue")} .
        {some(":t", ":A")} rdfs:subClassOf :B ."""
    data = ":y :q :x . :z owl:sameAs :y . :z a :V . :o a :A . :y owl:sameAs :idle . :x :r :o ."
    explanation = knowledge(tbox, data).explain("B", "x")
    tree = check_proof(explanation)["tree"]
    assert local(explanation) == {"y q x", "z sameAs y", "z type V", "o type A"}
    assert len(explanation.axioms) == 4
    assert ":x :t :o" in [step["text"] for step in tree if step["kind"] == "derived"]


def test_a_literal_is_cited_as_it_was_written():
    tbox = f"{some(':age', '5', 'hasValue')} rdfs:subClassOf :A ."
    record = knowledge(tbox, ':x :age "05"^^xsd:int , 6 .').explain("A", "x").to_json()
    assert record["facts"] == [
        [iri("x"), iri("age"), '"05"^^<http://www.w3.org/2001/XMLSchema#int>']
    ]
    assert f"<{iri('age')}> a owl:DatatypeProperty ." in record["turtle"]


@pytest.mark.parametrize(
    ("tbox", "predicate"),
    [
        (f"{PASSED_ON} :A rdfs:subClassOf :G .", ":r"),
        (f"{TRANSITIVE} {some(':s', ':A')} rdfs:subClassOf :G .", ":r"),
        (":A rdfs:subClassOf :G .", "owl:sameAs"),
        (
            f"{some(':r', ':A')} rdfs:subClassOf {some(':t', ':C')} ."
            f"{some(':t', ':C')} rdfs:subClassOf :A , :G .",
            ":r",
        ),
        (
            f"{TRANSITIVE} :A rdfs:subClassOf :G ."
            f"{both(some(':s', ':A'), some(':r', ':G'))} rdfs:subClassOf :G .",
            ":r",
        ),
    ],
    ids=["passed on", "transitive", "aliases", "by way of unnamed", "a path from every node"],
)
@pytest.mark.slow
def test_a_long_path_folds_in_the_text_and_is_whole_in_the_json(tbox, predicate):
    length = 1_200
    explanation = knowledge(tbox, chain(length, predicate)).explain("G", "n0")
    text, record = str(explanation), json.loads(json.dumps(explanation.to_json()))
    assert len(text.splitlines()) < 30 and "more facts" in text
    assert all(f"axiom: {axiom}" in text for axiom in explanation.axioms)
    assert len(explanation.to_dot().splitlines()) < 60
    assert len(record["facts"]) == len(explanation.facts) == length + 1
    assert sum(len(step["premises"]) for step in record["tree"]) < 10 * length


def test_a_short_path_folds_and_loses_no_fact():
    lines = str(knowledge(PASSED_ON, chain(5)).explain("A", "n0")).splitlines()
    assert lines[1:] == [
        "├─ axiom: :r some :A SubClassOf :A",
        *(f"├─ fact:  :n{i} :r :n{i + 1}" for i in range(5)),
        "└─ fact:  :n5 a :A",
    ]


def test_a_deep_tree_goes_on_at_the_margin():
    tbox = "".join(f":C{i} rdfs:subClassOf :C{i + 1} ." for i in range(150))
    explanation = knowledge(tbox, ":x a :C0 .").explain("C150", "x")
    lines = str(explanation).splitlines()
    assert max(map(len, lines)) < 80
    assert sum("axiom:" in line for line in lines) == len(explanation.axioms) == 150
    assert lines[24].endswith(":x a :C138  see (1) below") and lines[26] == ":x a :C138  (1)"


def test_a_chase_that_grows_too_large_gives_one_step(monkeypatch):
    monkeypatch.setattr(demand, "CHASE_STEPS", 1)
    monkeypatch.setattr(demand, "CHASE_STEPS_A_FACT", 0)
    monkeypatch.setattr(case_splits, "STEPS_A_CASE", 1)
    monkeypatch.setattr(tableau, "STEPS", 1)
    tbox = f"{PASSED_ON} :A rdfs:subClassOf :B , :Idle . :Idle rdfs:subClassOf :A ."
    record = check_proof(knowledge(tbox, chain(2)).explain("B", "n0"))
    assert [step["kind"] for step in record["tree"]] == ["derived", "fact", "fact", "fact"]


def test_classes_outside_the_ontology():
    base = knowledge(":A a owl:Class .", ":x a :Own ; owl:sameAs :y . :z a :A .")
    assert local(base.explain("Own", "x")) == {"x type Own"}
    assert local(base.explain("Own", "y")) == {"x type Own", "x sameAs y"}
    assert "no axiom in use can give it" in str(base.explain("Own", "z"))
    thing = base.explain("owl:Thing", "z")
    assert thing and not thing.facts and not thing.axioms
    with pytest.raises(InputError, match="name an individual"):
        base.explain("A")


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
@pytest.mark.slow
def test_graphviz_shows_odd_text_as_it_is():
    value = r'"a \"b\" \\N <c> &amp;"'
    tbox = f"{some(':p', value, 'hasValue')} rdfs:subClassOf :A ."
    picture = knowledge(tbox, f":x :p {value} .").explain("A", "x").to_dot()
    done = subprocess.run(
        ["dot", "-Tjson"], input=picture.encode(), capture_output=True, check=True
    )
    graph = json.loads(done.stdout)
    texts = [op["text"] for node in graph["objects"] for op in node["_ldraw_"] if "text" in op]
    assert f":x :p {value}" in texts
    assert len(graph["objects"]) == 3 and len(graph["edges"]) == 2


@pytest.mark.slow
def test_many_equal_individuals_take_a_linear_number_of_inferences(monkeypatch):
    monkeypatch.setattr(demand, "CHASE_STEPS", 100)
    monkeypatch.setattr(demand, "CHASE_STEPS_A_FACT", 20)
    data = "".join(f":n{i} :id {i} , {i + 1} ." for i in range(200)) + ":n0 a :G ."
    explanation = knowledge(":id a owl:InverseFunctionalProperty .", data).explain("G", "n199")
    assert sum("owl:sameAs" in step["text"] for step in explanation.to_json()["tree"]) >= 199
