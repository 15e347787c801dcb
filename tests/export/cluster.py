"""A relay on loopback that makes three real Oxigraph servers behave like a hosted cluster.

Updates go to the writer, and later to two replicas, which answer the queries. A replica takes over
one of the states that the writer has been in, and never goes back to an older one.
"""

import random
import threading
from contextlib import ExitStack, closing, contextmanager

import httpx

from tests.stores.servers import Mock, Response, real_server

N_QUADS = {"Accept": "application/n-quads", "Content-Type": "application/n-quads"}


class Cluster:
    def __init__(self, relay, client, writer, *replicas):
        self.url = relay.url
        self._client, self._writer = client, writer
        self._lock = threading.RLock()
        self._states = [self._dump()]
        self._positions = dict.fromkeys(replicas, -1)
        self.behave(0)
        relay.intercept = self._reply

    def behave(self, seed, *, lag=0.0, loss=0.0, most_triples=None, most_bytes=None):
        """`lag` and `loss` are the chances of a stale answer and of a lost reply to an update."""
        self._random = random.Random(seed)
        self._lag, self._loss = lag, loss
        self.most_triples, self._most_bytes = most_triples, most_bytes
        self.before_update = lambda text: None
        self.stale = self.lost = self.refused = 0

    def history(self):
        """The writer's quads after each update since the last call, as sets of lines."""
        with self._lock:
            states, self._states = self._states, self._states[-1:]
            self._positions = dict.fromkeys(self._positions, -1)
            return states

    def update(self, text):
        """Apply an update at the writer, unless it changes more triples than the cap allows."""
        with self._lock:
            reply = self._client.post(f"{self._writer}/update", data={"update": text})
            if reply.is_error:
                return Response(reply.status_code, reply.content)
            state = self._dump()
            if self.most_triples and len(state ^ self._states[-1]) > self.most_triples:
                self._restore(self._writer, self._states[-1])
                self.refused += 1
                return Response(500, b"the transaction is too large")
            self._states.append(state)
            return Response(204)

    def _reply(self, request):
        if not request.is_update:
            return self._query(request.query)
        if refusal := self.before_update(request.query):
            return refusal
        if self._most_bytes and len(request.query) > self._most_bytes:
            self.refused += 1
            return Response(413)
        reply = self.update(request.query)
        if self._random.random() < self._loss:
            self.lost += 1
            status = self._random.choice([None, 502, 504])
            if status is None:
                raise ConnectionAbortedError
            return Response(status)
        return reply

    def _query(self, text):
        with self._lock:
            replica = self._random.choice(sorted(self._positions))
            reached, latest = self._positions[replica], len(self._states) - 1
            wanted = latest
            if self._random.random() < self._lag:
                wanted = self._random.randint(max(reached, 0), latest)
            self.stale += wanted < latest
            if wanted != reached:
                self._restore(replica, self._states[wanted])
                self._positions[replica] = wanted
            accept = {"Accept": "application/sparql-results+json"}
            reply = self._client.post(f"{replica}/query", data={"query": text}, headers=accept)
        headers = {name: reply.headers[name] for name in ("Content-Type", "Server")}
        return Response(reply.status_code, reply.content, headers)

    def _dump(self):
        reply = self._client.get(f"{self._writer}/store", headers=N_QUADS)
        return frozenset(reply.text.splitlines())

    def _restore(self, server, lines):
        url = f"{server}/store"
        self._client.delete(url).raise_for_status()
        self._client.post(url, content="\n".join(lines), headers=N_QUADS).raise_for_status()


@contextmanager
def cluster(data):
    with ExitStack() as stack:
        urls = [stack.enter_context(real_server("oxigraph", data, WRITABLE="1")) for _ in range(3)]
        relay = stack.enter_context(closing(Mock()))
        client = stack.enter_context(httpx.Client(trust_env=False))
        yield Cluster(relay, client, *(url.removesuffix("/query") for url in urls))
