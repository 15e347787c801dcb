"""The OWL Direct tests of the W3C's SPARQL 1.1 entailment suite, and the LUBM queries."""

from collections import Counter
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import rdflib

from horngql_rdf import Ontology
from horngql_rdf.rdf.terms import from_rdflib
from tests.shared import SHARED, needs_shared

pytestmark = pytest.mark.slow

SUITE = SHARED / "w3c-sparql-entailment"
LUBM = SHARED / "ontologies" / "lubm"
LISTING = """
PREFIX mf: <http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#>
PREFIX qt: <http://www.w3.org/2001/sw/DataAccess/tests/test-query#>
PREFIX sd: <http://www.w3.org/ns/sparql-service-description#>
SELECT ?test ?query ?data ?result {
  ?test mf:action ?action ; mf:result ?result .
  ?action qt:query ?query ; qt:data ?data ;
    sd:entailmentRegime/(rdf:rest*/rdf:first)? <http://www.w3.org/ns/entailment/OWL-Direct> .
} ORDER BY ?test
"""


def cases():
    if not SUITE.is_dir():
        return [pytest.param(*[None] * 4, marks=pytest.mark.skip(reason="../shared is absent"))]
    rows = rdflib.Graph().parse(SUITE / "manifest.ttl").query(LISTING)
    return [
        pytest.param(
            test.fragment, *(SUITE / Path(urlsplit(x).path).name for x in files), id=test.fragment
        )
        for test, *files in rows
    ]


def bag(rows):
    return Counter(tuple("_:" if x and x.startswith("_:") else x for x in row) for row in rows)


@pytest.mark.parametrize(("name", "query", "data", "result"), cases())
def test_entailment(name, query, data, result):
    knowledge = Ontology(data).over()
    found = knowledge.query(query.read_text())
    with result.open("rb") as file:
        expected = rdflib.query.Result.parse(file, format="xml")
    if expected.type == "ASK":
        rows = [()] * expected.askAnswer
    else:
        assert set(found.variables) == set(map(str, expected.vars))
        cells = ([row[variable] for variable in found.variables] for row in expected)
        rows = [[x if x is None else from_rdflib(x) for x in row] for row in cells]
    assert bag(found) == bag(rows)
    assert found.complete, found.warnings


@needs_shared
def test_lubm_row_counts():
    knowledge = Ontology(LUBM / "tbox.owl").over(LUBM / "data.nt.gz", merge_graphs=True)
    lines = (LUBM / "queries" / "rows.tsv").read_text().splitlines()
    expected = {name: int(rows) for name, rows in map(str.split, lines)}
    found = {x: knowledge.query((LUBM / "queries" / x).read_text(), strict=True) for x in expected}
    assert {name: len(result) for name, result in found.items()} == expected
    assert len(expected) == 14
