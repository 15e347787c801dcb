import json

import pytest
from click.testing import CliRunner

import horngql_rdf
from horngql_rdf.cli import cli
from horngql_rdf.peers.process import PeerError
from horngql_rdf.peers.reasoners import REASONERS
from tests.peers.support import EX, EXISTENTIAL, PREFIXES, files, needs

pytestmark = pytest.mark.slow

SUBCLASS = ":A rdfs:subClassOf :B ."


def compare(*arguments, stdin=None):
    return CliRunner().invoke(cli, ["compare", *map(str, arguments)], input=stdin)


def uninstall(monkeypatch, *names):
    for name in names:
        monkeypatch.setattr(REASONERS[name], "missing", lambda name=name: f"get {name}")


@needs("reasonable")
def test_a_difference_exits_1_with_its_cause(tmp_path):
    result = compare(*files(tmp_path, EXISTENTIAL, ":x a :A ."), "--with", "reasonable")
    assert result.exit_code == 1
    assert result.stdout.endswith(
        "reasonable misses 1 of the answers of horngql-rdf:\n"
        "  :x a :C\n"
        "    likely cause: outside OWL 2 RL, which has no existential on the right\n"
        "      SubClassOf(:A ObjectSomeValuesFrom(:r :B))\n"
    )


@needs("hermit")
def test_json_names_the_axiom_that_we_skip_and_none_that_cannot_matter(tmp_path):
    tbox = """:C rdfs:subClassOf [ owl:unionOf ( :B :E ) ] .
              :r rdfs:range [ owl:unionOf ( :B :D ) ] .
              [ owl:onProperty :r ; owl:someValuesFrom :B ] rdfs:subClassOf :E .
              [ owl:onProperty :r ; owl:someValuesFrom :D ] rdfs:subClassOf :E ."""
    paths = files(tmp_path, tbox, ":x :r :y . :y a :F .")
    result = compare(*paths, "--with", "hermit", "--format", "json", "--case-budget", "0")
    report = json.loads(result.stdout)
    (peer,) = report["peers"]
    (difference,) = peer["only_peer"]
    assert (result.exit_code, report["agree"], peer["agreements"]) == (1, False, 1)
    assert (difference["individual"], difference["class"]) == (EX + "x", EX + "E")
    assert ":D" in difference["cause"]["axiom"] and ":C" not in difference["cause"]["axiom"]
    assert "may be incomplete" in result.stderr


@needs("hermit")
def test_a_value_outside_its_range_is_the_cause_of_a_contradiction(tmp_path):
    tbox = ":unit rdfs:range xsd:string . :C rdfs:subClassOf [ owl:unionOf ( :B :E ) ] ."
    result = compare(*files(tmp_path, tbox, ':x :unit "metre"@en .'), "--with", "hermit")
    assert "likely cause: a value is outside its range" in result.stdout
    assert ':x :unit "metre"@en, against' in result.stdout


@needs("konclude")
def test_a_class_that_is_also_a_property_reaches_konclude(tmp_path):
    tbox = """:P a owl:Class, owl:ObjectProperty ; rdfs:subClassOf :B ; rdfs:range :P .
              :q owl:propertyChainAxiom ( :P :P ) ; rdfs:domain :Q ."""
    result = compare(*files(tmp_path, tbox, ":x :P :y . :y :P :z ."), "--with", "konclude")
    assert result.stdout.splitlines()[2].split()[:3] == ["Konclude", "agrees", "5"]


def test_our_failure_to_convert_is_not_the_reasoners_crash(tmp_path, monkeypatch):
    def fail(*_):
        raise PeerError("no such syntax")

    monkeypatch.setattr(REASONERS["konclude"], "missing", lambda: None)
    monkeypatch.setattr(REASONERS["konclude"], "write", fail)
    result = compare(*files(tmp_path, SUBCLASS), "--with", "konclude")
    assert result.exit_code == 2 and "crashed" not in result.stdout
    assert "Konclude was not run: horngql-rdf could not convert the input" in result.stdout


@needs("reasonable")
def test_by_default_the_installed_reasoners_run(tmp_path, monkeypatch):
    uninstall(monkeypatch, "hermit", "pellet", "konclude", "rustdl", "owlrl", "sparq")
    tbox, _ = files(tmp_path, SUBCLASS)
    result = compare(tbox, "-", stdin=PREFIXES + ":x a :A .")
    assert result.exit_code == 0
    assert result.stdout.splitlines()[2].split()[:4] == ["reasonable", "agrees", "2", "2"]
    assert "HermiT (get hermit)" in result.stderr


@needs("reasonable")
def test_both_sides_get_the_chosen_graph_of_a_store(tmp_path):
    tbox, data = files(tmp_path, SUBCLASS, ":g { :x a :A } :h { :y a :A }")
    horngql_rdf.load([data], tmp_path / "store")
    chosen = ("--store", tmp_path / "store", "--graph", EX + "g")
    result = compare(tbox, *chosen, "--with", "reasonable", "--format", "json")
    assert (result.exit_code, json.loads(result.stdout)["peers"][0]["agreements"]) == (0, 2)


def test_a_missing_reasoner_never_agrees(tmp_path, monkeypatch):
    uninstall(monkeypatch, "hermit")
    result = compare(*files(tmp_path, SUBCLASS), "--with", "hermit")
    assert result.exit_code == 2
    assert "HermiT is missing: get hermit" in result.stdout


def test_no_reasoner_at_all_says_how_to_get_one(tmp_path, monkeypatch):
    uninstall(monkeypatch, *REASONERS)
    result = compare(*files(tmp_path, SUBCLASS))
    assert (result.exit_code, result.stdout) == (2, "")
    assert "Install one of: HermiT (get hermit)" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.ttl"], "absent.ttl"),
        (["-"], "<stdin>"),
        (["--timeout", "nan"], "not a number"),
        (["--timeout", "0.001"], "`ask` timed out"),
    ],
)
def test_bad_input_exits_2(arguments, message, tmp_path):
    tbox, _ = files(tmp_path, SUBCLASS)
    result = compare(tbox, *arguments, "--with", "hermit", stdin="<a:x> <a:y> .")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
