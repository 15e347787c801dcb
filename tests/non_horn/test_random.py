"""Seeded random OWL 2 DL, held against small models, against its own samples, and against peers.

For a longer run, set RANDOM_ONTOLOGIES to the number of seeds.
"""

import os

import pytest

from horngql_rdf import Ontology
from horngql_rdf.logic.terms import TYPE
from horngql_rdf.non_horn import search
from horngql_rdf.peers.merging import merge_files
from horngql_rdf.peers.running import Status, run_reasoner
from tests.non_horn.generator import random_ontology
from tests.non_horn.support import disagreements, entailed, sampled
from tests.peers.support import reasoners
from tests.support import stream

LONGER = int(os.environ.get("RANDOM_ONTOLOGIES", 0))
STEPS = 300_000


def over(tbox, data):
    return Ontology(stream(tbox)).over(stream(data), case_budget=STEPS)


@pytest.mark.slow
def test_no_small_model_lacks_an_answer_and_each_refuting_model_is_one():
    seeds, unconfirmed = range(LONGER or 50), []
    for seed in seeds:
        wrong, missed = disagreements(*random_ontology(seed), steps=STEPS)
        assert wrong == [], seed
        unconfirmed += [seed] * (missed != [])
    # A few ontologies have only large or infinite models.
    assert len(unconfirmed) <= len(seeds) / 50, unconfirmed


@pytest.mark.slow
def test_a_sample_gives_the_answers_of_the_whole():
    seeds, exact = range(200, 200 + (LONGER or 60)), 0
    for seed in seeds:
        texts = random_ontology(seed, copies=3)
        whole, is_whole_complete = entailed(over(*texts))
        with sampled(0):
            found, is_complete = entailed(over(*texts))
        if is_complete and is_whole_complete:
            assert found == whole, seed
            exact += 1
    assert exact >= 0.95 * len(seeds)


@pytest.mark.slow
def test_a_search_part_by_part_gives_the_answers_of_the_plain_one(monkeypatch):
    seeds, exact = range(400, 400 + (LONGER or 40)), 0
    for seed in seeds:
        texts = random_ontology(seed, copies=2)
        plain, is_plain_complete = entailed(over(*texts))
        with monkeypatch.context() as patch, sampled(0 if seed % 2 else 500):
            patch.setattr(search, "FEW_FAILURES", 1)
            patch.setattr(search, "MANY_ASSUMPTIONS", 0)
            found, is_complete = entailed(over(*texts))
        if is_complete and is_plain_complete:
            assert found == plain, seed
            exact += 1
    assert exact >= 0.9 * len(seeds)


def needing_cases(count):
    """Inputs on which reasoning by cases finds a conflict, or a class that Horn rules miss."""
    for seed in range(100 * count):
        # The Java reasoners have known faults with keys, rules and the top property.
        texts = random_ontology(seed, without=("rule", "top"))
        known = over(*texts)
        found, is_complete = entailed(known)
        cases = known._snapshot.saturated().decided().cases
        is_new = cases and any(x in cases.proved for x in found or () if x[1] == TYPE)
        if is_complete and (is_new or (cases and cases.outcome.is_inconsistent)):
            yield seed, texts, found and {(x[0], x[2]) for x in found if x[1] == TYPE}
            if not (count := count - 1):
                return


@pytest.mark.parametrize("reasoner", reasoners("hermit", "pellet"))
def test_a_peer_agrees(reasoner, tmp_path):
    paths, agreed, differing = (tmp_path / "tbox.ttl", tmp_path / "data.ttl"), 0, []
    for seed, texts, ours in needing_cases(LONGER or 1):
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        outcome = run_reasoner(
            reasoner, merge_files(paths[:1], paths[1:]), 60, tmp_path / str(seed)
        )
        if outcome.has_verdict:
            theirs = None if outcome.status is Status.INCONSISTENT else set(outcome.answers)
            # Each peer errs now and then, so the small models judge a difference.
            if theirs != ours and disagreements(*texts) != ([], []):
                differing.append(seed)
            agreed += theirs == ours
    assert differing == []
    assert agreed >= (LONGER or 1) * 2 / 3
