"""What the data holds that belongs in an ontology."""

import pytest

from horngql_rdf import Ontology
from tests.oracle.generator import EX, PREFIXES
from tests.owl.test_constructs import ADULT, sub
from tests.support import bare_store, knowledge, run, some, stream

TBOX = sub(":A", ":B")
HEADER = "<urn:t> a owl:Ontology ; owl:versionIRI <urn:t:1> ."


def importing(iri):
    return f"<urn:d> a owl:Ontology ; owl:imports <{iri}> . :a a :A ."


@pytest.mark.parametrize(
    ("tbox", "data", "complete"),
    [
        (TBOX + HEADER, importing("urn:more"), False),
        (TBOX + HEADER, importing("urn:t"), True),
        (TBOX + HEADER, importing("urn:t:1"), True),
        (TBOX, importing(EX.removesuffix("#")), True),
        (TBOX, importing("http://www.w3.org/2002/07/owl"), True),
        (TBOX + sub(":A", "<urn:more#C>"), importing("urn:more"), False),
        (TBOX, importing("urn:more") + "<urn:more> a owl:Ontology .", False),
        (TBOX + HEADER, importing("urn:more") + "<urn:more> owl:imports <urn:t> .", True),
    ],
)
def test_an_import_of_the_data_must_be_at_hand(tbox, data, complete):
    for source in (stream(data), bare_store(PREFIXES + data)):
        known = Ontology(stream(tbox)).over(source)
        answers, report = known.ask(), known.check()
        assert answers.complete == report.complete == complete
        assert [x.axiom for x in report.skipped] == ["Import: <urn:more>"] * (not complete)
        assert complete or "1 import of the data not read (<urn:more>" in answers.warnings[0]


def test_the_data_imports_the_ontology_by_its_file(tmp_path):
    (tmp_path / "t.ttl").write_text(PREFIXES + TBOX)
    (tmp_path / "d.ttl").write_text(PREFIXES + importing("t.ttl"))
    assert Ontology(tmp_path / "t.ttl").over(tmp_path / "d.ttl").ask().complete


@pytest.mark.parametrize("slip", ["owl:sameas", "rdfs:subclassOf", "rdf:subClassOf", "rdfs:type"])
def test_a_misspelt_predicate_is_warned_of(slip):
    assert not knowledge(TBOX, f":a {slip} :b .").ask().complete
    assert not knowledge(f"{TBOX} :a {slip} :b .").ask().complete


def test_axioms_that_say_nothing():
    data = sub(":C", "owl:Thing") + ":p rdfs:range rdfs:Literal ; rdfs:domain rdfs:Resource ."
    assert knowledge(TBOX, data + ":r rdfs:subPropertyOf owl:topObjectProperty .").ask().complete


def test_a_datatype_of_the_ontology_in_an_assertion():
    tbox = f":Adult a rdfs:Datatype ; owl:equivalentClass {ADULT} . {TBOX}"
    data = f":a a {some(':age', ':Adult', 'allValuesFrom')} ; :age {{}} ."
    fits, outside = (knowledge(tbox, data.format(age)).ask().warnings for age in (30, 3))
    assert fits == () and "outside the range" in outside[0]


@pytest.mark.parametrize("data", [sub(":C", ":A"), importing("urn:more")])
def test_a_rewriting_for_the_data_says_what_was_left_out(tmp_path, data):
    (path := tmp_path / "t.ttl").write_text(PREFIXES + TBOX)
    result = run("rewrite", path, "--class", "B", "--signature", "-", stdin=PREFIXES + data)
    assert "may be incomplete" in result.stdout and "may be incomplete" in result.stderr
    assert not knowledge(TBOX, data).rewrite_query(f"ASK {{ ?x a <{EX}B> }}").complete


def test_the_same_assertions_are_compiled_once_and_others_anew():
    store = bare_store(f"{PREFIXES} :a a {some(':r', ':A', 'allValuesFrom')} ; :r :b .")
    known, theories = Ontology(stream(TBOX)).over(store), []
    for _ in range(2):
        assert len(known.ask("B")) == 1
        theories.append(known._snapshot.saturated().theory)
    assert theories[0] is theories[1]
    store.update(f"PREFIX : <{EX}> DELETE WHERE {{ :a a ?restriction }}")
    assert not known.ask("B")


INFERRED_BY_A_SERVER = """
    @prefix psys: <http://proton.semanticweb.org/protonsys#> .
    rdf:type a rdf:Property ; rdfs:subPropertyOf rdf:type ; psys:transitiveOver rdfs:subClassOf .
    rdfs:subClassOf a rdf:Property, owl:TransitiveProperty ; rdfs:domain rdfs:Class .
    owl:equivalentClass a owl:SymmetricProperty ; rdfs:subPropertyOf rdfs:subClassOf ;
        owl:inverseOf owl:equivalentClass .
    psys:transitiveOver a rdf:Property ; rdfs:subPropertyOf psys:transitiveOver .
    rdf:Bag rdfs:subClassOf rdfs:Container .
    xsd:string a rdfs:Datatype ; rdfs:subClassOf rdfs:Literal .
    rdf:first rdfs:domain rdf:List . rdf:nil a rdf:List . owl:Nothing rdfs:subClassOf :A .
    :A rdfs:subClassOf :A, :B, :C, rdfs:Resource ; owl:equivalentClass :A .
    :p rdfs:subPropertyOf :p .
"""


def test_what_a_server_with_inference_adds_is_no_axiom_of_the_user():
    answers = knowledge(TBOX + sub(":B", ":C"), INFERRED_BY_A_SERVER + ":a a :A .").ask("C")
    assert (answers.complete, answers.warnings, set(answers.individuals)) == (True, (), {EX + "a"})


@pytest.mark.parametrize(
    "axiom", [sub(":B", ":A"), sub("owl:Thing", "owl:Nothing"), sub("rdf:Bag", ":A")]
)
def test_a_real_axiom_beside_those_is_still_reported(axiom):
    assert not knowledge(TBOX, INFERRED_BY_A_SERVER + axiom).ask().complete


@pytest.mark.parametrize(
    ("more", "members"),
    [("", ["a"]), (f":b a {some(':r', ':A')} .", ["a", "b"])],
    ids=["plain", "a class expression as a type"],
)
def test_skipping_the_checks_leaves_a_copy_of_the_ontology_unread(more, members):
    tbox = TBOX + "".join(sub(some(":r", f":A{n or ''}"), ":B") for n in range(200))
    known = Ontology(stream(tbox)).over(
        bare_store(PREFIXES + tbox + ":a a :A ." + more), skip_checks=True
    )
    answers = known.ask("B")
    assert [x.value for x in answers.individuals] == [EX + name for name in members]
    assert (known._store.traffic.rows < 200) == (not more)
    # Where the axioms were read, this ontology needs no other check.
    assert answers.complete == bool(more)


def test_a_printed_query_counts_the_axioms_in_the_data_although_checks_are_skipped():
    store = bare_store(PREFIXES + TBOX + sub(":C", ":A") + ":a a :A .")
    careful, quick = (Ontology(stream(TBOX)).over(store, skip_checks=x) for x in (False, True))
    assert "(1 in all)" in quick.rewrite("B") and quick.rewrite("B") == careful.rewrite("B")
