"""Every proof is confirmed by the independent chase."""

import io
import random
from itertools import product

import pytest

from horngql_rdf import Ontology
from tests.explanation.checking import (
    NOTHING,
    check_conflict,
    check_miss,
    check_no_small_model_refutes,
    check_proof,
)
from tests.oracle import chase, random_case
from tests.oracle.generator import random_horn_case
from tests.shared import SHARED, THOROUGH, folders, needs_shared, read_pairs, tbox_of

# These seeds count a transitive property, which OWL 2 DL forbids, and an answer stays open.
OUTSIDE_OWL_2_DL = {342}


def check_stands_alone(record):
    """The Turtle document, read as any other ontology, gives the answer again."""
    again = Ontology(io.StringIO(record["turtle"])).over()
    explanation = again.explain(f"<{record['class']}>", record["individual"])
    assert explanation
    assert len(explanation.axioms) == len(record["axioms"])
    assert len(explanation.facts) == len(record["facts"])


@pytest.mark.parametrize("folder", folders("cases/*")[:: 1 if THOROUGH else 4])
@pytest.mark.slow
def test_every_expected_answer(folder):
    knowledge = Ontology(tbox_of(folder)).over(*sorted(folder.glob("data*")))
    expected = read_pairs(folder / "expected.tsv")
    if expected is None:
        check_proof(knowledge.explain(NOTHING))
    for individual, name in sorted(expected or ()):
        check_proof(knowledge.explain(f"<{name}>", f"<{individual}>"))


@pytest.mark.slow
@pytest.mark.parametrize("batch", range(120 if THOROUGH else 2))
def test_random_ontologies(batch):
    for seed in range(25 * batch, 25 * (batch + 1)):
        case = random_case(seed)
        result = chase(case.tbox, case.data)
        knowledge = Ontology(io.StringIO(case.tbox)).over(io.StringIO(case.data))
        conflict = knowledge.explain(NOTHING)
        assert conflict or result.consistent, seed
        if conflict:
            check_stands_alone(check_proof(conflict))
            continue
        for individual in case.individuals:
            for name in case.classes:
                explanation = knowledge.explain(name, individual)
                assert explanation or (individual, name) not in result.types, seed
                if explanation:
                    check_proof(explanation)
                else:
                    check_miss(explanation, result)


@pytest.mark.slow
@pytest.mark.parametrize("batch", range(100 if THOROUGH else 1))
def test_random_ontologies_with_equality_values_and_rules(batch):
    for seed in range(10 * batch, 10 * (batch + 1)):
        case = random_horn_case(seed)
        result = chase(case.tbox, case.data)
        knowledge = Ontology(io.StringIO(case.tbox)).over(io.StringIO(case.data))
        conflict = knowledge.explain(NOTHING)
        assert conflict or result.consistent, seed
        if conflict:
            check_conflict(conflict)
            continue
        for individual, name in product(case.individuals, case.classes):
            explanation = knowledge.explain(name, individual)
            if (individual, name) in result.types:
                if seed in OUTSIDE_OWL_2_DL and not explanation:
                    assert explanation.warnings
                else:
                    check_proof(explanation)
            elif explanation:
                # It needs cases, or more levels than the chase makes.
                check_no_small_model_refutes(explanation)
            else:
                check_miss(explanation, result)


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    sorted(path.parent.name for path in SHARED.glob("ontologies/*/required.tsv"))
    if THOROUGH
    else ["ro", "people-pets", "gist"],
)
def test_public_ontologies(name):
    folder = SHARED / "ontologies" / name
    ontology = Ontology(tbox_of(folder), *sorted(folder.glob("import-*")))
    knowledge = ontology.over(folder / "witness.ttl")
    pairs = sorted(read_pairs(folder / "required.tsv"))
    for individual, cls in pairs if THOROUGH else random.Random(0).sample(pairs, 5):
        explanation = knowledge.explain(f"<{cls}>", f"<{individual}>")
        assert all(f"axiom: {axiom}" in str(explanation) for axiom in explanation.axioms)
        check_stands_alone(explanation.to_json())
