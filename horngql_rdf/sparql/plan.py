"""The lines of `query --plan`: each step before it runs, and afterwards what it took."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import replace

from horngql_rdf.errors import counted
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import TYPE, Term
from horngql_rdf.sparql.entailment.matching import End
from horngql_rdf.sparql.syntax import patterns as p
from horngql_rdf.sparql.syntax.patterns import PRIVATE, Pattern
from horngql_rdf.stores.protocol import Store, Traffic

_GIVEN_UP = "given up, so each pattern is read by itself"


class PlanReport:
    """The order of the steps depends on what the earlier ones find, so it is told as it goes."""

    def __init__(
        self, say: Callable[[str], object], store: Store, names: Names, start: Traffic
    ) -> None:
        """`start` is the store's traffic before the question."""
        self._say, self._store, self._names = say, store, names
        self._start = self._last = start
        self._steps = 0

    def step(self, text: str) -> None:
        self._steps += 1
        self._say(f"{self._steps}. {text}")

    def done(self, *results: str) -> None:
        """Ends a step, with the traffic since the last one ended."""
        now = replace(self._store.traffic)
        spent, self._last = now - self._last, now
        if parts := [*results, *self._costs(spent)]:
            self._say("   " + "; ".join(parts))

    def pattern(self, pattern: Pattern, first: End, last: End) -> Callable[[int], None]:
        shown = p.write_pattern(pattern, self._term).removesuffix(" .")
        self.step(f"{shown}: {self._method(pattern, first, last)}")
        return lambda triples: self.done(counted(triples, "triple"))

    def join(self, patterns: Sequence[Pattern]) -> Callable[[Mapping[Term, Set[Term]]], None]:
        return self._in_store(patterns, "join")

    def selection(self, pattern: Pattern, work: str) -> Callable[[Mapping[Term, Set[Term]]], None]:
        return self._in_store([pattern], work)

    def count(self, patterns: Sequence[Pattern]) -> Callable[[int | None], None]:
        self._store_step(patterns, "count")
        return lambda groups: self.done(_GIVEN_UP if groups is None else counted(groups, "group"))

    def _store_step(self, patterns: Sequence[Pattern], work: str) -> None:
        shown = " ".join(p.write_pattern(x, self._term) for x in patterns).removesuffix(" .")
        self.step(f"{shown}: {work}, {self._store.place}")

    def _in_store(
        self, patterns: Sequence[Pattern], work: str
    ) -> Callable[[Mapping[Term, Set[Term]]], None]:
        self._store_step(patterns, work)

        def report(columns: Mapping[Term, Set[Term]]) -> None:
            found = ", ".join(self._starts(name, End(terms)) for name, terms in columns.items())
            self.done(found or _GIVEN_UP)

        return report

    def end(self) -> None:
        if costs := self._costs(self._store.traffic - self._start):
            self._say(f"In all: {costs[0]}")

    def _method(self, pattern: Pattern, first: End, last: End) -> str:
        place = self._store.place
        is_class = pattern.predicate == TYPE
        if first.terms is not None:
            starts = self._starts(pattern.subject, first)
            return f"test {starts}, {place}" if is_class else f"look up {starts}, {place}"
        if last.is_bound and not is_class:
            return f"look up {self._starts(pattern.value, last)}, {place}"
        return f"find all the {'members' if is_class else 'matches'}, {place}"

    def _starts(self, term: Term, end: End) -> str:
        if end.constant:
            return self._term(end.constant)
        return f"{counted(len(end.terms or ()), 'value')} of {self._term(term)}"

    def _term(self, term: Term) -> str:
        if term.startswith(PRIVATE):
            return "[class expression]"
        if p.is_unknown(term):
            return term if p.is_variable(term) else "[]"
        return "a" if term == TYPE else self._names.term(term)

    def _costs(self, spent: Traffic) -> list[str]:
        if not spent.requests:
            return []
        size = f"{counted(spent.bytes, 'byte')}, " if spent.bytes else ""
        return [f"{counted(spent.requests, 'request')}, {size}{counted(spent.rows, 'row')} read"]
