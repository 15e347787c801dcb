"""`ask(direct=True)`: the most specific classes of each individual."""

import pytest

from horngql_rdf import Ontology
from tests.shared import folders, read_pairs
from tests.support import both, knowledge, local, run, some, stream

EITHER = both(":B", ":C", constructor="unionOf")
BY_CASES = f"""
    :A rdfs:subClassOf {some(":r", EITHER)} .
    {some(":r", ":B")} rdfs:subClassOf :D . {some(":r", ":C")} rdfs:subClassOf :D .
"""
NOMINAL = f":Z rdfs:subClassOf {some(':v', ':o', 'hasValue')} ."


@pytest.mark.parametrize(
    "tbox, data, expected",
    [
        (":A rdfs:subClassOf :B . :B rdfs:subClassOf :C .", ":a a :A .", "A"),
        (":A owl:equivalentClass :B . :B rdfs:subClassOf :C .", ":a a :A .", "A B"),
        (":A rdfs:subClassOf :C . :B rdfs:subClassOf :C .", ":a a :A, :B, :Other .", "A B Other"),
        (f":A rdfs:subClassOf {some(':r', ':C')} . :r rdfs:domain :B .", ":a a :A .", "A"),
        (BY_CASES, ":a a :A .", "A"),
        (BY_CASES + f":D rdfs:subClassOf {some(':s', ':o', 'hasValue')} .", ":a a :A .", "A"),
    ],
)
def test_most_specific_classes(tbox, data, expected):
    known = knowledge(tbox, data)
    for answers in (known.ask(direct=True), known.ask(individual="a", direct=True)):
        assert local(name for x, name in answers if x.endswith("#a")) == set(expected.split())


def direct_classes(known, **options):
    answers = known.ask(individual="a", direct=True, **options)
    return local(name for _, name in answers), [item.code for item in answers.diagnostics]


def test_many_classes_below_one_by_cases():
    numbers = range(110)
    tbox = "".join(f":A{n} rdfs:subClassOf :A . " for n in numbers)
    data = "".join(f":x{n} a :A{n} . " for n in numbers)
    answers = knowledge(BY_CASES + NOMINAL + tbox, data).ask("D", direct=True)
    assert not answers and not answers.warnings


def test_a_fresh_member_that_merges_with_the_data():
    """Only one individual has :o as its :v, so every fresh A is :a itself, and so a P."""
    tbox = f"""
        {BY_CASES} :v a owl:InverseFunctionalProperty . :P owl:disjointWith :Q .
        :A rdfs:subClassOf {some(":v", ":o", "hasValue")} .
        :D rdfs:subClassOf {both(":P", ":Q", constructor="unionOf")} .
    """
    assert direct_classes(knowledge(tbox, ":a a :A, :P .")) == ({"A"}, [])


def test_a_link_by_cases_that_rests_on_the_data():
    tbox = f"""
        :A rdfs:subClassOf {some(":r", EITHER)}, {some(":v", ":o", "hasValue")} .
        {both(some(":r", ":B"), some(":v", ":O"))} rdfs:subClassOf :D .
        {both(some(":r", ":C"), some(":v", ":O"))} rdfs:subClassOf :D .
    """
    assert direct_classes(knowledge(tbox, ":a a :A . :o a :O .")) == ({"A"}, [])


def test_a_link_that_cases_leave_open_is_a_gap():
    known = Ontology(stream(BY_CASES)).over(stream(":a a :A, :D ."), case_budget=0)
    classes, codes = direct_classes(known)
    assert classes == {"A", "D"} and "open-hierarchy" in codes


@pytest.mark.parametrize("case", folders("mixed/*", lambda x: (x / "hierarchy.tsv").exists()))
def test_against_the_hierarchy_of_other_reasoners(case):
    members, below = read_pairs(case / "expected.tsv"), read_pairs(case / "hierarchy.tsv")
    strictly = {(sub, sup) for sub, sup in below if (sup, sub) not in below}
    indirect = {(x, sup) for x, name in members for sub, sup in strictly if sub == name}
    answers = Ontology(case / "tbox.ttl").over(case / "data.ttl").ask(direct=True)
    assert {pair for pair in answers if not pair[0].startswith("_:")} == members - indirect
    assert answers.complete


def test_a_class_keeps_only_its_direct_members():
    known = knowledge(":A rdfs:subClassOf :B .", ":a a :A . :b a :B .")
    assert local(known.ask("B", direct=True).individuals) == {"b"}


def test_possible_answers_stand_beside_the_certain_ones():
    text = stream(BY_CASES + ":a a :A .").read()
    result = run("ask", "-", "--possible", "--format", "csv", stdin=text)
    assert result.exit_code == 0 and "#D" in result.stdout
    assert not knowledge(BY_CASES, ":a a :A .").ask().possible
    assert run("ask", "-", "--possible", "--format", "turtle", stdin=text).exit_code == 2


def test_the_query_strategy_says_when_it_gives_less():
    tbox = f"{some(':r', 'true', 'hasSelf')} rdfs:subClassOf :A . :r a owl:ObjectProperty ."
    answers = knowledge(tbox, ":a :r :a .").ask("A", strategy="query")
    assert bool(answers) == answers.complete
