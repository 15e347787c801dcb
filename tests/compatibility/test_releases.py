"""Programs and files from each earlier release keep working. A release is a folder here."""

import csv
import json
import tarfile
from pathlib import Path

import pytest

from tests.compatibility import surface
from tests.server.support import client_of
from tests.support import run

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def recorded(release, name):
    return json.loads((release / name).read_text())


def assert_same_calls_work(old, new, where):
    """Each old parameter keeps its place, kind and default, and each new one is optional."""
    positional = [x for x in old if x["kind"] != "KEYWORD_ONLY"]
    assert new[: len(positional)] == positional, where
    assert all(x in new for x in old), where
    assert all("default" in x or x["kind"].startswith("VAR") for x in new if x not in old), where


def test_names_and_signatures(release):
    now = surface.library()
    for name, old in recorded(release, "surface.json")["library"].items():
        if "parameters" in old:
            assert_same_calls_work(old["parameters"], now[name]["parameters"], name)
            continue
        assert set(old["bases"]) <= set(now[name]["bases"]), name
        for member, parameters in old["members"].items():
            new = now[name]["members"][member]
            assert (parameters is None) == (new is None), (name, member)
            assert_same_calls_work(parameters or [], new or [], (name, member))


def test_commands_and_flags(release):
    now = surface.commands()
    for command, flags in recorded(release, "surface.json")["commands"].items():
        for flag, old in flags.items():
            assert set(old["choices"]) <= set(now[command][flag]["choices"]), (command, flag)
        required = {flag for flag, new in now[command].items() if new["required"]}
        assert required <= {flag for flag, old in flags.items() if old["required"]}, command


@pytest.mark.slow
def test_routes(release):
    old = recorded(release, "routes.json")
    with client_of(release / "tbox.ttl", release / "data.ttl") as client:
        paths = client.get("openapi.json").json()["paths"]
        for path, methods in old["parameters"].items():
            for method, names in methods.items():
                assert set(names) <= {x["name"] for x in paths[path][method].get("parameters", ())}
        for route, reply in old["replies"].items():
            assert set(reply["keys"]) <= client.api(route, **reply["request"]).json().keys()


def test_a_store_directory_opens_whole(release, tmp_path):
    with tarfile.open(release / "store.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    result = run("ask", release / "tbox.ttl", "--store", tmp_path / "store", "--format", "csv")
    assert result.stdout == (release / "answers.csv").read_text()


@pytest.mark.parametrize("kind", ["json", "csv", "gql"])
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
