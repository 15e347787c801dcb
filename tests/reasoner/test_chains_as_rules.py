"""Chains that no automaton can hold: irregular ones, and those that blow up."""

import random

import pytest

from horngql_rdf import InconsistentError, Ontology
from horngql_rdf.rewriting import chains
from tests.oracle.chase import chase
from tests.oracle.generator import EX, random_case
from tests.shared import THOROUGH
from tests.support import knowledge, local, some, stream

PEERS = f"""
:peer owl:propertyChainAxiom ( :boss :peer [ owl:inverseOf :boss ] ) .
{some(":peer", ":Intern")} rdfs:subClassOf :Junior .
"""
DATA = ":a1 :boss :b1 . :b1 :boss :c1 . :a2 :boss :b2 . :b2 :boss :c2 ."
DATA += " :c1 :peer :c2 . :a2 a :Intern ."


def test_the_same_generation_is_found_explained_and_said_to_be_beyond_a_query():
    known = knowledge(PEERS, DATA)
    assert local(known.ask("Junior", strict=True).individuals) == {"a1"}
    assert ":boss o :peer o inverse :boss" in str(known.explain("Junior", "a1"))
    assert "which no query can" in " ".join(known.rewrite("Junior").replace("#", "").split())


def test_a_path_through_an_unnamed_individual_is_warned_of():
    answers = knowledge(f"{PEERS} :Intern rdfs:subClassOf {some(':boss', ':Boss')} .", DATA).ask()
    assert ("a1", "Junior") in {tuple(x.rpartition("#")[2] for x in pair) for pair in answers}
    assert not answers.complete


@pytest.mark.slow
def test_random_chains_give_the_answers_of_the_chase_or_a_warning():
    exact = 0
    for seed in range(3_000 if THOROUGH else 150):
        case, rng = random_case(seed), random.Random(seed)
        first, last = rng.choices((":r", ":s", "[ owl:inverseOf :r ]", "[ owl:inverseOf :s ]"), k=2)
        tbox = case.tbox + f":r owl:propertyChainAxiom ( {first} :r {last} ) ."
        if not (result := chase(tbox, case.data)).finished:
            continue
        try:
            answers = Ontology(stream(tbox)).over(stream(case.data)).ask(case.classes)
        except InconsistentError:
            assert not result.consistent, seed
            continue
        if not result.consistent:
            assert not answers.complete, seed
            continue
        expected = {pair for pair in result.types if pair[1] in case.classes}
        assert set(answers) == expected if answers.complete else set(answers) <= expected, seed
        exact += answers.complete
    assert exact > 20


@pytest.mark.slow
@pytest.mark.parametrize("has_unnamed", [False, True])
def test_chains_that_blow_up_are_run_as_rules(has_unnamed, monkeypatch):
    monkeypatch.setattr(chains, "STEPS", 50_000)
    tbox = "".join(f":r{i + 1} owl:propertyChainAxiom ( :r{i} :r{i} ) ." for i in range(30))
    tbox += f"{some(':r30', ':A')} rdfs:subClassOf :B ."
    tbox += f":C rdfs:subClassOf {some(':r0', ':C')} ." * has_unnamed
    # 2 to the 30th is one more than a multiple of 3.
    known = knowledge(tbox, ":a :r0 :b . :b :r0 :c . :c :r0 :a ; a :A .")
    answers = known.ask("B")
    assert local(answers.individuals) == {"b"} and answers.complete == (not has_unnamed)
    rows = known.query(f"SELECT ?y {{ <{EX}a> <{EX}r30> ?y }}")
    assert local(row[0] for row in rows) == {"b"}
