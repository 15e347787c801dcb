"""The shared cases, whose answers come from HermiT, Pellet and Konclude."""

import csv

import pytest
import rdflib

from horngql_rdf import Ontology
from horngql_rdf.logic.automaton import Kind
from horngql_rdf.rewriting.strata import Strata
from tests.oracle import chase
from tests.shared import folders, read_pairs
from tests.support import always_on_arrays, bare_store, on_oxigraph, on_rdflib, run

pytestmark = [pytest.mark.parametrize("case", folders("cases/*")), pytest.mark.slow]


@pytest.mark.parametrize("strategy", ["auto", "staged"])
def test_ask(case, strategy, monkeypatch):
    if strategy == "staged":
        # On files the two strategies are one, so this run checks the arrays.
        always_on_arrays(monkeypatch)
    options = "--strategy", strategy, "--format", "csv", "--strict"
    result = run("ask", case / "tbox.ttl", case / "data.ttl", *options)
    expected = read_pairs(case / "expected.tsv")
    assert result.exit_code == (3 if expected is None else 0)
    rows = list(csv.reader(result.stdout.splitlines()))[1:]
    assert {tuple(row) for row in rows if not row[0].startswith("_:")} == (expected or set())


def test_printed_sparql_on_bare_stores(case):
    ontology, expected = Ontology(case / "tbox.ttl"), read_pairs(case / "expected.tsv")
    texts = [(case / name).read_text(encoding="utf-8") for name in ("tbox.ttl", "data.ttl")]
    store, graph = bare_store(*texts), rdflib.Graph()
    for text in texts:
        graph.parse(data=text)
    source = ontology.over(case / "data.ttl") if "sameAs" in texts[1] else ontology
    if ontology._queries.has_query("http://www.w3.org/2002/07/owl#Nothing", "sparql"):
        assert bool(list(store.query(source.rewrite("owl:Nothing")))) == (expected is None)
    paper = Strata(ontology._queries.rewriter.automaton)
    for name, report in ontology.check().classes.items():
        assert report.sparql or paper.kind(name) > Kind.REGULAR
        if report.sparql and expected is not None:
            members = {individual for individual, found in expected if found == name}
            assert on_oxigraph(store, source.rewrite(name)) == members
            # rdflib is slow, so it gets a third of the generated cases.
            if case.name[-1] not in "0124578":
                assert on_rdflib(graph, source.rewrite(name)) == members


def test_the_chase_of_these_tests_agrees_with_the_reasoners(case):
    result = chase(
        *((case / name).read_text(encoding="utf-8") for name in ("tbox.ttl", "data.ttl"))
    )
    assert (result.types if result.consistent else None) == read_pairs(case / "expected.tsv")
