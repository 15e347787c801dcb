"""The individuals of some data, over which answers range."""

from collections.abc import Iterable
from itertools import chain

from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.logic.domain import Domain
from horngql_rdf.logic.terms import OWL, SAME_AS, TYPE, Term, is_literal, is_reserved
from horngql_rdf.owl.axioms import is_class_assertion
from horngql_rdf.stores.protocol import Quad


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
