"""Where a variable could match more than named individuals, judged by vocabulary alone."""

from collections.abc import Collection, Sequence
from functools import cached_property

from horngql_rdf.compilation.theory import Theory
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import TOP_PROPERTIES, Role
from horngql_rdf.logic.graphs import consequences
from horngql_rdf.logic.rules import Signature
from horngql_rdf.logic.terms import OWL, SAME_AS, THING, TYPE, Term, is_reserved
from horngql_rdf.sparql.entailment.differences import DIFFERENT_FROM
from horngql_rdf.sparql.entailment.direct import DIRECT_TYPE
from horngql_rdf.sparql.entailment.graph import annotation_subproperties
from horngql_rdf.sparql.syntax import patterns as p
from horngql_rdf.sparql.syntax.patterns import Pattern

# These can hold of any individual, whatever its edges.
_OF_ANYTHING = {TYPE, SAME_AS, DIFFERENT_FROM, DIRECT_TYPE, *TOP_PROPERTIES}


class UnnamedMatches:
    def __init__(self, theory: Theory, signature: Signature | None, *, has_cases: bool) -> None:
        """With no signature it is for any data. `has_cases`: axioms that are not Horn apply."""
        self.theory = theory
        self._rules = theory.supplied(theory.rules, signature)
        self._has_cases = has_cases
        # Something exists even where the data is empty.
        is_empty = signature is None or not (signature.classes - {THING} or signature.properties)
        self._exist = is_empty or any(isinstance(x, r.Existential) for x in self._rules)

    def is_property(self, name: Term) -> bool:
        """Whether the predicate means in a query just what it means in a class expression."""
        is_known = name in self.theory.statements.properties
        return is_known and annotation_subproperties(name, self.theory) == [name]

    def is_object_property(self, name: Term) -> bool:
        return name in self._object_properties

    @cached_property
    def _object_properties(self) -> set[Term]:
        triples = self.theory.statements.triples
        return {s for s, p, o in triples if o == OWL + "ObjectProperty" and p == TYPE}

    def may_lose(
        self,
        term: Term,
        around: Sequence[Pattern],
        existential: Collection[Term],
        *,
        has_classes: bool,
    ) -> bool:
        """Whether answers could be lost if the variable of these patterns ranges over names.

        It may match an unnamed individual, or by cases another individual in each case.
        Of the other terms, only the `existential` ones can be unnamed too.
        `has_classes` says that it has class expressions beside the patterns.
        """
        if self._has_cases and (has_classes or any(self._is_entailed(x, term) for x in around)):
            return True
        return self._exist and all(self._can_be_unnamed(x, term, existential) for x in around)

    def _is_entailed(self, pattern: Pattern, term: Term) -> bool:
        """Whether more than the stated triples can match, with an individual for the term."""
        if not _is_individual(pattern, term):
            return False
        if isinstance(pattern.verb, str):
            return True
        if pattern.predicate == TYPE:
            return pattern.value == THING or not is_reserved(pattern.value)
        own = self.theory.statements.properties
        edges = p.edges(pattern.verb)
        return any(
            not isinstance(x, Role) or x.name in own or x.name in _OF_ANYTHING for x in edges
        )

    def _can_be_unnamed(self, pattern: Pattern, term: Term, existential: Collection[Term]) -> bool:
        verb = pattern.verb
        if isinstance(verb, str) or pattern.predicate == TYPE:
            return self._is_entailed(pattern, term)
        if isinstance(verb, Role) and self.is_property(verb.name):
            role, other = (
                (verb, pattern.value)
                if term == pattern.subject
                else (verb.inverted, pattern.subject)
            )
            if other not in existential and role not in self._towards_names:
                return False
        edges = p.edges(verb)
        is_reached = any(not isinstance(x, Role) or x.name in self._properties for x in edges)
        return is_reached or p.is_nullable(verb)

    @cached_property
    def _properties(self) -> set[Term]:
        """Those that can have an unnamed individual at an end."""
        makers = r.Existential | r.Value | r.Loop | r.GainedEdge
        given = [rule.role.name for rule in self._rules if isinstance(rule, makers)]
        inclusions = (rule for rule in self._rules if isinstance(rule, r.Inclusion))
        steps = [(link.name, rule.sup.name) for rule in inclusions for link in rule.chain]
        steps += self.theory.statements.annotation_inclusions
        return consequences((((sub,), (sup,)) for sub, sup in steps), [*given, *_OF_ANYTHING])

    @cached_property
    def _towards_names(self) -> set[Role]:
        """The roles that can lead from an unnamed individual to a named one or to a literal."""
        # A merge can give a name to any child.
        can_merge = any(isinstance(x, r.AtMostOne | r.SameAs) for x in self.theory.named_rules)
        given: list[Role] = []
        steps: list[tuple[Role, Role]] = []
        for rule in self._rules:
            if isinstance(rule, r.Inclusion):
                steps += ((link, rule.sup) for link in rule.chain)
            elif isinstance(rule, r.Value):
                given.append(rule.role)
            elif isinstance(rule, r.Existential | r.GainedEdge):
                given.append(rule.role.inverted)
                is_child = isinstance(rule, r.Existential) and not can_merge
                # A data range may allow only one value.
                if not (is_child and self.is_object_property(rule.role.name)):
                    given.append(rule.role)
        steps += [(sub.inverted, sup.inverted) for sub, sup in steps]
        return consequences((((sub,), (sup,)) for sub, sup in steps), given)


def _is_individual(pattern: Pattern, term: Term) -> bool:
    """Whether the term stands where an individual would, and not a class or a property."""
    return term == pattern.subject or (term == pattern.value and pattern.predicate != TYPE)
