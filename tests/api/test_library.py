"""The public interface, as a program uses it."""

import pyoxigraph as ox
import pytest
import rdflib
from rdflib.graph import ReadOnlyGraphAggregate

import horngql_rdf
from horngql_rdf import InputError, NoRewritingError, Ontology, load
from horngql_rdf.compilation import theory
from horngql_rdf.stores.oxigraph import OxigraphStore
from tests.oracle.generator import EX, PREFIXES
from tests.support import NETWORK, bare_store, both, knowledge, local, some, stream

NET = "http://example.org/net#"
ONTOLOGY = Ontology(NETWORK[0])


def test_every_public_name_is_there():
    assert all(getattr(horngql_rdf, name).__doc__ for name in horngql_rdf.__all__)
    assert not hasattr(horngql_rdf, "Reasoner")


@pytest.mark.parametrize("strategy", ["auto", "query", "staged"])
def test_terms_come_back_in_the_types_of_the_data(strategy):
    graph, store = rdflib.Graph().parse(NETWORK[1]), bare_store(NETWORK[1].read_text())
    before = set(graph), set(store)
    for data, make in ((NETWORK[1], str), (graph, rdflib.URIRef), (store, ox.NamedNode)):
        (pair,) = ONTOLOGY.over(data).ask(make(NET + "Trust"), strategy=strategy)
        assert pair == (make(NET + "alice"), make(NET + "Trust"))
        assert type(pair[0]) is make
    assert (set(graph), set(store)) == before


def test_an_ontology_from_a_graph():
    graph = rdflib.Graph().parse(NETWORK[0])
    assert Ontology(graph).over(NETWORK[1]).ask(":Trust").individuals == [NET + "alice"]
    graph.add((rdflib.URIRef(NET), rdflib.OWL.imports, rdflib.URIRef("urn:absent")))
    assert [skipped.axiom for skipped in Ontology(graph).skipped] == ["Import: <urn:absent>"]


def test_the_ontology_is_compiled_once_for_like_data(monkeypatch):
    made, real = [], theory.Compilation
    monkeypatch.setattr(theory, "Compilation", lambda *x, **y: made.append(x) or real(*x, **y))
    ontology = Ontology(NETWORK[0])
    for _ in range(3):
        assert ontology.over(NETWORK[1]).ask("Trust", "alice")
    assert len(made) == 1


def test_one_individual_reads_only_what_it_reaches():
    class Counting(OxigraphStore):
        seen = 0

        def _match(self, *pattern):
            for quad in super()._match(*pattern):
                self.seen += 1
                yield quad

    far = "".join(f":far{i} :Link :far{i + 1} ; a :Sens ." for i in range(5000))
    store = Counting(bare_store(NETWORK[1].read_text() + far))
    assert ONTOLOGY.over(store).ask("Trust", "alice", ignore_conflicts=True)
    assert store.seen < 50
    assert len(ONTOLOGY.over(store).ask("Sens")) == 5003


@pytest.mark.parametrize("name", ["Trust", ":Trust", NET + "Trust", f"<{NET}Trust>", "trusted"])
def test_ways_to_name_a_class(name):
    assert ONTOLOGY.over(NETWORK[1]).ask(name).individuals == [NET + "alice"]


def test_names_that_are_unknown_or_ambiguous():
    known = knowledge(
        ":Order a owl:Class . <urn:x:Order> a owl:Class .", ":ann a :Guest ; rdfs:label 'Ann B' ."
    )
    assert list(known.ask("Guest", "Ann B")) == [(EX + "ann", EX + "Guest")]
    with pytest.raises(InputError, match="ambiguous: it may be :Order or <urn:x:Order>"):
        known.ask("Order")
    with pytest.raises(InputError, match=r"unknown class 'gest'; did you mean :Guest\?"):
        known.ask("gest")
    with pytest.raises(InputError, match=r"unknown individual ':anne'; did you mean :ann\?"):
        known.ask(individual=":anne")


def test_owl_thing_is_every_individual():
    assert len(ONTOLOGY.over(NETWORK[1]).ask("owl:Thing")) == 9


def test_graphs_are_chosen():
    trig = PREFIXES + ":a a :A . :g { :b a :A } :h { :c a :A }"
    ontology = Ontology(stream(":A rdfs:subClassOf :B ."))
    assert local(ontology.over(stream(trig)).ask("B").individuals) == {"a", "b", "c"}
    assert local(ontology.over(stream(trig), graphs=[EX + "g"]).ask("B").individuals) == {"b"}


def test_blank_nodes_of_two_files_stay_apart():
    ontology = Ontology(stream(f"{both(':A', ':B')} rdfs:subClassOf :C ."))
    assert not ontology.over(stream("_:x a :A ."), stream("_:x a :B .")).ask("C")


def test_an_idle_cycle_is_no_obstacle():
    tbox = f":Parent owl:equivalentClass {both(':Person', some(':child', ':Person'))} ."
    report = Ontology(stream(tbox)).check()
    assert {(x.kind, x.sparql) for x in report.classes.values()} == {("first-order", True)}


def test_a_real_cycle_is_named():
    tbox = f"{both(some(':left', ':On'), some(':right', ':On'))} rdfs:subClassOf :On ."
    with pytest.raises(
        NoRewritingError, match=r":On follows from \(:\w+ some :On\) and \(:\w+ some :On\)"
    ):
        Ontology(stream(tbox)).rewrite("On")


def test_a_label_cannot_leave_the_header():
    tbox = r':A0001 a owl:Class ; rdfs:label "x\nDROP ALL \\u000A DROP ALL" .'
    query = Ontology(stream(tbox)).rewrite("A0001")
    assert all(line.startswith("#") for line in query.splitlines() if "DROP" in line)
    assert list(rdflib.Graph().query(query)) == []


def test_an_aggregate_of_graphs():
    tbox, data = (ReadOnlyGraphAggregate([rdflib.Graph().parse(path)]) for path in NETWORK)
    assert [x.fragment for x in Ontology(tbox).over(data).ask("Trust").individuals] == ["alice"]


def test_a_resource_is_no_list_of_classes():
    graph = rdflib.Graph().parse(NETWORK[1])
    with pytest.raises(InputError, match="not Resource"):
        Ontology(NETWORK[0]).over(graph).ask(graph.resource("http://example.org/net#Trust"))


def test_load_takes_one_file_and_a_term(tmp_path):
    for number, source in enumerate((NETWORK[1], str(NETWORK[1]))):
        graph = ox.NamedNode(f"urn:g{number}")
        assert load(source, tmp_path, graph=graph).added > 0
        assert Ontology(NETWORK[0]).over(tmp_path, graphs=[graph]).ask("Trust")
    with pytest.raises(InputError, match="not Graph"):
        load(rdflib.Graph(), tmp_path)


@pytest.mark.parametrize("make", [str, rdflib.URIRef, ox.NamedNode])
def test_a_base_may_be_a_term(make):
    text, base = "SELECT ?x { ?x a <#Trust> }", make(NET[:-1])
    assert list(ONTOLOGY.over(NETWORK[1]).query(text, base=base)) == [(NET + "alice",)]
    assert ":Acc" in ONTOLOGY.rewrite_query(text, base=base).text


@pytest.mark.parametrize(
    "call",
    [
        lambda: Ontology(None),
        lambda: ONTOLOGY.over(None),
        lambda: ONTOLOGY.over(graphs=[None]),
        lambda: ONTOLOGY.rewrite(None),
        lambda: ONTOLOGY.over().query(None),
        lambda: ONTOLOGY.over().export(None),
        lambda: load(NETWORK[1], None),
        lambda: horngql_rdf.Endpoint(None),
        lambda: horngql_rdf.reasoning(None, ONTOLOGY),
        lambda: horngql_rdf.materialise(None, ox.Store()),
    ],
)
def test_an_unset_argument_is_named_as_such(call):
    with pytest.raises(InputError, match="not NoneType"):
        call()
