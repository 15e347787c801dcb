"""`classify`, unsatisfiable classes, and why one class is below another."""

import csv
import gzip
import io
import json

import pytest
import rdflib

from horngql_rdf import IncompleteError, InconsistentError, InputError, Ontology
from horngql_rdf.explanation.justification import NOT_TRACED
from horngql_rdf.logic import limits
from horngql_rdf.logic.terms import NOTHING, RDFS, THING, local_name
from horngql_rdf.reasoner.hierarchy import ClassHierarchy
from tests.labels import mixed_cases, parameters, sample
from tests.shared import SHARED, THOROUGH, folders, tbox_of
from tests.support import both, knowledge, local, run, some, stream

LABELLED = [case for case in mixed_cases() if case.hierarchy is not None]
LARGE = ("brick", "galen", "owl2bench-dl", "sio", "wine")
EITHER = both(":Hot", ":Cold", constructor="unionOf")
DRINKS = f"""
    :Drink rdfs:subClassOf {EITHER} . :Tea rdfs:subClassOf :Drink . :Chai owl:equivalentClass :Tea .
    :Hot rdfs:subClassOf {some(":in", ":Mug")} . :Cold rdfs:subClassOf {some(":in", ":Glass")} .
    :Served owl:equivalentClass {some(":in", both(":Mug", ":Glass", constructor="unionOf"))} .
"""
WEATHER = f"""
    :Solid owl:disjointWith :Gas, :Liquid . :Fog rdfs:subClassOf :Solid, :Gas .
    :Slush rdfs:subClassOf :Solid, {both(":Gas", ":Liquid", constructor="unionOf")} .
    :Smog rdfs:subClassOf :Fog . :Thaw rdfs:subClassOf {some(":has", ":Slush")} .
    :Mist owl:equivalentClass :Fog .
"""


def pairs_of(found, **options):
    return {tuple(map(local_name, pair)) for pair in found.pairs(**options)}


def file_with(tmp_path, tbox):
    path = tmp_path / "tbox.ttl"
    path.write_text(stream(tbox).read(), encoding="utf-8")
    return path


def has_labels(folder):
    is_labelled = (SHARED / f"hierarchies/{folder.name}.tsv.gz").exists()
    return is_labelled and (THOROUGH or folder.name not in LARGE)


@pytest.mark.slow
@pytest.mark.parametrize("folder", folders("ontologies/*", has_labels))
def test_public_ontologies(folder):
    with gzip.open(SHARED / f"hierarchies/{folder.name}.tsv.gz", "rt", encoding="utf-8") as labels:
        expected = {tuple(line.split("\t")) for line in labels.read().splitlines()}
    found = Ontology(tbox_of(folder), *folder.glob("import-*"), ignore_imports=True).classify()
    assert set(found.pairs(direct=False)) == expected
    assert found.complete


@pytest.mark.parametrize("case", parameters(LABELLED))
def test_mixed_cases(case):
    found = Ontology(case.tbox).over(case.data).classify()
    assert set(found.pairs(direct=False)) == case.hierarchy
    assert found.complete


@pytest.mark.parametrize("case", parameters(sample(LABELLED, 8)))
def test_each_class_alone_each_proof_and_the_query_agree_with_the_labels(case):
    known = Ontology(case.tbox).over(case.data)
    for name in case.classes:
        expected = {pair for pair in case.hierarchy if pair[0] == name}
        assert set(known.classify(name).pairs(direct=False)) == expected
    for sub, sup in case.hierarchy:
        why = known.explain_subclass(sub, sup)
        assert why and why.axioms and NOT_TRACED not in str(why) and "any_member" not in str(why)
    empty = {sub for sub, sup in case.hierarchy if sup == NOTHING}
    rows = known.query(f"SELECT * {{ ?a <{RDFS}subClassOf> ?b FILTER(isIRI(?a) && isIRI(?b)) }}")
    pairs = {(a, b) for a, b in rows if a not in (b, THING, NOTHING) and b != THING}
    assert {(a, b) for a, b in pairs if a not in empty or b == NOTHING} == case.hierarchy


@pytest.mark.parametrize(
    "folder", folders("faults/*", lambda x: x.name in ("query-hierarchy", "query-unsatisfiable"))
)
def test_queries_use_cases(folder):
    files = folder / "tbox.ttl", folder / "data.ttl"
    result = run("query", *files, "--query", folder / "query.rq", "--strict", "--format", "csv")
    assert result.stdout.split() == (folder / "expected.csv").read_text().split()


@pytest.mark.parametrize(
    "pattern, expected",
    [
        (":Drink rdfs:subClassOf ?x", "Drink Served Thing"),
        ("?x owl:equivalentClass :Tea", "Chai Tea"),
        (":Drink owl:disjointWith ?x", "Dry Nothing"),
        (":sips rdfs:range ?x", "Drink Served Thing"),
        ("?x rdfs:domain :Served", "in2"),
    ],
)
def test_the_relatives_of_subclass_use_cases(pattern, expected):
    more = ":Dry owl:disjointWith :Served . :sips rdfs:range :Drink . :in2 rdfs:domain :Drink ."
    prefixes = stream("").read().replace("@prefix", "PREFIX").replace("> .", ">")
    rows = knowledge(DRINKS + more, "").query(
        f"{prefixes} SELECT ?x {{ {pattern} FILTER isIRI(?x) }}", strict=True
    )
    assert {local_name(x) for (x,) in rows} == set(expected.split())


def test_parents_children_and_equivalents():
    found = knowledge(DRINKS, "").classify()
    assert local(found.parents("Tea")) == {"Drink"}
    assert local(found.ancestors("Tea")) == {"Drink", "Served"}
    assert local(found.equivalents("Tea")) == {"Chai"}
    assert local(found.children("Served")) == {"Cold", "Drink", "Hot"}
    assert local(found.children("owl:Thing")) == {"Glass", "Mug", "Served"}


def test_one_class_and_an_expression():
    found = knowledge(DRINKS, "").classify(["Tea", "Hot or Cold"])
    assert pairs_of(found) >= {("Tea", "Drink"), ("Tea", "Chai")}
    assert local(found.parents("Hot or Cold")) == {"Served"}
    assert local(found.parents("Drink")) == {"Served"}
    with pytest.raises(InputError, match="not among"):
        found.parents("Mug")


def test_roots_and_derived_classes():
    known = knowledge(WEATHER, "")
    for found in (known.classify().unsatisfiable, known.check().unsatisfiable):
        causes = {local_name(name): local(others) for name, others in found.items()}
        assert causes == {
            **{root: set() for root in ("Fog", "Mist", "Slush")},
            "Smog": {"Fog"},
            "Thaw": {"Slush"},
        }
    assert list(map(local, known.classify("Thaw").unsatisfiable.values())) == [{"Slush"}]


def test_fresh_members_do_not_affect_each_other():
    """A member of A would make :o a B, and so every C a D. Each of E and F can be :o."""
    only_o = "[ a owl:Class ; owl:oneOf ( :o ) ]"
    tbox = f"""
        {DRINKS} :A rdfs:subClassOf {some(":r", ":o", "hasValue")} . :r rdfs:range :B .
        :C rdfs:subClassOf {some(":s", ":o", "hasValue")} . {some(":s", ":B")} rdfs:subClassOf :D .
        :E rdfs:subClassOf {only_o} . :F rdfs:subClassOf {only_o} ; owl:disjointWith :E .
    """
    found = knowledge(tbox, "").classify(strict=True)
    assert not (found.unsatisfiable or found.ancestors("C"))
    assert local(knowledge(tbox, ":a a :A .").classify().ancestors("C")) == {"D"}


def test_a_rule_applies_to_named_individuals_only():
    text = """Prefix(:=<http://example.org/t#>) Ontology(
        DLSafeRule(Body(ClassAtom(:B Variable(:x))) Head(ClassAtom(:C Variable(:x))))
        SubClassOf(:A ObjectHasValue(:r :o)) ObjectPropertyRange(:r :B)
        SubClassOf(ObjectSomeValuesFrom(:r :C) :D) SubClassOf(:A :B))"""
    found = Ontology(io.BytesIO(text.encode())).classify(strict=True)
    assert pairs_of(found, direct=False) == {("A", "B"), ("A", "D")}


def test_what_stays_open_is_named():
    known = Ontology(stream(DRINKS)).over(case_budget=0)
    found = known.classify()
    assert [x.code for x in found.diagnostics] == ["open-hierarchy"]
    assert not found.complete and found.possible("Drink") is None
    with pytest.raises(IncompleteError):
        known.classify(strict=True)
    assert known.explain_subclass("Drink", "Mug").warnings


def test_a_fixed_limit_leaves_classes_open_and_is_named(monkeypatch):
    reasoner = knowledge(DRINKS, "")._current().saturated()
    limit = limits.BRIEF_CASE_STEPS
    assert not ClassHierarchy(reasoner, reasoner.classes, limit=limit).gaps()
    monkeypatch.setattr(limit, "value", 10)
    (gap,) = ClassHierarchy(reasoner, reasoner.classes, limit=limit).gaps()
    assert (gap.code, gap.limit) == ("open-hierarchy", "brief-case-steps")


def test_check_in_the_library_has_a_brief_budget_for_classes(monkeypatch):
    assert Ontology(stream(DRINKS)).check().undecided_classes == ()
    monkeypatch.setattr(limits.BRIEF_CASE_STEPS, "value", 10)
    assert "Drink" in local(Ontology(stream(DRINKS)).check().undecided_classes)


def test_a_conflict_stops_it():
    known = knowledge(WEATHER, ":a a :Fog .")
    with pytest.raises(InconsistentError):
        known.classify()
    assert len(known.classify(ignore_conflicts=True).unsatisfiable) == 5


def test_the_tree_and_the_formats(tmp_path):
    tbox = file_with(tmp_path, DRINKS)
    assert (
        "└─ :Served\n   ├─ :Cold\n   ├─ :Drink\n   │  └─ :Chai = :Tea\n"
        in run("classify", tbox).stdout
    )
    header, *rows = csv.reader(
        run("classify", tbox, "--format", "tsv").stdout.splitlines(), "excel-tab"
    )
    assert header == ["class", "superclass"] and len(rows) == 7
    record = json.loads(run("classify", tbox, "--all", "--format", "json").stdout)
    assert sum(len(x["superclasses"]) for x in record["classes"]) == 7 and record["complete"]
    for name in ("out.ttl", "out.owl"):
        assert run("classify", tbox, "--output", tmp_path / name).exit_code == 0
        graph = rdflib.Graph().parse(tmp_path / name)
        assert {(str(s), str(o)) for s, _, o in graph} == set(map(tuple, rows))
    run("classify", tbox, "--with-ontology", "--output", tmp_path / "all.ttl")
    again = Ontology(tmp_path / "all.ttl").over(case_budget=0).classify()
    assert set(again.pairs()) == set(map(tuple, rows))
    assert run("classify", tbox, "--output", tmp_path / "out.xyz").exit_code == 2


@pytest.mark.parametrize("command", ["classify", "check"])
def test_coherent(command, tmp_path):
    tbox = file_with(tmp_path, WEATHER)
    result = run(command, tbox)
    assert result.exit_code == 0
    assert "  :Slush\n  :Smog, because of :Fog\n  :Thaw, because of :Slush\n" in result.stdout
    assert run(command, tbox, "--coherent").exit_code == 3
    tbox = file_with(tmp_path, DRINKS)
    assert run(command, tbox, "--coherent").exit_code == 0
    assert "not known whether" in run(command, tbox, "--coherent", "--case-budget", "0").stderr


def test_an_incoherent_ontology_is_not_written(tmp_path):
    output = tmp_path / "out.ttl"
    run("classify", file_with(tmp_path, WEATHER), "--coherent", "--output", output)
    assert not output.exists()


@pytest.mark.parametrize(
    "sub, sup, status, line",
    [
        ("Tea", "Served", 0, "case [any :Tea] a :Hot"),
        ("Smog", "owl:Nothing", 0, "[any :Smog] cannot exist"),
        ("Thaw", "Mug", 0, "[any :Thaw]"),
        ("Tea", "Hot", 1, "lacks: [any :Tea] a :Hot"),
        ("Tea", "owl:Nothing", 1, "no conflict was found"),
        ("Hot and Tea", "in some Mug", 0, "axiom: :Hot SubClassOf :in some :Mug"),
    ],
)
def test_explain(sub, sup, status, line, tmp_path):
    arguments = (
        "explain",
        file_with(tmp_path, DRINKS + WEATHER),
        "--class",
        sub,
        "--subclass-of",
        sup,
    )
    result = run(*arguments)
    assert result.exit_code == status and line in result.stdout
    assert json.loads(run(*arguments, "--format", "json").stdout)["holds"] == (not status)
