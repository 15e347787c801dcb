"""A query says at its top what it cannot find, and only where that concerns its class."""

import pytest

from horngql_rdf import NoRewritingError
from horngql_rdf.compilation.queries import DIALECTS
from tests.dialects.support import opened
from tests.oracle.generator import EX

SELF = "[ owl:onProperty :r ; owl:hasSelf true ] rdfs:subClassOf :A . :A rdfs:subClassOf :B ."
RANGE = ":n a owl:DatatypeProperty ; rdfs:range xsd:int . :A a owl:Class ."


def header(query):
    return " ".join(line.partition(" ")[2] for line in query.splitlines() if line[0] in "#-/%")


@pytest.mark.parametrize("to", DIALECTS)
@pytest.mark.parametrize(
    ("tbox", "name", "words"),
    [
        (":r a owl:FunctionalProperty . :A a owl:Class .", "A", "make two names one individual"),
        (":A owl:hasKey ( :r ) .", "A", "make two names one individual"),
        (SELF, "B", "derive facts about named individuals"),
        (SELF + ":C rdfs:subClassOf :B .", "C", None),
        (":r a owl:AsymmetricProperty . :A a owl:Class .", "A", None),
        (":r a owl:AsymmetricProperty .", "owl:Nothing", "derive facts"),
        (RANGE + ":n a owl:FunctionalProperty .", "A", None),
        (RANGE + ":n a owl:FunctionalProperty .", "owl:Nothing", "two values in conflict"),
        (RANGE + ":n a owl:InverseFunctionalProperty .", "A", "make two names one individual"),
        (RANGE, "owl:Nothing", "outside its property's range"),
    ],
)
def test_merges_rules_and_ranges_are_named(tmp_path, to, tbox, name, words):
    said = header(opened(tmp_path, tbox)[0].rewrite(name, to=to))
    assert words in said if words else "incomplete" not in said


def test_data_that_cannot_fire_a_rule_gets_no_warning(tmp_path):
    ontology, knowledge = opened(tmp_path, SELF + ":s a owl:FunctionalProperty .", ":a a :A .")
    assert "incomplete" in ontology.rewrite("B")
    assert "incomplete" not in knowledge.rewrite("B")


def test_a_class_that_equality_makes_recursive_keeps_a_query_that_says_so(tmp_path):
    some = "[ owl:onProperty {} ; owl:someValuesFrom :On ]".format
    ontology, _ = opened(
        tmp_path,
        f"""[ owl:intersectionOf ( {some(":left")} {some(":right")} ) ]
          rdfs:subClassOf {some(":next")} .
        :next a owl:FunctionalProperty .""",
    )
    assert "leaves out what follows from" in header(ontology.rewrite("On"))
    assert ontology._queries.has_query(EX + "On", "sparql")
    with pytest.raises(NoRewritingError, match="recursive"):
        ontology._queries.text(EX + "On", "sparql", exact=True)
