"""Blank nodes on a server that relabels them in each reply, and cuts replies at a row limit."""

import random
from collections import Counter

import pytest

from horngql_rdf import Ontology
from horngql_rdf.errors import StoreError
from horngql_rdf.stores.isomorphism import isomorphism
from tests.oracle.generator import EX, PREFIXES
from tests.stores.data import E, trig
from tests.support import some, stream

TBOX = f"{some(':has', ':Nut')} rdfs:subClassOf :Nutty ."
UNRELATED = "".join(f"[] a :Address ; :zip {number} ." for number in range(600))
DATA = ":cake :has [ a :Nut ] . :pie :has [ a :Apple ] ."


@pytest.mark.slow
def test_unrelated_blank_nodes_are_not_fetched(mock, endpoint):
    store = endpoint(mock(PREFIXES + TBOX + DATA + UNRELATED, row_limit=1000).url)
    known = Ontology(stream(TBOX)).over(store)
    answers = known.ask("Nutty")
    assert (answers.complete, set(answers.individuals)) == (True, {EX + "cake"})
    assert store.traffic.rows < 200
    assert (EX + "cake", EX + "Nutty") in set(known.ask())


def test_axioms_beyond_the_row_limit_give_a_warning(mock, endpoint):
    axioms = "".join(f":C{number} rdfs:subClassOf {some(':has', ':Nut')} ." for number in range(20))
    store = endpoint(mock(PREFIXES + axioms + ":a :has :b . :b a :Nut .", row_limit=30).url)
    answers = Ontology(stream(TBOX)).over(store).ask("Nutty")
    assert (answers.complete, set(answers.individuals)) == (False, {EX + "a"})
    assert "axioms in the data could not be read" in answers.warnings[0]


def forest(chance, size):
    """Trees of blank nodes with so few labels that many nodes look alike."""
    quads = set()
    for number in range(size):
        parent = chance.choice([E + "root", *(f"_:b{x}" for x in range(number))])
        edge = chance.choice([(parent, f"_:b{number}"), (f"_:b{number}", parent)])
        quads.add((edge[0], E + chance.choice("pqr"), edge[1], None))
    return quads


@pytest.mark.parametrize("seed", range(5))
def test_nodes_keep_their_names_as_more_predicates_are_read(mock, endpoint, seed):
    quads = forest(random.Random(seed), 40)
    store = endpoint(mock(trig(quads)).url)
    found = {(s, E + p, o, None) for p in "pqr" for s, o in store.pairs(E + p)}

    def neighbourhoods(graph):
        nodes = {term for quad in graph for term in quad[::2]}
        edges = ([(q[1], q[0] == x) for q in graph if x in q[::2]] for x in nodes)
        return Counter(tuple(sorted(around)) for around in edges)

    assert neighbourhoods(found) == neighbourhoods(quads)


@pytest.mark.parametrize("seed", range(40))
def test_a_shuffled_copy_is_matched_and_another_graph_is_not(seed):
    chance = random.Random(seed)
    quads = {(s, E + "p", o, None) for s, _, o, _ in forest(chance, 30)}
    names = {f"_:b{x}": f"_:c{y}" for x, y in enumerate(chance.sample(range(30), 30))}
    copy = {(names.get(s, s), p, names.get(o, o), g) for s, p, o, g in quads}
    renaming = isomorphism(quads, copy)
    assert {(renaming.get(s, s), p, renaming.get(o, o), g) for s, p, o, g in quads} == copy
    subject, _, value, _ = copy.pop()
    assert isomorphism(quads, copy | {(subject, E + "q", value, None)}) is None


def test_a_change_among_blank_nodes_is_an_error_and_the_next_question_sees_it(mock, endpoint):
    server = mock(f"<{E}a> <{E}p> [ <{E}q> <{E}b> ] .")
    store = endpoint(server.url)
    assert len(store.pairs(E + "p")) == 1
    server.store.update(f"INSERT DATA {{ <{E}c> <{E}p> [] }}")
    with pytest.raises(StoreError, match="is the data changing"):
        store.pairs(E + "q")
    assert len(store.current().pairs(E + "p")) == 2
