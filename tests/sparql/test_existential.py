"""Queries under --existential: model-labelled cases, and seeded ones against the chase."""

import os
import random
from collections import Counter

import pytest

from horngql_rdf import IncompleteError, NoRewritingError
from tests.oracle import chase
from tests.oracle.generator import EX, random_case, random_horn_case
from tests.oracle.reading import RDF
from tests.sparql.support import PROLOGUE, bare_store, knowledge_of, ontology_of, run_on, short
from tests.support import run, some

TBOX = f"""
:has a owl:ObjectProperty . :from a owl:ObjectProperty . :price a owl:DatatypeProperty .
:Pesto rdfs:subClassOf {some(":has", ":Pine")} .
:Pine rdfs:subClassOf :Nut , {some(":from", ":italy", "hasValue")} .
"""
DATA = """
:pesto a :Pesto ; :price 4 . :cake :has :walnut , :pecan ; :price 5 . :soup :has :leek .
:walnut a :Nut ; rdfs:label "walnut" . :pecan a :Nut . :menu :has :pesto , "bread" .
"""
EXACT = {
    "SELECT ?d { ?d :has [ a :Nut ] }": ["cake", "pesto"],
    "SELECT ?d { ?d :has ?part . ?part a :Nut }": ["cake", "pesto"],
    "SELECT * { ?d :has ?part . ?part a :Nut }": ["cake pecan", "cake walnut"],
    "SELECT ?d { ?d :has ?part . ?part a :Nut FILTER(isIRI(?part)) }": ["cake", "cake"],
    "SELECT (COUNT(*) AS ?n) { ?d :has [ a :Nut ] }": ['"2"^integer'],
    "SELECT (COUNT(?d) AS ?n) { ?d :price ?p ; :has ?x }": ['"2"^integer'],
    "SELECT (SUM(?p) AS ?n) { ?d :price ?p ; :has ?x }": ['"10"^integer'],
    "SELECT ?d ?v { ?d a :Pesto OPTIONAL { ?d :has [] ; :price ?v } }": ['pesto "4"^integer'],
    "SELECT ?d ?e { ?d :has/:has ?e }": [],
    "SELECT ?d { ?d :has/:from :italy }": ["pesto"],
    "SELECT ?d { ?d (:from|:has/:has) [ a :Nut ] }": ["menu"],
    "SELECT ?d { ?d :has [ a [ owl:unionOf (:Pine :Pesto) ] ] }": ["menu", "pesto"],
    "SELECT ?c { [ a :Nut ] :from ?c }": ["italy"],
    "SELECT ?v { [ :has [ a :Pine ] ] :price ?v }": ['"4"^integer'],
    "SELECT ?x { [ :has [ a :Pesto ] ] :has ?x }": ['"bread"', "pesto"],
    "SELECT ?d { ?d :price ?any FILTER NOT EXISTS { ?d :has [ a :Pine ] } }": ["cake"],
    "SELECT ?d { ?d :price [] MINUS { ?d :has ?u . ?u a :Pine } }": ["cake"],
    "SELECT ?d { { ?d :has ?u . ?u a :Pine } UNION { ?u :has ?d . ?d a :Pesto } }": ["pesto"] * 2,
    "SELECT ?d { ?d :has [ rdfs:label ?name ] }": ["cake"],
    "SELECT ?d { ?d a :Pesto . [] a :Pine }": ["pesto"],
    "SELECT ?d { ?d a :Pesto . [] a :Pine , :Pesto }": [],
    "SELECT ?d { VALUES ?d { :x } :pesto :has [ :from :italy ] }": ["x"],
}


@pytest.mark.parametrize("text", EXACT)
def test_rows(text):
    found = knowledge_of(TBOX, DATA).query(PROLOGUE + text, existential=True, strict=True)
    assert short(found) == EXACT[text]
    stored = ontology_of(TBOX).over(bare_store(DATA), assume_consistent=True)
    assert len(stored.query(PROLOGUE + text, existential=True, strict=True)) == len(found)
    rewritten = ontology_of(TBOX).rewrite_query(PROLOGUE + text, existential=True, strict=True)
    assert run_on(bare_store(TBOX, DATA), rewritten.text) == Counter(found)


@pytest.mark.parametrize(
    "pattern",
    ["?x :has _:b . ?y :has _:b", "?x :has+ [ a :Nut ]", "?x :has [ a ?y ]", "?x :has/:from ?y"],
)
def test_other_shapes_warn(pattern):
    text, knowledge = f"{PROLOGUE}SELECT ?x ?y {{ {pattern} }}", knowledge_of(TBOX, DATA)
    found = knowledge.query(text, existential=True)
    assert [x.code for x in found.diagnostics] == ["unnamed-join"]
    assert set(found) >= set(knowledge.query(text))
    assert "only to named" in knowledge.rewrite_query(text, existential=True).text
    with pytest.raises(IncompleteError):
        knowledge.query(text, existential=True, strict=True)
    assert knowledge_of(TBOX, ":cake :has :walnut .").query(text, existential=True).complete


def test_the_witness_may_differ_from_case_to_case():
    tbox = ":r a owl:ObjectProperty . :s a owl:ObjectProperty ."
    tbox += ":P rdfs:subClassOf [ owl:unionOf (:A :B) ] ."
    data = ":x :r :m , :n . :m a :A ; :s :n . :n a :P ; :s :o . :o a :B ."
    text = PROLOGUE + "SELECT ?x { ?x :r [ a :A ; :s [ a :B ] ] }"
    assert short(knowledge_of(tbox, data).query(text)) == []
    assert short(knowledge_of(tbox, data).query(text, existential=True, strict=True)) == ["x"]


def test_each_graph_has_its_own_witnesses():
    data = ":one { :p a :Pesto } :two { :c :has :m , :n . :m a :Nut . :n a :Nut }"
    data += " :three { :m a :Pine }"
    knowledge = knowledge_of(TBOX, data)
    for pattern, rows in (
        ("?d :has [ a :Nut ]", ["one p", "two c"]),
        ("[] a :Pine", ["one -", "three -"]),
    ):
        text = f"{PROLOGUE}SELECT ?g ?d {{ GRAPH ?g {{ {pattern} }} }}"
        assert short(knowledge.query(text, existential=True, strict=True)) == rows


def test_the_command(tmp_path):
    for name, text in (("t.ttl", TBOX), ("d.ttl", DATA), ("q.rq", "ASK { :pesto :has [] }")):
        (tmp_path / name).write_text(PROLOGUE + text)
    command = "query", tmp_path / "t.ttl", tmp_path / "d.ttl", "--query", tmp_path / "q.rq"
    assert (run(*command).stdout, run(*command, "--existential").stdout) == ("false\n", "true\n")


def conjunctive_query(rng, case):
    """A random tree over a few terms, at times with one more edge."""
    properties = [EX + x for x in "rstu" if f":{x} a owl:ObjectProperty" in case.tbox]
    terms = rng.choice((["?x"], ["?x"], ["?x"], ["?x", "?y"], [case.individuals[0]], []))
    shown = [x for x in terms if x.startswith("?")]
    terms = terms + [rng.choice(("?u{}", "_:b{}")).format(n) for n in range(rng.randint(1, 3))]
    terms += [case.individuals[1]] * (rng.random() < 0.2)
    rng.shuffle(terms)
    ends = [[term, rng.choice(terms[:place])] for place, term in enumerate(terms) if place]
    if rng.random() < 0.15:
        ends.append(rng.choices(terms, k=2))
    atoms = [(s, rng.choice(properties), o) for s, o in (rng.sample(x, 2) for x in ends)]
    typed = [x for x in terms if rng.random() < 0.3 or not ends]
    return shown, atoms + [(x, RDF + "type", rng.choice(case.classes)) for x in typed]


@pytest.mark.slow
@pytest.mark.parametrize("batch", range(int(os.environ.get("HORNGQL_BATCHES", "1"))))
@pytest.mark.parametrize("generate", [random_case, random_horn_case])
def test_seeded_queries_match_the_chase(batch, generate):
    seen = Counter()
    for seed in range(8 * batch, 8 * (batch + 1)):
        case, rng = generate(seed), random.Random(seed)
        result = chase(case.tbox, case.data, most_nodes=30)
        if not result.consistent or result.has_ill_typed_value:
            continue
        knowledge, store = knowledge_of(case.tbox, case.data), bare_store(case.tbox, case.data)
        for _ in range(5):
            shown, atoms = conjunctive_query(rng, case)
            terms = ((x if x[0] in "?_" else f"<{x}>" for x in atom) for atom in atoms)
            head = f"SELECT {' '.join(shown)}" if shown else "ASK"
            text = f"{head} {{ {' . '.join(map(' '.join, terms))} }}"
            found = knowledge.query(text, existential=True)
            rows = list(found) if shown else [()] * bool(found)
            named = {tuple(x) for x in rows if not any(term.startswith("_:") for term in x)}
            expected = result.answers(shown, atoms)
            assert len(rows) == len(set(rows)), (seed, text)
            assert named <= expected or not result.finished, (seed, text)
            assert named >= expected or not found.complete, (seed, text)
            plain = knowledge.query(text)
            seen["exact"] += found.complete and result.finished
            seen["gained"] += len(set(rows)) > (len(set(plain)) if shown else bool(plain))
            try:
                rewritten = knowledge.rewrite_query(text, existential=True)
            except NoRewritingError:
                continue
            if rewritten.complete and found.complete:
                assert run_on(store, rewritten.text) == Counter(rows), (seed, text)
                seen["rewritten"] += 1
    assert batch or min(seen["exact"], seen["gained"], seen["rewritten"]) > 0, seen
