"""`ask(direct=True)`: the most specific classes of each individual."""

import pytest

from tests.support import both, knowledge, local, run, some, stream

EITHER = both(":B", ":C", constructor="unionOf")
BY_CASES = f"""
    :A rdfs:subClassOf {some(":r", EITHER)} .
    {some(":r", ":B")} rdfs:subClassOf :D . {some(":r", ":C")} rdfs:subClassOf :D .
"""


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
