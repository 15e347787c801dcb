"""A store for Oxigraph to run queries in, filled with what they need as they come."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import accumulate, product
from typing import Any

import pyoxigraph as ox

from horngql_rdf.errors import InputError, StoreError
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import TYPE, Term, Triple, is_blank, is_literal
from horngql_rdf.rdf.terms import from_oxigraph, to_oxigraph
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.sparql.entailment import expressions
from horngql_rdf.sparql.entailment.expressions import Definitions
from horngql_rdf.sparql.entailment.graph import EntailedGraph
from horngql_rdf.sparql.entailment.planning import Aside, Beyond, Matches, Need, Nodes, Steps
from horngql_rdf.sparql.oxigraph import deviations as departures
from horngql_rdf.sparql.syntax.patterns import PRIVATE

NODE = PRIVATE + "node"
# Of one property that chains imply. Their number can be the square of the data's size.
MOST_PAIRS = 3_000_000


class View:
    """One graph of a query's dataset, as the source of what the query needs."""

    def __init__(self, name: Term | None, graph: EntailedGraph, gaps: tuple[str, ...] = ()) -> None:
        self.name, self.graph, self._gaps = name, graph, gaps
        self._extended = lru_cache(16)(self._extend)

    def triples(self, need: Need) -> Iterable[Triple]:
        graph = self.graph
        match need:
            case Matches(wanted):
                return self._limited(graph.triples(wanted))
            case Steps(name, whole):
                steps = list(
                    self._limited((s, name, o) for s, o in graph.roles.pairs(name, steps=True))
                )
                if whole and _has_too_large_closure(steps):
                    raise self._too_many(name)
                return steps
            case Beyond(name, end, wanted, other):
                terms = {triple[other] for triple in graph.triples(wanted)}
                each = ((None, name, x) if end else (x, name, None) for x in terms)
                return self._limited(triple for one in each for triple in graph.triples(one))
            case Aside(wanted, definitions):
                found = (self._extended(definitions) if definitions else graph).triples(wanted)
                ends = (need.ends(s, o) for s, _, o in found if _is_answer(need, s, o))
                predicate = need.predicate
                return ((first, predicate, last) for first, last in ends)
            case Nodes(term) if term:
                return [(PRIVATE if is_literal(term) else term, NODE, term)]
        # Each node once as an object, since a literal can be no subject.
        pairs = (x for name in graph.stated.predicates() for x in graph.stated.pairs(name))
        nodes = {node: subject for subject, value in pairs for node in (subject, value)}
        nodes.update((x, x) for x in graph.reasoner.individuals)
        return ((subject, NODE, node) for node, subject in nodes.items())

    def gaps(self, need: Need) -> Iterator[str]:
        yield from self._gaps
        match need:
            case Aside(wanted, definitions) if definitions:
                graph = self._extended(definitions)
                yield from graph.gaps(wanted)
                if wanted[1] == TYPE:
                    doubts = graph.reasoner.audit.doubts
                    yield from expressions.not_horn(definitions, doubts, graph.reasoner.theory)
                    # The expression may tell apart what the ontology alone could leave open.
                    new = {x.axiom for x in doubts} - {x.axiom for x in definitions}
                    if new - {x.axiom for x in self.graph.reasoner.audit.doubts}:
                        yield "axioms that are not used in full could matter to a class expression"
            case Matches(wanted) | Aside(wanted):
                yield from self.graph.gaps(wanted)
            case Steps(name) | Beyond(name):
                yield from self.graph.gaps((None, name, None))

    def _extend(self, definitions: Definitions) -> EntailedGraph:
        old = self.graph.reasoner
        theory = expressions.extended(old.theory, definitions)
        return EntailedGraph(Reasoner(theory, old.facts, old.names.prefixes), self.graph.own)

    def _limited(self, triples: Iterable[Triple]) -> Iterator[Triple]:
        is_simple, count = cache(self.graph.roles.is_simple), 0
        for triple in triples:
            if not is_simple(triple[1]) and (count := count + 1) > MOST_PAIRS:
                raise self._too_many(triple[1])
            yield triple

    def _too_many(self, name: Term) -> InputError:
        return InputError(
            f"the query needs more than {MOST_PAIRS:,} entailed pairs of"
            f" {self.graph.reasoner.names.readable(name)}, which is the limit;"
            " name the property, and narrow one of its ends"
        )


def _has_too_large_closure(steps: list[Triple]) -> bool:
    after = defaultdict(list)
    for subject, _, value in steps:
        after[subject].append(value)
    sizes = (len(closure(ends, lambda node: after.get(node, ()))) for ends in after.values())
    return any(total > MOST_PAIRS for total in accumulate(sizes))


def _is_answer(need: Aside, first: Term, last: Term) -> bool:
    """A variable does not range over the fresh classes."""
    ends = zip((first, last), need.wanted[::2], strict=True)
    return all(wanted or not term.startswith(PRIVATE) for term, wanted in ends)


class Scratch:
    def __init__(self) -> None:
        self.store = ox.Store()
        self.size = 0
        self.graphs: set[Term | None] = set()
        # With its type, since needs of different types may be equal as tuples.
        self._done: dict[tuple[Term | None, type, Need], set[str]] = {}
        # Oxigraph knows a blank node with an unusual label by another one.
        self._blanks: dict[Term, Term] = {}

    def node(self, term: Term) -> Any:
        try:
            node = to_oxigraph(term)
        except SyntaxError:
            raise StoreError(f"not an RDF term: {term!r}") from None
        if is_blank(term) and node.value != term[2:]:
            self._blanks[from_oxigraph(node)] = term
        return node

    def term(self, node: Any) -> Term:
        term = from_oxigraph(node)
        return self._blanks.get(term, term)

    def fill(self, view: View, need: Need) -> set[str]:
        """Returns the departures that the literals among the triples can cause."""
        for key in ((view.name, type(x), x) for x in _covering(need)):
            if key in self._done:
                return self._done[key]
        node = cache(self.node)
        graph = [] if view.name is None else [node(view.name)]
        triples = list(view.triples(need))
        self.store.bulk_extend(ox.Quad(node(s), node(p), node(o), *graph) for s, p, o in triples)
        self.size += len(triples)
        self.graphs.add(view.name)
        literals = filter(is_literal, {value for _, _, value in triples})
        met = {text for literal in literals for text in departures.of_literal(literal)}
        self._done[view.name, type(need), need] = met
        return met


def _covering(need: Need) -> Iterator[Need]:
    """The needs whose triples include this one's."""
    yield need
    if isinstance(need, Matches | Steps | Beyond):
        s, p, o = need.wanted if isinstance(need, Matches) else (None, need.name, None)
        yield from map(Matches, product({s, None}, {p, None}, {o, None}))
