"""The graph that queries see: the stated triples, and those that they entail between names."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain

from horngql_rdf.compilation.theory import Theory
from horngql_rdf.datatypes.literals import canonical
from horngql_rdf.evaluation.individuals import is_individual
from horngql_rdf.evaluation.role_pairs import RolePairs
from horngql_rdf.evaluation.stated import Stated
from horngql_rdf.logic.concepts import TOP_PROPERTIES, Role
from horngql_rdf.logic.terms import (
    NAMED_INDIVIDUAL,
    OWL,
    RDFS,
    SAME_AS,
    THING,
    TYPE,
    Term,
    Triple,
    is_iri,
    is_literal,
    is_reserved,
)
from horngql_rdf.owl import vocabulary as v
from horngql_rdf.owl.axioms import is_class_assertion
from horngql_rdf.reasoner.properties import role_pairs
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.sparql.entailment import schema
from horngql_rdf.stores.protocol import Pair

# A triple pattern in which None matches anything.
Wanted = tuple[Term | None, Term | None, Term | None]

# Answered in full only where a pattern names them: nobody means these by "all the triples".
ON_REQUEST = schema.PREDICATES | {SAME_AS}
STATED_AXIOMS = (
    "only the axioms that are stated are met where the predicate is left open;"
    " a pattern with rdfs:subClassOf or the like gets the entailed ones"
)
_NOT_DERIVED = (v.LOGICAL | TOP_PROPERTIES) - ON_REQUEST
_TYPES_NOT_DERIVED = {*v.CHARACTERISTICS, *v.AXIOM_TYPES, OWL + "Restriction", RDFS + "Resource"}
# After this many questions about single individuals, all are listed.
_SINGLE_CHECKS = 20


def is_role(predicate: Term, theory: Theory) -> bool:
    return not is_reserved(predicate) and predicate not in theory.statements.annotation_properties


def stated_only(wanted: Wanted, theory: Theory) -> str | None:
    """A warning for a pattern that could match entailed triples of a kind that is never derived."""
    subject, predicate, value = wanted
    term = theory.names.term
    if predicate in _NOT_DERIVED or (predicate == TYPE and value in _TYPES_NOT_DERIVED):
        what = f"a {term(value or '')}" if predicate == TYPE else term(predicate or "")
        return f"`{what}` matches only the triples that are stated"
    own = theory.statements
    if predicate is None and any(x in own.classes or x in own.properties for x in (subject, value)):
        return STATED_AXIOMS
    return None


class EntailedGraph:
    def __init__(self, reasoner: Reasoner, own: Iterable[Triple]) -> None:
        """`own` are the triples of the ontology that are to be seen beside the data."""
        self.reasoner = reasoner
        self.own = own
        self.stated = Stated(reasoner.facts.store, own)
        self._checks = 0

    @cached_property
    def roles(self) -> RolePairs:
        return role_pairs(self.reasoner, self.stated)

    @cached_property
    def _schema(self) -> schema.Schema:
        return schema.Schema(self.reasoner, self.stated)

    def triples(self, wanted: Wanted) -> Iterator[Triple]:
        """Each once. A literal is matched by its value."""
        subject, predicate, value = wanted
        if subject is not None and is_literal(subject):
            return
        for name in self._predicates(subject, value) if predicate is None else [predicate]:
            for first, last in self._pairs(subject, name, value, predicate is not None):
                yield first, name, last

    def gaps(self, wanted: Wanted, wildcards: bool = True) -> Iterator[str]:
        """Why the triples, once they have been read, may not be all."""
        subject, predicate, value = wanted
        names = self.reasoner.names
        if (predicate or wildcards) and (gap := stated_only(wanted, self.reasoner.theory)):
            yield gap
        if predicate is not None and predicate in schema.PREDICATES:
            if gap := self._schema.entailed(subject, predicate, value).gap:
                yield f"for {names.term(predicate)}, {gap}"
        elif predicate != TYPE:
            for name in sorted(x for x in self.roles.given_up if predicate in (None, x)):
                yield f"the chains that imply {names.readable(name)} are too costly to follow"
            for name in sorted(x for x in self.reasoner.audit.narrow if predicate in (None, x)):
                yield f"data ranges may leave {names.readable(name)} only one value, not derived"

    def _predicates(self, subject: Term | None, value: Term | None) -> list[Term]:
        facts, end = self.reasoner.facts, subject or value
        stated = self.stated.predicates(list(facts.names([facts.node(end)])) if end else ())
        return sorted(stated | self.reasoner.theory.statements.properties | {TYPE, SAME_AS})

    def _pairs(
        self, subject: Term | None, predicate: Term, value: Term | None, named: bool
    ) -> Iterable[Pair]:
        if not is_iri(predicate):
            return ()
        if is_role(predicate, self.reasoner.theory):
            if subject is not None:
                return _from(subject, self.roles.neighbours(Role(predicate), subject), value)
            if value is not None:
                starts = self.roles.neighbours(Role(predicate, inverse=True), value)
                return [(x, value) for x in starts if not is_literal(x)]
            return self.roles.pairs(predicate)
        entailed: Iterable[Pair] = ()
        if predicate == TYPE:
            entailed = self._types(subject, value)
        elif predicate == SAME_AS:
            entailed = self._same(subject, value, named)
        elif named and predicate in schema.PREDICATES:
            entailed = self._schema.entailed(subject, predicate, value).pairs
        return dict.fromkeys(chain(self._as_stated(subject, predicate, value), entailed))

    def _as_stated(
        self, subject: Term | None, predicate: Term, value: Term | None
    ) -> Iterable[Pair]:
        if subject is not None:
            return _from(subject, self.stated.neighbours(predicate, subject), value)
        if value is not None:
            return [(x, value) for x in self.stated.neighbours(predicate, value, inverse=True)]
        return self.stated.pairs(predicate)

    def _types(self, subject: Term | None, name: Term | None) -> Iterable[Pair]:
        reasoner = self.reasoner
        if name is not None and (name == NAMED_INDIVIDUAL or not is_class_assertion(name)):
            return ()
        if subject is None:
            classes = [THING, *reasoner.classes] if name is None else [name]
            return ((x, cls) for cls in classes for x in reasoner.members(cls))
        if not self._is_individual(subject):
            return ()
        found = reasoner.classes_of(subject, None if name is None else [name])
        return [(subject, cls) for cls in found + [THING] * (name is None)]

    def _same(self, first: Term | None, second: Term | None, reflexive: bool) -> Iterable[Pair]:
        facts = self.reasoner.facts
        if not (reflexive or facts.has_aliases):
            return ()
        end = first or second
        ends = self.reasoner.individuals if end is None else [end] * self._is_individual(end)
        pairs = ((x, y) for x in ends for y in facts.names([facts.node(x)]) if reflexive or x != y)
        return [
            (y, x) if first is None else (x, y)
            for x, y in pairs
            if not first or _matches(y, second)
        ]

    def _is_individual(self, term: Term) -> bool:
        reasoner = self.reasoner
        self._checks += 1
        if reasoner.facts.store.lookup_cost and self._checks <= _SINGLE_CHECKS:
            return is_individual(term, reasoner.facts, reasoner.theory.domain)
        return term in reasoner.individuals


def _from(subject: Term, ends: Iterable[Term], wanted: Term | None) -> list[Pair]:
    """A wanted value comes once, as it was asked for."""
    if wanted is None:
        return [(subject, end) for end in ends]
    return [(subject, wanted)] * any(_matches(end, wanted) for end in ends)


def _matches(term: Term, wanted: Term | None) -> bool:
    return wanted is None or canonical(term) == canonical(wanted)
