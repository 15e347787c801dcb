"""Each listed conflict is one and is minimal, and the data without them is consistent.

The small cases are model-labelled. In the others, each claim is put to `ask` on its own.
"""

import io
import json

import pytest

from horngql_rdf import InconsistentError, Ontology
from horngql_rdf.logic import limits
from horngql_rdf.logic.terms import ntriples
from tests.labels import LABELLED, Case
from tests.oracle.generator import EX
from tests.shared import SHARED, THOROUGH
from tests.support import both, knowledge, run, some, stream

XSD = "http://www.w3.org/2001/XMLSchema#"
DISJOINT = ":A owl:disjointWith :B . "
AGE = ":age a owl:DatatypeProperty , owl:FunctionalProperty . "
HEIGHT = f":height a owl:DatatypeProperty ; rdfs:range <{XSD}integer> . "
EITHER = f":C rdfs:subClassOf {both(':A', ':B', constructor='unionOf')} . "


def short(term):
    return "a" if term.endswith("#type") else term.removeprefix(EX).split("^^")[0].split("#")[-1]


def listed(found):
    return sorted(
        ", ".join(sorted(" ".join(map(short, triple[:3])) for triple in conflict.triples))
        for conflict in found
    )


def is_consistent(ontology, data):
    try:
        ontology.over(data).ask("owl:Thing", strict=True)
    except InconsistentError:
        return False
    return True


def as_data(triples):
    def written(term):
        return term if term.startswith('"') else ntriples(term)

    return io.StringIO("".join(" ".join(map(written, x[:3])) + " .\n" for x in triples))


def verify(ontology, data, folder, most=None):
    found = ontology.over(data).conflicts(clean=folder / "clean.nt")
    assert found and found.complete
    assert is_consistent(ontology, folder / "clean.nt")
    for conflict in (x for cause in found.causes for x in cause.conflicts[:most]):
        triples = conflict.triples
        assert not is_consistent(ontology, as_data(triples)), conflict
        # The description of a class expression stands and falls with its assertion.
        for triple in (x for x in triples if not x.subject.startswith("_:")):
            assert is_consistent(ontology, as_data(set(triples) - {triple})), (conflict, triple)
    return found


CASES = {
    "one for each individual": (
        f"{some(':r', ':A')} rdfs:subClassOf owl:Nothing .",
        ":x :r :hub . :y :r :hub . :hub a :A .",
        ["hub a A, x r hub", "hub a A, y r hub"],
    ),
    "one hides another": (
        f"{DISJOINT} :C owl:disjointWith :D .",
        ":x a :A , :B , :C , :D .",
        ["x a A, x a B", "x a C, x a D"],
    ),
    "values are compared, not spellings": (
        AGE,
        ":x :age 1 , 2 . :y :age 3 , 03 . :z :age 4 , 5 .",
        ['x age "1", x age "2"', 'z age "4", z age "5"'],
    ),
    "a bad value is a conflict alone": (
        f"{AGE} :age rdfs:range <{XSD}integer> .",
        ':x :age 1 , "old" .',
        ['x age "old"'],
    ),
    "a value that fits is no match": (
        HEIGHT,
        f':x :height "tall" . :y :height 2 , "low" , "3"^^<{XSD}int> .',
        ['x height "tall"', 'y height "low"'],
    ),
    "by a merge": (
        f"{DISJOINT} :id a owl:DatatypeProperty . owl:Thing owl:hasKey ( :id ) .",
        ":a a :A ; :id 1 . :b a :B ; :id 1 . :c a :A ; :id 2 . :d a :B ; :id 3 .",
        ['a a A, a id "1", b a B, b id "1"'],
    ),
    "a difference in the data": (
        ":r a owl:FunctionalProperty , owl:ObjectProperty .",
        ":x :r :a , :b . :a owl:differentFrom :b . :y :r :c , :d .",
        ["a differentFrom b, x r a, x r b"],
    ),
    "by cases": (
        f"{EITHER} :A rdfs:subClassOf {some(':r', ':E')} . :B rdfs:subClassOf {some(':s', ':F')} ."
        f" :D rdfs:subClassOf {some(':r', 'owl:Nothing', 'allValuesFrom')} ."
        f" :G rdfs:subClassOf {some(':s', 'owl:Nothing', 'allValuesFrom')} .",
        ":x a :C , :D , :G . :y a :C , :D , :G . :z a :C , :D .",
        ["x a C, x a D, x a G", "y a C, y a D, y a G"],
    ),
    "other axioms need fewer triples": (
        f"{DISJOINT} :A rdfs:subClassOf :C . :C rdfs:subClassOf :D . :D rdfs:subClassOf :B .",
        ":x a :A , :B . :y a :A , :B .",
        ["x a A", "y a A"],
    ),
    "with a fact of the ontology": (
        f"{DISJOINT} :own a :A .",
        ":own a :B . :other a :B .",
        ["own a B"],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_small_cases(name, tmp_path):
    tbox, data, expected = CASES[name]
    assert listed(verify(Ontology(stream(tbox)), stream(data), tmp_path)) == expected


def test_an_assertion_is_listed_with_its_class_expression(tmp_path):
    data = f":x a {some(':r', ':A', 'allValuesFrom')} ; :r :y . :y a :B . :z a :A ."
    (conflict,) = verify(Ontology(stream(DISJOINT)), stream(data), tmp_path)
    assert len(conflict.triples) == 6
    assert (tmp_path / "clean.nt").read_text().count("\n") == 1


def test_many_conflicts_of_one_individual_take_few_rounds(monkeypatch):
    monkeypatch.setattr(limits.CONFLICT_SEARCHES, "value", 20)
    data = "".join(f":x :p :a{n} ; :q :b{n} . " for n in range(200))
    found = knowledge(f"{DISJOINT} :p rdfs:domain :A . :q rdfs:domain :B .", data).conflicts()
    assert found.complete and len(found) == 200 and found.individual_count == 1


def test_conflicts_among_the_ontologys_own_facts_come_too():
    found = knowledge(f"{DISJOINT} :own a :A , :B .", ":x a :A , :B .").conflicts()
    assert found.complete and listed(found) == ["own a A, own a B", "x a A, x a B"]


def test_axioms_that_contradict_each_other_leave_the_list_incomplete(tmp_path):
    tbox = f"{DISJOINT} owl:Thing rdfs:subClassOf :A , :B ."
    found = knowledge(tbox, ":x a :C .").conflicts(clean=tmp_path / "clean.ttl")
    assert listed(found) == [""] and not found.complete
    assert not (tmp_path / "clean.ttl").exists()


def test_cases_that_are_turned_off_leave_the_list_incomplete():
    tbox, data, _ = CASES["by cases"]
    found = Ontology(stream(tbox)).over(stream(data), case_budget=0).conflicts()
    assert not found.complete


def test_unique_names_make_no_conflict_of_linked_names():
    data = ":x :r :a , :b . :y :r :c , :d , :e . :c owl:sameAs :d ."
    known = Ontology(stream(":r a owl:FunctionalProperty .")).over(stream(data), unique_names=True)
    first, second = listed(known.conflicts())
    assert first == "x r a, x r b" and second in ("y r c, y r e", "y r d, y r e")


def test_every_command_gives_one_count(tmp_path):
    tbox, data = tmp_path / "tbox.ttl", tmp_path / "data.ttl"
    tbox.write_text(stream(DISJOINT + AGE + HEIGHT).read())
    data.write_text(
        stream(':a a :A , :B ; :height "x" . :f :age 1 , 2 . :r :height "tall" .').read()
    )
    refused, ignored = run("ask", tbox, data), run("ask", tbox, data, "--ignore-conflicts")
    assert refused.exit_code == 3 and "3 individuals. `horngql-rdf conflicts`" in refused.stderr
    assert "of 3 individuals" in ignored.stderr and "--clean" in ignored.stderr
    assert json.loads(run("check", tbox, data, "--format", "json").stdout)["conflict_count"] == 3
    result = run("conflicts", tbox, data, "--format", "json")
    assert result.exit_code == 3 and json.loads(result.stdout)["individual_count"] == 3


def test_a_bad_value_is_blamed_on_the_axiom_that_has_the_range():
    small = f"[ a rdfs:Datatype ; owl:onDatatype <{XSD}integer> ;"
    small += f" owl:withRestrictions ( [ <{XSD}maxInclusive> 5 ] ) ]"
    known = knowledge(f"{AGE} :A rdfs:subClassOf {some(':age', small)} .", ":x a :A ; :age 9 .")
    for axioms in (known.check().conflicts[0].axioms, known.conflicts().causes[0].axioms):
        assert any("<= 5" in axiom for axiom in axioms)


def inconsistent_cases():
    cases = map(Case, sorted([*LABELLED.glob("mixed-*"), *SHARED.glob("mixed/mixed-*")]))
    found = list({case.name: case for case in cases if not case.is_consistent}.values())
    return found if THOROUGH else found[::6]


@pytest.mark.parametrize("case", inconsistent_cases(), ids=lambda case: case.name)
def test_labelled_cases(case, tmp_path):
    ontology = Ontology(case.tbox)
    if is_consistent(ontology, io.StringIO("")):
        verify(ontology, case.data, tmp_path)
    else:
        assert ontology.over(case.data).conflicts()
