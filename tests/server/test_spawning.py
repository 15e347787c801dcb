"""Workers that are new interpreters, as on Windows and macOS."""

from contextlib import closing

import pytest

from tests.server.support import DATA, ENDLESS, TBOX, client_of
from tests.stores.servers import Mock

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def without_fork(monkeypatch):
    monkeypatch.setenv("HORNGQL_FORK", "off")


def test_a_query_past_its_time_out_is_ended_and_the_next_worker_has_the_same_data(tmp_path):
    (tbox := tmp_path / "tbox.ttl").write_bytes(TBOX.read_bytes())
    with client_of(tbox, "-", "--timeout", 2, "--workers", 1, stdin=DATA.read_text()) as client:
        tbox.unlink()
        assert "<html" in client.get("").text
        assert client.trusted() == ["alice"]
        assert client.query(ENDLESS).status_code == 504
        assert client.trusted() == ["alice"]


def test_an_endpoint():
    with closing(Mock(DATA.read_text())) as mock, client_of(TBOX, "--endpoint", mock.url) as client:
        assert client.trusted() == ["alice"]


def test_an_error_in_a_file_comes_back():
    with pytest.raises(RuntimeError, match=r"error: missing.ttl"), client_of(TBOX, "missing.ttl"):
        pass
