"""Programs and files from each earlier release keep working. A release is a folder here.

The release itself made its folder's outputs from `tbox.ttl` and `data.ttl`, so never remake them.
`mapped.cypher` is the same data as a graph of one's own, which `mapping.toml` describes.
"""

import csv
import json
import tarfile
from pathlib import Path

import pyoxigraph as ox
import pytest

from horngql_rdf import Ontology
from tests.compatibility import surface
from tests.dialects.support import Engine, exported
from tests.server.support import client_of
from tests.support import run

NET = "http://example.org/net#"
INFERRED = "urn:example:inferred"
# Removed on purpose: Endpoint had them from the internal Store, and no docs ever named them.
REMOVED = {("Endpoint", "common_members"), ("Endpoint", "several_values")}


def releases_with(name):
    found = sorted(path.parent for path in Path(__file__).parent.glob(f"*/{name}"))
    assert found, name
    return pytest.mark.parametrize("release", found, ids=lambda path: path.name)


@pytest.fixture(scope="module")
def arcadedb():
    pytest.importorskip("jpype", reason="arcadedb-embedded is not installed")
    engine = Engine("cypher")
    yield engine
    engine.close()


def recorded(release, name):
    return json.loads((release / name).read_text())


def recorded_members(release, name):
    rows = csv.DictReader((release / "answers.csv").read_text().splitlines())
    members = {row["individual"] for row in rows if row["class"] == NET + name}
    assert members, name
    return members


def unpacked_store(archive_path, folder):
    with tarfile.open(archive_path) as archive:
        archive.extractall(folder, filter="data")
    return folder / "store"


def assert_same_calls_work(old, new, where):
    """Each old parameter keeps its place, kind and default, and each new one is optional."""
    positional = [x for x in old if x["kind"] != "KEYWORD_ONLY"]
    assert new[: len(positional)] == positional, where
    assert all(x in new for x in old), where
    assert all("default" in x or x["kind"].startswith("VAR") for x in new if x not in old), where


@releases_with("surface.json")
def test_names_and_signatures(release):
    now = surface.library()
    for name, old in recorded(release, "surface.json")["library"].items():
        if "parameters" in old:
            assert_same_calls_work(old["parameters"], now[name]["parameters"], name)
            continue
        assert set(old["bases"]) <= set(now[name]["bases"]), name
        for member, parameters in old["members"].items():
            if (name, member) in REMOVED:
                continue
            new = now[name]["members"][member]
            assert (parameters is None) == (new is None), (name, member)
            assert_same_calls_work(parameters or [], new or [], (name, member))


@releases_with("surface.json")
def test_commands_and_flags(release):
    now = surface.commands()
    for command, flags in recorded(release, "surface.json")["commands"].items():
        for flag, old in flags.items():
            assert set(old["choices"]) <= set(now[command][flag]["choices"]), (command, flag)
        required = {flag for flag, new in now[command].items() if new["required"]}
        assert required <= {flag for flag, old in flags.items() if old["required"]}, command


@pytest.mark.slow
@releases_with("routes.json")
def test_routes(release):
    old = recorded(release, "routes.json")
    with client_of(release / "tbox.ttl", release / "data.ttl") as client:
        paths = client.get("openapi.json").json()["paths"]
        for path, methods in old["parameters"].items():
            for method, names in methods.items():
                assert set(names) <= {x["name"] for x in paths[path][method].get("parameters", ())}
        for route, reply in old["replies"].items():
            assert set(reply["keys"]) <= client.api(route, **reply["request"]).json().keys()
        assert set(old.get("headers", ())) <= set(client.query("ASK {}").headers)
        assert set(old.get("health", ())) <= client.get("health").json().keys()


@releases_with("store.tar.gz")
def test_a_store_directory_opens_whole(release, tmp_path):
    store = unpacked_store(release / "store.tar.gz", tmp_path)
    result = run("ask", release / "tbox.ttl", "--store", store, "--format", "csv")
    assert result.stdout == (release / "answers.csv").read_text()


@pytest.mark.parametrize("kind", ["json", "csv", "gql"])
@releases_with("export.json")
def test_exports_keep_their_format(release, kind, tmp_path):
    old, new = release / f"export.{kind}", tmp_path / f"export.{kind}"
    run("export", release / "tbox.ttl", release / "data.ttl", "--to", kind, "--output", new)
    if kind != "csv":
        assert new.read_text() == old.read_text()
        return
    for name in (path.name for path in old.iterdir()):
        # A later release may add columns, which importers find by the header.
        before, now = (
            list(csv.DictReader((x / name).read_text().splitlines())) for x in (old, new)
        )
        assert [{column: row[column] for column in before[0]} for row in now] == before


@pytest.mark.slow
@releases_with("export.cypher")
def test_old_and_new_cypher_exports_answer_each_others_queries(release, arcadedb, tmp_path):
    ontology = Ontology(release / "tbox.ttl")
    old_queries = recorded(release, "cypher_queries.json")
    new_queries = {name: ontology.rewrite(name, to="cypher") for name in old_queries}
    old_export = (release / "export.cypher").read_text()
    new_export = exported(ontology.over(release / "data.ttl"), tmp_path, to="cypher")
    for export, queries in ((old_export, new_queries), (new_export, old_queries)):
        for name, query in queries.items():
            assert arcadedb.answers(export, query) == recorded_members(release, name), name


@pytest.mark.slow
@releases_with("mapping.toml")
def test_a_mapping_file_keeps_its_meaning(release, arcadedb):
    ontology, graph = Ontology(release / "tbox.ttl"), (release / "mapped.cypher").read_text()
    for name in ("Trust", "Sens", "Onl", "Owned", "Hub", "Old"):
        query = ontology.rewrite(name, to="cypher", mapping=release / "mapping.toml")
        found = {NET + key for key in arcadedb.answers(graph, query)}
        assert found == recorded_members(release, name), name


def inferred_triples(store):
    quads = ox.Store.read_only(str(store)).quads_for_pattern(
        None, None, None, ox.NamedNode(INFERRED)
    )
    return {quad.triple for quad in quads if quad.subject.value != INFERRED}


@releases_with("materialised.tar.gz")
def test_a_materialised_graph_is_read_as_data(release, tmp_path):
    store = unpacked_store(release / "materialised.tar.gz", tmp_path)
    no_axioms = f"<{NET}Trust> a <http://www.w3.org/2002/07/owl#Class> ."
    result = run("ask", "-", "--store", store, "--format", "csv", stdin=no_axioms)
    assert result.stdout == (release / "answers.csv").read_text()


@releases_with("materialised.tar.gz")
def test_a_materialised_graph_is_known_as_ours_and_replaced(release, tmp_path):
    store = unpacked_store(release / "materialised.tar.gz", tmp_path)
    before = inferred_triples(store)
    ox.Store(str(store)).update(f"DELETE DATA {{ <{NET}c1> <{NET}Acc> <{NET}alice> }}")
    result = run("materialise", release / "tbox.ttl", "--store", store, "--into", INFERRED)
    assert result.exit_code == 0, result.output
    still_entailed = {triple for triple in before if triple.subject.value != NET + "alice"}
    assert inferred_triples(store) == still_entailed < before
