"""The quads that match a pattern, with blank nodes that keep their names.

A label means nothing outside the reply that it came in. So when the first blank node turns up,
every quad that has one is fetched in a single reply, and from then on those come from memory.
"""

import threading
from collections.abc import Iterator, Sequence
from functools import cached_property

from horngql_rdf.errors import StoreError
from horngql_rdf.logic.terms import Term, is_blank
from horngql_rdf.stores.oxigraph import OxigraphStore, in_memory
from horngql_rdf.stores.protocol import GraphPattern, Quad, Scope
from horngql_rdf.stores.remote import paging, virtuoso
from horngql_rdf.stores.remote.dataset import Dataset
from horngql_rdf.stores.remote.patterns import Pattern
from horngql_rdf.stores.remote.results import Row, Service, canonical
from horngql_rdf.stores.syntax import is_modest

_IS_BLANK = {"?s": "isBlank(?s)", "?o": "isBlank(?o)", "?g": "(BOUND(?g) && isBlank(?g))"}


class _BlankNodeError(Exception):
    pass


class Matcher:
    def __init__(self, service: Service, dataset: Dataset) -> None:
        self._service = service
        self._lock = threading.Lock()
        self.dataset = dataset
        self.blanks: OxigraphStore | None = None
        """The quads that have a blank node, once `ground` has met one."""

    def ground(self, pattern: Pattern, *, with_graph: bool = False) -> list[Quad]:
        """The matches without a blank node. If there are others, they are now in `blanks`."""
        variables = pattern.variables + (["?g"] if with_graph else [])
        text = pattern.text(self.dataset.scope)
        if self.blanks is None:
            try:
                return self._quads(pattern, self._rows(variables, text, _refuse_blanks))
            except _BlankNodeError:
                with self._lock:
                    self.blanks = self.blanks or self._fetch_blanks()
        if test := _any_blank(variables):
            text += f" FILTER(!({test}))"
        try:
            return self._quads(pattern, self._rows(variables, text, _refuse_blanks))
        except _BlankNodeError:
            raise StoreError(f"{self._service.name}: the server ignores isBlank()") from None

    def solutions(
        self, variables: Sequence[str], pattern: GraphPattern, limit: int | None
    ) -> list[tuple[Term, ...]] | None:
        """None if the server refuses, or if a row has a term that replies cannot be trusted on."""
        text = pattern(self._joining_scope)
        if not is_modest(text):
            return None
        if limit is not None:
            text = f"{{ {paging.distinct(' '.join(variables), text)} LIMIT {limit} }}"
        try:
            rows = paging.all_rows(self._service, " ".join(variables), text, _refuse_blanks)
            found = [tuple(canonical(row[name[1:]]) for name in variables) for row in rows]
        except (_BlankNodeError, KeyError, StoreError):
            return None
        terms = (term for row in found for term in row)
        if self.dataset.is_virtuoso and any(term.endswith(virtuoso.MISWRITTEN) for term in terms):
            return None
        return found

    @cached_property
    def _joining_scope(self) -> Scope:
        return self.dataset.joining_scope()

    def count(self, pattern: Pattern, most: int) -> int:
        """Roughly how many matches there are, without counting beyond `most`."""
        text = pattern.text(self.dataset.scope)
        return paging.count(self._service, f"SELECT ?s WHERE {{ {text} }} LIMIT {most}")

    def counts(self, patterns: Sequence[Pattern], most: int) -> list[int]:
        """`count` for each pattern, in one request."""
        texts = (pattern.text(self.dataset.scope) for pattern in patterns)
        return paging.counts(
            self._service, [f"SELECT ?s WHERE {{ {x} }} LIMIT {most}" for x in texts]
        )

    def _rows(self, variables: list[str], text: str, inspect: paging.Inspect) -> list[Row]:
        fetch = virtuoso.all_rows if self.dataset.is_virtuoso else paging.all_rows
        return fetch(self._service, " ".join(variables) or "?none", text, inspect)

    def _quads(self, pattern: Pattern, rows: list[Row]) -> list[Quad]:
        try:
            return list(pattern.quads(rows))
        except (LookupError, ValueError):
            raise StoreError(f"{self._service.name}: the reply does not fit the query") from None

    def _fetch_blanks(self) -> OxigraphStore:
        everything, variables = Pattern(), ["?s", "?p", "?o", "?g"]
        text = f"{everything.text(self.dataset.scope)} FILTER({_any_blank(variables)})"
        if self.dataset.is_virtuoso:
            rows = self._rows(variables, text, self._require_lasting_labels)
        else:
            reply = paging.at_once(self._service, paging.distinct(" ".join(variables), text))
            if not reply.is_whole:
                raise self._too_many_blanks(len(reply.rows) + (reply.total is not None))
            rows = reply.rows
        return OxigraphStore(in_memory(_relabelled(self._quads(everything, rows))))

    def _require_lasting_labels(self, rows: list[Row]) -> None:
        for label in _labels(rows):
            if not virtuoso.is_lasting(label):
                raise StoreError(f"{self._service.name}: Virtuoso sent an unknown kind of label")

    def _too_many_blanks(self, limit: int) -> StoreError:
        return StoreError(
            f"{self._service.name}: the triples with blank nodes do not fit in one reply, which"
            f" the server cuts at {limit:,} rows, and their labels do not last from one reply to"
            " the next; raise the server's row limit, choose fewer graphs, or use IRIs"
        )


def _any_blank(variables: list[str]) -> str:
    return " || ".join(_IS_BLANK[name] for name in variables if name in _IS_BLANK)


def _labels(rows: list[Row]) -> Iterator[Term]:
    return (term for row in rows for term in row.values() if is_blank(term))


def _refuse_blanks(rows: list[Row]) -> None:
    if any(_labels(rows)):
        raise _BlankNodeError


def _relabelled(quads: list[Quad]) -> Iterator[Quad]:
    """With labels that are valid in every syntax, and unlike those of files."""
    labels: dict[Term, Term] = {}

    def label(term: Term) -> Term:
        return labels.setdefault(term, f"_:remote{len(labels) + 1}") if is_blank(term) else term

    for subject, predicate, value, graph in quads:
        yield label(subject), predicate, label(value), graph and label(graph)
