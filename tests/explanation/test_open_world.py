"""`only`, `not` and counting: proofs in steps, proofs of the opposite, and why not."""

import io

import pyoxigraph as ox
import pytest

from horngql_rdf import Ontology
from horngql_rdf.explanation import suppositions
from horngql_rdf.explanation.steps import in_reading_order
from tests.explanation.checking import check_refutation, knowledge, some
from tests.explanation.steps_by_models import check_steps, check_tree
from tests.shared import ROOT

MENU = ROOT / "data/menu"
MORE = """@prefix : <http://example.org/menu#> .
    :blt a :Dish ; :ingredient :ham . :ham a :Meat . :stew :ingredient :bit ."""


@pytest.fixture(scope="module")
def menu():
    return Ontology(MENU / "tbox.ttl").over(MENU / "data.ttl", io.StringIO(MORE))


def lines(explanation):
    return [line.lstrip("│├└─ ") for line in str(explanation).splitlines()]


def test_a_proof_by_counting_shows_that_the_neighbours_are_all(menu):
    proof = menu.explain("Vegetarian", "caprese")
    assert {
        ":mozzarella owl:differentFrom :tomato",
        ":caprese a (:ingredient max 2 owl:Thing)",
        ":caprese has no :ingredient but :mozzarella and :tomato",
        ":mozzarella a (not :Meat)",
        ":tomato a (not :Meat)",
    } <= set(lines(proof))
    assert proof and not proof.refuted and check_steps(proof) == 8


def test_the_check_of_steps_misses_no_lost_premise_or_axiom(menu):
    root = menu.explain("Vegetarian", "caprese")._steps[0]
    for step in in_reading_order(root):
        for field in ("axioms", "premises"):
            whole = getattr(step, field)
            for lost in whole:
                setattr(step, field, tuple(x for x in whole if x is not lost))
                with pytest.raises(AssertionError):
                    check_tree(root)
            setattr(step, field, whole)


ONLY_B_OR_C = some(":r", "[ owl:unionOf ( :B :C ) ]", "allValuesFrom")
NO_D = f"[ owl:complementOf {some(':r', ':D')} ]"
A_OR_B = "[ owl:oneOf ( :a :b ) ]"


@pytest.mark.parametrize(
    ("tbox", "data", "expected"),
    [
        (
            f":A rdfs:subClassOf {ONLY_B_OR_C} . :D owl:disjointWith :B , :C ."
            f":Goal owl:equivalentClass {NO_D} .",
            ":x a :A .",
            "suppose :x a (:r some :D)",
        ),
        (
            f":A rdfs:subClassOf {some(':r', A_OR_B, 'allValuesFrom')} ."
            f":Goal owl:equivalentClass {some(':r', ':B', 'allValuesFrom')} .",
            ":x a :A . :a a :B . :b a :B .",
            ":x a (:r only {:a, :b})",
        ),
        (
            f":A rdfs:subClassOf {some(':r', A_OR_B)} . {some(':r', ':B')} rdfs:subClassOf :Goal .",
            ":x a :A . :a a :B . :b a :B .",
            ":x has some :r that is {:a, :b}",
        ),
        (
            f":A rdfs:subClassOf {some(':r', 3, 'minCardinality')} , {ONLY_B_OR_C} ."
            "[ owl:onProperty :r ; owl:minQualifiedCardinality 2 ; owl:onClass :B ]"
            " rdfs:subClassOf :Goal ."
            "[ owl:onProperty :r ; owl:minQualifiedCardinality 2 ; owl:onClass :C ]"
            " rdfs:subClassOf :Goal .",
            ":x a :A .",
            "the minimum gives so many different ones",
        ),
        (
            ":p a owl:DatatypeProperty , owl:FunctionalProperty ."
            f"{some(':p', 'xsd:byte', 'allValuesFrom')} rdfs:subClassOf :Goal .",
            ":x :p 4 .",
            ":x has no :p but 4",
        ),
    ],
)
def test_each_step_is_valid(tbox, data, expected):
    proof = knowledge(tbox, data).explain("Goal", "x")
    assert proof and any(line.startswith(expected) for line in lines(proof)), str(proof)
    assert check_steps(proof) > 1


def test_why_not_says_that_there_may_be_more(menu):
    miss = menu.explain("Vegetarian", "salad")
    assert not miss and not miss.refuted and not miss.facts
    assert lines(miss)[2:] == [
        "holds: :salad a :Dish",
        "lacks: :salad a (:ingredient only (not :Meat))",
        "holds: :salad :ingredient :mozzarella",
        "holds: :mozzarella a (not :Meat)",
        "holds: :salad :ingredient :tomato",
        "holds: :tomato a (not :Meat)",
        "lacks: that these are the only :ingredient of :salad: it may have more",
    ]


@pytest.mark.parametrize(
    ("name", "individual", "expected"),
    [
        ("Vegetarian", "stew", "nothing rules out that :bit a :Meat"),
        ("ingredient exactly 2", "salad", "holds: :salad a (:ingredient min 2 owl:Thing)"),
        ("ingredient max 2", "salad", "lacks: a limit on :ingredient: :salad may have more"),
        ("not (ingredient some Meat)", "salad", "lacks: that these are the only :ingredient"),
        ("Meat and ingredient only (not Meat)", "caprese", "holds: :caprese a (:ingredient only"),
    ],
)
def test_why_not_for_an_expression(menu, name, individual, expected):
    miss = menu.explain(name, individual)
    assert not miss and any(line.startswith(expected) for line in lines(miss)), str(miss)


def test_a_miss_does_not_ask_for_a_fact_that_would_be_a_conflict(menu):
    assert lines(menu.explain("ingredient some Meat", "salad"))[-2:] == [
        "lacks: :mozzarella a :Meat",
        suppositions.IMPOSSIBLE,
    ]
    assert lines(menu.explain("ingredient some Meat", "stew"))[-1] == "lacks: :bit a :Meat"


def test_the_other_choices_of_a_union_are_in_brackets():
    tbox = f":A rdfs:subClassOf [ owl:unionOf ( :Goal :B {some(':r', ':C')} ) ] ."
    last = lines(knowledge(tbox, ":x a :A .").explain("Goal", "x"))[-1]
    assert last == "lacks: a reason why :x is neither :B nor (:r some :C)"


def test_subclass_links(menu):
    assert "none is listed" in str(menu.explain_subclass("Duo", "Vegetarian"))
    assert check_steps(menu.explain_subclass("Dish and ingredient only Cheese", "Vegetarian")) > 3
    apart = menu.explain_subclass("Meat", "Cheese")
    assert apart.refuted and not apart and "[any :Meat] a (not :Cheese)" in lines(apart)


@pytest.mark.parametrize("small", [0, 200])
@pytest.mark.parametrize(
    "question",
    [
        ("Vegetarian", "blt"),
        ("ingredient max 1", "salad"),
        ("ingredient some Meat", "caprese"),
        ("caprese", "ingredient", "ham"),
        ("tomato", "owl:sameAs", "ham"),
    ],
)
def test_the_opposite_is_proved(menu, question, small, monkeypatch):
    monkeypatch.setattr(suppositions, "_SMALL", small)
    explanation = (menu.explain if len(question) == 2 else menu.explain_property)(*question)
    assert not explanation and explanation.facts
    assert lines(explanation)[0].endswith("is certainly false")
    assert "is certainly false" in explanation.to_dot().replace("\\n", " ")
    check_refutation(explanation)


@pytest.mark.parametrize("assume_consistent", [False, True])
def test_on_a_store(assume_consistent):
    store = ox.Store()
    store.load((MENU / "data.ttl").read_text() + MORE, ox.RdfFormat.TURTLE)
    base = Ontology(MENU / "tbox.ttl").over(store, assume_consistent=assume_consistent)
    assert base.explain("Vegetarian", "blt").refuted
    assert "holds: :tomato a (not :Meat)" in lines(base.explain("Vegetarian", "salad"))


def test_a_conflict_through_a_key_is_supposed():
    base = knowledge(
        ":A owl:hasKey ( :id ) . :x owl:differentFrom :y .", ":x :id 1 . :y a :A ; :id 1 ."
    )
    explanation = base.explain("A", "x")
    assert {"suppose :x a :A", "assumed: :x a :A"} <= set(lines(explanation))
    assert len(explanation.facts) == 3
    check_refutation(explanation)


def test_a_conflict_elsewhere_refutes_nothing():
    base = knowledge(":A owl:disjointWith :B .", ":y a :A , :B . :x a :C .")
    assert not base.explain("A", "x").refuted
