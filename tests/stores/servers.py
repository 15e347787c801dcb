"""Real SPARQL servers, and a mock that misbehaves to order. All listen on loopback."""

import json
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import pyoxigraph as ox
import pytest

from benchmarks.servers import starting
from benchmarks.servers.starting import free_port, update_url

__all__ = ["Mock", "Response", "free_port", "real_server", "script", "update_url"]


def _need(name):
    if not starting.is_installed(name):
        pytest.skip(f"{starting.SERVERS[name]} is not installed")


def script(name, *arguments, **environment):
    _need(name)
    return starting.script(name, *arguments, **environment)


def real_server(name, data, *options, **environment):
    """A context that gives the URL of Oxigraph, Virtuoso or Jena, serving the file."""
    _need(name)
    return starting.serving(name, data, *options, **environment)


@dataclass
class Request:
    method: str
    path: str
    headers: dict
    query: str
    is_update: bool = False


@dataclass
class Response:
    status: int = 200
    body: bytes = b""
    headers: dict = field(default_factory=dict)


class Mock:
    """An endpoint over pyoxigraph that gives blank nodes new labels in each reply.

    It cuts replies at `row_limit` without a sign. `intercept(request)` may return a Response to
    send instead.
    """

    def __init__(self, data="", *, row_limit=None, union=False):
        self.store = ox.Store()
        self.store.load(data, ox.RdfFormat.TRIG, lenient=True)
        self.row_limit = row_limit
        self.union = union
        self.intercept = lambda request: None
        self.requests = []
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.mock = self
        self._server.handle_error = lambda *_: None
        self.url = f"http://127.0.0.1:{self._server.server_port}/sparql"
        threading.Thread(target=self._server.serve_forever, args=(0.005,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def rows(self, query):
        options = {"use_default_graph_as_union": True} if self.union and "FROM" not in query else {}
        results = self.store.query(query, **options).serialize(format=ox.QueryResultsFormat.JSON)
        return json.loads(results)["results"]["bindings"]

    def update(self, text):
        """With `union`, a copy of each named graph stands in the default graph meanwhile."""
        named = [quad for quad in self.store if self.union and quad.graph_name != ox.DefaultGraph()]
        copies = [x for quad in named if (x := ox.Quad(*quad.triple)) not in self.store]
        self.store.extend(copies)
        self.store.update(text)
        for quad in copies:
            self.store.remove(quad)

    def reply(self, rows):
        rows, labels = rows[: self.row_limit], {}
        for term in (term for row in rows for term in row.values() if term["type"] == "bnode"):
            term["value"] = labels.setdefault(term["value"], f"b{len(labels)}")
        body = json.dumps({"head": {"vars": []}, "results": {"bindings": rows}}).encode()
        return Response(200, body, {"Content-Type": "application/sparql-results+json"})

    def answer(self, request):
        try:
            if request.is_update:
                self.update(request.query)
                return Response(204)
            return self.reply(self.rows(request.query))
        except (SyntaxError, RuntimeError) as error:
            return Response(400, str(error).encode())


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        mock = self.server.mock
        form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        fields = parse_qs(form or urlsplit(self.path).query)
        text = (fields.get("query") or fields.get("update") or [""])[0]
        request = Request(self.command, self.path, dict(self.headers), text, "update" in fields)
        mock.requests.append(request)
        response = mock.intercept(request) or mock.answer(request)
        self.send_response_only(response.status)
        for name, value in response.headers.items():
            self.send_header(name, value)
        self.end_headers()
        for chunk in [response.body] if isinstance(response.body, bytes) else response.body:
            self.wfile.write(chunk)

    do_GET = do_POST

    def log_message(self, *_):
        pass
