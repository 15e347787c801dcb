"""Queries over individuals that have many names."""

import random
from collections import Counter

import pytest

from horngql_rdf import InputError
from horngql_rdf.rdf.terms import from_oxigraph
from horngql_rdf.sparql.entailment import merged_names
from tests.sparql.support import PROLOGUE, bare_store, knowledge_of, ontology_of, run_on

TBOX = ":q rdfs:subPropertyOf :p . :r owl:inverseOf :p ."
QUERIES = [
    "SELECT DISTINCT ?s { ?s :p ?o }",
    "SELECT DISTINCT ?o { ?s :p ?o }",
    "SELECT DISTINCT ?o { [] :r ?o }",
    "SELECT ?s { ?s :p ?o }",
    "SELECT DISTINCT * { ?a :p ?b }",
    "SELECT DISTINCT ?s { ?s :p ?s }",
    "SELECT DISTINCT ?s { ?s :p ?o FILTER(?o = :n3) }",
    "SELECT DISTINCT ?s { ?s :p/:q ?o }",
    "SELECT DISTINCT ?o { ?s :p/:q ?o }",
    "SELECT DISTINCT ?s { ?s :q ?o ; :p ?z }",
    "SELECT DISTINCT ?s { ?s :q ?o . ?o :r ?z }",
    "SELECT DISTINCT ?s { ?s :p ?o FILTER NOT EXISTS { ?s :q [] } }",
    "SELECT DISTINCT ?s { ?s :p [] MINUS { ?x :q ?s } }",
    "SELECT (COUNT(DISTINCT ?s) AS ?n) { ?s :p ?o }",
    "SELECT (COUNT(DISTINCT *) AS ?n) { ?s :p ?o }",
    "SELECT DISTINCT (COUNT(?s) AS ?n) { ?s :p ?o }",
    "SELECT DISTINCT ?s { ?s :p ?o } GROUP BY ?s HAVING (COUNT(*) > 2)",
    "SELECT DISTINCT ?n { { SELECT (COUNT(?s) AS ?n) { ?s :p ?o } } }",
]


def as_term(cell):
    """Results over a pyoxigraph store hold its nodes."""
    return cell if isinstance(cell, str) else from_oxigraph(cell)


@pytest.mark.parametrize("seed", range(4))
def test_answers_are_those_of_the_graph_with_every_pair_written_out(seed):
    rng = random.Random(seed)
    groups = [[0, 1, 2], [3, 4], [5], [6], [7, 8], [9]]
    links = [f":n{x[0]} owl:sameAs :n{other} ." for x in groups for other in x[1:]]
    stated, entailed = [], []
    for name in "ppqqrr":
        first, second = rng.choices(groups, k=2)
        stated.append(f":n{rng.choice(first)} :{name} :n{rng.choice(second)} .")
        for x, y in ((x, y) for x in first for y in second):
            x, y = (y, x) if name == "r" else (x, y)
            entailed.append(f":n{x} :p :n{y} . :n{y} :r :n{x} .")
            if name == "q":
                entailed.append(f":n{x} :q :n{y} .")
    data, plain = " ".join(links + stated), bare_store(" ".join(entailed))
    for known in (knowledge_of(TBOX, data), ontology_of(TBOX).over(bare_store(data))):
        for query in QUERIES:
            result = known.query(PROLOGUE + query)
            found = Counter(tuple(map(as_term, row)) for row in result)
            assert found == run_on(plain, PROLOGUE + query), query


@pytest.fixture
def clique(monkeypatch):
    monkeypatch.setattr(merged_names, "MOST_REPEATS", 5_000)
    data = " ".join(f":x{i} owl:sameAs :x{i + 1} ; :p :y{i} ." for i in range(500))
    return knowledge_of(TBOX, data)


@pytest.mark.parametrize(
    "query, rows",
    [
        ("SELECT DISTINCT ?s { ?s :p ?o }", 501),
        ("SELECT DISTINCT ?o { ?s :p ?o }", 500),
        ("SELECT DISTINCT ?s { ?s :p [] ; a owl:Thing }", 501),
        ("SELECT * { :x7 :p ?o }", 500),
    ],
)
def test_an_end_that_only_has_to_exist_is_not_multiplied_out(clique, query, rows):
    assert len(list(clique.query(PROLOGUE + query))) == rows


@pytest.mark.parametrize("pattern", ["?s :p ?o", "?s :r ?o", "?s ?p ?o", "?s owl:sameAs ?o"])
def test_pairs_that_merged_names_multiply_are_refused(clique, pattern):
    with pytest.raises(InputError, match=r"more than 5,000 pairs of .* under equal names"):
        clique.query(f"{PROLOGUE} SELECT * {{ {pattern} }}")


def test_many_pairs_with_few_names_each_are_not_refused(monkeypatch):
    monkeypatch.setattr(merged_names, "MOST_REPEATS", 500)
    data = " ".join(f":x{i} owl:sameAs :y{i}, :z{i} ; :p :x{(i + 1) % 200} ." for i in range(200))
    assert len(list(knowledge_of(TBOX, data).query(PROLOGUE + "SELECT * { ?s :p ?o }"))) == 1800
