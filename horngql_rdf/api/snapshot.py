"""One version of the data, and the stages that questions have taken it through."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from horngql_rdf.api.inputs import NameLike
from horngql_rdf.api.naming import Labels
from horngql_rdf.api.resolving import Resolver
from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import Term
from horngql_rdf.reasoner.reasoner import Decided, Reasoner, Saturated
from horngql_rdf.reasoner.stated import Stated

if TYPE_CHECKING:
    from horngql_rdf.api.conflicts import Conflicts
    from horngql_rdf.api.expressions import ClassExpression
    from horngql_rdf.compilation.queries import Queries
    from horngql_rdf.reasoner.local.stages import LocalReasoning
    from horngql_rdf.sparql.evaluation import Evaluator

T = TypeVar("T")


class Snapshot:
    """Each method does its work once. If a store fails half way, the next call starts afresh."""

    def __init__(
        self, stated: Stated, prefixes: Mapping[str, str], labels: Labels, version: Hashable
    ) -> None:
        self.stated = stated
        self.version = version
        self.resolver = Resolver(stated, self.for_names, prefixes, labels)
        self.expressions: dict[Term, ClassExpression] = {}
        """The class expressions that its ontology has gained, by their fresh classes."""
        self.conflicts: Conflicts | None = None
        """The list that a server hands out page by page."""
        self._prefixes, self._labels = prefixes, labels
        self._extended: Snapshot | None = None
        self._saturated: Saturated | None = None
        self._has_used_whole = False
        self._evaluator: Evaluator | None = None
        self._queries: Queries | None = None

    def with_classes(
        self, names: Iterable[NameLike], *, equivalent: bool = False, direct: bool = False
    ) -> "tuple[Snapshot, list[Term]]":
        """The classes that the names mean, and a snapshot that has one for each class expression.

        Such a class has the expression's members. Only with `equivalent` does it have its
        superclasses too. Those are also needed for `direct` members.
        """
        found = list(map(self.resolver.class_or_expression, names))
        classes = [x if isinstance(x, str) else x.name for x in found]
        expressions = {x.name: x for x in found if not isinstance(x, str)}
        if not expressions:
            return self, classes
        if direct and len(set(classes)) > 1:
            # The fresh class could be more specific than one of the others.
            raise InputError("with --direct, a class expression must be the only class")
        from horngql_rdf.api.expressions import defining

        old = self.stated
        theory = defining(old.ontology, expressions.values(), equivalent=equivalent or direct)
        if self._extended is None or self._extended.stated.ontology is not theory:
            stated = Stated(theory, old.facts, self._prefixes, old.settings, earlier=old)
            self._extended = Snapshot(stated, self._prefixes, self._labels, self.version)
            self._extended.expressions = expressions
        return self._extended, classes

    def saturated(self) -> Saturated:
        if self._saturated is None:
            self._saturated = Saturated(self.stated)
        return self._saturated

    @property
    def is_local(self) -> bool:
        """Whether questions start from what they reach. Once one has fallen back, none does."""
        settings = self.stated.settings
        return settings.assume_consistent and not (settings.skip_checks or self._has_used_whole)

    @cached_property
    def _local(self) -> "LocalReasoning":
        from horngql_rdf.reasoner.local.stages import LocalReasoning

        return LocalReasoning(self.stated)

    def for_names(self) -> Reasoner:
        """A stage that can tell which class, property or individual a name means."""
        return self._local.stated if self.is_local else self.saturated()

    def answer(
        self,
        question: Callable[[Saturated], T],
        *,
        thorough: bool = False,
        report: Callable[[str, str], object] | None = None,
    ) -> T:
        """Runs a question on a stage that is complete for it. That may take several runs.

        `report` is given each step of local reasoning, and its result.
        """
        if self.is_local:
            from horngql_rdf.reasoner.local.part import NotLocal

            try:
                return self._local.answer(question, thorough=thorough, report=report)
            except NotLocal as reason:
                if report:
                    report("Fall back on the whole data", str(reason))
        result = question(self.saturated())
        self._has_used_whole = True
        return result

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
