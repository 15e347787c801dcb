"""Real servers on loopback, and a client for them."""

import time
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from benchmarks.serving import descendants, serve
from tests.shared import ROOT

NET = "http://example.org/net#"
TBOX, DATA = (ROOT / "data" / "network" / name for name in ("tbox.ttl", "data.ttl"))
PREFIX = f"PREFIX : <{NET}> "
TRUSTED = PREFIX + "SELECT ?x { ?x a :Trust }"


def product(factors):
    """A pattern with 10 ** factors solutions."""
    return " ".join(f"VALUES ?v{n} {{ 0 1 2 3 4 5 6 7 8 9 }}" for n in range(factors))


# Hours of work in constant memory.
ENDLESS = f"SELECT (COUNT(*) AS ?n) {{ {product(12)} }}"

needs_proc = pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="/proc is absent")


class Client(httpx.Client):
    def __init__(self, server):
        super().__init__(base_url=server.url, timeout=30, trust_env=False, verify=False)
        self.server = server

    def query(self, text, accept="*/*", **options):
        headers = {"Content-Type": "application/sparql-query", "Accept": accept}
        return self.post("sparql", content=text, headers=headers, **options)

    def api(self, route, cls=None, **parameters):
        return self.get(f"api/{route}", params=parameters | ({"class": cls} if cls else {}))

    def trusted(self):
        return names(self.query(TRUSTED))

    def workers(self):
        """The first process below the server is the fork server."""
        return descendants(self.server.process.pid)[1:]


@contextmanager
def client_of(*arguments, **options):
    with serve(*arguments, **options) as server, Client(server) as client:
        yield client


def names(response):
    assert response.status_code == 200, response.text
    rows = response.json()["results"]["bindings"]
    return sorted(row["x"]["value"].removeprefix(NET) for row in rows)


def eventually(condition):
    deadline = time.monotonic() + 20
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


def fields(pid):
    """Of /proc/PID/stat, from the state on."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return None


def has_ended(pid):
    """Gone, or a zombie with no other thread left."""
    found = fields(pid)
    return not found or (found[0], found[17]) == ("Z", "1")


def busy_worker(client):
    """Waits for a worker that has spent a tenth of a second more in its own code."""

    def ticks():
        return {pid: int(found[11]) for pid in client.workers() if (found := fields(pid))}

    before = ticks()
    return eventually(lambda: [p for p, n in ticks().items() if n > before.get(p, 0) + 10])[0]
