"""Running a query: choose its dataset, fill a scratch store, and let Oxigraph do the rest."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from operator import itemgetter
from typing import Any, Literal

import pyoxigraph as ox

from horngql_rdf.dialects.sparql import is_writable
from horngql_rdf.errors import InputError
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import Term, Triple, is_blank, ntriples
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.sparql.entailment.graph import STATED_AXIOMS, EntailedGraph
from horngql_rdf.sparql.entailment.planning import Aside, Matches, Nodes, Plan, plan
from horngql_rdf.sparql.oxigraph import deviations as departures
from horngql_rdf.sparql.oxigraph import products
from horngql_rdf.sparql.scratch import NODE, Scratch, View
from horngql_rdf.sparql.syntax import patterns as p
from horngql_rdf.sparql.syntax.parsing import as_select, graph_by_graph
from horngql_rdf.sparql.syntax.patterns import PRIVATE
from horngql_rdf.sparql.syntax.query import Query, Span
from horngql_rdf.stores.choice import check_graphs
from horngql_rdf.stores.memory import MemoryStore

Row = tuple[Term | None, ...]

# A scratch store that has gathered more triples than this is begun afresh for the next query.
MOST_KEPT = 5_000_000
# Datasets that FROM has put together.
MOST_MERGES = 16


@dataclass(frozen=True)
class Solutions:
    kind: Literal["select", "ask", "graph"]
    variables: tuple[str, ...]
    rows: list[Row]
    # Why answers may be missing.
    gaps: tuple[str, ...] = ()


class Evaluator:
    """Keeps what it has derived for the next query."""

    def __init__(self, reasoner: Reasoner) -> None:
        self._reasoner = reasoner
        self.graph = EntailedGraph(reasoner, reasoner.theory.statements.triples)
        self._union = View(None, self.graph)
        self._views: dict[Term, View] = {}
        self._merges: dict[frozenset[Term], View] = {}
        self._shared = Scratch()
        self._last: tuple[object, Scratch] = None, Scratch()

    def run(self, query: Query, bindings: Mapping[Term, Term] | None = None) -> Solutions:
        """`bindings` give some variables their values beforehand."""
        bound = {name: term for name, term in (bindings or {}).items() if name in query.terms}
        default, named = self._dataset(query)
        written, query = query, graph_by_graph(query, named)
        plans = plan(query, self.graph.roles, bound)
        scratch, hidden = self._scratch(plans)
        gaps = dict.fromkeys(departures.of_query(query))
        for one in plans:
            for view in self._read_by(one, default, named):
                for need in one.needs:
                    met = scratch.fill(view, need)
                    gaps.update(dict.fromkeys(departures.of_block(query, one.block, met)))
                    gaps.update(dict.fromkeys(view.gaps(need)))
        if query.could_bind_axioms:
            gaps[STATED_AXIOMS] = None

        changes = [(x.block, text) for x in plans if (text := x.text(hidden)) is not None]
        edits = [*_prebinding(query, bound), *products.as_calls(query.products)]
        text = query.spliced(changes, edits)
        constants = {
            ox.NamedNode(f"{PRIVATE}{number}"): (lambda node=node: node)
            for number, node in enumerate(map(scratch.node, bound.values()))
        }
        multiply = products.Products()
        # Given a list of graphs, Oxigraph searches each of them for every row of a join.
        is_all = not query.awkward_graphs and scratch.graphs <= {None, *named}
        run = partial(
            _run,
            scratch,
            written,
            base_iri=query.base,
            default_graph=scratch.node(default.name) if default.name else ox.DefaultGraph(),
            named_graphs=None if is_all else list(map(scratch.node, named)),
            custom_functions={**constants, products.FUNCTION: multiply},
        )
        if query.form == "describe":
            described = [bound.get(x, x) for x in query.described]
            if query.groups and (not described or any(map(p.is_variable, described))):
                described += [x for row in run(as_select(query, text)).rows for x in row if x]
            terms = [term for term in described if not p.is_variable(term)]
            found = Solutions("graph", (), _description(default.graph, terms))
            for term in terms:
                gaps.update(dict.fromkeys(default.gaps(Matches((term, None, None)))))
        else:
            found = run(text)
        if multiply.overflowed:
            gaps[departures.TOO_LARGE] = None
        return replace(found, gaps=tuple(gaps))

    def _scratch(self, plans: list[Plan]) -> tuple[Scratch, tuple[Term, ...]]:
        """A store, and the predicates in it that must be hidden from the query.

        Queries share one, since more entailed triples change no answer. But a wildcard would meet
        those that were put aside for earlier queries.
        """
        if not any(one.sees_all for one in plans):
            if self._shared.size > MOST_KEPT:
                self._shared = Scratch()
            return self._shared, ()
        private = {x for one in plans for x in one.needs if isinstance(x, Aside | Nodes)}
        if self._last[0] != private or self._last[1].size > MOST_KEPT:
            self._last = private, Scratch()
        hidden = {x.predicate if isinstance(x, Aside) else NODE for x in private}
        return self._last[1], tuple(sorted(hidden))

    @cached_property
    def _graphs(self) -> dict[Term, list[Triple]]:
        graphs = defaultdict(list)
        for subject, predicate, value, name in self._reasoner.facts.store.quads():
            if name is not None:
                graphs[name].append((subject, predicate, value))
        return dict(graphs)

    def _dataset(self, query: Query) -> tuple[View, list[Term]]:
        """The default graph, and the names of the others."""
        if query.dataset is None:
            return self._union, sorted(self._graphs) if query.graphs else []
        merged, named = query.dataset
        check_graphs((*merged, *named), self._graphs.__contains__, self._graphs.keys)
        if (key := frozenset(merged)) not in self._merges:
            if len(self._merges) >= MOST_MERGES:
                self._merges.clear()
            name = f"{PRIVATE}from:" + " ".join(sorted(key)).encode().hex()
            self._merges[key] = self._view(name, merged, self.graph.own)
        return self._merges[key], list(dict.fromkeys(named))

    def _read_by(self, one: Plan, default: View, named: list[Term]) -> Iterable[View]:
        if (graph := one.block.graph) is None:
            return [default]
        names = [name for name in named if p.is_variable(graph) or name == graph]
        for name in names:
            if name not in self._views:
                facts = self._reasoner.theory.statements.facts
                self._views[name] = self._view(name, [name], facts)
        return map(self._views.__getitem__, names)

    def _view(self, name: Term, graphs: Iterable[Term], own: Iterable[Triple]) -> View:
        whole = self._reasoner
        store = MemoryStore.of(triple for graph in graphs for triple in self._graphs[graph])
        reasoner = Reasoner(whole.ontology, store, whole.names.prefixes)
        # An axiom that the union satisfies may be left open by a part of it.
        doubts = set(reasoner.audit.doubts) - set(whole.audit.doubts)
        gaps = ("axioms that are not used in full could matter within a graph",) * bool(doubts)
        return View(name, EntailedGraph(reasoner, own), gaps)


def _run(scratch: Scratch, query: Query, text: str, **options: Any) -> Solutions:
    term = cache(lambda node: None if node is None else scratch.term(node))
    try:
        found = scratch.store.query(text, **options)
        if isinstance(found, ox.QueryBoolean):
            return Solutions("ask", (), [()] * bool(found))
        rows = [tuple(map(term, row)) for row in found]
    except (RuntimeError, SyntaxError) as fault:
        raise InputError(f"the query cannot be run: {str(fault)[:300]}") from None
    if isinstance(found, ox.QueryTriples):
        return Solutions("graph", (), list(dict.fromkeys(rows)))
    names = [variable.value for variable in found.variables]
    if query.selects_all:
        # Oxigraph goes by the alphabet, where people expect the order of their own text.
        written = dict.fromkeys(re.findall(r"[?$](\w+)", query.text) + names)
        order = [names.index(name) for name in written if name in names]
        if order != sorted(order):
            names, rows = [names[i] for i in order], list(map(itemgetter(*order), rows))
    return Solutions("select", tuple(names), rows)


def _prebinding(query: Query, bound: Mapping[Term, Term]) -> list[tuple[Span, str]]:
    """Each group that mentions a bound variable opens by binding it."""
    edits = []
    for index, (start, terms) in enumerate(query.groups if bound else ()):
        for number, (name, term) in enumerate(bound.items()):
            if not index or name in terms:
                value = f"BIND(<{PRIVATE}{number}>() AS {name})"
                value = f"VALUES {name} {{ {ntriples(term)} }}" if is_writable(term) else value
                edits.append(((start, start), f" {value} "))
    return edits


def _description(graph: EntailedGraph, terms: Iterable[Term]) -> list[Row]:
    """The triples about the terms, and about the blank nodes that those lead to."""
    triples: list[Row] = []

    def blanks(subject: Term) -> list[Term]:
        found = list(graph.triples((subject, None, None)))
        triples.extend(found)
        return [value for _, _, value in found if is_blank(value)]

    closure(terms, blanks)
    return triples
