"""rdflib tells "ok" from "ok"^^xsd:string, so each comes back as the graph has it."""

import random

import pytest
import rdflib
from rdflib import XSD, Literal

from horngql_rdf import Ontology, reasoning
from tests.oracle.generator import EX
from tests.support import stream

E = rdflib.Namespace(EX)
TBOX = ":status rdfs:subPropertyOf :state ."
TYPED = Literal("ok", datatype=XSD.string)
seeds = pytest.mark.parametrize("seed", range(3))


def graph_of(triples):
    graph = rdflib.Graph()
    graph += triples
    return graph


def random_triples(seed):
    """What is stated, and all that holds. One text has both spellings, on different subjects."""
    rng = random.Random(seed)
    values = [TYPED, Literal("ok"), Literal("ok", lang="en"), Literal("", datatype=XSD.string)]
    stated = {(E[f"n{n}"], E.status, rng.choice(values)) for n in range(12)}
    return stated, stated | {(s, E.state, o) for s, _, o in stated}


@seeds
def test_materialising_keeps_each_spelling(seed):
    stated, entailed = random_triples(seed)
    data = graph_of(stated)
    for target in (rdflib.Graph(), data):
        Ontology(stream(TBOX)).over(data).materialise(target)
        assert set(target) == entailed


def test_materialising_a_file_into_its_own_graph_adds_no_second_value():
    text = stream(':a :status "ok"^^xsd:string .').read()
    graph = rdflib.Graph().parse(data=text)
    Ontology(stream(TBOX)).over(stream(text)).materialise(graph)
    assert list(graph.objects(E.a, E.status)) == [TYPED]


@seeds
def test_the_view_keeps_each_spelling_and_removes_what_it_gave(seed):
    stated, entailed = random_triples(seed)
    data = graph_of(stated)
    view = reasoning(data, stream(TBOX))
    assert {x for name in (E.status, E.state) for x in view.triples((None, name, None))} == entailed
    query = f"CONSTRUCT WHERE {{ ?s <{E.state}> ?o }}"
    assert set(view.query(query).graph) == entailed - stated
    assert set(Ontology(stream(TBOX)).over(data).query(query).to_graph()) == entailed - stated
    for triple in list(view.triples((None, E.status, None))):
        view.remove(triple)
    assert len(data) == 0


def test_rows_and_removal_follow_the_graph():
    data = graph_of([(E.a, E.status, TYPED), (E.b, E.status, Literal("no"))])
    view, query = reasoning(data, stream(TBOX)), f"SELECT ?o {{ ?s <{E.state}> ?o }}"
    for rows in (view.query(query), Ontology(stream(TBOX)).over(data).query(query)):
        assert {row.o for row in rows} == {TYPED, Literal("no")}
    view.remove((E.a, E.status, Literal("ok")))
    assert set(data.subjects()) == {E.b}


def test_shacl_finds_the_value_in_its_list():
    pyshacl = pytest.importorskip("pyshacl")
    shapes = """@prefix sh: <http://www.w3.org/ns/shacl#> . [] sh:targetNode :a ; sh:property
        [ sh:path :state ; sh:minCount 1 ; sh:maxCount 1 ; sh:in ( "ok"^^xsd:string ) ] ."""
    view = reasoning(graph_of([(E.a, E.status, TYPED)]), stream(TBOX))
    shapes = rdflib.Graph().parse(data=stream("").read() + shapes)
    conforms, _, report = pyshacl.validate(view, shacl_graph=shapes)
    assert conforms, report
