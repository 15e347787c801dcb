"""Chains through the top property, held against small models."""

import random
from contextlib import nullcontext

import pytest

from horngql_rdf import Ontology
from tests.non_horn import support
from tests.non_horn.generator import SIMPLE, random_ontology
from tests.non_horn.support import disagreements
from tests.oracle.generator import EX, PREFIXES
from tests.shared import THOROUGH
from tests.support import bare_store, knowledge, local, run, stream

TOP = "owl:topObjectProperty"


def random_chain(seed):
    rng = random.Random(seed)
    links = rng.choices([*SIMPLE, "[ owl:inverseOf :r0 ]", TOP], k=rng.choice([0, 1, 2, 2, 2, 3]))
    links.insert(rng.randint(0, len(links)), TOP)
    if len(links) == 1:
        return f"{TOP} rdfs:subPropertyOf :t ."
    return f":t owl:propertyChainAxiom ( {' '.join(links)} ) ."


@pytest.mark.slow
def test_random_chains(monkeypatch):
    # That check cuts an infinite model short, and such a chain reaches the nodes at the cut.
    monkeypatch.setattr(support, "checked_models", nullcontext)
    # Seed 29 has only infinite models, which small ones cannot judge.
    seeds, exact = range(28 if THOROUGH else 12), 0
    for seed in seeds:
        tbox, data = random_ontology(seed)
        tested = f"[ owl:onProperty :t ; owl:someValuesFrom :C{seed % 4} ] rdfs:subClassOf :C4 ."
        wrong, missed = disagreements(f"{tbox}\n{random_chain(seed)}\n{tested}", data)
        assert wrong == [] and not missed, seed
        exact += missed == []
    assert exact >= 0.9 * len(seeds)


PRODUCT = f"""{PREFIXES}@prefix swrl: <http://www.w3.org/2003/11/swrl#> .
:outweighs owl:propertyChainAxiom ( :calf {TOP} :eats ) .
[ owl:onProperty :outweighs ; owl:someValuesFrom :Small ] rdfs:subClassOf :Heavy .
:Mother rdfs:subClassOf [ owl:onProperty :calf ; owl:someValuesFrom owl:Thing ] .
:x a swrl:Variable . :y a swrl:Variable .
[] a swrl:Imp ;
  swrl:body ( [ swrl:propertyPredicate :outweighs ; swrl:argument1 :x ; swrl:argument2 :y ] ) ;
  swrl:head ( [ swrl:propertyPredicate :fears ; swrl:argument1 :y ; swrl:argument2 :x ] ) .
"""
DATA = ":w a :Mother . :fish :eats :krill . :krill a :Small ."


def test_a_printed_query_gives_the_answers():
    tbox = f"""{PRODUCT.partition(":Mother")[0]} :A rdfs:subClassOf :Small ."""
    query = Ontology(stream(tbox)).rewrite("Heavy")
    for data, expected in ((":fish :eats :krill . :krill a :A .", {"w"}), (":krill a :A .", set())):
        store = bare_store(f"{PREFIXES} :w :calf :c . {data}")
        assert local(row[0] for row in store.query(query)) == expected


def test_a_rule_sees_the_pairs():
    rows = knowledge(PRODUCT, DATA).query(f"SELECT ?x ?y {{ ?x <{EX}fears> ?y }}", strict=True)
    assert [(local([x]), local([y])) for x, y in rows] == [({"krill"}, {"w"})]


@pytest.mark.parametrize(
    "command",
    [
        ["materialise"],
        ["query", "--query", "-"],
        ["explain", "--class", "Heavy", "--individual", "w"],
        ["explain", "--individual", "krill", "--property", "fears", "--value", "w"],
    ],
)
def test_the_hub_is_never_shown(command, tmp_path):
    (tmp_path / "tbox.ttl").write_text(PRODUCT)
    (tmp_path / "data.ttl").write_text(PREFIXES + DATA)
    files = tmp_path / "tbox.ttl", tmp_path / "data.ttl"
    query = f"SELECT * {{ {{ ?s ?p ?o }} UNION {{ ?s <{EX}fears>* ?o }} }}"
    result = run(*command, *files, stdin=query)
    assert (result.exit_code, result.stderr) == (0, "")
    assert "outweighs" in result.stdout and "hub" not in result.stdout
