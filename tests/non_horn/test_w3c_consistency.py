"""The approved OWL 2 DL tests of consistency under the Direct Semantics."""

import io
from collections import Counter

import pytest
import rdflib

from horngql_rdf import IncompleteError, InconsistentError, NoRewritingError, Ontology
from tests.shared import SHARED, needs_shared

TEST = rdflib.Namespace("http://www.w3.org/2007/OWL/testOntology#")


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
        if not known._reasoner.is_consistent:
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
    print(Counter(outcomes.values()))
    assert sum(found is not None for found, _ in outcomes.values()) >= 0.9 * len(outcomes)
