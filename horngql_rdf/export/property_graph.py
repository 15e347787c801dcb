"""The property graph that GQL and Cypher rewritings speak of."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TYPE_CHECKING

from horngql_rdf.compilation.graph_queries import labels_of
from horngql_rdf.datatypes.literals import canonical
from horngql_rdf.dialects.labels import INDIVIDUAL, LITERAL, Labels
from horngql_rdf.errors import InputError
from horngql_rdf.export.property_graph_files import GraphNode, PropertyGraph
from horngql_rdf.logic.concepts import BOTTOM_PROPERTIES
from horngql_rdf.logic.rules import nominals
from horngql_rdf.logic.terms import (
    OWL,
    SAME_AS,
    TYPE,
    Term,
    Triple,
    is_literal,
    is_reserved,
    ntriples,
)
from horngql_rdf.owl.axioms import is_class_assertion

if TYPE_CHECKING:
    from horngql_rdf.reasoner.reasoner import Reasoner


def property_graph(reasoner: "Reasoner") -> PropertyGraph:
    """The facts as they are stated: nothing is derived, and owl:sameAs stays an edge."""
    classes: dict[Term, set[Term]] = defaultdict(set)
    edges: set[Triple] = set()
    for subject, predicate, value in _facts(reasoner):
        if predicate == TYPE:
            classes[subject].add(value)
        else:
            edges.add((subject, predicate, canonical(value)))
    label = _distinct(
        labels_of(reasoner.theory), {edge[1] for edge in edges}.union(*classes.values())
    )
    ends = (end for subject, _, value in edges for end in (subject, value))
    terms = reasoner.individuals.union(ends, classes, nominals(reasoner.theory.rules))
    nodes = [
        GraphNode(term, (INDIVIDUAL, *sorted(label[name] for name in classes.get(term, ()))))
        for term in sorted(term for term in terms if not is_literal(term))
    ]
    nodes += [GraphNode(term, (LITERAL,)) for term in sorted(filter(is_literal, terms))]
    place = {node.term: number for number, node in enumerate(nodes)}
    return PropertyGraph(nodes, sorted((place[s], label[p], place[o]) for s, p, o in edges))


def _facts(reasoner: "Reasoner") -> Iterator[Triple]:
    """The stated triples, without axioms and annotations."""
    facts, domain, individuals = reasoner.stated, reasoner.theory.domain, reasoner.individuals
    declared = (s for s, _, o in facts.triples(TYPE) if o == OWL + "AnnotationProperty")
    annotations = domain.annotation_properties.union(declared) - domain.properties
    for subject, predicate, value, _ in chain(facts.store.quads(), facts.own.quads()):
        if predicate == TYPE:
            wanted = is_class_assertion(value)
        elif predicate == SAME_AS:
            wanted = subject in individuals and not is_literal(value)
        elif is_reserved(predicate):
            # Such a fact is a conflict, which the query for owl:Nothing must find.
            wanted = predicate in BOTTOM_PROPERTIES
        else:
            joins = subject in individuals and (value in individuals or is_literal(value))
            wanted = joins and predicate not in annotations
        if wanted:
            yield subject, predicate, value


def _distinct(labels: Labels, terms: Iterable[Term]) -> dict[Term, str]:
    """The label of each term. Two terms could share one only if their hashes met."""
    found = {term: labels.of(term) for term in sorted(terms)}
    owners: dict[str, Term] = {}
    for term, label in found.items():
        if (owner := owners.setdefault(label.lower(), term)) != term:
            raise InputError(
                f"{ntriples(owner)} and {ntriples(term)} would both get the label {label}."
                " Declare one of them in the ontology."
            )
    return found
