"""Top-down evaluation on an indexed store, against the chase."""

import random

import pyoxigraph as ox
import pytest

from horngql_rdf import Ontology
from horngql_rdf.evaluation import top_down
from horngql_rdf.evaluation.top_down import TopDown
from horngql_rdf.logic.terms import THING
from tests.oracle import chase, random_case
from tests.oracle.generator import EX, PREFIXES
from tests.support import stream

REACHES = "[ owl:onProperty :next ; owl:someValuesFrom :A ] rdfs:subClassOf :A ."


def engine(tbox, data):
    store = ox.Store()
    store.load(data, ox.RdfFormat.TURTLE)
    reasoner = Ontology(stream(tbox)).over(store)._snapshot.saturated()
    return TopDown(reasoner.evaluation(THING), reasoner.theory), reasoner.facts


@pytest.mark.slow
@pytest.mark.parametrize("allowance", [0, 10**9], ids=["switching", "never switching"])
def test_any_order_of_questions_gives_the_chase(monkeypatch, allowance):
    monkeypatch.setattr(top_down, "FREE_CONFIGURATIONS", allowance)
    compared = 0
    for seed in range(60):
        case, rng = random_case(seed), random.Random(seed)
        expected = chase(case.tbox, case.data)
        if expected.consistent and expected.finished:
            search, facts = engine(case.tbox, case.data)
            for name in rng.choices(case.classes, k=12):
                asked = rng.sample(case.individuals, rng.randint(1, len(case.individuals)))
                found = search.among(name, map(facts.node, asked))
                members = expected.members(name)
                assert [x for x in asked if facts.node(x) in found] == [
                    x for x in asked if x in members
                ], (seed, name)
                compared += 1
    assert compared > 300


def test_a_search_reads_only_what_its_node_reaches():
    links = "".join(f":n{i} :next :n{i + 1} ." for i in range(3000))
    search, facts = engine(PREFIXES + REACHES, f"{PREFIXES}{links} :n3000 a :A .")
    before = facts.store.traffic.rows
    assert search.among(EX + "A", [EX + "n2950", EX + "other"]) == {EX + "n2950"}
    assert facts.store.traffic.rows - before <= 60
