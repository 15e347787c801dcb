"""A stage never changes, and only the step to the last one runs the solver."""

from functools import cached_property

import pytest

from horngql_rdf import Ontology
from horngql_rdf.non_horn import decision
from tests.shared import ROOT
from tests.support import stream

MENU = ROOT / "data" / "menu"
EX = "http://example.org/"
HEAD = (
    f"@prefix : <{EX}> . @prefix owl: <http://www.w3.org/2002/07/owl#> ."
    " @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
)
# In either case an A is a D, and has a chain through :b. All of this is model-labelled.
BY_CASES = (
    HEAD
    + """
    :A rdfs:subClassOf [ owl:unionOf (
        [ owl:onProperty :r ; owl:hasValue :b ] [ owl:onProperty :s ; owl:hasValue :b ] ) ] .
    :p owl:propertyChainAxiom ( :r :t ), ( :s :t ) .
    :r rdfs:domain :D . :s rdfs:domain :D .
    """
)
DATA = HEAD + ":a a :A . :b :t :c ."


@pytest.fixture
def runs(monkeypatch):
    """The arguments of each run of the solver."""
    found, decide = [], decision.decide
    monkeypatch.setattr(decision, "decide", lambda *x, **y: found.append(x) or decide(*x, **y))
    return found


def over(tbox=BY_CASES, data=DATA):
    return Ontology(stream(tbox)).over(stream(data))


def read_every_property(stage):
    kinds = property | cached_property
    for name in dir(type(stage)):
        if isinstance(getattr(type(stage), name), kinds):
            getattr(stage, name)


def test_reading_a_property_runs_no_solver(runs):
    saturated = over()._snapshot.saturated()
    read_every_property(saturated.start)
    read_every_property(saturated)
    assert not runs
    decided = saturated.decided()
    read_every_property(decided)
    assert len(runs) == 1 and saturated.decided() is decided


def test_a_later_stage_leaves_the_earlier_ones_as_they_were():
    saturated = over()._snapshot.saturated()
    first = saturated.decided()
    second = saturated.decided(properties=[EX + "p"])
    pair = EX + "a", EX + "p", EX + "c"
    assert pair in second.cases.proved and pair not in first.cases.proved
    assert not first.facts.in_use((), [EX + "p"]) and second.facts.in_use((), [EX + "p"])
    assert saturated.facts is saturated.stated


def test_asking_does_not_change_the_printed_queries():
    ontology = Ontology(MENU / "tbox.ttl")
    asked, fresh = ontology.over(MENU / "data.ttl"), ontology.over(MENU / "data.ttl")
    asked.ask()
    assert asked._snapshot.saturated().decided().cases.proved
    for name in ontology.classes:
        assert asked.rewrite(name, to="datalog") == fresh.rewrite(name, to="datalog")
    query = f"SELECT ?x {{ ?x a <{ontology.classes[0]}> }}"
    assert asked.rewrite_query(query) == fresh.rewrite_query(query)


def test_a_chain_by_cases_is_matched_beside_a_class_expression():
    some_t = "[ owl:onProperty :t ; owl:someValuesFrom owl:Thing ]"
    prefixes = f"PREFIX : <{EX}> PREFIX owl: <http://www.w3.org/2002/07/owl#> "
    rows = over().query(f"{prefixes} SELECT ?x ?y ?z {{ ?x :p ?y . ?z a {some_t} }}")
    assert [tuple(row) for row in rows] == [(EX + "a", EX + "c", EX + "b")]
