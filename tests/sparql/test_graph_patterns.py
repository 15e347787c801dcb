"""GRAPH against its definition: the group, run on each graph alone."""

import random
from collections import Counter

import pyoxigraph as ox
import pytest

from horngql_rdf import InputError
from horngql_rdf.rdf.terms import from_oxigraph
from tests.oracle.generator import EX
from tests.sparql.support import PROLOGUE, bare_store, knowledge_of, short

GRAPHS = {"g1": ":a :r :b ; :s :g1 .", "g2": ":c :r :d . :a :s :d .", "g3": ":b :t :a ."}
DATA = " ".join(f":{name} {{ {triples} }}" for name, triples in GRAPHS.items())
TBOX = ":A rdfs:subClassOf :B ."


def group(rng, depth):
    def part():
        one, other = rng.sample(["?x", "?y", "?z", ":a", "?g"], 2)
        plain = [
            f"{one} :{rng.choice('rst')} {other} .",
            f"?x :{rng.choice('rs')} ?y .",
            "VALUES ?x { :a :c }",
            "FILTER(!BOUND(?g))",
        ]
        if not depth or rng.random() < 0.5:
            return rng.choices(plain, (4, 4, 3, 1))[0]
        keyword = rng.choice(["OPTIONAL", "MINUS", "FILTER NOT EXISTS", "FILTER EXISTS", "", "U"])
        first = f"{group(rng, depth - 1)} UNION" if keyword == "U" else keyword
        return f"{first} {group(rng, depth - 1)}"

    return f"{{ {' '.join(part() for _ in range(rng.randint(0, 3)))} }}"


@pytest.mark.slow
def test_random_groups():
    known, stores = knowledge_of(TBOX, DATA), {x: bare_store(y) for x, y in GRAPHS.items()}
    bodies = [group(random.Random(seed), 2) for seed in range(60)]
    for body in [*bodies, "{ ?y :t ?x OPTIONAL { ?z :t ?g } }"]:
        expected = Counter()
        for name, store in stores.items():
            for *row, graph in store.query(f"{PROLOGUE} SELECT ?x ?y ?z ?g {body}"):
                if graph in (None, ox.NamedNode(EX + name)):
                    expected[(*(x and from_oxigraph(x) for x in row), EX + name)] += 1
        found = known.query(f"{PROLOGUE} SELECT ?x ?y ?z ?g {{ GRAPH ?g {body} }}")
        assert Counter(found) == expected, body


@pytest.mark.parametrize(("data", "graph"), [(":a :r :b .", "?g"), (DATA, ":nowhere")])
def test_no_graph_gives_no_row(data, graph):
    text = f"{PROLOGUE} SELECT * {{ GRAPH {graph} {{ VALUES ?x {{ :a }} }} }}"
    result = knowledge_of(TBOX, data).query(text)
    assert (list(result), result.variables[-1]) == ([], "x")


def test_many_graphs():
    known = knowledge_of(TBOX, " ".join(f":g{n} {{ :i{n} a :A }}" for n in range(500)))
    usual = "VALUES ?x { :i7 } ?x a :B OPTIONAL { ?x :r ?y } MINUS { ?x :s ?y }"
    assert short(known.query(f"{PROLOGUE} SELECT ?g {{ GRAPH ?g {{ {usual} }} }}")) == ["g7"]
    with pytest.raises(InputError, match="fails for these 500; start its group with a triple"):
        known.query(f"{PROLOGUE} SELECT ?g {{ GRAPH ?g {{ OPTIONAL {{ ?x a :B }} }} }}")
