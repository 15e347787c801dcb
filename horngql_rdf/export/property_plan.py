"""Which properties can gain assertions, and by what means each is derived."""

from functools import cached_property

from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import SAME_AS, TYPE, Term, is_iri, is_reserved
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.rewriting.words import Words


class PropertyPlan:
    def __init__(self, reasoner: Reasoner) -> None:
        self._statements = reasoner.theory.statements
        self._words = reasoner.theory.role_words(reasoner.signature)

    def is_role(self, predicate: Term) -> bool:
        """Whether it is an object or data property, to which owl:sameAs and axioms apply."""
        is_annotation = predicate in self._statements.annotation_properties
        return is_iri(predicate) and not (
            is_reserved(predicate) or r.is_invented(predicate) or is_annotation
        )

    @cached_property
    def implied(self) -> set[Term]:
        """The properties to which subproperties, inverses, chains, hasValue or hasSelf may add."""
        given = {x.role.name for x in self._words.rules if isinstance(x, r.Value | r.Loop)}
        given.update(x.sup.name for x in self._words.rules if isinstance(x, r.Inclusion))
        return set(filter(self.is_role, given))

    @cached_property
    def annotations(self) -> dict[Term, list[Term]]:
        """For each property with annotation subproperties, all of those."""
        pairs = self._statements.annotation_inclusions
        return {
            name: closure([name], lambda x: [sub for sub, sup in pairs if sup == x])[1:]
            for _, name in pairs
            if name not in (TYPE, SAME_AS)
        }

    def is_simple(self, name: Term) -> bool:
        """Whether no chain and no transitivity implies the property."""
        return self._words.is_simple(name)

    def words(self, name: Term) -> Words | None:
        """The paths of stated edges that give the property, or None if those are not all.

        hasValue, hasSelf and paths through unnamed individuals give pairs that no such path shows.
        """
        return self._words.stated_words(Role(name))
