"""With `assume_consistent`, the answers from a part of the data equal those from all of it."""

import random
from collections import Counter

import pyoxigraph as ox
import pytest
import rdflib

from horngql_rdf import InconsistentError, Ontology, reasoning
from horngql_rdf.reasoner.local.part import NotLocal
from horngql_rdf.reasoner.local.scope import around
from horngql_rdf.sparql import store_counts
from tests.labels import mixed_cases, sample
from tests.non_horn.generator import _HEAD
from tests.oracle.generator import EX
from tests.reasoner.connected import ONTOLOGY, connected_data
from tests.shared import THOROUGH
from tests.support import stream
from tests.test_agreement import filled, is_labelled, labels_of, matching, patterns, select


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
def test_the_mixed_cases_get_their_labels():
    """Every case is asked for the classes of each individual, and a sample for patterns too."""
    ways, cases = Counter(), [x for x in mixed_cases() if x.is_consistent]
    with_patterns = sample(cases, every=12)
    for case in cases:
        ask = Asker(Ontology(case.tbox), case.data)
        for individual in case.individuals:
            found = set(ask(lambda known, x=individual: known.ask(individual=x)))
            assert found == {x for x in case.types if x[0] == individual}, (case.name, individual)
        bound = [x for x in patterns(case) if x[0] or x[2]] if case in with_patterns else []
        for pattern in bound[:: 1 if THOROUGH else 4]:
            found = {
                filled(pattern, x) for x in ask(lambda known, x=pattern: known.query(select(x)))
            }
            expected = {x for x in labels_of(case) if matching(*pattern)(*x)}
            assert {x for x in found if is_labelled(case, *x)} == expected, (case.name, pattern)
        ways += ask.ways
    assert ways["local"] > 2 * ways["whole"], ways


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


def test_facets_are_counted_from_the_members_of_their_class(monkeypatch):
    monkeypatch.setattr(store_counts, "FEW", 0)
    axioms = """:Pet rdfs:subClassOf [ owl:unionOf ( :Cat :Dog ) ] . :Cat owl:disjointWith :Dog .
        :Cat rdfs:subClassOf :Furry . :Dog rdfs:subClassOf :Furry .
        :chip a owl:InverseFunctionalProperty ."""
    data = f""":rex a :Lost, :Pet . :tom a :Lost ; :chip "1" . :tommy :chip "1" ; a :Cat .
        :bag a :Lost . :other a :Pet . {FAR_CONFLICT}"""
    known = Ontology(stream(_HEAD + axioms)).over(stored(_HEAD + data), assume_consistent=True)
    text, lines = f"SELECT ?c (COUNT(?x) AS ?n) {{ ?x a <{EX}Lost>, ?c }} GROUP BY ?c", []
    found = known.query(text, plan=lines.append, strict=True)
    counts = {name.value.split("#")[-1]: int(number.value) for name, number in found}
    assert counts == {"Thing": 4, "Lost": 4, "Furry": 3, "Cat": 2, "Pet": 1}
    assert not any("given up" in line for line in lines)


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


def test_a_horn_ontology_reports_the_conflict_of_the_individual_itself():
    ontology = Ontology(stream(_HEAD + ":Cat owl:disjointWith :Dog ."))
    known = ontology.over(stored(f"{_HEAD} :tom a :Cat . {FAR_CONFLICT}"), assume_consistent=True)
    assert len(known.ask("Cat", ":tom", strict=True)) == 1
    with pytest.raises(InconsistentError):
        known.ask("Cat", ":far")


def test_a_class_that_nothing_can_add_to_takes_only_the_automaton():
    axioms = ":Pet rdfs:subClassOf [ owl:unionOf ( :Cat :Dog ) ] . :owns rdfs:domain :Owner ."
    data = stored(_HEAD + ":ann :owns :rex . :rex a :Pet .")
    known, lines = Ontology(stream(_HEAD + axioms)).over(data, assume_consistent=True), []
    text = f"SELECT ?x {{ ?x a <{EX}Owner> }}"
    assert rows(known.query(text, plan=lines.append, strict=True)) == [(f"<{EX}ann>",)]
    assert not any("whole data" in line or "merges" in line for line in lines)


def test_a_miss_knows_what_a_merge_gives_a_neighbour():
    axioms = """:email a owl:InverseFunctionalProperty . :Ok owl:equivalentClass
        [ owl:intersectionOf ( :Paid [ owl:onProperty :knows ; owl:someValuesFrom :Vip ] ) ] ."""
    data = ':ann :knows :bob . :bob :email "b" . :rob :email "b" ; a :Vip . :cy a :Paid .'
    ontology, store = Ontology(stream(_HEAD + axioms)), stored(_HEAD + data)
    local = ontology.over(store, assume_consistent=True).explain("Ok", ":ann")
    assert str(local) == str(ontology.over(store).explain("Ok", ":ann"))


def test_a_value_that_a_range_forces_is_found():
    axioms = """:Pair rdfs:subClassOf [ owl:onProperty :size ; owl:someValuesFrom [
        a rdfs:Datatype ; owl:onDatatype xsd:integer ;
        owl:withRestrictions ( [ xsd:minInclusive 2 ] [ xsd:maxInclusive 2 ] ) ] ] ."""
    ontology, store = Ontology(stream(_HEAD + axioms)), stored(_HEAD + ":a a :Pair . :b :size 2 .")
    for pattern in (":a :size ?n", "?x :size 2"):
        text = f"PREFIX : <{EX}> SELECT * {{ {pattern} }}"
        local = ontology.over(store, assume_consistent=True).query(text)
        assert rows(local) == rows(ontology.over(store).query(text)) != []


def test_the_view_of_an_rdflib_graph_is_local_too():
    data = f':ann :email "a" ; :owns :rex . :anna :email "a" . {FAR_CONFLICT}'
    graph, name = rdflib.Graph().parse(data=_HEAD + data), rdflib.Namespace(EX)
    view = reasoning(graph, stream(ONTOLOGY), assume_consistent=True, strict=True)
    assert set(view.subjects(name.owns, name.rex)) == {name.ann, name.anna}
    assert view.query(f"ASK {{ <{name.anna}> a <{name.Carer}> }}").askAnswer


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
