"""Rules with lists, formulas and times, and notes on an ontology. Answers are model-labelled."""

import pytest

from horngql_rdf import Ontology
from horngql_rdf.datatypes.builtins import SWRLB, SWRLM, TEMPORAL
from tests.oracle.generator import EX, PREFIXES
from tests.support import both, knowledge, local, run, stream

HEAD = f"""{PREFIXES}@prefix swrl: <http://www.w3.org/2003/11/swrl#> . @prefix swrlb: <{SWRLB}> .
@prefix swrlm: <{SWRLM}> . @prefix temporal: <{TEMPORAL}> .
@prefix swrla: <http://swrl.stanford.edu/ontologies/3.3/swrla.owl#> .
:x a swrl:Variable . :v a swrl:Variable . :w a swrl:Variable .
"""
IS_A = "[ swrl:classPredicate :A ; swrl:argument1 :x ]"
IS_YES = "[ swrl:classPredicate :Yes ; swrl:argument1 :x ]"


def has(value):
    return f"[ swrl:propertyPredicate :p ; swrl:argument1 :x ; swrl:argument2 {value} ]"


def call(name, arguments):
    return f"[ swrl:builtin {name} ; swrl:arguments ( {arguments} ) ]"


def rule(*body, head=IS_YES, more=""):
    return f"[] a swrl:Imp ; {more} swrl:body ( {' '.join(body)} ) ; swrl:head ( {head} ) ."


# The built-ins on ?v, a value of which they hold, and one of which they do not.
CASES = {
    "member": (call("swrlb:member", ':v ( "red" 1 )'), "1.0", '"blue"'),
    "individuals": (call("swrlb:member", ":v ( :red :amber )"), ":scarlet", ":blue"),
    "computed-list": (
        call("swrlb:listSubtraction", ":w ( 1 2 ) ( 2 )") + call("swrlb:member", ":v :w"),
        "1",
        "2",
    ),
    "empty-list": (call("swrlb:length", ":v ()"), "0", "1"),
    "uri": (call("swrlb:equal", ':v "urn:a"'), '"urn:a"^^xsd:anyURI', '"urn:b"^^xsd:anyURI'),
    "sum": (call("swrlb:add", ":v 1 1"), "2e0", "3"),
    "formula": (call("swrlm:eval", '8 "2^v" :v'), "3", "4"),
    "granularity": (
        call("temporal:equals", ':v "2021-03-01" temporal:Months'),
        '"2021-03-31"^^xsd:date',
        '"2021-04-01"^^xsd:date',
    ),
}


@pytest.mark.parametrize("needs_cases", [False, True])
@pytest.mark.parametrize("name", CASES)
def test_a_rule_runs_whatever_the_order_of_its_atoms(name, needs_cases):
    builtins, good, bad = CASES[name]
    # Only reasoning by cases finds that a :Start with a maximum of two is an :A.
    start = both(":A", "[ owl:onProperty :r ; owl:minCardinality 3 ]", constructor="unionOf")
    tbox = f":Start rdfs:subClassOf {start if needs_cases else ':A'} ."
    tbox += ":Start rdfs:subClassOf [ owl:onProperty :r ; owl:maxCardinality 2 ] ."
    data = f":a a :Start ; :p {good} . :b a :Start ; :p {bad} . :red owl:sameAs :scarlet ."
    for body in ((builtins, IS_A, has(":v")), (has(":v"), IS_A, builtins)):
        answers = knowledge(HEAD + tbox + rule(*body), data).ask("Yes")
        assert (local(answers.individuals), answers.warnings) == ({"a"}, ())


@pytest.mark.parametrize(
    ("name", "written"), [("member", 'member(?v, ("red" 1))'), ("formula", 'eval(8, "2^v", ?v)')]
)
def test_a_proof_shows_the_rule_as_it_was_written(name, written, tmp_path):
    builtins, good, _ = CASES[name]
    (path := tmp_path / "all.ttl").write_text(f"{HEAD} {rule(has(':v'), builtins)} :a :p {good} .")
    result = run("explain", path, "--class", "Yes", "--individual", "a")
    assert result.exit_code == 0 and written in result.stdout


@pytest.mark.parametrize(
    "text",
    [
        rule(has(":v"), call("swrlb:member", "1 ( :v 2 )")),
        rule(has(":v"), call("swrlb:rest", ":w ( 1 2 )"), head=has(":w")),
        rule(has(":v"), call("swrlb:equal", ":w ( 1 2 )"), head=has(":w")),
        rule(has(":v"), call("swrlb:member", "1 :v")),
    ],
    ids=["variable", "computed-in-head", "stated-in-head", "in-data"],
)
def test_a_list_that_cannot_be_used_is_a_gap(text):
    known = knowledge(HEAD + text, ":a :p ( 1 ) .")
    assert not known.ask().complete
    assert len(known.query(f"SELECT * {{ ?x <{EX}p> ?v }}")) == 1


@pytest.mark.parametrize(("switch", "codes"), [("false", ["disabled-rule"]), ("true", [])])
def test_a_rule_that_is_switched_off_runs_with_a_note(switch, codes):
    tbox = HEAD + rule(IS_A, more=f"swrla:isRuleEnabled {switch} ;")
    answers = knowledge(tbox, ":a a :A .").ask("Yes", strict=True)
    assert local(answers.individuals) == {"a"} and answers.complete
    assert [item.code for item in answers.diagnostics] == codes
    assert all(":A(?x) -> :Yes(?x)" in text for text in answers.warnings)


def test_a_restriction_that_says_nothing_gets_a_note():
    tbox = """:Panel rdfs:subClassOf :Group , [ a owl:Restriction ; owl:onProperty :reviews ] .
        :Jury owl:equivalentClass [ owl:onProperty :reviews ] ."""
    answers = knowledge(tbox, ":p a :Panel ; :reviews :q .").ask(strict=True)
    assert [local(pair) for pair in sorted(answers)] == [{"p", "Group"}, {"p", "Panel"}]
    (note,) = answers.diagnostics
    assert note.code == "empty-restriction" and ":reviews" in note.message and answers.complete


def test_a_misspelt_constraint_is_still_a_gap():
    tbox = ":A rdfs:subClassOf [ owl:onProperty :r ; :someValuesFrom :B ] ."
    assert Ontology(stream(tbox)).diagnostics == ()
    assert not knowledge(tbox, ":a a :A .").ask().complete


def test_a_class_qualifies_only_the_qualified_bound():
    tbox = """:A rdfs:subClassOf
        [ owl:onProperty :r ; owl:onClass :B ;
          owl:minQualifiedCardinality 1 ; owl:maxCardinality 1 ] ."""
    answers = knowledge(tbox, ":a a :A ; :r :b .").ask("B")
    assert (local(answers.individuals), answers.warnings) == ({"b"}, ())
