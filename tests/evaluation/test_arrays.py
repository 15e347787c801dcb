"""Evaluation on arrays, against plain searches. `test_stages` holds it against the chase."""

import random
import subprocess
import sys
from array import array

import numpy as np
import pytest

from benchmarks.workloads import NET, network
from horngql_rdf import Ontology
from horngql_rdf.evaluation import arrays, numbering
from horngql_rdf.rdf import bulk
from horngql_rdf.rdf.tables import Listing, PackedColumn
from tests.support import always_on_arrays, stream

PREFIXES = f"""
@prefix : <{NET}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
"""


def some(role, filler):
    return f"[ a owl:Restriction ; owl:onProperty {role} ; owl:someValuesFrom {filler} ]"


def random_terms(chance):
    """Terms of many lengths that differ in one place only."""
    terms = []
    for _ in range(300):
        letters = ["a"] * chance.choice([0, 1, 5, 6, 7, 8, 14, 15, 16, 40])
        for place in chance.sample(range(len(letters)), min(len(letters), chance.randrange(2))):
            letters[place] = chance.choice("b<>é\0\ud800")
        terms.append("".join(letters))
    return terms


@pytest.mark.parametrize("hashes_collide", [False, True])
def test_equal_terms_and_no_others_share_a_number(hashes_collide, monkeypatch):
    if hashes_collide:
        monkeypatch.setattr(numbering, "_hashes", lambda _, size: np.zeros(size, np.uint64))
    for seed in range(20):
        first, second = (random_terms(random.Random(2 * seed + n)) for n in range(2))
        text = PackedColumn(Listing(b"<aaaaa>\n<a:b>"), array("I", [1, 0, 1]))
        columns = [*(PackedColumn(Listing(terms)) for terms in (first, [], second)), text]
        names, numbers = numbering.numbered(columns)
        assert len(names) == len(set(names))
        found = [[names[number] for number in column] for column in numbers]
        assert found == [first, [], second, ["a:b", "aaaaa", "a:b"]]


@pytest.mark.parametrize("shape", ["random", "chain", "tree"])
def test_the_network_of_the_paper(shape, tmp_path, monkeypatch):
    solved = always_on_arrays(monkeypatch)
    monkeypatch.setattr(bulk, "PIECE", 1)
    scenario = network(3_000, shape)
    tbox, data = scenario.write(tmp_path)
    answers = Ontology(tbox).over(data).ask()
    assert set(answers) == scenario.answers()
    assert solved


@pytest.mark.parametrize("wide", [1, 3, 1_000])
@pytest.mark.parametrize("seed", range(8))
def test_states_that_use_each_other(seed, wide, monkeypatch):
    solved = always_on_arrays(monkeypatch)
    monkeypatch.setattr(arrays, "WIDE", wide)
    monkeypatch.setattr(arrays, "PASSES", seed % 2 * 100)
    tbox = f"""{PREFIXES}
        {some(":p", ":A")} rdfs:subClassOf :A .
        {some("[ owl:inverseOf :q ]", ":A")} rdfs:subClassOf :B .
        [ owl:intersectionOf ( :B :C ) ] rdfs:subClassOf :A ."""
    chance, nodes = random.Random(seed), range(200)
    # The last nodes have no edge.
    p = [(x, x + 1) for x in range(180) if chance.random() < 0.95]
    q = [(chance.randrange(180), chance.randrange(180)) for _ in range(60)]
    sizes = {"A": 3, "B": 12, "C": 80}
    members = {name: set(chance.sample(nodes, size)) for name, size in sizes.items()}
    data = [f":n{x} a :{name} ." for name, found in members.items() for x in found]
    data += [f":n{x} :p :n{y} ." for x, y in p] + [f":n{x} :q :n{y} ." for x, y in q]
    a, b, c = members.values()
    for _ in nodes:
        a |= {x for x, y in p if y in a} | (b & c)
        b |= {y for x, y in q if x in a}
    answers = Ontology(stream(tbox)).over(stream(PREFIXES + "\n".join(data))).ask()
    expected = {(f"{NET}n{x}", NET + name) for name, found in members.items() for x in found}
    assert set(answers) == expected
    assert solved


@pytest.mark.parametrize("text", ["one line", r"two>\n<lines"])
def test_paths_through_blank_nodes_beside_literals(text, tmp_path, monkeypatch):
    solved = always_on_arrays(monkeypatch)
    data = tmp_path / "data.nt"
    data.write_text(
        f"<{NET}a> <{NET}p> _:x .\n_:x <{NET}p> <{NET}b> .\n"
        f'<{NET}c> <{NET}p> "{text}" .\n'
        f"<{NET}b> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <{NET}A> .\n"
    )
    ontology = Ontology(stream(f"{PREFIXES} {some(':p', ':A')} rdfs:subClassOf :A ."))
    found = set(ontology.over(data).ask("A", ignore_conflicts=True).individuals)
    assert {x for x in found if x.startswith(NET)} == {f"{NET}a", f"{NET}b"}
    assert bool(solved) == (text == "one line")


@pytest.mark.slow
def test_a_small_question_does_not_import_numpy(tmp_path):
    program = (
        "import sys, horngql_rdf as h\n"
        "print(len(h.Ontology(sys.argv[1]).over(sys.argv[2]).ask()) > 0, 'numpy' in sys.modules)"
    )
    command = [sys.executable, "-c", program, *network(500).write(tmp_path)]
    assert subprocess.check_output(command, text=True).split() == ["True", "False"]
