"""The graph that queries see: the stated triples, and those that they entail between names."""

import re
from collections.abc import Collection, Iterable, Iterator, Set
from dataclasses import replace
from functools import cached_property
from itertools import chain

from horngql_rdf.compilation.cache import cached
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.evaluation.edges import EdgeReader
from horngql_rdf.evaluation.programs import own_facts
from horngql_rdf.evaluation.role_pairs import RolePairs
from horngql_rdf.logic.concepts import TOP_PROPERTIES, Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import (
    OWL,
    RDF,
    RDFS,
    SAME_AS,
    TYPE,
    Term,
    Triple,
    is_iri,
    is_literal,
    is_reserved,
)
from horngql_rdf.owl import vocabulary as v
from horngql_rdf.reasoner.probes import can_interact
from horngql_rdf.reasoner.properties import role_pairs
from horngql_rdf.reasoner.reasoner import HIERARCHY_NEEDS_DATA, Decided
from horngql_rdf.sparql.entailment import direct, schema
from horngql_rdf.sparql.entailment.differences import DIFFERENT_FROM, Differences
from horngql_rdf.sparql.entailment.memberships import Memberships
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.protocol import Pair

# A triple pattern in which None matches anything.
Wanted = tuple[Term | None, Term | None, Term | None]
# The terms that one place of a pattern may have; None allows any.
Terms = Set[Term] | None

MEMBER = RDFS + "member"
# rdf:_1, rdf:_2 and so on are subproperties of rdfs:member. SPARQL's REGEX reads this too.
NUMBERED_MEMBER = re.compile(f"^{RDF.replace('.', '[.]')}_[1-9][0-9]*$")

# Answered in full only where a pattern names them: nobody means these by "all the triples".
_SEARCHED = direct.PREDICATES | {DIFFERENT_FROM}
ON_REQUEST = schema.PREDICATES | _SEARCHED | {SAME_AS}
STATED_AXIOMS = Gap(
    Code.STATED_ONLY,
    "only the axioms that are stated are met where the predicate is left open;"
    " a pattern with rdfs:subClassOf or the like gets the entailed ones",
)
_NOT_DERIVED = (v.LOGICAL | TOP_PROPERTIES) - schema.PREDICATES - {SAME_AS}
_TYPES_NOT_DERIVED = {*v.CHARACTERISTICS, *v.AXIOM_TYPES, OWL + "Restriction", RDFS + "Resource"}
# A subject has few edges and an object may have very many, so up to this many subjects go first.
_FEW_SUBJECTS = 1_000
# Each container is looked up under each rdf:_n, which is quadratic. Past this, all are scanned.
_MOST_MEMBER_LOOKUPS = 50_000


def is_role(predicate: Term, theory: Theory) -> bool:
    is_special = is_reserved(predicate) or predicate in direct.PREDICATES
    return not is_special and predicate not in theory.statements.annotation_properties


def annotation_subproperties(predicate: Term, theory: Theory) -> list[Term]:
    """The predicate, and those that the ontology puts below it where OWL gives that no meaning.

    That is between annotation properties, and below rdfs:member.
    """
    pairs = theory.statements.annotation_inclusions

    def directly_below(name: Term) -> list[Term]:
        subs = [sub for sub, sup in pairs if sup == name]
        return subs + _declared_below_member(theory) if name == MEMBER else subs

    return list(closure([predicate], directly_below))


@cached(transient=True)
def _declared_below_member(theory: Theory) -> list[Term]:
    marks = {(RDFS + "subPropertyOf", MEMBER), (TYPE, RDFS + "ContainerMembershipProperty")}
    return [s for s, p, o in theory.statements.triples if (p, o) in marks and is_iri(s)]


def stated_only(wanted: Wanted, theory: Theory) -> Gap | None:
    """The gap of a pattern that could match entailed triples of a kind that is never derived."""
    subject, predicate, value = wanted
    term = theory.names.term
    if predicate in _NOT_DERIVED or (predicate == TYPE and value in _TYPES_NOT_DERIVED):
        what = f"a {term(value or '')}" if predicate == TYPE else term(predicate or "")
        return Gap(Code.STATED_ONLY, f"`{what}` matches only the triples that are stated")
    own = theory.statements
    if predicate is None and any(x in own.classes or x in own.properties for x in (subject, value)):
        return STATED_AXIOMS
    return None


class EntailedGraph:
    def __init__(self, reasoner: Decided, *, with_ontology: bool = True) -> None:
        """Without the ontology, its facts are seen beside the data but its axioms are not."""
        self.reasoner = reasoner
        self.with_ontology = with_ontology
        sources = [_triples_of(reasoner.ontology.original)] if with_ontology else []
        self.stated = reasoner.facts.as_written(*sources)
        self.memberships = Memberships(reasoner, self.stated)
        self._direct = direct.Direct(reasoner, self.memberships)
        self._differences = Differences(reasoner)
        # What the searches for each predicate left open, until `gaps` has told of it.
        self._untold: dict[Term, list[Gap]] = {}

    @cached_property
    def roles(self) -> RolePairs:
        return role_pairs(self.reasoner, self.stated)

    @cached_property
    def _schema(self) -> schema.Schema:
        return schema.Schema(self.reasoner, self.stated)

    def require(self, subjects: Terms, predicate: Term | None, values: Terms) -> None:
        """Must come before such triples are read, since a local stage has only what is required."""
        reasoner = self.reasoner
        if predicate is None:
            reasoner.require(subjects, None, values)
            return
        if predicate in _SEARCHED:
            reasoner.require_whole(f"{reasoner.names.term(predicate)} may depend on any fact")
        if predicate in schema.PREDICATES and can_interact(reasoner.theory):
            reasoner.require_whole(HIERARCHY_NEEDS_DATA)
        for name in annotation_subproperties(predicate, reasoner.theory):
            reasoner.require(subjects, name, values)
        if predicate == MEMBER and reasoner.may_lack(properties=[SAME_AS]):
            reasoner.require_whole("rdfs:member stands for any number of properties")

    def triples(self, wanted: Wanted) -> Iterator[Triple]:
        """Each matching triple once. A literal is matched by its value."""
        subject, predicate, value = wanted
        subjects, values = (None if x is None else {x} for x in (subject, value))
        self.require(subjects, predicate, values)
        named = predicate is not None
        for name in self.predicates(subjects, values) if predicate is None else [predicate]:
            if value is not None and is_literal(value):
                pairs = self.with_value(name, subjects, value)
            else:
                pairs = self.pairs(name, subjects, values, named=named)
            yield from ((first, name, last) for first, last in pairs)

    def gaps(self, wanted: Wanted, wildcards: bool = True) -> Iterator[Gap]:
        """Why the triples, once they have been read, may not be all."""
        subject, predicate, value = wanted
        names = self.reasoner.names
        if predicate in _SEARCHED:
            for found in self._untold.pop(predicate, ()):
                yield replace(found, affects=(predicate,)).within(f"for {names.term(predicate)},")
            return
        if (predicate or wildcards) and (gap := stated_only(wanted, self.reasoner.theory)):
            yield gap
        if predicate is not None and predicate in schema.PREDICATES:
            if gap := self._schema.entailed(subject, predicate, value).gap:
                yield replace(gap, affects=(predicate,)).within(f"for {names.term(predicate)},")
        elif predicate != TYPE:
            yield from self.roles.gaps(names, lambda name: predicate in (None, name))

    def predicates(self, subjects: Terms, values: Terms) -> list[Term]:
        """At least the predicates of the triples between such terms."""
        facts, own = self.reasoner.facts, self.reasoner.theory.statements
        ends = values if subjects is None else subjects
        names = None if ends is None else list(facts.with_aliases(ends))
        stated = self.stated.predicates(names, inverse=subjects is None)
        above = (sup for _, sup in own.annotation_inclusions)
        found = stated.union(own.properties, above, (TYPE, SAME_AS))
        if any(map(NUMBERED_MEMBER.match, stated)) or _declared_below_member(self.reasoner.theory):
            found.add(MEMBER)
        return sorted(found)

    def _subproperties(self, predicate: Term, subjects: Terms, values: Terms) -> list[Term]:
        """The predicate and those below it, with each rdf:_n that such terms may have."""
        names = annotation_subproperties(predicate, self.reasoner.theory)
        if MEMBER in names:
            names += filter(NUMBERED_MEMBER.match, self.predicates(subjects, values))
        return names

    def pairs(
        self, predicate: Term, subjects: Terms, values: Terms, *, named: bool = True
    ) -> Iterable[Pair]:
        """Each pair once, with literals as they are spelt. It reads only what the terms reach.

        `named` says that the query names the predicate, as those in ON_REQUEST need.
        """
        if subjects is not None:
            subjects = {term for term in subjects if not is_literal(term)}
        if not is_iri(predicate) or subjects == set() or values == set():
            return ()
        names = self._subproperties(predicate, subjects, values)
        if len(names) == 1:
            return self._pairs(predicate, subjects, values, named)
        if MEMBER in names and len(names) * len(subjects or values or ()) > _MOST_MEMBER_LOOKUPS:
            return within(self.pairs(predicate, None, None, named=named), subjects, values)
        return dict.fromkeys(
            x for name in names for x in self._pairs(name, subjects, values, named)
        )

    def with_value(self, predicate: Term, subjects: Terms, literal: Term) -> Iterable[Pair]:
        """(subject, literal) for each subject that has the literal's value in any spelling."""
        if subjects is None:
            names = self._subproperties(predicate, None, {literal})
            found = (x for name in names for x, _ in self._inwards(name, [literal]))
        else:
            canonical = self.stated.canonical
            value = canonical(literal)
            found = (x for x, y in self.pairs(predicate, subjects, None) if canonical(y) == value)
        return [(subject, literal) for subject in dict.fromkeys(found)]

    def _pairs(
        self, predicate: Term, subjects: Terms, values: Terms, named: bool
    ) -> Iterable[Pair]:
        if predicate == TYPE:
            return self.memberships.pairs(subjects, values)
        found = self._edges(predicate, subjects, values)
        if predicate == SAME_AS:
            stated = dict.fromkeys(found)
            same = self._same(subjects, values, named)
            found = chain(stated, (pair for pair in same if pair not in stated))
        elif named and predicate in schema.PREDICATES:
            first, last = (min(x) if x and len(x) == 1 else None for x in (subjects, values))
            found = dict.fromkeys(chain(found, self._schema.entailed(first, predicate, last).pairs))
        elif named and predicate in _SEARCHED:
            pairs, gaps = self._search(predicate, subjects, values)
            self._untold.setdefault(predicate, []).extend(gaps)
            found = dict.fromkeys(chain(found, pairs))
        return within(found, subjects, values)

    def _search(self, predicate: Term, subjects: Terms, values: Terms) -> direct.Found:
        if predicate == direct.DIRECT_TYPE:
            return self._direct.types(subjects, values)
        if predicate == direct.DIRECT_SUBCLASS:
            return self._direct.superclasses(subjects)
        if predicate == direct.DIRECT_SUBPROPERTY:
            inclusions, gap = self._schema.entailed(None, RDFS + "subPropertyOf", None)
            return direct.nearest(inclusions), [gap] if gap else []
        # Difference is symmetric, so the search starts from the smaller end.
        if values is not None and (subjects is None or len(values) < len(subjects)):
            pairs, gaps = self._differences.of(self.memberships.individuals(values), subjects)
            return [(second, first) for first, second in pairs], gaps
        if subjects is None:
            return self._differences.of(self.reasoner.individuals, None)
        return self._differences.of(self.memberships.individuals(subjects), values)

    def _edges(self, predicate: Term, subjects: Terms, values: Terms) -> Iterable[Pair]:
        if values is not None and (subjects is None or len(subjects) > _FEW_SUBJECTS + len(values)):
            if not any(map(is_literal, values)):
                return self._inwards(predicate, values)
            # The walk inwards goes by value, and only the walk outwards finds the spellings.
            subjects = {subject for subject, _ in self._inwards(predicate, values)}
        if is_role(predicate, self.reasoner.theory):
            if subjects is None:
                return self.roles.pairs(predicate)
            return self.roles.pairs_from(Role(predicate), subjects)
        if subjects is None:
            return dict.fromkeys(self.stated.pairs(predicate))
        table = self.stated.table(Role(predicate), subjects)
        return dict.fromkeys((x, y) for x in subjects for y in table.get(x, ()))

    def _inwards(self, predicate: Term, values: Collection[Term]) -> Iterable[Pair]:
        role = Role(predicate, inverse=True)
        if is_role(predicate, self.reasoner.theory):
            return ((x, y) for y, x in self.roles.pairs_from(role, values) if not is_literal(x))
        table = self.stated.table(role, values)
        return dict.fromkeys(
            (x, y) for y in values for x in table.get(self.stated.canonical(y), ())
        )

    def _same(self, firsts: Terms, seconds: Terms, reflexive: bool) -> Iterable[Pair]:
        facts = self.reasoner.facts
        if not (reflexive or facts.has_aliases):
            return ()
        ends = seconds if firsts is None else firsts
        ends = self.reasoner.individuals if ends is None else self.memberships.individuals(ends)
        pairs = ((x, y) for x in ends for y in facts.names([facts.node(x)]) if reflexive or x != y)
        return ((y, x) for x, y in pairs) if firsts is None else pairs


def within(pairs: Iterable[Pair], subjects: Terms, values: Terms) -> Iterable[Pair]:
    """Those of the pairs whose ends are allowed."""
    if subjects is not None:
        pairs = (pair for pair in pairs if pair[0] in subjects)
    return pairs if values is None else (pair for pair in pairs if pair[1] in values)


@cached(transient=True)
def _triples_of(theory: Theory) -> EdgeReader:
    return EdgeReader(MemoryStore.of(theory.statements.triples), own_facts(theory).canonical)
