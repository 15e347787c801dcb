"""Class expressions that a user gives in place of a class. Each becomes a fresh class."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple

from horngql_rdf.api.naming import Labels, resolve, spelled_out
from horngql_rdf.compilation.cache import cached
from horngql_rdf.compilation.definitions import Definition, Definitions, datatypes_of, extended
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.datatypes.literals import KINDS, is_well_typed
from horngql_rdf.errors import InputError
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import (
    OWL,
    TYPE,
    Term,
    Triple,
    expression_term,
    is_blank,
    is_literal,
    is_reserved,
    local_name,
)
from horngql_rdf.owl.expressions import Expressions, Refused
from horngql_rdf.owl.vocabulary import DATATYPES
from horngql_rdf.rdf.syntaxes.manchester import typed
from horngql_rdf.rdf.syntaxes.signatures import Sort

_SORTS = {
    OWL + "ObjectProperty": Sort.OBJECT_PROPERTY,
    OWL + "DatatypeProperty": Sort.DATA_PROPERTY,
}


class ClassExpression(NamedTuple):
    name: Term
    """The fresh class. `Names` shows it as the user's text, in brackets."""
    concept: c.Concept
    node: Term
    triples: tuple[Triple, ...]
    """The expression in RDF, where the blank `node` stands for it."""

    def definition(self, *, equivalent: bool) -> Definition:
        """To find members, one half of the equivalence is enough. The other may not be Horn."""
        kind = "EquivalentTo" if equivalent else "SubClassOf"
        return Definition(self.name, self.concept, c.Axiom(kind, (self.concept, self.name)))


def defining(theory: Theory, expressions: Iterable[ClassExpression], *, equivalent: bool) -> Theory:
    """The ontology as if its files had a class for each expression."""
    return _as_read(theory, tuple(x.definition(equivalent=equivalent) for x in expressions))


@cached(transient=True)
def _as_read(theory: Theory, definitions: Definitions) -> Theory:
    statements = extended(theory, definitions).statements
    return Theory(statements, theory.names, theory.missing_imports, theory.addresses)


@dataclass(frozen=True)
class ExpressionReader:
    """Each name in an expression is found as it would be on its own."""

    theory: Theory
    names: Names
    labels: Labels
    class_: Callable[[str], Term]
    individual: Callable[[str], Term]
    # The properties that only the data has, among those that a name may mean.
    properties_in_data: Callable[[str], Iterable[Term]] = lambda _: ()

    def read(self, text: str) -> Term | ClassExpression:
        """The class of that name if there is one, and otherwise the expression."""
        own = self.theory.statements.classes
        if any(text in self.labels.get(x, ()) or text == local_name(x) for x in own):
            return self.class_(text)
        try:
            node, triples = typed.parse(text, self.names.prefixes, self._lookup)
        except InputError as fault:
            # This is tried last, since it may read all the data's classes.
            try:
                return self.class_(text)
            except InputError:
                raise fault from None
        try:
            concept = Expressions(triples, datatypes_of(self.theory)).concept(node)
        except Refused as fault:
            raise InputError(f"in the class expression, {fault}") from None
        self._check(concept, triples)
        if isinstance(concept, str):
            return concept
        shown = text.strip() if text.strip().isprintable() else self.names.concept(concept)
        name = expression_term(shown)
        return ClassExpression(name, concept, *_relabelled(name, node, triples))

    def _check(self, concept: c.Concept, triples: Sequence[Triple]) -> None:
        if c.is_data_range(concept):
            raise InputError(f"{self.names.concept(concept)} is a data range, not a class")
        for _, _, value in triples:
            if is_literal(value) and not is_well_typed(value):
                shown = self.names.readable(value)
                raise InputError(f"in the class expression, {shown} is no value of its datatype")

    def _lookup(self, text: str, sort: Sort) -> tuple[Term, Sort | None]:
        if sort is Sort.INDIVIDUAL:
            if is_blank(term := self.individual(text)):
                raise InputError("a class expression cannot name a blank node")
            return term, None
        if sort is not Sort.CLASS:
            term = self._property(text)
            return term, self._sorts.get(term)
        datatypes = {*KINDS, *DATATYPES, *datatypes_of(self.theory)}
        spelled = spelled_out(text, self.names.prefixes)
        meant = [x for x in datatypes if x in spelled or text in self._words(x)]
        if meant and not any(text in self._words(x) for x in self.theory.statements.classes):
            return min(meant, key=lambda x: (is_reserved(x), x)), Sort.DATA_RANGE
        return self.class_(text), None

    def _words(self, term: Term) -> list[str]:
        return [local_name(term), *self.labels.get(term, ())]

    def _property(self, text: str) -> Term:
        own = self.theory.statements
        known = {*own.properties, *c.TOP_PROPERTIES, *c.BOTTOM_PROPERTIES}
        try:
            return resolve(text, "property", known, self.names, self.labels)
        except InputError:
            known |= {*own.annotation_properties, *self.properties_in_data(text)}
        term = resolve(text, "property", known, self.names, self.labels)
        if term in own.annotation_properties or is_reserved(term):
            shown = self.names.readable(term)
            raise InputError(f"OWL has no restriction on {shown}; `query` finds its pairs")
        return term

    @cached_property
    def _sorts(self) -> Mapping[Term, Sort]:
        """The sort of each property that is declared as one sort only."""
        found: dict[Term, set[Sort]] = {}
        for subject, predicate, value in self.theory.statements.triples:
            if value in _SORTS and predicate == TYPE:
                found.setdefault(subject, set()).add(_SORTS[value])
        return {name: sorts.pop() for name, sorts in found.items() if len(sorts) == 1}


def _relabelled(
    name: Term, root: Term, triples: Sequence[Triple]
) -> tuple[Term, tuple[Triple, ...]]:
    """The node and the triples, with blank nodes that no other expression has."""
    start = f"_:c{sha256(name.encode()).hexdigest()[:12]}n"
    nodes = dict.fromkeys([root, *(subject for subject, _, _ in triples)])
    labels = {node: f"{start}{number}" for number, node in enumerate(nodes)}
    return labels[root], tuple((labels[s], p, labels.get(o, o)) for s, p, o in triples)
