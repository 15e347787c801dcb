"""The behaviours of Oxigraph that we work around. When a test fails, its workaround can go."""

import pyoxigraph as ox
import pytest

from tests.sparql.support import PROLOGUE, bare_store, run_on, short

DATA = ":g { :a :p :b, :c } :h { :d :p :e } :a :p :b, :c ."
# For each workaround: a query, the rows that SPARQL 1.1 gives it, and those that Oxigraph gives.
BEHAVIOURS = {
    "arithmetic: a product that needs rounding": ("ASK { FILTER((1/3) * 1.5 > 0) }", [""], []),
    "arithmetic: zero over a fraction": ("ASK { FILTER(0 / 1.5 = 0) }", [""], []),
    "arithmetic: a sum past 64 bits": (f"ASK {{ FILTER({2**62} + {2**62} > 0) }}", [""], []),
    "arithmetic: a duration plus a date": (
        'ASK { FILTER(isLiteral("P1D"^^xsd:dayTimeDuration + "2020-01-01"^^xsd:date)'
        ' && isLiteral("2020-01-01"^^xsd:date + "P1D"^^xsd:dayTimeDuration)) }',
        [""],
        [],
    ),
    "deviations: an integer past 64 bits": (f"ASK {{ FILTER({2**63} > 0) }}", [""], []),
    "deviations: the datatype of an xsd:int": (
        'SELECT (DATATYPE("1"^^xsd:int) AS ?t) {}',
        ["int"],
        ["integer"],
    ),
    "deviations: COUNT(DISTINCT *) sees blank nodes": (
        "SELECT (STR(COUNT(DISTINCT *)) AS ?n) { ?x :p [] }",
        ['"1"'],
        ['"2"'],
    ),
    "graph_patterns: a subquery within GRAPH ?g": (
        "SELECT ?g { GRAPH ?g { { SELECT ?x { ?x :p :e } } } }",
        ["h"],
        ["-"],
    ),
    "entailment.matching.NODE: a path of no edges from a term in no triple": (
        "SELECT ?y { :nobody :p* ?y }",
        ["nobody"],
        [],
    ),
}


@pytest.mark.parametrize(("text", "standard", "actual"), BEHAVIOURS.values(), ids=BEHAVIOURS)
def test_oxigraph_still_departs_from_the_standard(text, standard, actual):
    found = short(run_on(bare_store(DATA), PROLOGUE + text).elements())
    assert found != standard, "Oxigraph has mended this"
    assert found == actual


def test_oxigraph_still_sorts_the_columns_of_a_star():
    assert [x.value for x in ox.Store().query("SELECT * { ?b ?a ?c }").variables] == ["a", "b", "c"]


def test_oxigraph_still_refuses_the_blank_node_labels_that_servers_give():
    with pytest.raises(ValueError):
        ox.BlankNode("nodeID://b1")
