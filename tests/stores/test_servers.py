"""The scripts in benchmarks/servers, and what only a real Virtuoso shows."""

import socket
from urllib.parse import urlsplit

import pytest

from horngql_rdf.logic.terms import XSD, is_blank
from tests.stores.data import HAS, LINK, VALUE, E, edges, node, pairs_of, trig
from tests.stores.servers import free_port, real_server, script

pytestmark = pytest.mark.slow


def test_virtuoso_beyond_its_limits(tmp_path, endpoint):
    """It sorts at most 10,000 rows, and here sends at most 1,000."""
    links = edges(11_000, nodes=500)
    chain = [(f"_:b{number}", HAS, f"_:b{number + 1}", None) for number in range(1500)]
    others = [
        (E + "start", HAS, "_:b0", None),
        (node(1), VALUE, f'"a"^^{XSD}string', "http://localhost:8890/DAV/"),
        (node(2), VALUE, f'"0.1"^^{XSD}float', None),
    ]
    text = trig(links + chain + others).replace('"a"', f'"a"^^<{XSD}string>')
    (tmp_path / "data.trig").write_text(text)
    with real_server("virtuoso", tmp_path / "data.trig", 1000) as url:
        store = endpoint(url)
        assert sorted(store.pairs(LINK)) == sorted(pairs_of(links, LINK))
        assert store.lookup(VALUE, ['"a"'], True) == [('"a"', node(1))]
        assert store.lookup(VALUE, [node(2)], False) == [(node(2), f'"0.1"^^{XSD}float')]
        following, path = dict(store.pairs(HAS)), [E + "start"]
        while path[-1] in following:
            path.append(following.pop(path[-1]))
        assert sum(map(is_blank, set(path))) == 1501


def test_a_stopped_server_leaves_nothing_behind(tmp_path):
    (tmp_path / "data.ttl").write_text(trig(edges(5)))
    (work := tmp_path / "work").mkdir()
    with real_server("oxigraph", tmp_path / "data.ttl", TMPDIR=str(work)) as url:
        assert any(work.iterdir())
    assert not any(work.iterdir())
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", urlsplit(url).port))


def test_a_file_with_an_error_is_not_served(tmp_path):
    (tmp_path / "bad.ttl").write_text("<a:a> <a:b> .")
    with script("oxigraph", tmp_path / "bad.ttl", free_port()) as process:
        url = process.stdout.readline()
        if url:
            process.terminate()
        assert "bad.ttl was not loaded" in process.stderr.read()
    assert (url, process.returncode) == ("", 2)
