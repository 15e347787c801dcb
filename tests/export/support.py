"""Materialised triples as plain tuples, to compare with the chase."""

import io

import pyoxigraph as ox

from horngql_rdf.logic.terms import RDFS, SAME_AS, TYPE, is_reserved
from tests.oracle.reading import triples_of
from tests.shared import THOROUGH, folders

TARGET = "urn:example:inferred"
SHARED_CASES = folders("cases/*")[:: 1 if THOROUGH else 4]


def written(knowledge, **options):
    """The triples that `materialise` writes. No line may come twice."""
    file = io.BytesIO()
    knowledge.materialise(file, **options)
    lines = file.getvalue().splitlines()
    assert len(lines) == len(set(lines))
    return set(triples_of(file.getvalue()))


def in_graph(store, graph=TARGET):
    """The triples of a named graph, without the comment that it has on itself."""
    triples = (
        quad.triple for quad in store.quads_for_pattern(None, None, None, ox.NamedNode(graph))
    )
    found = set(triples_of(ox.serialize(triples, format=ox.RdfFormat.N_TRIPLES)))
    return {triple for triple in found if triple[:2] != (graph, RDFS + "comment")}


def between_names(triples):
    return {x for x in triples if not any(term.startswith("_:") for term in x)}


def as_the_chase_has_them(triples):
    """The class assertions and the property assertions between names."""
    named = between_names(triples)
    types = {(s, o) for s, p, o in named if p == TYPE and not is_reserved(o)}
    return types, {triple for triple in named if triple[1] not in (TYPE, SAME_AS)}


def check_against(triples, expected):
    types, edges = as_the_chase_has_them(triples)
    if expected.finished:
        assert (types, edges) == (expected.types, expected.edges)
    else:
        assert types >= expected.types and edges >= expected.edges
