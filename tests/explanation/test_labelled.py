"""Proofs, misses and conflicts in all of OWL 2 DL and SWRL, against other reasoners' answers."""

from itertools import product

import pytest

from horngql_rdf import Ontology
from tests.explanation.checking import (
    NOTHING,
    TYPE,
    check_no_small_model_refutes,
    check_refutation,
    has_small_model,
)
from tests.explanation.steps_by_models import check_steps
from tests.labels import mixed_cases, parameters, sample
from tests.oracle.generator import EX, PREFIXES

CONSISTENT = [case for case in mixed_cases() if case.is_consistent]
INCONSISTENT = [case for case in mixed_cases() if not case.is_consistent]


def check_claims(explanation, case):
    """Each step about named individuals says what the labels say, unless it is within a case."""
    tree = explanation.to_json()["tree"]
    if any(step["kind"] == "assumed" for step in tree):
        return
    types, edges, individuals, classes = case.types, case.edges, case.individuals, case.classes
    for step in tree:
        subject, predicate, value = step["triple"] or (None, None, None)
        if subject not in individuals or subject == value:
            continue
        claimed = step["kind"] != "lacks"
        if predicate == TYPE and value in classes:
            assert claimed == ((subject, value) in types), f"{step['text']}\n{explanation}"
        elif edges is not None and value in individuals and "differentFrom" not in predicate:
            found = (subject, predicate, value) in edges
            assert claimed == found, f"{step['text']}\n{explanation}"


@pytest.mark.slow
@pytest.mark.parametrize("case", parameters(sample(CONSISTENT, every=8)))
def test_just_the_labelled_answers_have_a_proof(case):
    knowledge, types = Ontology(case.tbox).over(case.data), case.types
    assert not knowledge.explain(NOTHING)
    for individual, name in product(case.individuals, case.classes):
        explanation = knowledge.explain(name, individual)
        assert bool(explanation) == ((individual, name) in types), str(explanation)
        assert explanation.warnings == ()
        check_claims(explanation, case)
        if explanation:
            check_no_small_model_refutes(explanation)
            check_steps(explanation)
            assert "by cases" not in str(explanation)
        elif explanation.refuted:
            check_refutation(explanation)


@pytest.mark.slow
@pytest.mark.parametrize("case", parameters(sample(INCONSISTENT, every=4)))
def test_each_labelled_conflict_has_a_proof(case):
    explanation = Ontology(case.tbox).over(case.data).explain(NOTHING)
    check_no_small_model_refutes(explanation)
    check_steps(explanation)


def test_a_small_model_can_have_values():
    assert has_small_model(PREFIXES + ':x :p 40 , "c" .')


def test_a_small_model_refutes_a_proof_that_lacks_one_case():
    one = PREFIXES + ":x a :A . :A rdfs:subClassOf [ owl:unionOf ( :B :C ) ] ."
    one += ":B rdfs:subClassOf :D ."
    both, goal = one + ":C rdfs:subClassOf :D .", (EX + "x", TYPE, EX + "D")
    assert has_small_model(one, without=goal) and not has_small_model(both, without=goal)
    assert has_small_model(both) and not has_small_model(both + ":A owl:disjointWith :D .")
