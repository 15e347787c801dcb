"""The scratch graphs in which a store builds a result, before it replaces the target graph.

For the target <urn:inferred>, new triples gather in <urn:inferred-horngql-result>, and
intermediate sets in <urn:inferred-horngql-work>. One COPY at the end makes the result visible.
"""

import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from horngql_rdf.errors import InputError, StoreError, counted
from horngql_rdf.logic.terms import RDFS, Literal, Term, Triple
from horngql_rdf.stores.syntax import union, written
from horngql_rdf.stores.updating import Updatable

COMMENT = RDFS + "comment"
# The target holds this comment on itself. A count that no longer fits shows that others wrote.
_SIGNATURE = "{} triples inferred by horngql-rdf materialise"
_ANY = "?s ?p ?o"


class Workspace:
    def __init__(self, store: Updatable, target: Term) -> None:
        self.store = store
        self._target = target
        self.result, self.work = _scratch_graphs(target)
        self._claim = self.work, COMMENT, Literal(f"run {secrets.token_hex(8)}").term
        self.left_out = 0
        """How many triples could not be sent to the store."""
        store.insert(self.work, [self._claim])
        self.data, self.in_data = store.data([target, self.result, self.work], self._claim)

    def in_result(self, triple: str) -> str:
        return f"GRAPH {written(self.result)} {{ {triple} }}"

    def in_work(self, triple: str) -> str:
        return f"GRAPH {written(self.work)} {{ {triple} }}"

    def in_data_or_result(self, triple: str) -> str:
        return union([self.in_data(triple), self.in_result(triple)])

    def derive(self, subject: str, predicate: Term, value: str, pattern: str) -> None:
        """Add the triple to the result for each match of the pattern, unless the data has it."""
        triple = f"{subject} {written(predicate)} {value}"
        variables = " ".join(dict.fromkeys(x for x in (subject, value) if x.startswith("?")))
        self.store.update(
            f"INSERT {{ {self.in_result(triple)} }} WHERE {{"
            f" {{ SELECT DISTINCT {variables} WHERE {{ {pattern} }} }}"
            f" FILTER(!isLiteral({subject})) FILTER NOT EXISTS {{ {self.in_data(triple)} }} }}"
        )

    def retract(self, triple: str, condition: str) -> None:
        """Remove from the result the matches of the triple pattern that meet the condition."""
        in_result = self.in_result(triple)
        self.store.update(f"DELETE {{ {in_result} }} WHERE {{ {in_result} {condition} }}")

    def upload(self, graph: Term, triples: Iterable[Triple]) -> None:
        self.left_out += self.store.insert(graph, triples)

    def size(self, predicate: Term | None = None) -> int:
        """How many triples the result has, of one predicate or of all."""
        triple = _ANY if predicate is None else f"?s {written(predicate)} ?o"
        return self.store.count(self.in_result(triple))

    def publish(self) -> int:
        """Replace the target graph by the result. Returns the number of its triples."""
        size = self.size()
        signature = self._target, COMMENT, Literal(_SIGNATURE.format(size)).term
        self.store.insert(self.result, [signature])
        if not self.is_claimed():
            raise StoreError(f"another run into {written(self._target)} has started; this one ends")
        self.store.copy(self.result, self._target)
        return size

    def is_claimed(self) -> bool:
        """Whether the scratch graphs are still this run's, since a later run clears them."""
        return self._claim[2] in _comments(self.store, self.work)


@contextmanager
def workspace(store: Updatable, target: Term, *, replace: bool) -> Iterator[Workspace]:
    """Clears what an earlier run left, and afterwards what this one leaves."""
    if not replace:
        _check_ownership(store, target)
    _clear(store, target)
    space = None
    try:
        _, work = _scratch_graphs(target)
        with store.confirming(work):
            space = Workspace(store, target)
            if not space.is_claimed():
                raise StoreError(
                    "an update did not show in queries; do both URLs reach one dataset?"
                )
            yield space
    except BaseException:
        with suppress(StoreError):
            if space is None or not _is_taken_over(store, space):
                _clear(store, target)
        raise
    _clear(store, target)


def _is_taken_over(store: Updatable, space: Workspace) -> bool:
    return not space.is_claimed() and bool(_comments(store, space.work))


def _scratch_graphs(target: Term) -> tuple[Term, Term]:
    return f"{target}-horngql-result", f"{target}-horngql-work"


def _clear(store: Updatable, target: Term) -> None:
    for graph in _scratch_graphs(target):
        store.update(f"DROP SILENT GRAPH {written(graph)}")


def _comments(store: Updatable, graph: Term) -> list[Term]:
    """What the graph says of itself."""
    name = written(graph)
    return store.select("?o", f"GRAPH {name} {{ {name} {written(COMMENT)} ?o }}")


def _check_ownership(store: Updatable, target: Term) -> None:
    size = store.count(f"GRAPH {written(target)} {{ {_ANY} }}")
    comments = [Literal.of(comment).text for comment in _comments(store, target)] if size else []
    if not size or _SIGNATURE.format(size - 1) in comments:
        return
    was_ours = any(re.fullmatch(_SIGNATURE.format(r"\d+"), text) for text in comments)
    cause = (
        "has been changed since `materialise` wrote it"
        if was_ours
        else f"holds {counted(size, 'triple')} that `materialise` did not write"
    )
    raise InputError(f"the graph {written(target)} {cause}; --replace discards what it holds")
