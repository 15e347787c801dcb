"""`ask` over real servers on loopback."""

import shutil

import pytest

from benchmarks.workloads import network
from tests.shared import ROOT
from tests.stores.servers import real_server
from tests.support import run

VIRTUOSO = pytest.mark.skipif(not shutil.which("virtuoso-t"), reason="Virtuoso is not installed")
# Virtuoso's row limit is below the size of the answer.
SERVERS = [("oxigraph",), pytest.param(("virtuoso", "40"), marks=VIRTUOSO)]
pytestmark = [pytest.mark.slow, pytest.mark.parametrize("server", SERVERS, ids=lambda x: x[0])]


def individuals(*arguments):
    result = run("ask", *arguments, "--format", "tsv")
    assert (result.exit_code, result.stderr) == (0, "")
    return {line.partition("\t")[0] for line in result.stdout.splitlines()[1:]}


def test_the_network_and_paths_through_blank_nodes(server, tmp_path):
    scenario = network(1_200)
    (tbox, data), expected = scenario.write(tmp_path), scenario.members()
    assert len(expected["Trust"]) > 40
    allergens = ROOT / "data/allergens"
    (both := tmp_path / "both.ttl").write_text(
        data.read_text() + (allergens / "data.ttl").read_text()
    )
    with real_server(server[0], both, *server[1:]) as url:
        for name in ("Trust", "Gate"):
            assert individuals(tbox, "--endpoint", url, "--class", name) == expected[name]
        one = min(expected["Trust"])
        assert individuals(tbox, "--endpoint", url, "--individual", one) == {one}
        found = individuals(allergens / "tbox.ttl", "--endpoint", url, "--class", "NutDish")
        assert found == {"http://example.org/food#lasagne", "http://example.org/food#layerCake"}
