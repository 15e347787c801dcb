"""What is particular to Cypher: the export's statements, and Neo4j's own analysis of the text."""

import json
import re
import shutil
import subprocess

import pytest

from horngql_rdf import Ontology
from horngql_rdf.compilation.graph_queries import graph_query
from horngql_rdf.export import property_graph_files
from tests.dialects.support import exported, opened
from tests.dialects.test_ranges import value_tests
from tests.dialects.worlds import LABELS, World
from tests.shared import ROOT, THOROUGH

TEXTS = ["it's", "a;\nb", "']) DETACH DELETE n //", "\\", "\\u0027", "é😀", "", "\x01\u2028"]
LINTER = ROOT / "build/npm/node_modules/@neo4j-cypher/language-support"
_LINT = """
const { lintCypherQuery } = require(process.argv[1]);
const texts = JSON.parse(require("fs").readFileSync(0, "utf8"));
const faults = (text) => lintCypherQuery(text, { defaultLanguage: "CYPHER 5" }).diagnostics;
console.log(JSON.stringify(texts.map((text) => faults(text).map((fault) => fault.message))));
"""


@pytest.fixture
def knowledge(tmp_path):
    data = "".join(f":a :says {json.dumps(text, ensure_ascii=False)} .\n" for text in TEXTS)
    data += "<urn:zoë's> a :A , :B ; :r :a , [] , <urn:zoë's> ; :n -5 ."
    return opened(tmp_path, ":A rdfs:subClassOf :B .", data)[1]


@pytest.mark.slow
def test_the_statements_build_the_graph_of_the_json(arcadedb, knowledge, tmp_path, monkeypatch):
    monkeypatch.setattr(property_graph_files, "_ROWS_PER_STATEMENT", 3)
    graph, script = (
        json.loads(exported(knowledge, tmp_path)),
        exported(knowledge, tmp_path, "cypher"),
    )
    assert max(statement.count("\n  ") for statement in script.split(";\n")) == 3
    name = "coalesce({0}.iri, {0}.term)"
    nodes, edges = arcadedb.run(
        script,
        "MATCH (n) RETURN n.iri AS iri, n.text AS text, labels(n) AS labels",
        f"MATCH (s)-[e]->(o) RETURN s.iri AS s, type(e) AS p, {name.format('o')} AS o",
    )
    held = {node["id"]: node["props"] for node in graph["nodes"]}
    assert {(x["iri"], x["text"], *sorted(x["labels"])) for x in nodes} == {
        (x["props"].get("iri"), x["props"].get("text"), *sorted(x["labels"]))
        for x in graph["nodes"]
    }
    stated = [(*map(held.get, x["endpoints"]), *x["labels"]) for x in graph["edges"]]
    assert sorted((x["s"], x["p"], x["o"]) for x in edges) == sorted(
        (s["iri"], label, o.get("iri") or o["term"]) for s, o, label in stated
    )


def random_queries(count):
    for seed in range(count):
        individual = "a" if seed % 3 == 0 else None
        yield "\n".join(graph_query(World(seed).formula(4), "cypher", LABELS, individual))


def test_no_match_has_two_relationships():
    for query in random_queries(200):
        assert not re.search(
            r"\]->?[*+{]|\*[^\[]*\]-", query.replace("WITH *", "").replace("(*)", "")
        )
        assert all(match.count("-[") <= 1 for match in query.split("MATCH")), query


@pytest.mark.slow
def test_neo4j_finds_no_fault_in_the_text(knowledge, tmp_path):
    if not shutil.which("node") or not LINTER.is_dir():
        pytest.skip("Neo4j's linter is not installed; .ci/run installs it with npm")
    staff = ROOT / "data/staff"
    texts = [*random_queries(300 if THOROUGH else 15)]
    texts += ["\n".join(graph_query(test, "cypher", LABELS)) for test in value_tests(0)]
    texts += exported(knowledge, tmp_path, "cypher").split(";\n")[:-1]
    texts += [
        Ontology(staff / "tbox.ttl").rewrite(
            "Signatory", to="cypher", mapping=staff / "mapping.toml"
        )
    ]
    given = json.dumps(["MATCH (x) RETURN y", *texts])
    run = subprocess.run(
        ["node", "-e", _LINT, LINTER], input=given, text=True, capture_output=True, check=True
    )
    control, *faults = json.loads(run.stdout)
    assert control
    assert [pair for pair in zip(faults, texts, strict=True) if pair[0]] == []
