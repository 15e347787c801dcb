"""Which class or individual of some data a user's name for it means."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from horngql_rdf.api.inputs import NameLike, as_text
from horngql_rdf.api.naming import (
    LABELS,
    Labels,
    labels_in,
    may_be_expression,
    resolve,
    resolve_class,
    spelled_out,
)
from horngql_rdf.errors import InputError
from horngql_rdf.evaluation.individuals import is_individual
from horngql_rdf.logic.terms import Term, is_reserved
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.reasoner.stated import Stated

if TYPE_CHECKING:
    from horngql_rdf.api.expressions import ClassExpression


class Resolver:
    """On a store it tries look-ups first, since a search by local name reads all the data."""

    def __init__(
        self,
        stated: Stated,
        saturated: Callable[[], Reasoner],
        prefixes: Mapping[str, str],
        labels: Labels,
    ) -> None:
        self._stated = stated
        self._saturated = saturated
        self._data_prefixes = prefixes
        self._labels = labels

    def class_(self, name: NameLike) -> Term:
        text, theory, facts = as_text(name), self._stated.theory, self._stated.facts
        for term in self._spellings(text):
            if theory.knows(term) or (not is_reserved(term) and facts.in_use([term], ())):
                return term
        own, names = theory.statements, self._stated.names
        if facts.store.is_indexed:
            with suppress(InputError):
                return resolve_class(text, own.classes, (), names, self._labels)
        return resolve_class(text, self._saturated().classes, own.properties, names, self._labels)

    def class_or_expression(self, name: NameLike) -> "Term | ClassExpression":
        if not may_be_expression(text := as_text(name)):
            return self.class_(text)
        from horngql_rdf.api.expressions import ExpressionReader

        known = self._stated.theory, self._stated.names, self._labels
        return ExpressionReader(*known, self.class_, self.individual, self._properties).read(text)

    def _properties(self, text: str) -> set[Term]:
        """Those of the data's properties that the text may mean."""
        facts = self._stated.facts
        return facts.in_use((), self._spellings(text)) or facts.store.predicates()

    def individual(self, name: NameLike) -> Term:
        text, reasoner = as_text(name), self._saturated()
        if len(found := self._guessed(text)) == 1:
            return found[0]
        stated = labels_in(triple for label in LABELS for triple in reasoner.facts.triples(label))
        labels = {**self._labels, **stated}
        return resolve(text, "individual", reasoner.individuals, reasoner.names, labels)

    def _guessed(self, text: str) -> list[Term]:
        reasoner = self._saturated()
        facts, domain = reasoner.facts, reasoner.theory.domain
        if not facts.store.is_indexed:
            return [term for term in self._spellings(text) if term in reasoner.individuals][:1]
        if ":" in text:
            return [x for x in self._spellings(text) if is_individual(x, facts, domain)][:1]
        spaces = {space for space in reasoner.names.prefixes.values() if not is_reserved(space)}
        return [space + text for space in spaces if is_individual(space + text, facts, domain)]

    def _spellings(self, text: str) -> list[Term]:
        """The ontology and the data may bind one prefix differently."""
        prefixes = self._stated.names.prefixes
        return spelled_out(text, prefixes) + spelled_out(text, self._data_prefixes)
