import csv
import errno
import json
import os
import stat

import pytest
from click.testing import CliRunner

from horngql_rdf import InputError, Ontology, load
from horngql_rdf.cli.group import cli
from tests.dialects.support import EMPTY_GRAPH, exported, opened, parse, queries
from tests.oracle import random_case
from tests.oracle.generator import EX
from tests.shared import needs_posix

XSD = "http://www.w3.org/2001/XMLSchema#"
TBOX = ":A rdfs:subClassOf :B . :r rdfs:range :A . :own a :A . :n a owl:DatatypeProperty ."
DATA = ':a :r :own , :own ; :n 1 , "01"^^xsd:int ; rdfs:label "a" . :A rdfs:comment "no fact" .'


@pytest.fixture
def knowledge(tmp_path):
    return opened(tmp_path, TBOX, DATA)[1]


@pytest.fixture
def run(knowledge, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *more: CliRunner().invoke(cli, ["export", "tbox.ttl", "data.ttl", *more])


def table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_json_holds_each_fact_once_and_nothing_derived(knowledge, tmp_path):
    one = {"text": "1", "datatype": XSD + "integer", "term": f'"1"^^{XSD}integer'}
    one |= {"kind": "integer", "rank": "p11:1"}
    edge = {"props": {}, "directionality": "->"}
    assert json.loads(exported(knowledge, tmp_path)) == {
        "nodes": [
            {"id": "n0", "labels": ["Individual"], "props": {"iri": EX + "a"}},
            {"id": "n1", "labels": ["Individual", "A"], "props": {"iri": EX + "own"}},
            {"id": "n2", "labels": ["Literal"], "props": one},
        ],
        "edges": [
            {"id": "e0", "labels": ["n"], "endpoints": ["n0", "n2"], **edge},
            {"id": "e1", "labels": ["r"], "endpoints": ["n0", "n1"], **edge},
        ],
    }


def test_csv_holds_the_same_graph(knowledge, tmp_path):
    graph = json.loads(exported(knowledge, tmp_path))
    knowledge.export(tmp_path / "out", to="csv")
    assert [{k: v for k, v in row.items() if v} for row in table(tmp_path / "out/nodes.csv")] == [
        {":ID": x["id"], ":LABEL": ";".join(x["labels"]), **x["props"]} for x in graph["nodes"]
    ]
    assert table(tmp_path / "out/edges.csv") == [
        {":START_ID": x["endpoints"][0], ":TYPE": x["labels"][0], ":END_ID": x["endpoints"][1]}
        for x in graph["edges"]
    ]


@pytest.mark.parametrize("seed", range(8))
def test_the_insert_builds_the_graph_that_json_does(frogql, tmp_path, seed):
    tbox, data = (case := random_case(seed)).write(tmp_path)
    knowledge = Ontology(tbox).over(data)
    asked = [query for _, query in queries(knowledge, case.classes)]
    asked.append("MATCH (x)-[e]->(y) RETURN x.iri AS source_iri, y.iri AS target_iri")
    inserted = frogql.run(EMPTY_GRAPH, exported(knowledge, tmp_path, "gql"), *asked)[1:]
    imported = frogql.run(exported(knowledge, tmp_path), *asked)
    assert [sorted(map(str, x)) for x in inserted] == [sorted(map(str, x)) for x in imported]


@pytest.mark.slow
def test_text_stays_text(frogql, tmp_path):
    texts = [
        "=1+1",
        "+x",
        "-x",
        "@x",
        "\t=x",
        " =x",
        'a,"b"\r\nc',
        "'}), (n9:Evil {a: '",
        "\\",
        "é",
    ]
    data = "".join(f":a :n {json.dumps(text)} .\n" for text in texts)
    _, knowledge = opened(tmp_path, TBOX, data)
    nodes = json.loads(exported(knowledge, tmp_path))["nodes"]
    assert {node["props"].get("text") for node in nodes} == {None, *texts}
    knowledge.export(tmp_path, to="csv")
    cells = {row["text"] for row in table(tmp_path / "nodes.csv")}
    assert cells == {"", *(f"'{text}" for text in texts[:6]), *texts[6:]}
    insert = exported(knowledge, tmp_path, "gql")
    assert len(list(parse(insert).find_data("insert_node_pattern"))) == len(nodes) + 2 * len(texts)
    assert r"{text: '\u0027}), (n9:Evil {a: \u0027'," in insert
    assert len(frogql.run(EMPTY_GRAPH, insert, "MATCH (x) RETURN x.term")[1]) == len(nodes)


@pytest.mark.parametrize("to", ["json", "gql", "cypher"])
def test_the_order_of_the_triples_and_the_kind_of_store_change_nothing(tmp_path, to):
    case = random_case(3)
    tbox, data = case.write(tmp_path)
    first = exported(Ontology(tbox).over(data), tmp_path, to)
    for path in (tbox, data):
        lines = path.read_text().splitlines()
        path.write_text("\n".join(lines[:5] + lines[:4:-1]))
    load([data], tmp_path / "store")
    assert exported(Ontology(tbox).over(data), tmp_path, to) == first
    assert exported(Ontology(tbox).over(tmp_path / "store"), tmp_path, to) == first


def test_an_empty_graph(tmp_path):
    _, knowledge = opened(tmp_path, ":A a owl:Class .")
    assert json.loads(exported(knowledge, tmp_path)) == {"nodes": [], "edges": []}
    assert exported(knowledge, tmp_path, "gql") == ""


@pytest.mark.parametrize("to", ["json", "gql", "cypher"])
def test_standard_output_gets_what_a_file_does(run, knowledge, tmp_path, to):
    result = run("--to", to, "--output", "-")
    assert (result.exit_code, result.stdout) == (0, exported(knowledge, tmp_path, to))


@pytest.mark.parametrize(
    ("to", "output", "cause"),
    [
        ("csv", "-", "must be a directory"),
        ("csv", "notes.txt", "notes.txt: not a directory"),
        ("csv", "odd", "edges.csv: is a directory"),
        ("json", ".", "is a directory"),
        ("json", "", "not a path"),
        ("json", "missing/graph.json", "missing: no such directory"),
        ("json", "data.ttl", "data.ttl: is an input"),
        ("gql", "link", "link: is an input"),
        ("json", "import.ttl", "import.ttl: holds RDF"),
        ("json", "store/CURRENT", "inside a store"),
    ],
)
def test_a_bad_output_is_refused_and_nothing_changes(run, tmp_path, to, output, cause):
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "import.ttl").write_text("<a:a> <a:b> <a:c> .")
    (tmp_path / "link").symlink_to("tbox.ttl")
    (tmp_path / "odd/edges.csv").mkdir(parents=True)
    (tmp_path / "store").mkdir()
    (tmp_path / "store/CURRENT").write_text("MANIFEST-1")
    before = contents(tmp_path)
    result = run("--to", to, "--output", output)
    assert result.exit_code == 2
    assert cause in result.stderr
    assert contents(tmp_path) == before


def test_the_library_refuses_an_input_and_an_unknown_format(knowledge, tmp_path):
    with pytest.raises(InputError, match="holds RDF"):
        knowledge.export(tmp_path / "data.ttl")
    with pytest.raises(InputError, match="unknown format"):
        knowledge.export(tmp_path / "graph", to="graphml")


@pytest.mark.parametrize("folder", ["old", "new"])
def test_a_full_disk_leaves_what_was_there(knowledge, tmp_path, monkeypatch, folder):
    (tmp_path / "old").mkdir()
    (tmp_path / "old/nodes.csv").write_text("earlier")
    before, synced = contents(tmp_path), []

    def fail_the_second(file):
        synced.append(file)
        if len(synced) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail_the_second)
    with pytest.raises(InputError, match=r"edges\.csv: cannot be written: No space"):
        knowledge.export(tmp_path / folder, to="csv")
    assert contents(tmp_path) == before


@needs_posix
def test_replacing_keeps_neighbours_links_and_permissions(knowledge, tmp_path):
    (real := tmp_path / "real.csv").write_text("earlier")
    real.chmod(0o600)
    (tmp_path / "nodes.csv").symlink_to(real)
    names = set(os.listdir(tmp_path))
    knowledge.export(tmp_path, to="csv")
    assert set(os.listdir(tmp_path)) == names | {"edges.csv"}
    assert (len(table(real)), stat.S_IMODE(real.stat().st_mode)) == (3, 0o600)


@needs_posix
def test_a_pipe_is_written_to(knowledge, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), encoding="utf-8") as reader:
        knowledge.export(pipe)
        assert reader.read() == exported(knowledge, tmp_path)


def test_csv_for_an_importer_keeps_text_and_neither_changes_a_number(tmp_path):
    _, knowledge = opened(tmp_path, TBOX, ':a :n "=1" , -5 , "" .')
    for to, formula in (("csv", "'=1"), ("csv-exact", "=1")):
        knowledge.export(tmp_path / to, to=to)
        assert {row["text"] for row in table(tmp_path / to / "nodes.csv")} == {"", formula, "-5"}
    # The importer takes an empty cell for no property at all.
    assert ',Literal,,"",' in (tmp_path / "csv-exact/nodes.csv").read_text(encoding="utf-8")


def test_a_merge_that_an_axiom_forces_is_not_exported(tmp_path):
    _, knowledge = opened(tmp_path, ":r a owl:FunctionalProperty .", ":a :r :b , :c . :b a :B .")
    assert len(knowledge.ask("B")) == 2
    assert [x["labels"] for x in json.loads(exported(knowledge, tmp_path))["edges"]] == [["r"]] * 2
