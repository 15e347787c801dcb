import gzip
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest


@pytest.fixture
def web(monkeypatch):
    """A server on the loopback interface that serves `pages` and notes its `requests`."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    site = SimpleNamespace(pages={}, redirects={}, requests=[], agents=set())

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            site.requests.append(self.path)
            site.agents.add(self.headers["User-Agent"])
            moved = site.redirects.get(self.path)
            self.send_response(303 if moved else 200 if self.path in site.pages else 404)
            if moved:
                self.send_header("Location", moved)
            body = gzip.compress(site.pages.get(self.path, "").encode())
            self.send_header("Content-Encoding", "gzip")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        site.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield site
        server.shutdown()
