"""Programs get a stable code for each warning, in Python and in JSON."""

import json
import pickle
import re

import pytest
import rdflib

from horngql_rdf import AnswerWarning, Gap, IncompleteError, Ontology, reasoning
from horngql_rdf.diagnostics import Code
from horngql_rdf.logic import limits
from tests.oracle.generator import EX
from tests.shared import ROOT
from tests.support import both, knowledge, run, some, stream

IMPORTING = "<urn:o> a owl:Ontology ; owl:imports <urn:absent> . :A rdfs:subClassOf :B ."
EITHER = f":A rdfs:subClassOf {both(':B', ':C', constructor='unionOf')} ."


def codes(result):
    assert result.warnings == tuple(item.message for item in result.diagnostics)
    return [item.code for item in result.diagnostics]


def test_the_docs_have_every_code_and_every_limit():
    section = (ROOT / "docs/library.md").read_text().partition("| Code of a gap")[2]
    cells = re.findall(r"(?m)^\| (.*?) \|", section.partition("\n## ")[0])
    assert sorted(re.findall(r"`(.*?)`", " ".join(cells))) == sorted(Code)
    rows = re.findall(r"(?m)^\| `(.*?)` \| ([\d,]+) \|", (ROOT / "docs/limits.md").read_text())
    assert dict(rows) == {name: f"{limit.value:,}" for name, limit in limits.TABLE.items()}


@pytest.mark.parametrize(
    "tbox, data, code, is_gap",
    [
        (IMPORTING, ":a a :A .", "missing-import", True),
        ("", ":a a :A .", "empty-ontology", True),
        (":A rdfs:subClassOf :B .", ":a a :A . :B rdfs:subClassOf :C .", "axioms-in-data", True),
        (":Ab rdfs:subClassOf :B .", ":x a :ab .", "misspelt-term", True),
        (":A rdfs:subClassOf :B .", ":x a :Other .", "no-shared-terms", False),
        (":A owl:disjointWith :B .", ":a a :A, :B .", "conflicts-ignored", False),
        (f":p rdfs:range <{rdflib.XSD.integer}> .", ':a :p "old" .', "value-out-of-range", False),
    ],
)
def test_every_result_has_the_code(tbox, data, code, is_gap):
    known, how = knowledge(tbox, data), {"ignore_conflicts": True}
    for result in (
        known.ask(**how),
        known.query("SELECT * { ?x a ?y }", **how),
        known.materialise(rdflib.Graph(), **how),
    ):
        assert code in codes(result) and result.complete != is_gap
        found = next(item for item in result.diagnostics if item.code == code)
        assert isinstance(found, Gap) == is_gap


def test_a_gap_says_what_it_affects_and_how_much():
    """An axiom about rdf:type has no meaning in OWL, so whether :a is a Q stays open."""
    either = both(":Q", some("rdf:type", ":B"), constructor="unionOf")
    (gap,) = knowledge(f":A rdfs:subClassOf {either} .", ":a a :A . :b a :B .").ask().diagnostics
    assert (gap.affects, gap.bound) == ((EX + "Q",), {EX + "Q": {EX + "a"}})
    assert gap.to_json()["gap"] == {"affects": [EX + "Q"], "at_most": {EX + "Q": 1}, "limit": None}


def test_the_strict_error_holds_the_gaps_and_pickles():
    with pytest.raises(IncompleteError) as caught:
        Ontology(stream(EITHER)).over(stream(":a a :A ."), case_budget=0).ask(strict=True)
    (gap,) = pickle.loads(pickle.dumps(caught.value)).gaps
    assert (gap.code, gap.limit, gap.message) == ("open-cases", "case-steps", str(caught.value))


def test_the_rdflib_view_warns_with_the_code():
    view = reasoning(rdflib.Graph(), stream(IMPORTING))
    with pytest.warns(AnswerWarning) as caught:
        list(view.subjects(rdflib.RDF.type, rdflib.URIRef(EX + "B")))
    assert [x.message.diagnostic.code for x in caught] == ["missing-import"]


@pytest.mark.parametrize(
    "command", ["ask", "check", "explain --class A --individual b"], ids=lambda x: x.split()[0]
)
def test_json_has_the_code(command):
    text = stream(IMPORTING + ":b a :B .").read()
    result = run(*command.split(), "-", "--format", "json", stdin=text)
    (found,) = json.loads(result.stdout)["diagnostics"]
    assert found["code"] == "missing-import" and "urn:absent" in found["message"]
    assert found["gap"] == {"affects": None, "at_most": None, "limit": None}


def test_strict_check_says_why_it_fails():
    result = run("check", "-", "--strict", stdin=stream(EITHER).read())
    assert result.exit_code == 4 and "1 axiom not used in full" in result.stderr
