"""owl:differentFrom and RDF4J's direct predicates. The expected rows are model-labelled."""

import io
from dataclasses import replace

import pytest

from horngql_rdf import NoRewritingError
from tests.oracle import chase, random_case
from tests.oracle.generator import PREFIXES
from tests.sparql.support import PROLOGUE, knowledge_of, ontology_of, short

HEAD = PROLOGUE + "PREFIX sesame: <http://www.openrdf.org/schema/sesame#> "


def rows(knowledge, pattern):
    return short(knowledge.query(f"{HEAD} SELECT * {{ {pattern} }}", strict=True))


@pytest.mark.parametrize(
    ("tbox", "data", "others"),
    [
        (":A a owl:Class .", ":b owl:differentFrom :a ; owl:sameAs :c . :d a :A .", "bc"),
        (":A a owl:Class .", "[] a owl:AllDifferent ; owl:members (:a :b :c) . :d a :A .", "bc"),
        (":A owl:disjointWith :B .", ":a a :A . :b a :B . :c a :A .", "b"),
        (":age a owl:FunctionalProperty .", ":a :age 1 . :b :age 2 . :c :age 1.0 .", "b"),
        (":r a owl:IrreflexiveProperty .", ":a :r :b . :b :r :c .", "b"),
        (":r a owl:FunctionalProperty .", ":a :r :m . :b :r :n . :m owl:differentFrom :n .", "b"),
        (
            ":A rdfs:subClassOf [ owl:unionOf (:C :D) ] . :B owl:disjointWith :C , :D .",
            ":a a :A . :b a :B . :c a :C .",
            "b",
        ),
    ],
)
def test_who_differs(tbox, data, others):
    knowledge = knowledge_of(tbox, data)
    assert rows(knowledge, ":a owl:differentFrom ?y") == list(others)
    assert rows(knowledge, "?y owl:differentFrom :a") == list(others)
    every = rows(knowledge, "?x owl:differentFrom ?y")
    assert [pair[2:] for pair in every if pair.startswith("a ")] == list(others)
    assert sorted(pair[::-1] for pair in every) == every


def test_unique_names_differ():
    data = io.BytesIO(f"{PREFIXES} :a :r :b . :c owl:sameAs :a .".encode())
    knowledge = ontology_of(":r a owl:ObjectProperty .").over(data, unique_names=True)
    assert rows(knowledge, "?x owl:differentFrom ?y") == ["a b", "b a", "b c", "c b"]


@pytest.mark.slow
def test_two_differ_if_the_chase_cannot_merge_them():
    differing = 0
    for seed in range(20):
        case = random_case(seed)
        # Few random cases can have a conflict, so the first individual is kept out of a class.
        result = chase(case.tbox, case.data)
        lacked = [x for x in case.classes if case.individuals[0] not in result.members(x)]
        if not (result.consistent and result.finished and lacked):
            continue
        case = replace(case, data=f"{case.data} <{case.individuals[0]}> a :Not .")
        case = replace(case, tbox=f"{case.tbox} :Not owl:disjointWith <{lacked[0]}> .")
        first, *others = case.individuals
        text = f"{HEAD} SELECT ?y {{ <{first}> owl:differentFrom ?y }}"
        found = knowledge_of(case.tbox, case.data).query(text)
        for other in others:
            merged = chase(case.tbox, case.data, f"{PREFIXES} <{first}> owl:sameAs <{other}> .")
            differs = (other,) in set(found)
            assert differs or merged.consistent or not found.complete, (seed, other)
            assert not (differs and merged.consistent and merged.finished), (seed, other)
            differing += differs
    assert differing


TREES = """
:Oak rdfs:subClassOf :Tree , :Plant . :Tree rdfs:subClassOf :Plant ; owl:equivalentClass :Arbor .
:Elm rdfs:subClassOf :Tree . :Park rdfs:subClassOf [ owl:unionOf (:Oak :Elm) ] .
:Never rdfs:subClassOf :Oak , owl:Nothing .
"""


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        (":o sesame:directType ?c", ["Oak"]),
        (":x sesame:directType ?c", ["Thing"]),
        ("?x sesame:directType :Tree", ["t"]),
        ("?x sesame:directType ?c", ["o Oak", "p Park", "t Arbor", "t Tree", "x Thing"]),
        (":Park sesame:directSubClassOf ?c", ["Arbor", "Tree"]),
        (":Plant sesame:directSubClassOf ?c", ["Thing"]),
        (":Never sesame:directSubClassOf ?c", []),
        ("?c sesame:directSubClassOf :Tree", ["Elm", "Oak", "Park"]),
        (":o sesame:directType/sesame:directSubClassOf+ ?c", ["Arbor", "Plant", "Thing", "Tree"]),
    ],
)
def test_direct_classes(pattern, expected):
    data = ":o a :Oak , :Plant ; :near :x . :t a :Tree . :p a :Park ."
    assert rows(knowledge_of(TREES, data), pattern) == expected


def test_direct_subproperties():
    tbox = ":r rdfs:subPropertyOf :s , :t . :s rdfs:subPropertyOf :t ; owl:equivalentProperty :u ."
    found = rows(knowledge_of(tbox), "?p sesame:directSubPropertyOf ?q")
    assert found == ["r s", "r u", "s t", "u t"]


def test_no_rewriting_is_silent_about_them():
    ontology = ontology_of(TREES.split("\n")[1])
    with pytest.raises(NoRewritingError, match="directType"):
        ontology.rewrite_query(HEAD + "ASK { ?x sesame:directType ?c }")
    assert not ontology.rewrite_query(HEAD + "ASK { ?x owl:differentFrom ?y }").complete
