"""Class expressions in place of a class. The expected answers are model-labelled."""

import io
import json

import pyoxigraph as ox
import pytest
import rdflib

from horngql_rdf import InputError, Ontology
from tests.support import run

EX = "http://example.org/"
PREFIXES = f"""@prefix : <{EX}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
"""
TBOX = """
:has a owl:ObjectProperty ; rdfs:label "has topping" . :price a owl:DatatypeProperty .
:note a owl:AnnotationProperty .
:Fish owl:disjointWith :Cheese ; rdfs:label "fisher's catch" . :Tuna rdfs:subClassOf :Fish .
:Marina rdfs:subClassOf :Pizza , [ owl:onProperty :has ; owl:someValuesFrom :Tuna ] .
:Plain rdfs:subClassOf :Pizza , [ owl:onProperty :has ; owl:allValuesFrom :Cheese ] .
:Special rdfs:subClassOf [ owl:unionOf ( :Marina :Plain ) ] .
:Both a owl:Class ; rdfs:label "Fish and Cheese" .
"""
DATA = """
:a a :Marina ; :price 12 . :b a :Pizza ; :has :t ; :price 8 ; :sold :a . :t a :Tuna .
:c a :Plain . :d a :Special . :e a :Both . :f a :Own .
"""
MEMBERS = {
    "Pizza and has some Fish": "ab",
    "'has topping' some 'fisher's catch'": "ab",
    r"'has topping' some 'fisher\'s catch'": "ab",
    f":Pizza that <{EX}has> min 1 (:Tuna)": "ab",
    "Pizza\n  and has value t": "b",
    "inverse has some Pizza": "t",
    "inverse(sold) some Thing": "a",
    "price some integer[>= 10]": "a",
    "price some xsd:decimal[< 10.5]": "b",
    "price value 8": "b",
    "{a, t} or Own": "aft",
    "Marina or Plain": "acd",
    "has only (not Fish)": "c",
    "Pizza and not Plain": "ab",
    "has max 0 Tuna": "c",
    "(Tuna)": "t",
    "Fish and Cheese": "e",
    "(Fish and Cheese)": "",
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("expressions")
    for name, text in (("tbox.ttl", TBOX), ("data.ttl", DATA)):
        (folder / name).write_text(PREFIXES + text)
    return str(folder / "tbox.ttl"), str(folder / "data.ttl")


@pytest.fixture(scope="module")
def store(files):
    made = ox.Store()
    made.load(path=files[1])
    return made


def letters(terms):
    return "".join(sorted(str(term).strip("<>").removeprefix(EX) for term in terms))


@pytest.mark.parametrize("text", MEMBERS)
def test_members(files, store, text):
    for data, is_local in ((files[1], False), (store, False), (store, True)):
        answers = Ontology(files[0]).over(data, assume_consistent=is_local).ask(text)
        assert (letters(answers.individuals), answers.warnings) == (MEMBERS[text], ())
        assert len(list(answers)) == len(MEMBERS[text])


def test_an_expression_leaves_other_questions_as_they_were(files):
    knowledge = Ontology(files[0]).over(files[1])
    before = list(knowledge.ask())
    mixed = knowledge.ask(["Tuna", "has some Tuna"])
    assert {name for _, name in mixed} == {EX + "Tuna", "(has some Tuna)"}
    assert list(knowledge.ask()) == before


def test_direct_members_are_in_no_named_subclass(files):
    knowledge = Ontology(files[0]).over(files[1])
    assert letters(knowledge.ask("has some Fish", direct=True).individuals) == "b"
    with pytest.raises(InputError, match="must be the only class"):
        knowledge.ask(["has some Fish", "Pizza"], direct=True)


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("Pizza and", 10, "it ends where a name should follow"),
        ("Pizza and (has some Fish", 25, r"it ends where \) should follow"),
        ("Pizza and Fsh", 11, "unknown class 'Fsh'; did you mean :Fish"),
        ("Pizza and hass some Fish", 11, "unknown property 'hass'; did you mean :has"),
        ("Pizza and has sme Fish", 15, "unexpected sme in place of `some`"),
        ("Pizza AND Fish", 7, "unexpected AND"),
        ("has value nobody", 11, "unknown individual"),
        ("has some 'fish", 10, "a closing ' is missing"),
        ('price value "8', 13, 'a closing " is missing'),
        ("price some xsd:intger", 12, "unknown class"),
        ("note value 1", 1, "OWL has no restriction on :note"),
    ],
)
def test_an_error_shows_its_place(files, text, column, cause):
    with pytest.raises(InputError, match=f"at column {column}: {cause}") as caught:
        Ontology(files[0]).over(files[1]).ask(text)
    assert str(caught.value).endswith(f"\n  {text}\n  {'^':>{column}}")


def test_the_rewriting_needs_no_reasoner(files, store):
    ontology = Ontology(files[0])
    for source in (ontology, ontology.over(files[1])):
        query = source.rewrite("Pizza and has some Fish")
        assert letters(row[0] for row in store.query(query)) == "ab"
    assert "the class expression is not used in full" in ontology.rewrite("has only Fish")


def test_a_proof_cites_only_the_users_axioms(files):
    knowledge = Ontology(files[0]).over(files[1])
    proof = knowledge.explain("has some Fish", "b")
    assert proof.axioms == (":Tuna SubClassOf :Fish",)
    assert str(proof).startswith(":b a (:has some :Fish)\n")
    assert knowledge.explain("Marina or Plain", "d")
    assert not knowledge.explain("Marina or Plain", "b")


def test_rdf_has_the_expression_as_a_blank_node(files):
    written = io.BytesIO()
    Ontology(files[0]).over(files[1]).materialise(written, classes="has some Fish", new=True)
    asked = ["ask", *files, "--class", "has some Fish", "--format"]
    texts = [run(*asked, to).stdout for to in ("turtle", "ntriples")]
    pattern = f"?x a [ owl:onProperty <{EX}has> ; owl:someValuesFrom <{EX}Fish> ]"
    for text in (written.getvalue(), *texts):
        rows = rdflib.Graph().parse(data=text).query(f"SELECT ?x {{ {pattern} }}")
        assert letters(row[0] for row in rows) == "ab"


def test_a_store_gets_only_named_classes(files):
    knowledge = Ontology(files[0]).over(ox.Store())
    with pytest.raises(InputError, match="--into writes only named classes"):
        knowledge.materialise_into(EX + "graph", classes="has some Fish")


def test_an_expression_that_needs_cases_warns_without_them(files):
    asked = ["ask", *files, "--class", "Marina or Plain", "--case-budget", "0", "--format", "json"]
    assert not json.loads(run(*asked).stdout)["complete"]


@pytest.mark.parametrize("text", ["Pizza and has some Fish", "has only Cheese", "has min 2"])
def test_no_internal_name_is_shown(files, text):
    targets = ("sparql", "gql", "cypher", "uc2rpq", "pq", "datalog", "dot")
    commands = [
        *(["ask", *files, "--possible", "--format", to] for to in ("table", "csv", "json")),
        *(["ask", *files, "--case-budget", steps, "--format", "json"] for steps in ("0", "50")),
        *(["explain", *files, "--individual", x, "--format", "json"] for x in "acd"),
        *(["rewrite", files[0], "--to", to] for to in targets),
        ["rewrite", files[0], "--signature", files[1]],
    ]
    for command in commands:
        result = run(*command, "--class", text)
        assert result.stdout, result.output
        assert "x-horngql" not in result.output
        assert text.encode().hex() not in result.output
