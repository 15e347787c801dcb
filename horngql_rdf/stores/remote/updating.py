"""An endpoint together with the URL that takes its updates (SPARQL 1.1 Protocol, 2.2)."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice
from typing import Self

from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.logic.terms import Term, Triple, is_blank
from horngql_rdf.rdf.writing import Batch
from horngql_rdf.stores.own_graphs import COMMENT, MARK
from horngql_rdf.stores.protocol import Scope, Store
from horngql_rdf.stores.remote import paging
from horngql_rdf.stores.remote.copying import Copy
from horngql_rdf.stores.remote.dataset import RemoteDataset
from horngql_rdf.stores.remote.endpoint import Endpoint
from horngql_rdf.stores.remote.profile import Oxigraph
from horngql_rdf.stores.remote.replicas import SequencedConnection
from horngql_rdf.stores.remote.results import RefusedError, canonical
from horngql_rdf.stores.sequence import PUBLISHED, Sequence
from horngql_rdf.stores.syntax import is_writable, written
from horngql_rdf.stores.updating import SHRINK, TooLargeError, Updatable

_TERMS_KEPT = 100_000
# Oxigraph applies all operations of a request as one transaction, and takes up to 128 MB.
_MOST_IN_ONE_REQUEST = 400_000
_ANY = "?s ?p ?o"


class UpdatableEndpoint(Updatable):
    def __init__(self, endpoint: Endpoint, update_url: str, sequence: Sequence) -> None:
        super().__init__(sequence)
        self._endpoint = endpoint
        profile = endpoint.dataset.profile
        self.finds_literals = profile.finds_literals
        if isinstance(profile, Oxigraph):
            self.most_at_once = _MOST_IN_ONE_REQUEST
        self._batch = profile.triples_per_request
        self._updates = endpoint.connection.for_updates(update_url)
        self._queries = SequencedConnection(endpoint.connection, sequence, self.update)
        self._copy: Copy | None = None
        self._text = lru_cache(_TERMS_KEPT)(_text)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._updates.close()

    def update(self, text: str, *, can_split: bool = False) -> None:
        self.updates += 1
        try:
            is_applied = self._updates.update(text, can_split=can_split)
        except RefusedError as refusal:
            raise TooLargeError(str(refusal)) from None
        self._queries.is_queued |= not is_applied

    def insert(self, graph: Term, triples: Iterable[Triple]) -> int:
        """A request cannot name a blank node of the server's, nor hold an invalid IRI."""
        left_out = 0

        def sendable() -> Iterator[Triple]:
            nonlocal left_out
            for subject, predicate, value in triples:
                texts = self._text(subject), self._text(predicate), self._text(value)
                if all(texts):
                    yield texts
                else:
                    left_out += 1

        rest = sendable()
        waiting: list[Triple] = []
        while waiting := waiting + list(islice(rest, max(0, self._batch - len(waiting)))):
            batch = waiting[: self._batch]
            template = f"GRAPH {written(graph)} {{ {' . '.join(map(' '.join, batch))} }}"
            try:
                operation = f"INSERT {{ {template} }} WHERE {{ {self.sequence.guard} }}"
                self.apply(operation, can_split=len(batch) > 1)
            except TooLargeError:
                if len(batch) == 1:
                    raise
                self._batch = max(1, len(batch) // SHRINK)
            else:
                del waiting[: len(batch)]
        return left_out

    def local_copy(self, data: Store) -> Store:
        assert isinstance(data, Endpoint)
        self._copy = Copy(self, data)
        return self._copy.read()

    def load(self, graph: Term, batches: Iterable[Batch]) -> int:
        named: list[Triple] = []
        left_out = self.insert(graph, self._ground(batches, named))
        return left_out + self._insert_named(graph, named)

    def can_fill(self, batches: list[Batch]) -> bool:
        terms = {x.predicate for x in batches}
        terms.update(*(column for x in batches for column in (x.subjects, x.objects)))
        return all(map(self._text, terms.difference(self._names)))

    def fill(self, batches: list[Batch], result: Term, replacing: Callable[[], str]) -> None:
        named: list[Triple] = []
        said: dict[Term, list[str]] = defaultdict(list)
        text = self._text
        for subject, predicate, value in self._ground(batches, named):
            said[subject].append(f"{text(predicate)} {text(value)}")
        self._insert_named(result, named)
        triples = ".".join(f"{text(subject)} {';'.join(some)}" for subject, some in said.items())
        said.clear()
        template = f"GRAPH {written(self.sequence.target)} {{ {triples} }}"
        inserting = f"INSERT {{ {template} }} WHERE {{ {self.sequence.guard} }}"
        self.apply(f"{replacing()} ; {inserting}", can_split=True)

    @property
    def _names(self) -> dict[Term, Term]:
        return self._copy.names if self._copy else {}

    def _ground(self, batches: Iterable[Batch], named: list[Triple]) -> Iterator[Triple]:
        """The triples with no blank node of the copy. The others go to `named`, with its IRI."""
        names = self._names
        for s, p, o in chain.from_iterable(map(Batch.triples, batches)):
            if s in names or o in names:
                named.append((names.get(s, s), p, names.get(o, o)))
            else:
                yield s, p, o

    def _insert_named(self, graph: Term, named: list[Triple]) -> int:
        left_out = self.insert(self.sequence.work, named)
        if self._copy and named:
            self._copy.restore(graph)
        return left_out

    def select(self, variable: str, pattern: str) -> list[Term]:
        rows = paging.all_rows(self._queries, variable, pattern)
        return [canonical(row[variable[1:]]) for row in rows]

    def count(self, pattern: str) -> int:
        return paging.count(self._queries, f"SELECT * WHERE {{ {pattern} }}")

    def count_unordered(self, pattern: str) -> int:
        return paging.count(self._endpoint.connection, f"SELECT * WHERE {{ {pattern} }}")

    def has_published(self) -> bool:
        return any(predicate == PUBLISHED for predicate, _ in self._queries.state())

    def data(self, spare: Term) -> tuple[Store, Scope, list[Gap]]:
        dataset = self._endpoint.dataset.through(self._queries)
        mark = f"{written(self.sequence.work)} {written(COMMENT)} {written(MARK)}"
        is_union = dataset.reads_default_graph and self.count(mark) > 0
        dataset = dataset.without([self.sequence.target], default_is_union=is_union)
        gaps: list[Gap] = []
        if is_union:
            dataset, gaps = self._with_restated(dataset.with_restated(None), mark, spare)
        return self._endpoint.over(dataset, self._queries), dataset.joining_scope(), gaps

    def _with_restated(
        self, dataset: RemoteDataset, mark: str, spare: Term
    ) -> tuple[RemoteDataset, list[Gap]]:
        """Find the triples that a hidden graph has, and that are also stated outside all graphs.

        A default graph that is the union shows such a triple once more than the named graphs do,
        unless the server removes duplicates. They are kept in the spare graph, to count as data.
        """
        own = written(self.sequence.work)
        hidden = f"GRAPH ?g {{ {_ANY} }} FILTER(?g != {own} && {dataset.hides('?g')})"
        if not self.count(f"{{ SELECT ?s WHERE {{ {hidden} }} LIMIT 1 }}"):
            return dataset, []
        self.insert(spare, [(self.sequence.work, COMMENT, MARK)])
        if self.count(mark) == 1:
            return dataset, [dataset.union_gap()]
        candidates = f"{{ SELECT DISTINCT {_ANY} WHERE {{ {hidden} }} }}"
        shown, named = (
            f"{{ SELECT {_ANY} (COUNT(*) AS {number}) WHERE {{ {candidates} {pattern} }}"
            f" GROUP BY {_ANY} }}"
            for number, pattern in (("?shown", _ANY), ("?named", f"GRAPH ?h {{ {_ANY} }}"))
        )
        restated = f"{shown} {named} FILTER(?shown > ?named)"
        rows = dataset.profile.all_rows(self._queries, _ANY, restated, lambda _: None)
        in_spare = f"GRAPH {written(spare)} {{ {_ANY} }}"
        self.remove(in_spare, _ANY, "")
        if not rows:
            return dataset, []
        # Only the server can copy those with a blank node, and only if updates see the union too.
        self.insert(spare, ((row["s"], row["p"], row["o"]) for row in rows))
        if self.count(in_spare) < len(rows):
            self.add(in_spare, _ANY, restated)
        gaps = []
        if (missing := len(rows) - self.count(in_spare)) > 0:
            cause = f"{missing:,} stated triples with blank nodes are hidden by the earlier result"
            gaps.append(Gap(Code.UNION_DEFAULT_GRAPH, cause))
        return dataset.with_restated(spare), gaps


def _text(term: Term) -> str:
    """The term in a request, or nothing if it cannot be sent."""
    return written(term) if not is_blank(term) and is_writable(term) else ""
