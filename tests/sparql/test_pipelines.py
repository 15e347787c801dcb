"""Reasoning inside programs that use rdflib or pyoxigraph."""

import pickle
import warnings

import pyoxigraph as ox
import pyshacl
import pytest
import rdflib
from rdflib import OWL, RDF, Literal
from rdflib.plugins.sparql import prepareQuery
from rdflib.plugins.sparql.parser import parseQuery

from horngql_rdf import IncompleteError, InconsistentError, InputError
from horngql_rdf.api.pipelines import AnswerWarning, materialise, reasoning
from tests.oracle.generator import EX, PREFIXES
from tests.sparql.support import bare_store, knowledge_of, ontology_of

X = rdflib.Namespace(EX)
TBOX = """
:Cat rdfs:subClassOf :Pet . :owns rdfs:range :Pet ; owl:inverseOf :owner .
:Pet owl:disjointWith :Rock .
"""
DATA = ':tom a :Cat ; :age "07"^^xsd:int . :ann :owns :rex . [] :owns :tom .'

pytestmark = pytest.mark.filterwarnings("error::horngql_rdf.api.pipelines.AnswerWarning")


@pytest.fixture
def graph():
    return rdflib.Graph().parse(data=PREFIXES + DATA)


@pytest.fixture
def view(graph):
    return reasoning(graph, ontology_of(TBOX))


def pets(graph):
    return sorted(graph.subjects(RDF.type, X.Pet))


def test_the_graph_interface(graph, view):
    before = set(graph)
    assert pets(view) == [X.rex, X.tom]
    assert set(view.objects(X.tom, RDF.type)) == {X.Cat, X.Pet, OWL.Thing}
    assert (X.rex, X.owner, X.ann) in view and (X.ann, RDF.type, X.Pet) not in view
    assert view.value(X.tom, X.age).datatype == rdflib.XSD.int
    assert list(view.objects(X.ann, X.owns / X.owner)) == [X.ann]
    triples = list(view)
    assert len(view) == len(triples) == len(set(triples))
    assert before | {(X.tom, RDF.type, X.Pet)} < set(triples)
    assert set(graph) == before


def test_each_shape_of_pattern_agrees_with_iteration(view):
    triples = {x for x in view if x[0] in (X.tom, X.rex, X.ann)}
    for s, p, o in triples:
        for pattern in (
            (s, p, o),
            (s, p, None),
            (s, None, o),
            (s, None, None),
            (None, p, o),
            (None, None, o),
        ):
            expected = {
                x for x in view if all(a in (None, b) for a, b in zip(pattern, x, strict=True))
            }
            assert sorted(view.triples(pattern)) == sorted(expected), pattern
    assert len(triples) == 10


def test_queries(graph, view):
    assert sorted(row.x for row in view.query("SELECT ?x { ?x a :Pet }")) == [X.rex, X.tom]
    text = "SELECT ?pet { { ?pet ex:owner ?o FILTER(?o = ?who) } }"
    someone = graph.value(None, X.owns, X.tom)
    for query in (text, prepareQuery(text, initNs={"ex": X})):
        for who, pet in ((X.ann, X.rex), (someone, X.tom)):
            found = view.query(query, initNs={"ex": X}, initBindings={"who": who, "other": who})
            assert list(found) == [(pet,)]
    assert view.query("ASK { ?x :age ?n }", initBindings={"n": Literal(7)}).askAnswer
    assert not view.query("ASK { ?x :age ?n }", initBindings={"n": Literal(8)}).askAnswer
    assert pets(view.query("CONSTRUCT WHERE { ?x a :Pet }").graph) == [X.rex, X.tom]
    assert pets(view.query("DESCRIBE ?x", initBindings={"x": X.rex}).graph) == [X.rex]


def test_changes_are_followed(graph, view):
    assert pets(view) == [X.rex, X.tom]
    graph.remove((X.ann, X.owns, X.rex))
    graph.add((X.kit, RDF.type, X.Cat))
    assert pets(view) == [X.kit, X.tom]
    graph.remove((X.kit, None, None))
    assert len(view.query("SELECT * { ?x a :Pet }")) == 1
    view.add((X.ann, X.owns, X.fay))
    assert pets(view) == [X.fay, X.tom] and (X.ann, X.owns, X.fay) in graph
    assert set(pickle.loads(pickle.dumps(graph))) == set(graph)


def test_a_store_that_tells_of_no_change_is_read_anew_unless_kept():
    graph = rdflib.Graph("SimpleMemory")
    view, kept = (reasoning(graph, ontology_of(TBOX), keep=keep) for keep in (False, True))
    assert pets(view) == pets(kept) == []
    graph.add((X.kit, RDF.type, X.Cat))
    assert pets(view) == [X.kit] and pets(kept) == []
    kept.store.refresh()
    assert pets(kept) == [X.kit]


def test_the_graph_can_be_unpickled_without_this_package(graph, view):
    assert pets(view) and len(view.query("SELECT * { ?x a :Pet }")) == 2
    assert b"horngql" not in pickle.dumps(graph)


def test_rdflibs_own_parser_is_left_as_it_was(view):
    assert view.query("ASK { ?x :owns # ours allows this\n * ?y FILTER(1 - 1 = 0) }")
    tree = parseQuery("ASK { ?x ?p ?y FILTER(1 - 1 = 0) }")[1]
    assert "start" not in tree["where"] and "operator" not in repr(tree)


def test_a_dataset_and_an_ontology_file(tmp_path):
    (path := tmp_path / "tbox.ttl").write_text(PREFIXES + TBOX)
    dataset = rdflib.Dataset()
    for name in (X.one, X.two):
        dataset.graph(name).add((X.tom, RDF.type, X.Cat))
    view, text = reasoning(dataset, path), f"SELECT ?g {{ GRAPH ?g {{ ?x a <{X.Pet}> }} }}"
    assert pets(view) == [X.tom] and len(view.query(text)) == 2
    dataset.graph(X.one).remove((None, None, None))
    assert list(view.query(text)) == [(X.two,)]
    dataset.graph(X.two).remove((None, None, None))
    assert pets(view) == []


def test_doubts_reach_the_program(graph):
    ontology = ontology_of(TBOX + ":Pet rdfs:subClassOf [ owl:unionOf (:Cat :Dog) ] .")
    with pytest.warns(AnswerWarning, match="may be missing") as said:
        pets(reasoning(graph, ontology, skip_checks=True))
    assert said[0].filename == __file__
    with pytest.raises(IncompleteError):
        pets(reasoning(graph, ontology, strict=True, skip_checks=True))


def test_the_view_has_what_follows_by_cases(graph):
    either = ":Pet rdfs:subClassOf [ owl:unionOf (:Cat :Dog) ] ."
    owner = "[ owl:onProperty :owns ; owl:someValuesFrom :{} ] rdfs:subClassOf :Keeper ."
    view = reasoning(graph, ontology_of(TBOX + either + owner.format("Cat") + owner.format("Dog")))
    assert (X.ann, RDF.type, X.Keeper) in view


def test_conflicts(graph, view):
    graph.add((X.tom, RDF.type, X.Rock))
    with pytest.raises(InconsistentError):
        pets(view)
    with pytest.warns(AnswerWarning, match="conflicts"):
        assert X.tom in pets(reasoning(graph, ontology_of(TBOX), ignore_conflicts=True))


@pytest.mark.slow
def test_shacl(graph, view):
    shapes = rdflib.Graph().parse(
        data=PREFIXES
        + f"""@prefix sh: <http://www.w3.org/ns/shacl#> .
        [] a sh:NodeShape ; sh:targetClass :Pet ;
           sh:property [ sh:path :age ; sh:minCount 1 ; sh:datatype xsd:int ] ;
           sh:property [ sh:path :owner ; sh:minCount 1 ; sh:class owl:Thing ] ;
           sh:sparql [ sh:select "SELECT $this {{ $this <{X.owner}> <{X.ann}> }}" ] ."""
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        assert pyshacl.validate(graph, shacl_graph=shapes)[0]
        conforms, report, _ = pyshacl.validate(view, shacl_graph=shapes)
    assert not conforms and list(report.objects(None, rdflib.SH.focusNode)) == [X.rex, X.rex]
    assert len(graph) == 4


@pytest.mark.parametrize("source", ["files", "rdflib", "pyoxigraph"])
def test_materialise(graph, source):
    data = {"rdflib": graph, "pyoxigraph": bare_store(DATA)}.get(source)
    knowledge = knowledge_of(TBOX, DATA) if data is None else ontology_of(TBOX).over(data)
    answers = knowledge.ask()
    assert [materialise(answers, graph), materialise(answers, graph)] == [2, 0]
    assert pets(graph) == [X.rex, X.tom]
    dataset, store = rdflib.Dataset(), bare_store(DATA)
    assert materialise(answers, dataset, X.derived) == 3
    assert pets(dataset.graph(X.derived)) == [X.rex, X.tom] and pets(dataset) == []
    assert materialise(answers, store, EX + "derived") == 3
    assert len(list(store.quads_for_pattern(None, None, None, ox.NamedNode(EX + "derived")))) == 3
    assert materialise(answers, store) == 2


def test_bad_arguments(graph):
    answers = knowledge_of(TBOX, DATA).ask()
    for arguments, message in (
        ((answers, graph, X.derived), "give a Dataset"),
        ((answers, ox.Store(), "derived"), "not an absolute IRI"),
        ((answers, "out.ttl"), "target must be"),
        (([], graph), "result of `ask`"),
    ):
        with pytest.raises(InputError, match=message):
            materialise(*arguments)
    with pytest.raises(InputError, match="needs an rdflib graph"):
        reasoning("data.ttl", ontology_of(TBOX))
