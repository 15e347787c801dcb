"""One version of the data, and the stages that questions have taken it through."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING

from horngql_rdf.api.naming import Labels
from horngql_rdf.api.resolving import Resolver
from horngql_rdf.reasoner.reasoner import Decided, Saturated
from horngql_rdf.reasoner.stated import Stated

if TYPE_CHECKING:
    from horngql_rdf.compilation.queries import Queries
    from horngql_rdf.sparql.evaluation import Evaluator


class Snapshot:
    """Each method does its work once. If a store fails half way, the next call starts afresh."""

    def __init__(
        self, stated: Stated, prefixes: Mapping[str, str], labels: Labels, version: Hashable
    ) -> None:
        self.stated = stated
        self.version = version
        self.resolver = Resolver(stated, self.saturated, prefixes, labels)
        self._saturated: Saturated | None = None
        self._evaluator: Evaluator | None = None
        self._queries: Queries | None = None

    def saturated(self) -> Saturated:
        if self._saturated is None:
            self._saturated = Saturated(self.stated)
        return self._saturated

    def evaluator(self, decided: Decided) -> "Evaluator":
        """Only that of the last stage is kept, since each has all the facts of those before."""
        from horngql_rdf.sparql.evaluation import Evaluator

        if self._evaluator is None or self._evaluator.reasoner is not decided:
            self._evaluator = Evaluator(decided)
        return self._evaluator

    def queries(self) -> "Queries":
        """They leave out what cases add, so that no earlier question can change them."""
        from horngql_rdf.reasoner.direct import queries_for

        if self._queries is None:
            self._queries = queries_for(self.saturated(), consistent=True)
        return self._queries
