"""An endpoint together with the URL that takes its updates (SPARQL 1.1 Protocol, 2.2)."""

import secrets
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Self

from horngql_rdf.logic.terms import Term, Triple, is_blank
from horngql_rdf.stores.protocol import Scope, Store
from horngql_rdf.stores.remote import paging
from horngql_rdf.stores.remote.endpoint import BATCH, Endpoint
from horngql_rdf.stores.remote.results import RefusedError, canonical
from horngql_rdf.stores.syntax import is_writable, union, written
from horngql_rdf.stores.updating import Updatable


class UpdatableEndpoint(Updatable):
    def __init__(self, endpoint: Endpoint, update_url: str) -> None:
        self._endpoint = endpoint
        self._queries = endpoint.connection
        self.finds_literals = endpoint.dataset.profile.finds_literals
        self._updates = endpoint.connection.for_updates(update_url)
        self._scratch: Term | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._updates.close()

    @contextmanager
    def confirming(self, scratch: Term) -> Iterator[None]:
        self._scratch = scratch
        try:
            yield
        finally:
            self._scratch = None

    def update(self, text: str) -> None:
        is_applied = self._updates.update(text)
        if not is_applied and self._scratch:
            # A queue keeps its order, so once a later update shows, this one has been applied.
            graph = written(self._scratch)
            start = f"{graph} <urn:horngql-rdf:receipt:{secrets.token_hex(8)}>"
            self._updates.update(f"INSERT DATA {{ GRAPH {graph} {{ {start} {graph} }} }}")
            self._queries.wait_for_a_row(f"SELECT ?o WHERE {{ GRAPH {graph} {{ {start} ?o }} }}")

    def copy(self, source: Term, target: Term) -> None:
        """Debian's Jena 4.5 refuses COPY. One DELETE with INSERT does the same."""
        try:
            super().copy(source, target)
        except RefusedError as refusal:
            if refusal.status not in (400, 500, 501):
                raise
            old = f"GRAPH {written(target)} {{ ?s ?p ?o }}"
            new, copied = (f"GRAPH {written(x)} {{ ?a ?b ?c }}" for x in (source, target))
            self.update(f"DELETE {{ {old} }} INSERT {{ {copied} }} WHERE {union([old, new])}")

    def insert(self, graph: Term, triples: Iterable[Triple]) -> int:
        """A request cannot name a blank node of the server's, nor hold an invalid IRI."""
        rest, left_out = iter(triples), 0
        while batch := list(islice(rest, BATCH)):
            lines = [" ".join(map(written, x)) for x in batch if all(map(_can_be_sent, x))]
            left_out += len(batch) - len(lines)
            if lines:
                self.update(f"INSERT DATA {{ GRAPH {written(graph)} {{ {' . '.join(lines)} }} }}")
        return left_out

    def select(self, variable: str, pattern: str) -> list[Term]:
        rows = paging.all_rows(self._queries, variable, pattern)
        return [canonical(row[variable[1:]]) for row in rows]

    def count(self, pattern: str) -> int:
        return paging.count(self._queries, f"SELECT * WHERE {{ {pattern} }}")

    def data(self, hidden: Collection[Term], sample: Triple) -> tuple[Store, Scope]:
        query = f"SELECT ?o WHERE {{ {written(sample[0])} {written(sample[1])} ?o }}"
        seen = [canonical(row["o"]) for row in self._queries.rows(query)]
        dataset = self._endpoint.dataset.without(hidden, default_is_union=sample[2] in seen)
        return self._endpoint.over(dataset), dataset.joining_scope()


def _can_be_sent(term: Term) -> bool:
    return not is_blank(term) and is_writable(term)
