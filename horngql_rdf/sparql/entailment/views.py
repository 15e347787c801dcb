"""One graph of a query's dataset, with the class expressions that queries define in it."""

from collections.abc import Iterator
from functools import lru_cache

from horngql_rdf.logic.terms import TYPE, Term
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.sparql.entailment import expressions
from horngql_rdf.sparql.entailment.expressions import Definitions
from horngql_rdf.sparql.entailment.graph import EntailedGraph, Wanted


class View:
    def __init__(self, name: Term | None, graph: EntailedGraph, gaps: tuple[str, ...] = ()) -> None:
        """The name is None for the union of all graphs. The gaps apply to every pattern."""
        self.name, self.graph, self._gaps = name, graph, gaps
        self.defining = lru_cache(16)(self._defining)

    def gaps(self, wanted: Wanted, definitions: Definitions = ()) -> Iterator[str]:
        """Why the triples of a pattern, once they have been read, may not be all."""
        yield from self._gaps
        graph = self.defining(definitions)
        yield from graph.gaps(wanted)
        if definitions and wanted[1] == TYPE:
            doubts = graph.reasoner.audit.doubts
            yield from expressions.not_horn(definitions, doubts, graph.reasoner.theory)
            # The expression may tell apart what the ontology alone could leave open.
            new = {x.axiom for x in doubts} - {x.axiom for x in definitions}
            if new - {x.axiom for x in self.graph.reasoner.audit.doubts}:
                yield "axioms that are not used in full could matter to a class expression"

    def _defining(self, definitions: Definitions) -> EntailedGraph:
        """The graph under an ontology that has the definitions too."""
        if not definitions:
            return self.graph
        old = self.graph.reasoner
        theory = expressions.extended(old.theory, definitions)
        reasoner = Reasoner(theory, old.stated, old.names.prefixes, old.settings)
        reasoner.decide_cases()
        return EntailedGraph(reasoner, with_ontology=self.graph.with_ontology)
