"""The individuals of some data, over which answers range."""

from collections.abc import Callable, Iterable, Set
from itertools import chain

from horngql_rdf.evaluation.break_even import BreakEven
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.domain import Domain
from horngql_rdf.logic.terms import OWL, SAME_AS, TYPE, Term, is_literal, is_reserved
from horngql_rdf.owl.axioms import is_class_assertion
from horngql_rdf.stores.protocol import Quad

# Once look-ups of untyped terms have cost as much as this many triples, all individuals are listed.
_FREE_CHECKS = 10_000
# Telling whether an untyped term is an individual takes about this many look-ups.
_LOOKUPS_PER_CHECK = 5


class IndividualTest:
    """Tells which of some terms are individuals, by look-ups until `listed` is cheaper."""

    def __init__(self, facts: Facts, domain: Domain, listed: Callable[[], set[Term]]) -> None:
        self._facts, self._domain, self._listed = facts, domain, listed
        self._checks = BreakEven(_FREE_CHECKS)

    def among(self, terms: Set[Term]) -> set[Term]:
        facts = self._facts
        terms = {term for term in terms if not is_literal(term)}
        if facts.store.is_indexed:
            nodes = set(facts.nodes(terms))
            types = facts.table(Role(TYPE), nodes)
            typed = {node for node in nodes if any(map(is_class_assertion, types.get(node, ())))}
            others = {term for term in terms if facts.node(term) not in typed}
            cost = _LOOKUPS_PER_CHECK * facts.store.lookup_cost * len(others)
            if not self._checks.is_reached(cost):
                return terms - {x for x in others if not is_individual(x, facts, self._domain)}
        return terms & self._listed()


def individuals(facts: Facts, domain: Domain) -> set[Term]:
    """Every name of every individual. This reads all the data."""
    found = _ends(chain(facts.store.quads(), facts.own.quads()), facts, domain) | domain.nominals
    return set(facts.with_aliases([term for term in found if not is_literal(term)]))


def is_individual(term: Term, facts: Facts, domain: Domain) -> bool:
    """Whether the term is an individual. This uses look-ups, and does not read all the data."""
    if is_literal(term):
        return False
    names = set(facts.names([facts.node(term)]))
    if not names.isdisjoint(domain.nominals):
        return True
    for name in names:
        for part in (facts.store, facts.own):
            for quads in (part.quads(subject=name), part.quads(value=name)):
                if name in _ends(quads, facts, domain, wanted=name):
                    return True
    return False


def _ends(
    quads: Iterable[Quad], facts: Facts, domain: Domain, wanted: Term | None = None
) -> set[Term]:
    def declared(*types: Term) -> set[Term]:
        used = facts.in_use(types, ())
        parts = facts.store, facts.own
        return {s for part in parts for _, s in part.lookup(TYPE, used, inverse=True)}

    properties = domain.properties | declared(OWL + "ObjectProperty", OWL + "DatatypeProperty")
    annotations = domain.annotation_properties | declared(OWL + "AnnotationProperty")
    schema = domain.schema | declared(*domain.schema_types)
    found: set[Term] = set()
    for subject, predicate, value, _ in quads:
        if predicate == TYPE:
            if is_class_assertion(value):
                found.add(subject)
        elif predicate in properties or not (
            subject in schema
            or predicate in annotations
            or (is_reserved(predicate) and predicate != SAME_AS)
        ):
            found.add(subject)
            found.add(value)
        if wanted in found:
            break
    return found
