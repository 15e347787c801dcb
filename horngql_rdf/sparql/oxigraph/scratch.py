"""A store in memory that holds the entailed triples which one query needs."""

import re
from collections.abc import Iterable
from itertools import chain
from typing import Any

import pyoxigraph as ox

from horngql_rdf.errors import StoreError
from horngql_rdf.logic.terms import Term, Triple, is_blank, is_literal
from horngql_rdf.rdf.terms import from_oxigraph, to_oxigraph

# The IRIs and strings that N-Triples writes as they are, in printable ASCII.
_PLAIN = re.compile(r'[A-Za-z]++:[!#-;=?-\[\]_a-z~]*+|"[ !#-\[\]-~]*+"')


class Scratch:
    def __init__(self) -> None:
        self.store = ox.Store()
        self.size = 0
        self.graphs: set[Term | None] = set()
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

    def fill(self, parts: Iterable[tuple[Term | None, list[Triple]]]) -> None:
        """Adds each list of triples to its graph."""
        for name, triples in parts:
            graph = ox.DefaultGraph() if name is None else self.node(name)
            self.size += len(triples)
            self.graphs.add(name)
            # Parsing a text takes half as long as making an object for each term and triple.
            terms = set(chain.from_iterable(triples))
            written = {x: x if is_literal(x) else f"<{x}>" for x in filter(_PLAIN.fullmatch, terms)}
            if others := terms - written.keys():
                rest = [triple for triple in triples if not others.isdisjoint(triple)]
                nodes = {term: self.node(term) for term in set(chain.from_iterable(rest))}
                self.store.extend(
                    [ox.Quad(nodes[s], nodes[p], nodes[o], graph) for s, p, o in rest]
                )
                triples = [triple for triple in triples if others.isdisjoint(triple)]
            text = "".join([f"{written[s]} {written[p]} {written[o]} .\n" for s, p, o in triples])
            self.store.load(text, ox.RdfFormat.N_TRIPLES, to_graph=graph, lenient=True)
