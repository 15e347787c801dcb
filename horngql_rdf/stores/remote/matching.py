"""The quads that match a pattern, and the solutions of a graph pattern, on one server."""

from collections.abc import Sequence
from functools import cached_property

from horngql_rdf.errors import StoreError
from horngql_rdf.logic.terms import TYPE, Term, is_blank
from horngql_rdf.stores.protocol import GraphPattern, Quad, Scope
from horngql_rdf.stores.remote import paging
from horngql_rdf.stores.remote.blank_nodes import BlankTriples, any_blank, parts_of
from horngql_rdf.stores.remote.dataset import RemoteDataset
from horngql_rdf.stores.remote.patterns import QuadPattern
from horngql_rdf.stores.remote.results import QueryService, Row, canonical
from horngql_rdf.stores.remote.surroundings import Anchor
from horngql_rdf.stores.syntax import is_modest, is_writable_iri


class _BlankNodeError(Exception):
    """A reply has a blank node, whose label is of no use in the next request."""


class QuadMatcher:
    def __init__(self, service: QueryService, dataset: RemoteDataset) -> None:
        self._service = service
        self.dataset = dataset
        self.profile = dataset.profile
        self.blanks = BlankTriples(service, dataset)

    def pattern(
        self, subjects: Sequence[Term], predicates: Sequence[Term], values: Sequence[Term] = ()
    ) -> QuadPattern:
        return QuadPattern(subjects, predicates, values, self.profile)

    def ground(self, pattern: QuadPattern, *, with_graph: bool = False) -> list[Quad]:
        """The matches without a blank node. If there are others, they are now in `blanks`."""
        variables = pattern.variables + (["?g"] if with_graph else [])
        text = pattern.text(self.dataset.scope)
        parts = parts_of(pattern.predicates, pattern.values)
        anchors = _anchors(pattern)
        if not (self.blanks.covers(parts) or self.blanks.surrounds(anchors)):
            try:
                return self._quads(pattern, variables, text)
            except _BlankNodeError:
                if not self.blanks.surround(anchors):
                    self.blanks.cover(parts)
        if test := any_blank(variables):
            text += f" FILTER(!({test}))"
        try:
            return self._quads(pattern, variables, text)
        except _BlankNodeError:
            raise StoreError(f"{self._service.name}: the server ignores isBlank()") from None

    def solutions(
        self, variables: Sequence[str], pattern: GraphPattern, limit: int | None
    ) -> list[tuple[Term, ...]] | None:
        """None if the server fails, or if a row has a term that replies cannot be trusted on."""
        text, head = pattern(self._joining_scope), " ".join(variables)
        if not is_modest(text):
            return None
        if limit is not None:
            text = f"{{ {paging.distinct(head, text)} LIMIT {limit} }}"
        try:
            # With a limit, one more row tells that the reply is whole at less cost than a count.
            rows = paging.all_rows(
                self._service, head, text, _refuse_blanks, persist=False, short=limit is not None
            )
            found = [tuple(canonical(row[name[1:]]) for name in variables) for row in rows]
        except (_BlankNodeError, KeyError, StoreError):
            return None
        return found if all(self.profile.is_exact(x) for row in found for x in row) else None

    def counts(self, patterns: Sequence[QuadPattern], most: int) -> list[int]:
        """Roughly how many matches each pattern has, without counting beyond `most`."""
        texts = (pattern.text(self.dataset.scope) for pattern in patterns)
        selects = [f"SELECT ?s WHERE {{ {text} }} LIMIT {most}" for text in texts]
        return paging.counts(self._service, selects)

    @cached_property
    def _joining_scope(self) -> Scope:
        return self.dataset.joining_scope()

    def _quads(self, pattern: QuadPattern, variables: list[str], text: str) -> list[Quad]:
        head = " ".join(variables) or "?none"
        # The neighbours of some nodes are usually few, unlike the members of a class.
        short = bool(pattern.subjects or (pattern.values and TYPE not in pattern.predicates))
        rows = self.profile.all_rows(self._service, head, text, _refuse_blanks, short=short)
        try:
            return list(pattern.quads(rows))
        except (LookupError, ValueError):
            raise StoreError(f"{self._service.name}: the reply does not fit the query") from None


def _anchors(pattern: QuadPattern) -> list[Anchor]:
    """The IRIs that the pattern starts from. A class is none: its members lie all over the data."""
    inverse = not pattern.subjects
    ends = pattern.values if inverse else pattern.subjects
    if (inverse and TYPE in pattern.predicates) or not all(is_writable_iri(x) for x in ends):
        return []
    return [Anchor(iri, inverse) for iri in ends]


def _refuse_blanks(rows: list[Row]) -> None:
    if any(is_blank(term) for row in rows for term in row.values()):
        raise _BlankNodeError
