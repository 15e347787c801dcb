"""One graph of a query's dataset, with the class expressions that queries define in it."""

from collections.abc import Collection, Iterator
from functools import lru_cache

from horngql_rdf.compilation.definitions import Definitions, extended
from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.logic.concepts import Axiom
from horngql_rdf.logic.terms import TYPE, Term
from horngql_rdf.reasoner.reasoner import Decided, Saturated
from horngql_rdf.reasoner.rule_warnings import unfinished_rules
from horngql_rdf.reasoner.stated import Stated
from horngql_rdf.sparql.entailment import expressions
from horngql_rdf.sparql.entailment.graph import EntailedGraph, Wanted


def further_gaps(
    reasoner: Decided, whole: Decided, where: str, excepted: Collection[Axiom] = ()
) -> Iterator[Gap]:
    """The gaps of a second reasoner that the verdict on the whole data need not show."""
    yield from unfinished_rules(reasoner.derived, reasoner.names)
    if reasoner.skips_checks and reasoner.start.work.checks_can_add:
        yield Gap(Code.CHECKS_SKIPPED, f"merges, rules and cases that matter {where} were left out")
    if whole.skips_checks:
        return
    doubts = {x.axiom for x in reasoner.doubts}.difference(excepted)
    exhaustion = reasoner.cases.exhaustion if reasoner.cases and doubts else None
    cause = f"axioms that are not used in full could matter {where}"
    if exhaustion:
        yield exhaustion.within(f"{cause};")
    elif doubts - {x.axiom for x in whole.doubts}:
        yield Gap(Code.OPEN_CASES, cause)


class View:
    def __init__(self, name: Term | None, graph: EntailedGraph, gaps: tuple[Gap, ...] = ()) -> None:
        """The name is None for the union of all graphs. The gaps apply to every pattern."""
        self.name, self.graph, self._gaps = name, graph, gaps
        self.defining = lru_cache(16)(self._defining)

    def gaps(self, wanted: Wanted, definitions: Definitions = ()) -> Iterator[Gap]:
        """Why the triples of a pattern, once they have been read, may not be all."""
        yield from self._gaps
        graph = self.defining(definitions)
        yield from graph.gaps(wanted)
        if definitions and wanted[1] == TYPE:
            doubts = graph.reasoner.doubts
            yield from expressions.not_horn(definitions, doubts, graph.reasoner.theory)
            # The expression may tell apart what the ontology alone could leave open.
            own = {x.axiom for x in definitions}
            yield from further_gaps(
                graph.reasoner, self.graph.reasoner, "to a class expression", own
            )

    def _defining(self, definitions: Definitions) -> EntailedGraph:
        """The graph under an ontology that has the definitions too."""
        if not definitions:
            return self.graph
        old = self.graph.reasoner
        theory = extended(old.theory, definitions)
        start = Stated(theory, old.stated, old.names.prefixes, old.settings)
        # The patterns beside the expression are matched here too, and may be about chains.
        reasoner = Saturated(start).decided(properties=old.cases.tracked if old.cases else ())
        return EntailedGraph(reasoner, with_ontology=self.graph.with_ontology)
