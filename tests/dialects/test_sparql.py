"""The three forms of a printed SPARQL pattern, run on bare Oxigraph."""

import pyoxigraph as ox
import pytest

from horngql_rdf import NoRewritingError, Ontology
from horngql_rdf.dialects.sparql import SparqlWriter
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import THING
from tests.dialects.support import opened
from tests.oracle import random_case
from tests.oracle.generator import EX
from tests.shared import THOROUGH


def assert_forms_agree(queries, formula, paths):
    """Returns the answers. The candidates are all terms of the data, and one that is in none."""
    store = ox.Store()
    for path in paths:
        store.load(path=path)
    writer = SparqlWriter(Names(), queries.domain)
    prefixes = Names().prefixes

    def selected(lines):
        text = "SELECT ?x { " + "\n".join(lines) + " }"
        return {row["x"] for row in store.query(text, prefixes=prefixes)}

    whole = selected(writer.answers(formula, "?x"))
    named = " ".join(f"<{iri}>" for iri in (EX + "absent", *queries.domain.nominals) if ":" in iri)
    candidates = f"{{ ?x ?p [] }} UNION {{ [] ?p ?x }} UNION {{ VALUES ?x {{ {named} }} }}"
    assert selected([candidates, *writer.holds_of_bound(formula, "?x")]) == whole
    for term in selected([candidates]):
        if isinstance(term, ox.NamedNode):
            text = "ASK { " + "\n".join(writer.holds(formula, term.value)) + " }"
            assert bool(store.query(text, prefixes=prefixes)) == (term in whole), text
    return whole


@pytest.mark.parametrize("seed", range(400 if THOROUGH else 15))
def test_a_test_on_a_binding_passes_exactly_the_answers(tmp_path, seed):
    case = random_case(seed)
    paths = case.write(tmp_path)
    queries = Ontology(paths[0])._queries
    for name in (THING, *case.classes):
        try:
            formula = queries.formula(name, "sparql")
        except NoRewritingError:
            continue
        assert_forms_agree(queries, formula, paths)


def test_only_individuals_pass_the_test_for_owl_thing(tmp_path):
    ontology, _ = opened(
        tmp_path,
        """:A rdfs:subClassOf [ owl:onProperty :r ; owl:hasValue :named ] .
        :note a owl:AnnotationProperty . :own a :A .""",
        ":a :age 5 ; :note :b ; rdfs:seeAlso :c ; :r :n . :A :undeclared :d . :e a owl:Thing .",
    )
    found = assert_forms_agree(ontology._queries, f.TRUE, list(tmp_path.glob("*.ttl")))
    assert {x.value for x in found} == {EX + x for x in ("a", "e", "n", "own", "named")}
