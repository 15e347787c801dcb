"""Printed queries, run on frogql and ArcadeDB over the exported graph."""

import pytest

from horngql_rdf import NoRewritingError, Ontology
from tests.dialects.support import (
    NOTHING,
    THOROUGH,
    exported,
    opened,
    parse,
    parse_in_pieces,
    queries,
    sampled,
)
from tests.oracle import chase, random_case
from tests.oracle.generator import EX
from tests.shared import folders, read_pairs, tbox_of

CASES = folders("cases/*")


def some(role, filler):
    return f"[ a owl:Restriction ; owl:onProperty {role} ; owl:someValuesFrom {filler} ]"


def value(role, target):
    return f"[ a owl:Restriction ; owl:onProperty {role} ; owl:hasValue {target} ]"


def assert_answers(engine, folder, paths, expected):
    """`expected` is None for inconsistent data, and leaves blank nodes out."""
    ontology = Ontology(paths[0])
    knowledge = ontology.over(*paths[1:])
    graph = exported(knowledge, folder, engine.format)
    classes = [NOTHING] + ([] if expected is None else ontology.classes)
    # Without a signature, a query assumes that there is no owl:sameAs.
    for source in [knowledge] + [ontology] * ("owl_sameAs" not in graph):
        for name, query in queries(source, classes, engine.dialect):
            found = engine.answers(graph, query)
            if expected is None:
                assert found, query
            else:
                named = {iri for iri in found if not iri.startswith("_:")}
                assert named == {iri for iri, cls in expected if cls == name}, query


@sampled("case", CASES, frogql=slice(0, None, 10), arcadedb=slice(0, None, 31))
def test_shared_cases_give_their_expected_answers(engine, tmp_path, case):
    paths = [tbox_of(case), *case.glob("data*")]
    assert_answers(engine, tmp_path, paths, read_pairs(case / "expected.tsv"))


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES if THOROUGH else folders("cases/ne*"))
def test_shared_cases_parse(case):
    ontology = Ontology(tbox_of(case))
    for source in (ontology, ontology.over(*case.glob("data*"))):
        for _, query in queries(source, [NOTHING, *ontology.classes]):
            parse_in_pieces(query)


@sampled("seed", range(1000), frogql=slice(25), arcadedb=slice(6))
def test_random_ontologies_agree_with_the_chase(engine, tmp_path, seed):
    case = random_case(seed)
    result, paths = chase(case.tbox, case.data), case.write(tmp_path)
    if Ontology(paths[0]).skipped or (result.consistent and not result.finished):
        # No expected answers here; take the product's other way to them.
        knowledge = Ontology(paths[0]).over(paths[1])
        graph = exported(knowledge, tmp_path, engine.format)
        for name, query in queries(
            knowledge, case.classes if result.consistent else (), engine.dialect
        ):
            staged = knowledge.ask(name, strategy="staged", ignore_conflicts=True)
            assert engine.answers(graph, query) == {iri for iri, _ in staged}, query
    else:
        assert_answers(engine, tmp_path, paths, result.types if result.consistent else None)


def test_a_class_that_sparql_cannot_say_has_a_test_inside_its_star(engine, tmp_path):
    ontology, knowledge = opened(
        tmp_path,
        f"[ owl:intersectionOf ( :Open {some(':to', ':Safe')} ) ] rdfs:subClassOf :Safe .",
        """:a a :Open ; :to :b . :b a :Open ; :to :c . :c a :Safe .
        :e a :Open ; :to :d . :d :to :c .""",
    )
    with pytest.raises(NoRewritingError):
        ontology.rewrite("Safe")
    query = ontology.rewrite("Safe", to=engine.dialect)
    if engine.dialect == "gql":
        parse(query)
    assert engine.answers(exported(knowledge, tmp_path, engine.format), query) == {
        EX + x for x in "abc"
    }


@pytest.mark.parametrize("dialect", ["gql", "cypher"])
def test_a_recursive_class_is_refused(tmp_path, dialect):
    both = f"[ owl:intersectionOf ( {some(':left', ':On')} {some(':right', ':On')} ) ]"
    ontology, _ = opened(tmp_path, f"{both} rdfs:subClassOf :On .")
    with pytest.raises(NoRewritingError, match=":On"):
        ontology.rewrite("On", to=dialect)


def test_every_individual_and_nothing_else_is_a_thing(engine, tmp_path):
    ontology, knowledge = opened(
        tmp_path,
        f"""owl:Thing rdfs:subClassOf :Any . :A rdfs:subClassOf {value(":r", ":named")} .
        :note a owl:AnnotationProperty . :own a :A .""",
        ":a :age 5 ; :note :b ; rdfs:seeAlso :c ; :r _:n . :A :undeclared :d . :e a owl:Thing .",
    )
    found = engine.answers(
        exported(knowledge, tmp_path, engine.format), ontology.rewrite("Any", to=engine.dialect)
    )
    assert found == {EX + x for x in ("a", "e", "own", "named")} | {"_:n"}


def test_literals_are_compared_by_value_passed_through_and_never_returned(engine, tmp_path):
    ontology, knowledge = opened(
        tmp_path,
        f"""{value(":n", '"01"^^xsd:int')} rdfs:subClassOf :One . :n rdfs:range :Number .
        {some(":n", ":Number")} rdfs:subClassOf :Counted .""",
        ':a :n 1.0 . :b :n "1" . :c :n 1e0 .',
    )
    graph = exported(knowledge, tmp_path, engine.format)
    found = {
        name: engine.answers(graph, q)
        for name, q in queries(ontology, ontology.classes, engine.dialect)
    }
    assert found == {
        EX + "One": {EX + "a"},
        EX + "Number": set(),
        EX + "Counted": {EX + x for x in "abc"},
    }


@pytest.mark.parametrize(
    "text", ["it's", "' OR 1 = 1 --", r"a\\u0027b", r"a\nb", r"\"", "%27", "*/ } //", "é😀", ""]
)
def test_text_in_a_query_stays_text(engine, tmp_path, text):
    ontology, knowledge = opened(
        tmp_path,
        f"""{value(":says", f'"{text}"')} rdfs:subClassOf :A .""",
        f""":a :says "{text}" . :b :says "'" , "other" .""",
    )
    query = ontology.rewrite("A", to=engine.dialect)
    if engine.dialect == "gql":
        parse_in_pieces(query)
    assert engine.answers(exported(knowledge, tmp_path, engine.format), query) == {EX + "a"}


def test_with_an_individual_there_is_that_row_or_none(engine, tmp_path):
    _, knowledge = opened(
        tmp_path,
        f"{some(':r', ':B')} rdfs:subClassOf :A .",
        f"<{EX}zoë's> :r :b . <{EX}zoë%27s> :r :c . _:n :r :b . :b a :B .",
    )
    graph = exported(knowledge, tmp_path, engine.format)
    for name, holds in ((EX + "zoë's", 1), (EX + "zoë%27s", 0), ("_:n", 1), (EX + "b", 0)):
        query = knowledge.rewrite("A", to=engine.dialect, individual=name)
        assert engine.answers(graph, query) == set([name] * holds)


def test_same_as_is_followed_both_ways_but_not_through_a_literal(engine, tmp_path):
    _, knowledge = opened(
        tmp_path,
        f"{some(':r', ':B')} rdfs:subClassOf :A .",
        ':a :r :b ; owl:sameAs :a2 , "x" . :c owl:sameAs :b ; a :B . :d owl:sameAs "x" .',
    )
    found = engine.answers(
        exported(knowledge, tmp_path, engine.format), knowledge.rewrite("A", to=engine.dialect)
    )
    assert found == {EX + "a", EX + "a2"}


@pytest.mark.parametrize(
    ("tbox", "data"),
    [
        ("owl:Thing rdfs:subClassOf owl:Nothing .", ""),
        (":A a owl:Class .", ":a a owl:Nothing ."),
        (":r rdfs:subPropertyOf owl:bottomObjectProperty .", ":a owl:bottomObjectProperty :b ."),
    ],
)
def test_a_conflict_gives_a_row(engine, tmp_path, tbox, data):
    ontology, knowledge = opened(tmp_path, tbox, data)
    query = ontology.rewrite(NOTHING, to=engine.dialect)
    if engine.dialect == "gql":
        parse_in_pieces(query)
    assert len(engine.answers(exported(knowledge, tmp_path, engine.format), query)) == 1
