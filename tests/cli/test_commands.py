"""The command line: output, exit statuses, and behaviour in a shell."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys

import pytest
import rdflib

from horngql_rdf.cli.group import COMMANDS
from tests.shared import ROOT, needs_posix
from tests.support import NETWORK, bare_store, run, stream

NET = "http://example.org/net#"
PROGRAM = [sys.executable, "-m", "horngql_rdf"]
LICENCES = [ROOT / "data/licences/tbox.ttl", ROOT / "data/licences/data.ttl"]
ALLERGENS = [ROOT / "data/allergens/tbox.ttl", ROOT / "data/allergens/data.ttl"]
MILKY_SOUP = "@prefix : <http://example.org/food#> . :lentilSoup :garnish :cheddar ."


def pairs_in(text, output_format):
    if output_format == "json":
        return [(row["individual"], row["class"]) for row in json.loads(text)["answers"]]
    if output_format in ("csv", "tsv"):
        header, *rows = csv.reader(text.splitlines(), delimiter=",\t"[output_format == "tsv"])
        assert header == ["individual", "class"]
        return list(map(tuple, rows))
    return sorted((quad.subject.value, quad.object.value) for quad in bare_store(text))


@pytest.mark.parametrize("output_format", ["csv", "tsv", "json", "ntriples", "turtle"])
def test_formats(output_format, tmp_path):
    (data := tmp_path / "odd.ttl").write_text(f"<{NET}a,b'é> a <{NET}Gate> .", encoding="utf-8")
    result = run("ask", NETWORK[0], data, "--format", output_format)
    assert pairs_in(result.stdout, output_format) == [
        (NET + "a,b'é", NET + c) for c in ("Gate", "Onl")
    ]
    assert pairs_in(run("ask", NETWORK[0], "--format", output_format).stdout, output_format) == []


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["ask", *NETWORK, "--class", "Trust", "--individual", "alice"], 0, ""),
        (["ask", *NETWORK, "--class", "Trust", "--individual", "bob"], 1, ""),
        (["ask", *NETWORK, "--class", "Trsut"], 2, "did you mean :Trust"),
        (["ask", *NETWORK, "--class", "Link"], 2, "is a property"),
        (["ask", NETWORK[1]], 0, "is it the ontology?"),
        (["rewrite", NETWORK[0], "--class", "Trust", "--individual", "a b"], 2, "cannot name"),
        (["ask", *reversed(NETWORK)], 2, "swapped"),
        (["ask", NETWORK[0], "absent.ttl"], 2, "absent.ttl"),
        (["ask", *NETWORK, "--store", "db"], 2, "only one"),
        (["ask", NETWORK[0], "--store", "absent"], 2, "no such directory"),
        (["ask", "-", "-"], 2, "only once"),
        (["ask", *ALLERGENS, "-"], 3, ":VeganDish DisjointWith :MilkDish"),
        (["ask", *ALLERGENS, "-", "--ignore-conflicts"], 0, "ignoring"),
        (["check", *ALLERGENS, "-"], 3, ""),
        (["ask", *LICENCES, "--class", "Exposed"], 0, ""),
        (["ask", *LICENCES, "--class", "Exposed", "--strategy", "query"], 4, "nested"),
        (["rewrite", LICENCES[0], "--class", "Exposed"], 4, ":Unsandboxed"),
    ],
)
def test_exit_statuses(arguments, status, message):
    result = run(*arguments, stdin=MILKY_SOUP)
    assert result.exit_code == status
    assert message in result.stderr and bool(message) == bool(result.stderr)


def test_a_syntax_error_names_file_and_line(tmp_path):
    (path := tmp_path / "data.ttl").write_text("<a:a> <a:b> <a:c> .\n<a:a> <a:b> .\n")
    result = run("ask", NETWORK[0], path)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "data.ttl:2" in result.stderr


def test_strict_prints_nothing_that_may_be_incomplete():
    tbox = stream("<urn:o> owl:imports <urn:absent> . :r rdfs:domain :A . :a :r :b .").read()
    loose, strict = run("ask", "-", stdin=tbox), run("ask", "-", "--strict", stdin=tbox)
    assert (loose.exit_code, loose.stderr.count("\n"), ":a" in loose.stdout) == (0, 1, True)
    assert (strict.exit_code, strict.stdout) == (4, "")
    assert run("check", "-", "--strict", stdin=tbox).exit_code == 4


def test_check_agrees_with_rewrite():
    report = json.loads(run("check", LICENCES[0], "--format", "json").stdout)
    assert (report["complete"], report["skipped"]) == (True, [])
    assert report["classes"]["http://example.org/build#Exposed"]["kind"] == "nested"
    for name, found in report["classes"].items():
        for target in ("sparql", "gql"):
            result = run("rewrite", LICENCES[0], "--class", name, "--to", target)
            assert result.exit_code == (0 if found[target] else 4)


def test_a_signature_is_stated_and_cuts_the_query():
    data = f"<{NET}c> <{NET}Acc> <{NET}u> ; a <{NET}Crit> ."
    query = run("rewrite", NETWORK[0], "--class", "Trust", "--signature", "-", stdin=data).stdout
    assert ":Crit, :Acc." in query and ":Link" not in query
    assert [str(row.x) for row in rdflib.Graph().parse(data=data).query(query)] == [NET + "u"]


@pytest.mark.parametrize(
    ("target", "line"),
    [
        ("pq", "∃y2 (:Link*(y1, y2) ∧ :Sens(y2))"),
        ("uc2rpq", "∨ ∃y1 (:Acc⁻(x, y1) ∧ :Crit(y1))"),
        ("datalog", ":Onl(?x) :- :Gate(?x) ."),
        ("dot", '[label=":Acc⁻"]'),
    ],
)
def test_other_targets(target, line):
    assert line in run("rewrite", NETWORK[0], "--class", "Trust", "--to", target).stdout


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_draws_the_automaton():
    text = run("rewrite", ALLERGENS[0], "--class", "NeedsNutWarning", "--to", "dot").stdout
    picture = subprocess.run(
        ["dot", "-Tsvg"], input=text, capture_output=True, text=True, check=True
    )
    assert ":contains some :Nut" in picture.stdout


def test_a_store_stands_in_for_data(tmp_path):
    assert run("load", NETWORK[1], "--store", tmp_path / "db").exit_code == 0
    from_store = run("ask", NETWORK[0], "--store", tmp_path / "db", "--format", "csv")
    assert from_store.stdout == run("ask", *NETWORK, "--format", "csv").stdout


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command):
    assert f"horngql-rdf {command} " in run(command, "--help").stdout.partition("Example")[2]


def test_help_groups_commands_and_options():
    def section(text, title):
        lines = text.partition(f"\n{title}:\n")[2].partition("\n\n")[0].splitlines()
        return [line.split()[0] for line in lines if not line.startswith("   ")]

    assert section(run("--help").stdout, "Run elsewhere") == ["rewrite", "export"]
    flags = section(run("ask", "--help").stdout, "The check of the whole data")
    assert flags == ["--assume-consistent", "--skip-checks", "--ignore-conflicts"]


def test_output_is_the_same_in_every_run():
    def output(seed):
        arguments = [*PROGRAM, "rewrite", ALLERGENS[0], "--class", "owl:Nothing"]
        return subprocess.check_output(arguments, env=os.environ | {"PYTHONHASHSEED": str(seed)})

    assert len(set(map(output, range(4)))) == 1


def test_the_shell_completes_classes():
    words = {"COMP_WORDS": f"horngql-rdf ask {NETWORK[0]} --class T", "COMP_CWORD": "4"}
    environment = os.environ | words | {"_HORNGQL_RDF_COMPLETE": "bash_complete"}
    assert subprocess.check_output(PROGRAM, env=environment, text=True) == "plain,Trust\n"


@pytest.fixture
def many(tmp_path):
    path = tmp_path / "many.ttl"
    path.write_text("".join(f"<{NET}c{i}> a <{NET}Gate> .\n" for i in range(20_000)))
    return path


def test_a_closed_pipe_ends_quietly(many):
    arguments = [*PROGRAM, "ask", NETWORK[0], many, "--format", "csv"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"individual,class\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize("ending", ["| true", ">&-"])
def test_the_status_is_the_answer_although_nobody_reads(ending):
    script = f'"$@" --class Trust --individual bob {ending}; exit ${{PIPESTATUS[0]}}'
    result = subprocess.run(
        ["bash", "-c", script, "-", *PROGRAM, "ask", *NETWORK], capture_output=True
    )
    assert (result.returncode, result.stderr) == (1, b"")


def test_ctrl_c_ends_quietly(many):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*PROGRAM, "ask", NETWORK[0], "-"], **pipes) as process:
        # More than a pipe holds, so the program is reading when the signal comes.
        process.stdin.write(many.read_bytes())
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        assert (process.communicate()[1], process.returncode) == (b"", 130)


@needs_posix
def test_a_terminal_gets_a_short_table(many):
    ours, theirs = os.openpty()
    subprocess.run([*PROGRAM, "ask", NETWORK[0], many], stdout=theirs, check=True)
    lines = os.read(ours, 1 << 16).decode().splitlines()
    assert lines[1].split() == [":c0", ":Gate,", ":Onl"]
    assert lines[41:] == ["… and 19,960 more individuals, 40,000 answers in all: --format csv"]


def test_a_mistyped_command_gets_a_hint():
    result = run("aks")
    assert (result.exit_code, "Did you mean 'ask'" in result.stderr) == (2, True)
    assert run("materialize", *NETWORK).stdout == run("materialise", *NETWORK).stdout != ""
