"""Every plan gives the rows of the chase, and a selective query reads little of a store."""

import random
import re
import subprocess
import sys
from collections import Counter
from contextlib import suppress

import pytest

from horngql_rdf import NoRewritingError
from horngql_rdf.evaluation import aliases, edges, individuals, top_down
from horngql_rdf.rdf.terms import from_oxigraph
from horngql_rdf.sparql import evaluation
from horngql_rdf.sparql.entailment import matching, memberships, sideways
from tests.shared import ROOT
from tests.sparql.support import PROLOGUE, bare_store, knowledge_of, ontology_of, run_on, short
from tests.sparql.test_random import BATCHES, Questions, cases
from tests.support import run


class Selective(Questions):
    """Also has what lets bindings pass, and what must keep them out."""

    def group(self, depth):
        pick, text = self.rng.choice, super().group(depth)[1:-1]
        name, one, other = pick(("?x", "?y", "?z")), pick(self.individuals), pick(self.individuals)
        inner = self.triple()
        extra = pick(
            (
                *[""] * 5,
                f"VALUES {name} {{ {one} {other} }}",
                f"VALUES (?x ?y) {{ ({one} UNDEF) ({other} {one}) }}",
                f"FILTER({name} = {one})",
                f"FILTER({name} IN ({one}, {other}) || sameTerm({pick(('?x', '?y'))}, {one}))",
                f"FILTER({name} != {one} && {name} NOT IN ({other}))",
                f"OPTIONAL {{ {inner} FILTER NOT EXISTS {{ {self.triple()} }} }}",
                f"{{ SELECT DISTINCT {name} {{ {inner} }} }}",
                f"{{ SELECT {name} {{ {inner} }} ORDER BY {name} LIMIT 1 }}",
                f"{{ BIND({one} AS {name}) }}",
                f"{name} a ?c{depth} FILTER(STRSTARTS(STR(?c{depth}), STR(:)))",
            )
        )
        return pick((f"{{ {extra} {text} }}", f"{{ {text} {extra} }}"))


def bag(result):
    return Counter(tuple(x and from_oxigraph(x) for x in row) for row in result)


def choose_plan(monkeypatch, rng):
    """Moves each threshold to where small data lies on either side of it."""
    for module, name, options in (
        (top_down, "FREE_CONFIGURATIONS", (0, 10**6)),
        (aliases, "FEW_LINKS", (1, 10**6)),
        (aliases, "FREE_LOOKUPS", (0, 10**6)),
        (edges, "FREE_LOOKUPS", (0, 10**6)),
        (memberships, "FEW_ORIGINS", (0, 2, 10**6)),
        (top_down, "FEW_ORIGINS", (0, 10**6)),
        (individuals, "_FREE_CHECKS", (0, 10**6)),
        (matching, "MOST_CLOSED", (2, 10**6)),
        (sideways, "FEW", (1, 3, 10**6)),
        (sideways, "MANY", (2, 10**6)),
        (evaluation, "SAMPLES", ((1,), (1, 2))),
        (evaluation, "_SMALLEST_SAMPLE", (1,)),
    ):
        monkeypatch.setattr(module, name, rng.choice(options))


@pytest.mark.slow
@pytest.mark.parametrize("batch", BATCHES)
def test_every_plan_gives_the_rows_of_the_chase(batch, monkeypatch):
    compared = 0
    for seed, case, result in cases(batch, 12):
        if not result.finished:
            continue
        triples = [f"<{s}> <{p}> <{o}> ." for s, p, o in result.edges]
        triples += [f"<{s}> a <{name}> ." for s, name in result.types]
        closed, questions = bare_store(case.data, "\n".join(triples)), Selective(seed, case)
        knowledge, rng = ontology_of(case.tbox).over(bare_store(case.data)), random.Random(seed)
        for text in (questions.query() for _ in range(6)):
            choose_plan(monkeypatch, rng)
            expected = run_on(closed, text)
            assert bag(knowledge.query(text)) == expected, (seed, text)
            first = bag(knowledge.query(f"{text} LIMIT 2"))
            assert first <= expected and first.total() == min(2, expected.total()), (seed, text)
            compared += 1
    assert compared > 20


@pytest.mark.slow
@pytest.mark.parametrize("batch", BATCHES)
def test_rewritings_with_bindings_give_the_same_bag(batch):
    compared = 0
    for seed, case, _ in cases(batch, 8):
        store, questions = bare_store(case.tbox, case.data), Selective(seed, case)
        knowledge = knowledge_of(case.tbox, case.data)
        for text in (questions.query() for _ in range(5)):
            with suppress(NoRewritingError):
                rewritten = knowledge.rewrite_query(text).text
                assert run_on(store, rewritten) == Counter(knowledge.query(text)), (seed, rewritten)
                compared += 1
    assert compared > 8


TBOX = """
:Student owl:equivalentClass [ owl:onProperty :takes ; owl:someValuesFrom :Course ] .
:teaches rdfs:range :Course . :taughtBy owl:inverseOf :teaches .
:Head owl:equivalentClass [ owl:intersectionOf (:Person
    [ owl:onProperty :heads ; owl:someValuesFrom owl:Thing ]) ] .
:part a owl:TransitiveProperty . :Student rdfs:subClassOf :Person .
[ owl:onProperty :knows ; owl:someValuesFrom :Famous ] rdfs:subClassOf :Famous .
:Student rdfs:subClassOf [ owl:onProperty :status ; owl:hasValue :enrolled ] .
:nick a owl:AnnotationProperty ; rdfs:subPropertyOf rdfs:label .
"""
SIZE = 3_000


@pytest.fixture(scope="module")
def campus():
    each = (
        f':s{i} a :Person ; :takes :c{i // 3} ; :nick "n{i}" ; :number {i} ; :knows :s{i + 1} ;'
        f" :lives :town . :t{i} :teaches :c{i} . :c{i} :part :c{i + 1} ."
        for i in range(SIZE)
    )
    data = "\n".join(each) + f":s{SIZE} a :Famous . :s7 :heads :club . :t1 :knows :s5 ."
    return ontology_of(TBOX).over(bare_store(data))


SELECTIVE = {
    "SELECT ?x { ?x a :Student ; :takes :c1 }": ["s3", "s4", "s5"],
    "SELECT ?x { ?x :lives :town ; :takes :c1 }": ["s3", "s4", "s5"],
    "SELECT ?t { VALUES ?x { :s3 } ?x a :Student ; :takes/:taughtBy ?t }": ["t1"],
    "SELECT ?x { ?x a :Student FILTER(?x = :s3 || ?x IN (:t3)) }": ["s3"],
    "SELECT ?x { ?x a :Student } VALUES ?x { :s3 :t3 }": ["s3"],
    "SELECT ?c { ?x a :Head ; :takes ?c }": ["c2"],
    "SELECT ?x { ?x :takes :c2 MINUS { ?x a :Head } }": ["s6", "s8"],
    "SELECT ?x { ?x :takes :c2 FILTER NOT EXISTS { ?x :knows [ a :Head ] } }": ["s7", "s8"],
    "SELECT ?c { :s3 :knows ?x OPTIONAL { ?x :takes ?c . ?c a :Course } }": ["c1"],
    "SELECT ?x { { ?x :heads [] } UNION { :s1 :knows ?x } ?x a :Student }": ["s2", "s7"],
    "SELECT ?x { { SELECT ?x { :s1 :knows ?x } } ?x a :Student }": ["s2"],
    "SELECT ?y { :c2997 :part ?y }": ["c2998", "c2999", "c3000"],
    "SELECT ?x { ?x :knows* :s1 ; a :Student }": ["s0", "s1"],
    "SELECT ?y { :s2997 :knows ?x OPTIONAL { ?x :knows* ?y } }": ["s2998", "s2999", "s3000"],
    "ASK { :s2990 a :Famous }": [""],
    "SELECT ?s { :s1 :status ?s }": ["enrolled"],
    'SELECT ?x { ?x rdfs:label "n5" ; a :Student }': ["s5"],
    "SELECT ?x { ?x :number 5.0 ; a :Student }": ["s5"],
    "SELECT ?p { :t2 ?p ?o }": ["teaches", "type"],
    "SELECT ?x { :s3 owl:sameAs ?x }": ["s3"],
    "SELECT (1 AS ?n) { { SELECT ?x { ?x a :Student } LIMIT 1 } ?x :takes ?c }": ['"1"^integer'],
    "SELECT (1 AS ?n) { { ?x a :Student } UNION { ?x a :Course } } LIMIT 1": ['"1"^integer'],
    "ASK { ?x :takes/:taughtBy ?y }": [""],
    "ASK { ?x a :Student ; :takes ?c }": [""],
    "SELECT (1 AS ?n) { ?x :taughtBy ?y } LIMIT 2": ['"1"^integer'] * 2,
    "SELECT (1 AS ?n) { ?x a :Student FILTER NOT EXISTS { ?x a :Head } } LIMIT 1": ['"1"^integer'],
}


@pytest.mark.parametrize("text", SELECTIVE)
def test_a_selective_query_reads_little(campus, text):
    traffic = campus._store.traffic
    before = traffic.rows
    assert short(bag(campus.query(PROLOGUE + text)).elements()) == SELECTIVE[text]
    # Counting a pattern, to choose where to start, stops at 1,000.
    assert traffic.rows - before < SIZE - 500


def test_the_store_joins_a_cycle_and_the_plan_says_so(campus):
    lines = []
    text = "SELECT ?x { ?x :knows ?y ; :takes ?c . ?c :taughtBy ?t . ?t :knows ?y }"
    assert short(bag(campus.query(PROLOGUE + text, plan=lines.append))) == ["s4"]
    assert lines[2].endswith(": join, in the store")
    assert lines[3].startswith("   1 value of ?x, 1 value of ?y, 1 value of ?c, 1 value of ?t;")
    assert "Run the query on 4 triples" in lines[-3] and lines[-1].startswith("In all: ")


def test_paging_with_no_order_is_warned_of(campus):
    text = PROLOGUE + "SELECT ?x {{ ?x :takes :c1 }} {} LIMIT 2 OFFSET 2"
    assert "no ORDER BY" in campus.query(text.format(""), strict=True).warnings[0]
    assert not campus.query(text.format("ORDER BY ?x")).warnings


def test_a_join_on_literals_is_not_left_to_the_store(monkeypatch):
    monkeypatch.setattr(sideways, "FEW", 1)
    data = ":a :knows :b ; :number 1 . :b :number 1 . :c :knows :b ; :number 2 ."
    lines, text = [], "SELECT ?x { ?x :knows ?y ; :number ?n . ?y :number ?n }"
    found = ontology_of(TBOX).over(bare_store(data)).query(PROLOGUE + text, plan=lines.append)
    assert short(bag(found)) == ["a"] and "given up" in lines[3]


@pytest.mark.slow
def test_the_command_writes_its_plan_to_standard_error(tmp_path):
    network, store = ROOT / "data" / "network", tmp_path / "store"
    run("load", network / "data.ttl", "--store", store)
    arguments = "query", network / "tbox.ttl", "--store", store, "--query", "-"
    plain, planned = (run(*arguments, *x, stdin="ASK { ?x ?p ?y }") for x in ((), ["--plan"]))
    assert plain.stdout == planned.stdout == "true\n" and not plain.stderr
    assert re.search(r"\nIn all: [\d,]+ requests, \d+ rows read\n$", planned.stderr)


LARGE_QUERIES = """
import threading, horngql_rdf
knowledge = horngql_rdf.Ontology("data/network/tbox.ttl").over("data/network/data.ttl")
text = "ASK { FILTER(" + "true && " * 1600 + "true) " + "{ ?x a ?y } UNION " * 100 + "{ } }"
threading.stack_size(2**20)
thread = threading.Thread(target=lambda: print(bool(knowledge.query(text))))
thread.start()
thread.join()
print(threading.stack_size())
"""


@pytest.mark.slow
def test_a_query_within_the_limits_fits_a_small_stack():
    done = subprocess.run(
        [sys.executable, "-c", LARGE_QUERIES], capture_output=True, text=True, cwd=ROOT
    )
    assert done.stdout.split() == ["True", str(2**20)], done.stderr
