"""horngql-rdf explain"""

import json
import re
from contextlib import closing

import pytest
from click.testing import CliRunner

from horngql_rdf import load
from horngql_rdf.cli.group import cli
from tests.explanation.checking import NOTHING, both, iri, some
from tests.oracle.generator import PREFIXES
from tests.stores.servers import Mock

# The paper's running example.
TBOX = f"""{PREFIXES}
{some(":Link", ":Sens")} rdfs:subClassOf :Sens .
{some(":Link", ":Onl")} rdfs:subClassOf :Onl .
{both(":Sens", ":Onl")} rdfs:subClassOf :Crit .
:Gate rdfs:subClassOf {some(":Link", ":Onl")} .
:Crit rdfs:subClassOf {some(":Acc", ":Trust", "allValuesFrom")} .
:Gate owl:disjointWith :Person .
"""
DATA = f"""{PREFIXES}
:c1 :Acc :alice ; :Link :c2 , :c4 . :c2 :Link :c3 . :c3 a :Sens . :c4 a :Gate .
:c5 :Acc :bob ; :Link :c4 , :c6 . :c6 :Link :c7 . :c7 a :Onl .
"""
CONFLICT = ":c4 a :Person ."


@pytest.fixture
def explain(tmp_path):
    def run(*arguments, data=DATA, source="file"):
        tbox, file = tmp_path / "tbox.ttl", tmp_path / "data.ttl"
        tbox.write_text(TBOX, encoding="utf-8")
        file.write_text(data, encoding="utf-8")

        def invoke(*where):
            return CliRunner().invoke(cli, ["explain", *map(str, (tbox, *where)), *arguments])

        if source == "endpoint":
            with closing(Mock(data)) as mock:
                return invoke("--endpoint", mock.url)
        if source == "store":
            load([file], tmp_path / "store")
            return invoke("--store", tmp_path / "store")
        return invoke(file)

    return run


def trust(individual):
    return "--class", "Trust", "--individual", individual


sources = pytest.mark.parametrize(
    "source", ["file", *(pytest.param(x, marks=pytest.mark.slow) for x in ("store", "endpoint"))]
)


@sources
def test_alice_is_trusted_by_her_own_part_of_the_network(explain, source):
    result = explain(*trust("alice"), source=source)
    assert (result.exit_code, result.stderr) == (0, "")
    assert set(re.findall(r":(c\d|alice|bob)", result.stdout)) == {"alice", "c1", "c2", "c3", "c4"}
    assert "axiom: :Gate SubClassOf :Link some :Onl" in result.stdout


@sources
def test_bob_lacks_a_sensitive_node(explain, source):
    result = explain(*trust("bob"), source=source)
    assert (result.exit_code, result.stderr) == (1, "")
    assert "no :Sens node can be reached from :c5" in result.stdout


@sources
def test_a_conflict_comes_before_any_class(explain, source):
    result = explain(*trust("alice"), "--format", "json", data=DATA + CONFLICT, source=source)
    record = json.loads(result.stdout)
    assert result.exit_code == 3 and "contradicts" in result.stderr
    assert (record["individual"], record["class"], len(record["facts"])) == (iri("c4"), NOTHING, 2)


@pytest.mark.parametrize("source", ["store", "endpoint"])
def test_a_path_through_blank_nodes_of_a_store(explain, source):
    data = PREFIXES + ":c1 :Acc :alice ; :Link [ :Link [ a :Sens , :Gate ] ] ."
    result = explain(*trust("alice"), "--format", "json", data=data, source=source)
    assert result.exit_code == 0 and len(json.loads(result.stdout)["facts"]) == 5


@pytest.mark.parametrize(
    ("arguments", "more", "status", "start"),
    [
        (("--class", "owl:Nothing"), "", 1, "no conflict was found"),
        (("--class", "owl:Nothing"), CONFLICT, 3, ":c4 cannot exist"),
        (("--class", "owl:Nothing", "--individual", "bob"), CONFLICT, 3, ":c4 cannot exist"),
        (trust("c7"), CONFLICT + ":c7 a :Gate , :Person .", 3, ":c7 cannot exist"),
        ((*trust("alice"), "--ignore-conflicts"), CONFLICT, 0, ":alice a :Trust\n"),
        ((*trust("bob"), "--ignore-conflicts"), CONFLICT, 1, ":bob a :Trust does not follow"),
        ((*trust("alice"), "--format", "dot"), "", 0, "digraph"),
        (("--class", "Trust"), "", 2, ""),
        (trust("carol"), "", 2, ""),
        (("--class", "Trsut", "--individual", "alice"), CONFLICT, 2, ""),
    ],
)
def test_exit_status(explain, arguments, more, status, start):
    result = explain(*arguments, data=DATA + more)
    assert result.exit_code == status
    assert result.stdout.startswith(start) and bool(result.stdout) == bool(start)


def test_a_property_in_place_of_a_class(explain):
    asked = "--individual", "c1", "--property", "Link", "--value"
    assert [explain(*asked, value).exit_code for value in ("c2", "c3", "1")] == [0, 1, 1]
    assert explain(*asked[:-1]).exit_code == explain(*asked, "c2", "--class", "Onl").exit_code == 2
