"""The rdflib Store behind `reasoning`."""

import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, lru_cache
from typing import Any, TypeVar

import rdflib
from rdflib.query import Result
from rdflib.store import Store

from horngql_rdf.api.knowledge import KnowledgeBase
from horngql_rdf.api.querying import respelled
from horngql_rdf.api.snapshot import Snapshot
from horngql_rdf.api.verdict import Verdict, verdict
from horngql_rdf.diagnostics import Diagnostic, Gap
from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import Triple, ntriples
from horngql_rdf.rdf.terms import from_rdflib, to_rdflib
from horngql_rdf.reasoner.reasoner import Saturated
from horngql_rdf.sparql.entailment.graph import Wanted
from horngql_rdf.sparql.evaluation import Evaluator
from horngql_rdf.sparql.parsing import parse_query
from horngql_rdf.stores.graph import default_graph, spellings

T = TypeVar("T")


class ReasoningStore(Store):
    # rdflib's parsers and pySHACL insist on these. All contexts are the one entailed graph.
    context_aware = graph_aware = True

    def __init__(
        self,
        graph: rdflib.Graph,
        over: Callable[[rdflib.Graph], KnowledgeBase],
        strict: bool,
        ignore_conflicts: bool,
        category: Callable[[Diagnostic], Warning],
    ) -> None:
        super().__init__()
        self._graph, self._over = graph, over
        self._strict, self._ignore_conflicts, self._category = strict, ignore_conflicts, category
        self._node = lru_cache(100_000)(to_rdflib)
        self._knowledge: KnowledgeBase | None = None
        # The version of the data that has been checked, and the warnings given about it.
        self._checked: Snapshot | None = None
        self._said: set[Diagnostic] = set()
        self._length: int | None = None

    def refresh(self) -> None:
        """Forget what has been derived, since the graph has changed."""
        self._knowledge = None

    def triples(self, triple_pattern: Any, context: Any = None) -> Iterator[Any]:
        subject, predicate, value = (None if x is None else from_rdflib(x) for x in triple_pattern)
        wanted: Wanted = subject, predicate, value

        def read(evaluator: Evaluator) -> tuple[list[Triple], Iterable[Gap]]:
            graph = evaluator.graph
            # All at once: the caller may change the graph between two triples, or stop early.
            found = graph.reasoner.stated.store.respelled_triples(list(graph.triples(wanted)))
            # To list what is said of a class is no question about the axioms that it entails.
            return found, graph.gaps(wanted, wildcards=False)

        found, gaps = self._answer(read)
        self._say(gaps)
        contexts = () if context is None else (context,)
        return ((tuple(map(self._node, triple)), iter(contexts)) for triple in found)

    def __len__(self, context: Any = None) -> int:
        self._answer(lambda _: None)
        if self._length is None:
            self._length = sum(1 for _ in self.triples((None, None, None)))
        return self._length

    def __bool__(self) -> bool:
        return True

    def query(
        self,
        query: Any,
        initNs: Mapping[str, Any],
        initBindings: Mapping[str, Any],
        queryGraph: Any,
        **kwargs: Any,
    ) -> Result:
        text, base = query, kwargs.get("base")
        if not isinstance(query, str):
            if not hasattr(query, "_original_args"):
                raise InputError("give the query as text, or as the result of prepareQuery")
            text, prepared, base = query._original_args
            initNs = {**_standard_prefixes(), **prepared}
        bindings = {
            "?" + str(name).lstrip("?$"): from_rdflib(_as_node(value))
            for name, value in initBindings.items()
            if value is not None
        }
        parsed = parse_query(_declarations(text, initNs) + text, base and str(base))
        found = self._answer(lambda x: respelled(x.run(parsed, bindings), x.reasoner.stated.store))
        self._say(found.gaps)
        result = Result(parsed.form.upper())
        if found.kind == "ask":
            result.askAnswer = bool(found.rows)
        elif found.kind == "select":
            result.vars = variables = [rdflib.Variable(name) for name in found.variables]
            result.bindings = [
                {name: self._node(x) for name, x in zip(variables, row, strict=True) if x}
                for row in found.rows
            ]
        else:
            result.graph = rdflib.Graph()
            triples: Any = (tuple(map(self._node, row)) for row in found.rows)
            result.graph += triples
        return result

    def add(self, triple: Any, context: Any, quoted: bool = False) -> None:
        default_graph(self._graph).add(triple)
        self.refresh()

    def remove(self, triple: Any, context: Any = None) -> None:
        subject, predicate, value = triple
        for node in spellings(value):
            self._graph.remove((subject, predicate, node))
        self.refresh()

    def contexts(self, triple: Any = None) -> Any:
        return iter([self.view()])

    def view(self) -> rdflib.Graph:
        graph = self._graph
        name = default_graph(graph).identifier
        return rdflib.Graph(self, name, graph.namespace_manager, graph.base)

    def add_graph(self, graph: Any) -> None:
        """Does nothing, since the view has only one graph."""

    def bind(self, prefix: str, namespace: Any, override: bool = True) -> None:
        self._graph.store.bind(prefix, namespace, override)

    def prefix(self, namespace: Any) -> str | None:
        return self._graph.store.prefix(namespace)

    def namespace(self, prefix: str) -> Any:
        return self._graph.store.namespace(prefix)

    def namespaces(self) -> Iterator[Any]:
        return self._graph.store.namespaces()

    def _answer(self, question: Callable[[Evaluator], T]) -> T:
        knowledge = self._knowledge = self._knowledge or self._over(self._graph)
        now = knowledge._current()
        if now is not self._checked:
            self._length = None
            # A store that cannot tell of changes is checked for each call, but warns only once.
            if now.version is not None:
                self._said.clear()

        def run(saturated: Saturated) -> T:
            strict, ignored = self._strict, self._ignore_conflicts
            decided = saturated.decided(thorough=strict, properties=None)
            if now is not self._checked or now.stated.settings.assume_consistent:
                said = verdict(decided, strict=strict, ignore_conflicts=ignored)
                self._say((*knowledge.diagnostics, *said.diagnostics))
                self._checked = now
            return question(now.evaluator(decided))

        return now.answer(run, thorough=self._strict)

    def _say(self, diagnostics: Iterable[Diagnostic]) -> None:
        for item in Verdict(tuple(diagnostics), self._strict).diagnostics:
            if item not in self._said:
                warnings.warn(self._category(item), stacklevel=_level_of_the_program())
                self._said.add(item)


def _level_of_the_program() -> int:
    """The stack level at which a warning points at the user's own line."""
    frame: Any = sys._getframe(1)
    level = 1
    while frame.f_back and re.match(r"(rdflib|horngql_rdf)\.", frame.f_globals.get("__name__", "")):
        frame, level = frame.f_back, level + 1
    return level


def _as_node(value: Any) -> Any:
    return value if isinstance(value, rdflib.term.Identifier) else rdflib.Literal(value)


@cache
def _standard_prefixes() -> dict[str, Any]:
    return dict(rdflib.Graph().namespaces())


def _declarations(text: str, prefixes: Mapping[str, Any]) -> str:
    """Declares the prefixes on one line, so that an error keeps its line in the user's text."""
    used = (x for x in prefixes if re.search(rf"(?<![\w-]){re.escape(x)}:", text))
    declared = set(re.findall(r"(?im)^\s*PREFIX\s+([\w.-]*):", text))
    return "".join(f"PREFIX {x}: {ntriples(str(prefixes[x]))} " for x in used if x not in declared)
