"""Ontologies that loop, nest deeply or blow up."""

import sys

import pytest

from horngql_rdf import InputError, NoRewritingError, Ontology
from horngql_rdf.rewriting import chains, existentials, rewriter
from tests.oracle.generator import PREFIXES
from tests.support import bare_store, both, knowledge, local, members, some, stream

pytestmark = pytest.mark.slow


def nested(depth):
    return "[ owl:onProperty :r ; owl:someValuesFrom " * depth + ":A" + " ]" * depth


SHARED_NODES = "".join(f"_:n{i} owl:unionOf ( _:n{i + 1} _:n{i + 1} ) ." for i in range(60))
REFUSED = {
    "a list loops": ":B owl:unionOf _:l . _:l rdf:first :A ; rdf:rest _:l .",
    "contains itself": ":B rdfs:subClassOf _:x . _:x owl:onProperty :r ; owl:someValuesFrom _:x .",
    "inverseOf loops": f":B rdfs:subClassOf {some('_:r', ':A')} . _:r owl:inverseOf _:r .",
    "more than 1,000 deep": f":B rdfs:subClassOf {nested(20_000)} .",
    "shared blank nodes": f":B rdfs:subClassOf _:n0 . {SHARED_NODES}",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refused_with_file_place_and_cause(cause, tmp_path):
    (path := tmp_path / "tbox.ttl").write_text(stream(REFUSED[cause]).read())
    with pytest.raises(InputError, match=f"tbox.ttl: at <http://example.org/t#B> .*{cause}"):
        Ontology(path)


def test_deep_nesting_leaves_the_recursion_limit_alone():
    depth, limit = 900, sys.getrecursionlimit()
    data = "".join(f":i{i} :r :i{i + 1} ." for i in range(depth + 1)) + f":i{depth + 1} a :A ."
    assert members(f":B owl:equivalentClass {nested(depth)} .", data, "B") == {"i1"}
    assert sys.getrecursionlimit() == limit


def test_a_deep_data_range_is_refused():
    deep = "[ owl:datatypeComplementOf " * 50 + "xsd:integer" + " ]" * 50
    with pytest.raises(InputError, match="data ranges nest more than 32 deep"):
        Ontology(stream(f":p rdfs:range {deep} ."))


def test_a_wide_intersection():
    names = [f":A{i}" for i in range(2000)]
    data = f":a a {' , '.join(names)} . :b a {' , '.join(names[1:])} ."
    assert members(f":B owl:equivalentClass {both(*names)} .", data, "B") == {"a"}


def test_a_long_path_needs_no_recursion():
    data = "".join(f":i{i} :r :i{i + 1} ." for i in range(30_000)) + ":i30000 a :A ."
    tbox = f"{some(':r', ':A')} rdfs:subClassOf :B . {some(':r', ':B')} rdfs:subClassOf :A ."
    assert len(members(tbox, data, "B")) == 15_000


def test_existentials_that_blow_up_are_answered_but_have_no_query(monkeypatch):
    monkeypatch.setattr(existentials, "STEPS", 100_000)
    pushed = [f":D{i}" for i in range(20)]
    tbox = f":A rdfs:subClassOf :Other , {some(':r', ':C')} ."
    tbox += f"{some(':r', both(*pushed))} rdfs:subClassOf :B ."
    for x in "XY":
        tbox += "".join(
            f"{d}{x} rdfs:subClassOf {some(':r', d, 'allValuesFrom')} ." for d in pushed
        )
    known = knowledge(tbox, ":a a :A" + "".join(f", {d}X, {d}Y" for d in pushed) + " .")
    with pytest.raises(NoRewritingError, match=r"(?s)budget.*:A SubClassOf :r some :C"):
        known.rewrite("B")
    assert local(known.ask("B", strict=True).individuals) == {"a"}


def test_chains_that_blow_up_name_their_axioms(monkeypatch):
    monkeypatch.setattr(chains, "STEPS", 50_000)
    tbox = "".join(f":r{i + 1} owl:propertyChainAxiom ( :r{i} :r{i} ) ." for i in range(30))
    with pytest.raises(NoRewritingError, match=r"(?s)budget.*:r29 o :r29 SubPropertyOf :r30"):
        Ontology(stream(f"{tbox} {some(':r30', ':A')} rdfs:subClassOf :B .")).rewrite("B")


def test_classes_that_do_without_the_costly_rules_keep_their_query(monkeypatch):
    monkeypatch.setattr(chains, "STEPS", 50_000)
    tbox = "".join(f":r{i + 1} owl:propertyChainAxiom ( :r{i} :r{i} ) ." for i in range(30))
    tbox += f"{some(':r30', ':A')} rdfs:subClassOf :B . {some(':r0', ':A')} rdfs:subClassOf :C ."
    ontology = Ontology(stream(tbox))
    reports = {
        x.rpartition("#")[2]: (y.kind, y.sparql) for x, y in ontology.check().classes.items()
    }
    simple = "first-order", True
    assert reports == {"A": simple, "B": ("unknown", False), "C": simple}
    rows = bare_store(PREFIXES + ":c :r0 :a . :a a :A .").query(ontology.rewrite("C"))
    assert local(row[0].value for row in rows) == {"c"}


def test_a_stratum_too_large_to_simplify_does_not_hold_back_other_classes(monkeypatch):
    monkeypatch.setattr(rewriter, "MAX_STRATUM", 10)
    tbox = "".join(f"{some(':r', f':A{i}')} rdfs:subClassOf :A{(i + 1) % 20} ." for i in range(20))
    # Unsimplified, this cycle would be recursive.
    tbox += f":C owl:equivalentClass {both(':D', some(':s', ':D'))} ."
    classes = Ontology(stream(tbox)).check().classes
    assert classes["http://example.org/t#C"].kind == "first-order"
    assert classes["http://example.org/t#A0"].kind == "regular"


def test_a_query_too_large_is_refused_and_check_says_so():
    ways = [some(f":p{i}", f":A{i}") for i in range(1200)]
    ontology = Ontology(stream(f"{both(*ways, constructor='unionOf')} rdfs:subClassOf :B ."))
    with pytest.raises(NoRewritingError, match=r"(?s)at least 2,401 patterns.*--signature"):
        ontology.rewrite("B")
    report = ontology.check().classes["http://example.org/t#B"]
    assert (report.kind, report.sparql, report.gql) == ("first-order", False, False)
    assert ":p7 " in ontology.over(stream(":a :p7 [ a :A7 ] .")).rewrite("B")
