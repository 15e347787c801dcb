"""What is kept from one version of the data to the next must not change any answer."""

import random

import pytest
import rdflib

from horngql_rdf import InconsistentError, Ontology
from horngql_rdf.non_horn import decision
from tests import labels

_CHANGES = 8
_CONSISTENT = [case for case in labels.mixed_cases() if case.is_consistent]
_PETS = """
@prefix : <http://example.org/> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:Pet rdfs:subClassOf [ owl:unionOf (:Cat :Dog) ] .
:Cat rdfs:subClassOf [ owl:onProperty :eats ; owl:allValuesFrom :Meat ] .
:Dog rdfs:subClassOf [ owl:onProperty :eats ; owl:allValuesFrom :Meat ] .
:Stray rdfs:subClassOf [ owl:unionOf (:Cat :Dog) ] .
"""
EX = rdflib.Namespace("http://example.org/")


def outcome(knowledge):
    try:
        answers = knowledge.ask()
    except InconsistentError:
        return None
    return set(answers), answers.complete, answers.warnings


def change(graph, original, rng):
    """Remove a triple, or add one with the subject of one triple and the rest of another."""
    if rng.random() < 0.4 and len(graph):
        graph.remove(rng.choice(sorted(graph)))
    else:
        graph.add((rng.choice(original)[0], *rng.choice(original)[1:]))


@pytest.mark.slow
@pytest.mark.parametrize("case", labels.parameters(labels.sample(_CONSISTENT, 20)))
def test_answers_after_changes_are_those_of_a_fresh_run(case):
    rng = random.Random(case.name)
    graph = rdflib.Graph().parse(case.data)
    original = sorted(graph)
    knowledge = Ontology(case.tbox, cache=False).over(graph)
    knowledge.ask()
    for _ in range(_CHANGES):
        before = set(graph)
        change(graph, original, rng)
        fresh = outcome(Ontology(case.tbox, cache=False).over(graph))
        assert outcome(knowledge) == fresh
        if fresh is None:
            for triple in set(graph) - before:
                graph.remove(triple)


def test_clauses_are_made_again_only_for_a_new_class(monkeypatch):
    made, module = [], decision.Module
    monkeypatch.setattr(decision, "Module", lambda *x: made.append(x) or module(*x))
    graph = rdflib.Graph()
    graph += [(EX.tom, rdflib.RDF.type, EX.Pet), (EX.tom, EX.eats, EX.fish)]
    graph += [(EX.rex, EX.eats, EX.bone), (EX.kit, EX.eats, EX.mouse)]
    knowledge = Ontology(rdflib.Graph().parse(data=_PETS, format="turtle")).over(graph)

    def meat():
        return {individual for individual, name in knowledge.ask() if name == EX.Meat}

    assert meat() == {EX.fish}
    graph.add((EX.rex, rdflib.RDF.type, EX.Pet))
    assert meat() == {EX.fish, EX.bone}
    graph.remove((EX.tom, rdflib.RDF.type, EX.Pet))
    assert meat() == {EX.bone}
    assert len(made) == 1
    graph.add((EX.kit, rdflib.RDF.type, EX.Stray))
    assert meat() == {EX.bone, EX.mouse}
    assert len(made) == 2
