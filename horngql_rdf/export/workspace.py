"""The scratch graphs in which a store builds a result, before it replaces the target graph.

Each run has its own. For the target <urn:inferred>, new triples gather in
<urn:inferred-RUN-horngql-result>, and intermediate sets in <urn:inferred-RUN-horngql-work>. One
update at the end makes the result visible, unless a later run has started.
"""

import re
import secrets
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain

from horngql_rdf.diagnostics import Code, Diagnostic, Gap
from horngql_rdf.errors import InputError, StoreError, counted
from horngql_rdf.logic.terms import Literal, Term, Triple
from horngql_rdf.rdf.progress import TRIPLES, Stage, stage
from horngql_rdf.rdf.writing import Batch
from horngql_rdf.stores.own_graphs import COMMENT, COUNTED, MARK, RESULT, WORK
from horngql_rdf.stores.sequence import PUBLISHED, STEP, OvertakenError, Sequence
from horngql_rdf.stores.syntax import union, written
from horngql_rdf.stores.updating import TooLargeError, Updatable

# The result is counted for display at most this often, and for this share of the time.
COUNTING_PAUSE, COUNTING_SHARE = 1.0, 0.05
_ANY = "?s ?p ?o"


def new_run(target: Term) -> Sequence:
    return Sequence(f"{target}-{secrets.token_hex(8)}{WORK}", target)


class Workspace:
    def __init__(self, store: Updatable, progress: Stage) -> None:
        self.store = store
        self.progress = progress
        self._target = store.sequence.target
        self.result, spare, self.work = _scratch_graphs(store.sequence.work)
        self.left_out = 0
        """How many triples could not be sent to the store."""
        self.data, self.in_data, gaps = store.data(spare)
        self.warnings: list[Diagnostic] = [*gaps]
        self._next_count = time.monotonic() + COUNTING_PAUSE
        self._held: list[Batch] = []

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
        is_new = f"FILTER(!isLiteral({subject})) FILTER NOT EXISTS {{ {self.in_data(triple)} }}"
        self.store.add(self.in_result(triple), variables, pattern, is_new)
        if (start := time.monotonic()) >= self._next_count:
            self.progress.done = self.size()
            now = time.monotonic()
            self._next_count = now + max(COUNTING_PAUSE, (now - start) / COUNTING_SHARE)

    def retract(self, triple: str, condition: str) -> None:
        """Remove from the result the matches of the triple pattern that meet the condition."""
        variables = " ".join(term for term in triple.split() if term.startswith("?"))
        self.store.remove(self.in_result(triple), variables, condition)

    def upload(self, graph: Term, triples: Iterable[Triple]) -> None:
        self.left_out += self.store.insert(graph, triples)

    def load(self, batches: Iterator[Batch]) -> None:
        """Upload the whole result. A first result may be held, to go straight into the target."""
        store, held, size = self.store, [], 0
        any_triple = f"{{ SELECT ?s WHERE {{ {_in(self._target, _ANY)} }} LIMIT 1 }}"
        if store.most_at_once and not store.count(any_triple):
            while size <= store.most_at_once and (batch := next(batches, None)):
                held.append(batch)
                size += len(batch.subjects)
            if size <= store.most_at_once and store.can_fill(held):
                self._held = held
                return
        self.left_out += store.load(self.result, chain(held, batches))

    def not_stored(self) -> list[Gap]:
        cause = "a request to an endpoint cannot name a blank node or an invalid IRI"
        missing = f"up to {self.left_out:,} triples are missing: {cause}"
        return [Gap(Code.NOT_STORED, missing)] if self.left_out else []

    def size(self, predicate: Term | None = None) -> int:
        """How many triples the result has, of one predicate or of all."""
        triple = _ANY if predicate is None else f"?s {written(predicate)} ?o"
        return self.store.count(self.in_result(triple))

    def publish(self) -> int:
        """Replace the target graph by the result. Returns the number of its triples."""
        if self._held and (size := self._publish_held()) is not None:
            return size
        size = self.progress.done = self.size()
        comments = self._comments(size)
        self.store.insert(self.result, comments.triples())
        # A server that matches literals by value takes 1 for 1.0, and so misses a difference.
        for only_difference in (True, False):
            self._replace(only_difference=only_difference)
            try:
                if self.store.count(_in(self._target, _ANY)) == size + len(comments.objects):
                    return size
            except OvertakenError:
                return size
        raise StoreError(f"{written(self._target)} differs from the result that has replaced it")

    def _comments(self, size: int) -> Batch:
        """A count that no longer fits shows a later run that others have written to the graph."""
        return Batch(COMMENT, [self._target] * 2, [Literal(f"{size}{COUNTED}").term, MARK])

    def _publish_held(self) -> int | None:
        """None if the server refuses so large a request. The result graph is then filled."""
        store, target = self.store, self._target
        size = sum(len(batch.subjects) for batch in self._held)
        comments = self._comments(size)
        try:
            store.fill([*self._held, comments], self.result, self._replacing)
        except TooLargeError:
            if not store.has_published():
                store.load(self.result, self._held)
                return None
        if not store.has_published():
            raise store.sequence.overtaken()
        with suppress(OvertakenError):
            stored = store.count(_in(target, _ANY)) - len(comments.objects)
            if stored != size:
                # The store keeps some literals by value, so 1 and 01 have become one triple.
                old, new = (
                    _in(target, " ".join(map(written, next(self._comments(n).triples()))))
                    for n in (size, stored)
                )
                store.apply(
                    f"DELETE {{ {old} }} INSERT {{ {new} }} WHERE {{ {store.sequence.guard} }}"
                )
                size = stored
        return size

    def _replacing(self, *, only_difference: bool = False) -> str:
        """It is one operation, since some servers commit each operation of a request alone."""
        sequence, target = self.store.sequence, self._target
        old, new = _in(target, _ANY), self.in_result("?a ?b ?c")
        copied = _in(target, "?a ?b ?c")
        changes = f"DELETE {{ {old} }} INSERT {{ {copied} {sequence.says(PUBLISHED, '?step')} }}"
        if only_difference:
            old += f" FILTER NOT EXISTS {{ {self.in_result(_ANY)} }}"
            new += f" FILTER NOT EXISTS {{ {copied} }}"
        rows = union([old, new, sequence.says(STEP, "?step")])
        return f"{changes} WHERE {{ {sequence.guard} {rows} }}"

    def _replace(self, *, only_difference: bool) -> None:
        try:
            self.store.apply(self._replacing(only_difference=only_difference))
        except TooLargeError as refusal:
            if not self.store.has_published():
                raise StoreError(
                    f"{refusal}. Replacing {written(self._target)} takes one transaction, with"
                    " every triple that is added or removed; raise the server's limit, or derive"
                    " less with --class and --property"
                ) from None
        if not self.store.has_published():
            raise self.store.sequence.overtaken()


@contextmanager
def workspace(store: Updatable, *, replace: bool) -> Iterator[Workspace]:
    """Stops earlier runs into the graph. Once this one has published, it clears what they left.

    To clear it at the start could empty a result that one of them is just publishing.
    """
    sequence = store.sequence
    try:
        store.update(sequence.starting())
        earlier = [run for run in store.select("?run", sequence.runs) if run != sequence.work]
        if not replace:
            _check_ownership(store, sequence.target)
        # A run of release c8d9efc has these names, and stops when they are dropped.
        for ending in (RESULT, WORK):
            store.drop(sequence.target + ending)
        with stage("materialising", unit=TRIPLES) as progress:
            space = Workspace(store, progress)
            yield space
    except BaseException:
        with suppress(StoreError):
            _clear(store, [])
        raise
    try:
        _clear(store, earlier)
    except StoreError as error:
        cause = f"scratch graphs are left, which the next run drops: {error}"
        space.warnings.append(Diagnostic(Code.SCRATCH_LEFT, cause))


def _scratch_graphs(work: Term) -> tuple[Term, Term, Term]:
    """The result, a spare graph and the work graph. That is last, since it leads to the others."""
    run = work.removesuffix(WORK)
    return run + RESULT, f"{run}-spare{WORK}", work


def _clear(store: Updatable, earlier: list[Term]) -> None:
    with stage("dropping the scratch graphs"):
        store.update(store.sequence.stopping())
        for work in (store.sequence.work, *earlier):
            for graph in _scratch_graphs(work):
                store.drop(graph)


def _in(graph: Term, triple: str) -> str:
    return f"GRAPH {written(graph)} {{ {triple} }}"


def _check_ownership(store: Updatable, target: Term) -> None:
    if not (size := store.count(_in(target, _ANY))):
        return
    comments = store.select("?o", _in(target, f"{written(target)} {written(COMMENT)} ?o"))
    texts = [Literal.of(comment).text for comment in comments if comment != MARK]
    own_comments = 2 if MARK in comments else 1
    if f"{size - own_comments}{COUNTED}" in texts:
        return
    was_ours = any(re.fullmatch(rf"\d+{COUNTED}", text) for text in texts)
    cause = (
        "has been changed since `materialise` wrote it"
        if was_ours
        else f"holds {counted(size, 'triple')} that `materialise` did not write"
    )
    raise InputError(f"the graph {written(target)} {cause}; --replace discards what it holds")
