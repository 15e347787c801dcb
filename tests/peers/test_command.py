import json

import pytest
from click.testing import CliRunner

import horngql_rdf
from horngql_rdf.cli import cli
from horngql_rdf.peers.reasoners import REASONERS
from tests.peers.support import EX, EXISTENTIAL, PREFIXES, files, needs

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
def test_json_names_the_axiom_that_we_skip(tmp_path):
    tbox = """:A rdfs:subClassOf [ owl:unionOf ( :B :D ) ] .
              :r rdfs:range [ owl:unionOf ( :B :D ) ] ; a owl:FunctionalProperty ."""
    paths = files(tmp_path, tbox, ":x :r :y , :z . :y a :E .")
    result = compare(*paths, "--with", "hermit", "--format", "json")
    report = json.loads(result.stdout)
    (peer,) = report["peers"]
    (difference,) = peer["only_peer"]
    assert (result.exit_code, report["agree"], peer["agreements"]) == (1, False, 1)
    assert (difference["individual"], difference["class"]) == (EX + "z", EX + "E")
    assert "Functional" in difference["cause"]["axiom"]
    assert "may be incomplete" in result.stderr


@needs("reasonable")
def test_by_default_the_installed_reasoners_run(tmp_path, monkeypatch):
    uninstall(monkeypatch, "hermit", "pellet", "konclude", "owlrl")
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
