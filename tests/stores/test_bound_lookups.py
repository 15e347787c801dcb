"""A question about one node reads what lies around it, however much other data there is."""

import random

import pytest

from horngql_rdf import Ontology
from horngql_rdf.stores.isomorphism import isomorphism
from tests.oracle import chase
from tests.oracle.generator import EX, PREFIXES
from tests.sparql.support import PROLOGUE, bare_store
from tests.sparql.test_random import chains_over_trees
from tests.stores.data import E, trig
from tests.support import some, stream

SIBLINGS = f"""
:Child rdfs:subClassOf {some(":parent", ":Person")} .
:sibling owl:propertyChainAxiom (:parent [ owl:inverseOf :parent ]) .
:before a owl:TransitiveProperty .
"""
OTHERS = "".join(
    f":x{n} a :Child ; :before :y{n} ; :home [ :zip {n} ] ; :name 'x{n}' ." for n in range(3000)
)


@pytest.fixture
def asked(mock, endpoint):
    def ask(data, pattern, tbox=SIBLINGS):
        store = endpoint(mock(PREFIXES + data + OTHERS).url)
        found = Ontology(stream(tbox)).over(store).query(f"{PROLOGUE}SELECT ?o {{ {pattern} }}")
        assert found.complete
        assert store.traffic.rows < 400
        return sorted(value for (value,) in found)

    return ask


def test_a_path_through_an_unnamed_individual(asked):
    assert asked(":ann a :Child .", ":ann :sibling ?o") == [EX + "ann"]


def test_blank_nodes_around_a_subject(asked):
    data = ":ann :home [ :in [ :capital :paris ] ] ."
    assert asked(data, ":ann ?p ?home . ?home :in/:capital ?o") == [EX + "paris"]


def test_a_long_chain(asked):
    data = "".join(f":n{n} :before :n{n + 1} ." for n in range(90))
    assert asked(data, ":n0 :before ?o") == sorted(f"{EX}n{n + 1}" for n in range(90))


def test_a_value_that_a_class_is_reached_through(asked):
    tbox = f"[ owl:onProperty :name ; owl:hasValue 'Ann' ] rdfs:subClassOf :Called . {SIBLINGS}"
    assert asked(":ann :name 'Ann' .", "?o a :Called", tbox) == [EX + "ann"]


def test_a_self_loop_makes_the_server_scan_no_links(mock, endpoint):
    tbox = ":Vain rdfs:subClassOf [ owl:onProperty :likes ; owl:hasSelf true ] ."
    links = "".join(f":x{n} owl:sameAs :y{n} ." for n in range(300))
    server = mock(f"{PREFIXES} :ann a :Vain . {links}")
    known = Ontology(stream(tbox)).over(endpoint(server.url), assume_consistent=True)
    found = known.query(f"{PROLOGUE}SELECT ?o {{ :ann :likes ?o }}")
    assert [value for (value,) in found] == [EX + "ann"]
    assert not any("STR(?o) IN" in request.query for request in server.requests)


def test_what_every_individual_has_is_not_given_to_other_terms():
    tbox = f"{SIBLINGS} owl:Thing rdfs:subClassOf :Child ."
    known = Ontology(stream(tbox)).over(bare_store(PREFIXES + ":ann :knows :bob ."))
    rows = known.query(f"{PROLOGUE}SELECT * {{ VALUES ?x {{ :bob :nobody }} ?x :sibling ?y }}")
    assert [(x.value, y.value) for x, y in rows] == [(EX + "bob", EX + "bob")]


@pytest.mark.slow
def test_paths_from_each_node_match_the_chase():
    for seed in range(25):
        tbox, data = chains_over_trees(seed)
        edges = chase(tbox, data).edges
        known = Ontology(stream(tbox)).over(bare_store(data))
        for name in "tu":
            for start in (f"{EX}i{number}" for number in range(4)):
                found = known.query(f"{PROLOGUE}SELECT ?o {{ <{start}> :{name} ?o }}", strict=True)
                expected = [o for s, p, o in edges if (s, p) == (start, EX + name)]
                assert sorted(o.value for (o,) in found) == sorted(expected), seed


@pytest.mark.parametrize("seed", range(8))
def test_blank_nodes_keep_their_names_from_one_look_up_to_the_next(mock, endpoint, seed):
    chance = random.Random(seed)
    names = [f"{E}n{number}" for number in range(5)]
    blanks = [f"_:b{number}" for number in range(12)]
    quads = set()
    for blank in blanks:
        for other in (chance.choice(names), chance.choice([*names, *names, *blanks])):
            subject, value = chance.sample([blank, other], 2)
            quads.add((subject, E + chance.choice("pq"), value, None))
    store = endpoint(mock(trig(quads)).url)
    found, waiting, seen = set(), chance.sample(names, 5), set(names)
    while waiting:
        node = waiting.pop()
        if chance.random() < 0.05:
            found |= {(s, E + "p", o, None) for s, o in store.pairs(E + "p")}
        around = {*store.quads(subject=node), *store.quads(value=node)}
        assert {o for _, o in store.lookup(E + "q", [node], False)} == {
            o for s, p, o, _ in around if (s, p) == (node, E + "q")
        }
        found |= around
        waiting += sorted(new := {x for quad in around for x in quad[::2]} - seen)
        seen |= new
    assert isomorphism(found, quads) is not None
