"""A store in memory that holds the entailed triples which one query needs."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import pyoxigraph as ox

from horngql_rdf.errors import StoreError
from horngql_rdf.logic.terms import Term, Triple, is_blank
from horngql_rdf.rdf.terms import from_oxigraph, to_oxigraph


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
        node = cache(self.node)
        for name, triples in parts:
            graph = [] if name is None else [node(name)]
            self.store.extend([ox.Quad(node(s), node(p), node(o), *graph) for s, p, o in triples])
            self.size += len(triples)
            self.graphs.add(name)
