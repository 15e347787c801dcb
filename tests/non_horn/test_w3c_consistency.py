"""The approved OWL 2 DL tests of consistency under the Direct Semantics."""

import io

import pytest
import rdflib

from horngql_rdf import IncompleteError, InconsistentError, NoRewritingError, Ontology
from tests.shared import ROOT, SHARED, needs_shared

TEST = rdflib.Namespace("http://www.w3.org/2007/OWL/testOntology#")
APPROVED = 266
# Every other test must be decided. docs/cases.md says why these are not.
LEFT_OPEN = {
    "New-Feature-Rational-002",
    "New-Feature-Rational-003",
    "WebOnt-AnnotationProperty-004",
    "WebOnt-I5.8-011",
    "WebOnt-backwardCompatibleWith-002",
    "WebOnt-description-logic-208",
    "WebOnt-description-logic-209",
    "WebOnt-description-logic-661",
    "WebOnt-miscellaneous-202",
    "WebOnt-miscellaneous-203",
    "WebOnt-miscellaneous-204",
    "WebOnt-miscellaneous-303",
}


def approved():
    """(name, whether it is consistent, the premise, its imports)"""
    graph = rdflib.Graph().parse(SHARED / "w3c-owl2/all.rdf")
    for test in sorted(graph.subjects(TEST.status, TEST.Approved)):
        kinds = set(graph.objects(test, rdflib.RDF.type)) & {
            TEST.ConsistencyTest,
            TEST.InconsistencyTest,
        }
        if (
            kinds
            and (test, TEST.species, TEST.DL) in graph
            and (test, TEST.semantics, TEST.DIRECT) in graph
        ):
            imported = graph.objects(test, TEST.importedOntology)
            imports = [str(graph.value(node, TEST.rdfXmlInputOntology)) for node in imported]
            premise = graph.value(test, TEST.rdfXmlPremiseOntology) or graph.value(
                test, TEST.fsPremiseOntology
            )
            yield (
                str(graph.value(test, TEST.identifier)),
                TEST.ConsistencyTest in kinds,
                str(premise),
                imports,
            )


def verdict(*texts):
    try:
        known = Ontology(*map(io.StringIO, texts)).over(case_budget=200_000)
        # Asking would also explain the conflict, which takes far longer than finding it.
        if not known._snapshot.saturated().decided().is_consistent:
            return False
        known.ask(strict=True)
    except InconsistentError:
        return False
    except (IncompleteError, NoRewritingError):
        return None
    return True


@needs_shared
@pytest.mark.slow
def test_no_verdict_is_wrong():
    outcomes = {name: (verdict(text, *imports), right) for name, right, text, imports in approved()}
    assert [name for name, (found, right) in outcomes.items() if found == (not right)] == []
    assert len(outcomes) == APPROVED
    assert {name for name, (found, _) in outcomes.items() if found is None} <= LEFT_OPEN


def test_the_docs_give_the_number_that_is_decided():
    claim = f"{APPROVED - len(LEFT_OPEN)} of those W3C tests are decided"
    assert claim in (ROOT / "docs/cases.md").read_text(encoding="utf-8")
