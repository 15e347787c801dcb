"""Set operations for the stores that have a SPARQL engine."""

from collections.abc import Collection, Iterable

from horngql_rdf.logic.terms import Term
from horngql_rdf.stores.protocol import GraphPattern, Scope, Store
from horngql_rdf.stores.syntax import is_writable_iri, union, written

# More classes than this are looked up in batches, since planning a long UNION is slow.
MOST_BRANCHES = 100


class EngineStore(Store):
    """Asks the engine for the result alone, and falls back on look-ups where it declines."""

    runs_sparql = True

    def subjects(self, predicate: Term) -> list[Term]:
        found = self._about([predicate], lambda scope: scope(f"?x {written(predicate)} ?y"))
        return super().subjects(predicate) if found is None else found

    def objects(self, predicate: Term) -> list[Term]:
        found = self._about([predicate], lambda scope: scope(f"?y {written(predicate)} ?x"))
        return super().objects(predicate) if found is None else found

    def ends(self, outgoing: Collection[Term], incoming: Collection[Term]) -> list[Term]:
        def pattern(scope: Scope) -> str:
            triples = [f"?x {written(name)} ?y" for name in sorted(outgoing)]
            triples += [f"?y {written(name)} ?x" for name in sorted(incoming)]
            return union(map(scope, triples))

        found = self._about([*outgoing, *incoming], pattern)
        return super().ends(outgoing, incoming) if found is None else found

    def members(self, classes: Collection[Term]) -> set[Term]:
        found = self._about(classes, lambda scope: _typed(classes, scope))
        return super().members(classes) if found is None else set(found)

    def predicates(self) -> set[Term]:
        found = self.nodes(lambda scope: scope("?s ?x ?o"))
        return super().predicates() if found is None else set(found)

    def _about(self, iris: Collection[Term], pattern: GraphPattern) -> list[Term] | None:
        """`nodes`, for a pattern in which these terms stand."""
        if 0 < len(iris) <= MOST_BRANCHES and all(is_writable_iri(x) for x in iris):
            return self.nodes(pattern)
        return None


def _typed(classes: Iterable[Term], scope: Scope) -> str:
    return union(scope(f"?x a {written(name)}") for name in sorted(classes))
