"""RDF4J's predicates for the nearest classes and properties, which GraphDB's users know too."""

from collections import defaultdict
from collections.abc import Iterable, Set
from functools import cached_property

from horngql_rdf.diagnostics import Gap
from horngql_rdf.logic.terms import NOTHING, THING, Term, is_iri, is_reserved
from horngql_rdf.reasoner.hierarchy import ClassHierarchy, most_specific
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.sparql.entailment.memberships import Memberships
from horngql_rdf.stores.protocol import Pair

_SESAME = "http://www.openrdf.org/schema/sesame#"
DIRECT_TYPE = _SESAME + "directType"
DIRECT_SUBCLASS = _SESAME + "directSubClassOf"
DIRECT_SUBPROPERTY = _SESAME + "directSubPropertyOf"
PREDICATES = frozenset({DIRECT_TYPE, DIRECT_SUBCLASS, DIRECT_SUBPROPERTY})

Found = tuple[list[Pair], list[Gap]]


class Direct:
    """Each method gives at least the pairs between the terms, and why there may be others."""

    def __init__(self, reasoner: Reasoner, memberships: Memberships) -> None:
        self._reasoner, self._memberships = reasoner, memberships

    def types(self, subjects: Set[Term] | None, classes: Set[Term] | None) -> Found:
        """What `ask --direct` gives, and owl:Thing for an individual with no other class."""
        if subjects is None and classes is not None:
            subjects = {member for member, _ in self._memberships.pairs(None, classes)}
        members = defaultdict(set)
        for member, name in self._memberships.pairs(subjects, None):
            if name == THING or (is_iri(name) and not is_reserved(name)):
                members[name].add(member)
        direct, gaps = most_specific(self._reasoner, members)
        return [(member, name) for name, found in direct.items() for member in found], gaps

    def superclasses(self, subjects: Set[Term] | None) -> Found:
        """A class that can have no member has none."""
        reasoner = self._reasoner
        if subjects is None:
            names, hierarchy = set(reasoner.classes), self._whole
        else:
            names = {x for x in subjects if reasoner.theory.knows(x)} - {THING, NOTHING}
            if others := subjects - names:
                names |= {x for x in reasoner.classes if x in others}
            first = ClassHierarchy(reasoner, names)
            hierarchy = ClassHierarchy(reasoner, {THING}.union(*map(first.above, names)))
        below_thing = names - hierarchy.unsatisfiable - hierarchy.above(THING)
        pairs = [(x, parent) for x in below_thing for parent in hierarchy.parents(x) or [THING]]
        return pairs, hierarchy.gaps()

    @cached_property
    def _whole(self) -> ClassHierarchy:
        return ClassHierarchy(self._reasoner, [THING, *self._reasoner.classes])


def nearest(inclusions: Iterable[Pair]) -> list[Pair]:
    """Those strict pairs of a transitive relation that have nothing strictly between them."""
    pairs = set(inclusions)
    above = defaultdict(set)
    for sub, sup in pairs:
        if (sup, sub) not in pairs:
            above[sub].add(sup)
    return [
        (sub, sup)
        for sub, sups in above.items()
        for sup in sups.difference(*(above.get(other, ()) for other in sups))
    ]
