"""With `assume_consistent`, the answers from a part of the data equal those from all of it."""

import random
from collections import Counter

import pyoxigraph as ox
import pytest

from horngql_rdf import InconsistentError, Ontology
from horngql_rdf.reasoner.local.part import NotLocal
from horngql_rdf.reasoner.local.scope import around
from tests.labels import mixed_cases, sample
from tests.non_horn.generator import _HEAD
from tests.oracle.generator import EX
from tests.reasoner.connected import ONTOLOGY, connected_data
from tests.shared import THOROUGH
from tests.support import stream


class Asker:
    """Asks each question anew, since the whole data serves all questions after one fell back."""

    def __init__(self, ontology, data):
        self._open = lambda: ontology.over(data, assume_consistent=True, keep=True)
        self._knowledge = self._open()
        self.ways = Counter()

    def __call__(self, question):
        result = question(self._knowledge)
        assert result.complete and not result.warnings
        is_local = self._knowledge._snapshot.is_local
        self.ways["local" if is_local else "whole"] += 1
        if not is_local:
            self._knowledge = self._open()
        return result


def stored(text):
    store = ox.Store()
    store.load(text, ox.RdfFormat.TURTLE)
    return store


def rows(result):
    return sorted(tuple(str(row[name]) for name in result.variables) for row in result)


@pytest.mark.slow
def test_each_individual_of_the_mixed_cases_gets_its_labelled_classes():
    ways = Counter()
    for case in sample([x for x in mixed_cases() if x.is_consistent], every=10):
        ask = Asker(Ontology(case.tbox), case.data)
        for individual in case.individuals:
            found = set(ask(lambda known, x=individual: known.ask(individual=x)))
            assert found == {x for x in case.types if x[0] == individual}, (case.name, individual)
        ways += ask.ways
    assert ways["local"] > ways["whole"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3 if THOROUGH else 1))
def test_connected_data_gives_the_answers_of_the_whole(seed):
    ontology, store = Ontology(stream(ONTOLOGY)), stored(connected_data(seed, people=600))
    whole, ask = ontology.over(store, keep=True), Asker(ontology, store)
    expected = whole.ask(strict=True)
    individuals = sorted(whole._snapshot.saturated().individuals)
    assert len(individuals) > 2_000
    chosen = individuals if THOROUGH else random.Random(seed).sample(individuals, 24)
    for individual in chosen:
        found = set(ask(lambda known, x=individual: known.ask(individual=x)))
        assert found == {pair for pair in expected if pair[0].value == individual}, individual
    for individual in chosen[::4]:
        for pattern in (
            f"<{individual}> ?p ?o",
            f"?s ?p <{individual}>",
            f"?s :feeds|:buys/^:eats <{individual}> OPTIONAL {{ ?s :owns ?o . ?o a :Dog }}",
        ):
            text = f"PREFIX : <{EX}> SELECT * {{ {pattern} }}"
            found = ask(lambda known, text=text: known.query(text))
            assert rows(found) == rows(whole.query(text, strict=True)), pattern
    assert ask.ways["local"] > 10 * ask.ways["whole"]


def over(data, **settings):
    return Ontology(stream(ONTOLOGY)).over(stored(_HEAD + data), keep=True, **settings)


FAR_CONFLICT = ":far a :Cat , :Dog ."


def test_a_look_up_by_value_gains_the_rows_that_a_merge_adds():
    known = over(
        f':ann :email "a" ; :owns :rex . :anna :email "a" . {FAR_CONFLICT}', assume_consistent=True
    )
    result = known.query(f"PREFIX : <{EX}> SELECT ?x {{ ?x :owns :rex ; a :Carer }}", strict=True)
    assert rows(result) == [(f"<{EX}ann>",), (f"<{EX}anna>",)]


def test_a_conflict_counts_only_within_reach():
    known = over(f":ann :owns :rex . {FAR_CONFLICT}", assume_consistent=True)
    assert known.ask("Carer", ":ann", strict=True)
    with pytest.raises(InconsistentError):
        known.ask("Cat", ":far")


def test_a_neighbours_neighbour_can_rule_a_choice_out():
    data = f":ann :owns :rex ; a :Allergic . :rex :eats :meal . {FAR_CONFLICT}"
    known = over(data, assume_consistent=True)
    assert known.ask("Bone", ":meal", strict=True)
    proof = known.explain("Bone", ":meal")
    assert proof and (f"{EX}ann", f"{EX}owns", f"{EX}rex") in proof.facts
    assert not known.explain("Fish", ":meal")
    assert known._snapshot.is_local


def test_the_plan_says_why_a_question_falls_back():
    lines = []
    known = over(":ann :owns :rex .", assume_consistent=True)
    result = known.query("SELECT * { ?s ?p ?o }", plan=lines.append, strict=True)
    place = next(n for n, line in enumerate(lines) if "Fall back on the whole data" in line)
    assert "no fixed end" in lines[place + 1]
    assert rows(result) == rows(over(":ann :owns :rex .").query("SELECT * { ?s ?p ?o }"))


@pytest.mark.slow
def test_a_conflict_that_new_triples_cause_is_found_around_them():
    ontology, rng = Ontology(stream(ONTOLOGY)), random.Random(0)
    data, verdicts = connected_data(0, people=12), Counter()
    for _ in range(400 if THOROUGH else 20):
        one, other = rng.sample(range(12), 2)
        triple = rng.choice(
            [
                f":pet{one} a :Cat",
                f":person{one} a :Allergic",
                f":food{one} a :Bone",
                f":pet{one} :eats :food{other}",
                f":person{one} :owns :pet{other}",
                f":pet{one} owl:sameAs :pet{other}",
            ]
        )
        stage = ontology.over(stream(f"{data} {triple} ."))._snapshot
        ends = [EX + name[1:] for name in triple.split()[::2]]
        expected = stage.saturated().decided().is_consistent
        try:
            assert around(stage.stated, ends).is_consistent == expected, triple
            verdicts[expected] += 1
        except NotLocal:
            verdicts["whole"] += 1
    assert min(verdicts[True], verdicts[False]) > verdicts["whole"]
