"""Public ontologies, as published."""

import random
from collections import Counter

import pyoxigraph as ox
import pytest
import rdflib

from horngql_rdf import NoRewritingError, Ontology
from horngql_rdf.stores.oxigraph import in_memory
from tests.shared import SHARED, THOROUGH, folders, needs_shared, read_pairs, tbox_of
from tests.support import on_oxigraph

FOLDER = SHARED / "ontologies"
WITNESSES = "http://example.org/d#"
# It imports an ontology that is not there.
WARNED = {"saref"}
# Compiling these for any data takes too long for every run. HORNGQL_THOROUGH=1 includes it.
COSTLY = () if THOROUGH else ("fhkb", "galen", "not-galen", "ro", "sio")

pytestmark = pytest.mark.slow


def named(answers, namespace=""):
    return {pair for pair in answers if pair[0].startswith(namespace) and pair[0][:2] != "_:"}


def assert_has_all_of_owl_rl(ontology, folder):
    """With no reasoner's answers at hand, those of a rule engine are a lower bound."""
    rules = pytest.importorskip("reasonable").PyReasoner()
    rules.from_graph(rdflib.Graph().parse(tbox_of(folder)))
    known, classes = ontology.over(), set(ontology.classes)
    individuals = set(known.ask("owl:Thing").individuals)
    types = ((str(s), str(o)) for s, p, o in rules.reason() if p == rdflib.RDF.type)
    expected = {pair for pair in types if pair[0] in individuals and pair[1] in classes}
    assert named(expected) <= named(known.ask())
    assert expected or folder.name == "prov-o"


def is_quick_enough(folder):
    return (folder / "witness.ttl").exists() or folder.name not in COSTLY


@pytest.mark.parametrize("folder", folders("ontologies/*", where=is_quick_enough))
def test_answers_and_queries(folder):
    ontology, witness = Ontology(tbox_of(folder)), folder / "witness.ttl"
    if not witness.exists():
        assert_has_all_of_owl_rl(ontology, folder)
        return
    known = ontology.over(witness)
    answers = known.ask()
    found = named(answers, WITNESSES)
    required, optional = (read_pairs(folder / f"{name}.tsv") for name in ("required", "optional"))
    assert found == required | optional
    assert answers.complete == (folder.name not in WARNED)
    if folder.name in COSTLY:
        return

    store = in_memory((*triple, None) for triple in ontology._theory.statements.facts)
    store.load(path=witness, format=ox.RdfFormat.TURTLE)
    classes = sorted({name for _, name in found})
    for name in random.Random(1).sample(classes, min(8, len(classes))):
        try:
            query = ontology.rewrite(name)
        except NoRewritingError:
            assert not ontology._queries.has_query(name, "sparql")
        else:
            rows = {row for row in on_oxigraph(store, query) if row.startswith(WITNESSES)}
            assert rows == {individual for individual, other in found if other == name}


@needs_shared
def test_lubm():
    answers = Ontology(FOLDER / "lubm/tbox.owl").over(FOLDER / "lubm/data.nt.gz").ask(strict=True)
    expected = {name: int(count) for name, count in read_pairs(FOLDER / "lubm/class-counts.tsv")}
    assert Counter(name for _, name in answers) == Counter(expected)


@needs_shared
def test_a_brick_building():
    answers = Ontology(tbox_of(FOLDER / "brick")).over(FOLDER / "brick/data-soda.ttl").ask()
    expected = read_pairs(FOLDER / "brick/data-soda.expected.tsv")
    assert named(answers, min(expected)[0].partition("#")[0]) == expected


@needs_shared
def test_a_building_with_a_broken_iri():
    answers = Ontology(tbox_of(FOLDER / "brick")).over(FOLDER / "brick/data-ebu3b.ttl").ask()
    assert any(individual.endswith("%") for individual in answers.individuals)
    assert "is not valid" in answers.warnings[0]


@needs_shared
def test_people_and_pets():
    answers = Ontology(tbox_of(FOLDER / "people-pets")).over().ask()
    assert named(answers) == read_pairs(FOLDER / "people-pets/tbox.expected.tsv")
