from horngql_rdf.logic.terms import OWL, TYPE
from horngql_rdf.peers.axioms import axioms
from horngql_rdf.peers.owlxml import write_owlxml
from tests.peers.support import EX, merged, pairs


def kinds(graph, kind):
    return {name.removeprefix(EX) for name in graph.schema.typed(OWL + kind) if EX in name}


def test_names_are_declared_as_their_use_shows(tmp_path):
    graph = merged(
        tmp_path,
        """:age rdfs:range xsd:integer . :years rdfs:subPropertyOf :age .
           :owns rdfs:domain :Owner . :Dog rdfs:subClassOf :Pet .""",
        ':a :likes :b ; :name "A" ; a :Person .',
    )
    assert kinds(graph, "DatatypeProperty") == {"age", "years", "name"}
    assert kinds(graph, "ObjectProperty") == {"owns", "likes"}
    assert kinds(graph, "Class") == {"Owner", "Dog", "Pet", "Person"}


def test_imports_and_annotations_reach_no_reasoner(tmp_path):
    graph = merged(
        tmp_path,
        """:onto a owl:Ontology ; owl:imports :elsewhere ; :creator :someone .
           :note a owl:AnnotationProperty ; rdfs:domain :Noted .
           :A a owl:Class ; rdfs:label "an A" ; :source :book .""",
        ':a a :A ; :note "text" .',
    )
    graph.write_ntriples(tmp_path / "out.nt")
    written = (tmp_path / "out.nt").read_text()
    assert graph.facts == [(EX + "a", TYPE, EX + "A")]
    assert not [word for word in ("imports", "elsewhere", "label", "#note") if word in written]


def test_blank_nodes_of_two_files_stay_apart(tmp_path):
    graph = merged(tmp_path, "_:x a :A .", "_:x a :B .")
    assert len({subject for subject, _, _ in graph.facts}) == 2


def test_answers_hold_only_named_individuals_and_the_users_classes(tmp_path):
    graph = merged(tmp_path, ":Eagle a owl:Class . :Bird a owl:Class .", ":a :r :Eagle , [] .")
    (stand_in,) = {value for _, _, value in graph.facts} - {EX + "Eagle"}
    noise = {(stand_in, EX + "A"), (EX + "a", OWL + "Thing"), (EX + "a", "_:b"), (TYPE, EX + "A")}
    assert graph.answers(pairs("a:A Eagle:A Bird:A r:A") | noise) == pairs("a:A Eagle:A")


def test_spellings_that_the_converter_passes_over_reach_owlxml(tmp_path):
    graph = merged(
        tmp_path,
        """[] a owl:AllDisjointClasses ; owl:members ( :A :B :C ) .
           :D owl:intersectionOf ( :A :E ) .
           :F owl:onProperty :r ; owl:someValuesFrom :A .
           :G rdfs:subClassOf [ owl:onProperty :age ; owl:maxCardinality 1 ] .
           :age a owl:DatatypeProperty .""",
    )
    assert write_owlxml(graph, tmp_path / "out.owx") == []
    written = (tmp_path / "out.owx").read_text()
    assert (written.count("<DisjointClasses>"), written.count("<EquivalentClasses>")) == (3, 2)


def test_a_qualified_cardinality_is_shown_as_one(tmp_path):
    counting = ":{} rdfs:subClassOf [ owl:onProperty :r ; owl:maxQualifiedCardinality 1 ; {} ] ."
    tbox = counting.format("A", "owl:onClass :B") + counting.format("C", "owl:onClass owl:Thing")
    texts = sorted(axioms(merged(tmp_path, tbox).schema).values())
    assert ["maxQualifiedCardinality" in text for text in texts] == [True, False]


def test_an_axiom_that_does_not_reach_owlxml_is_named(tmp_path):
    graph = merged(tmp_path, ":A rdfs:subClassOf :B , [ owl:onProperty :r ] .")
    (lost,) = write_owlxml(graph, tmp_path / "out.owx")
    assert f"[ <{OWL}onProperty> <{EX}r> ]" in lost
