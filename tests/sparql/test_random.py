"""Random queries over random ontologies, against the chase and against their own rewritings."""

import os
import random
from collections import Counter

import pytest

from horngql_rdf import NoRewritingError
from tests.oracle import chase, random_case
from tests.oracle.generator import EX, PREFIXES
from tests.oracle.reading import NOTHING, THING
from tests.sparql.support import (
    PROLOGUE,
    bare_store,
    knowledge_of,
    ontology_of,
    run_on,
)

BATCHES = range(int(os.environ.get("HORNGQL_BATCHES", "1")))
pytestmark = pytest.mark.slow


class Questions:
    def __init__(self, seed, case):
        self.rng = random.Random(seed)
        self.classes = [f"<{name}>" for name in case.classes]
        self.individuals = [f"<{name}>" for name in case.individuals]
        self.properties = [f":{x}" for x in "rstu" if f":{x} a owl:ObjectProperty" in case.tbox]

    def path(self, depth):
        roll, pick = self.rng.random(), self.rng.choice
        if depth == 0 or roll < 0.55:
            return pick(("", "", "^")) + pick(self.properties)
        if roll < 0.8:
            return f"({self.path(depth - 1)}{pick('/|')}{self.path(depth - 1)})"
        return f"({self.path(depth - 1)}){pick('+++*?')}"

    def triple(self):
        roll, pick = self.rng.random(), self.rng.choice
        ends = ["?x", "?x", "?y", "?y", "?z", "[]", pick(self.individuals)]
        if roll < 0.3:
            return f"{pick(ends)} a {pick(self.classes)} ."
        first, last, path = pick(ends), pick(ends), self.path(2)
        # A path of no edges would also match the ontology's own nodes.
        anchor = "*" in path or "?" in path
        return f"{pick(self.individuals) if anchor else first} {path} {last} ."

    def group(self, depth):
        text = " ".join(self.triple() for _ in range(self.rng.choice((1, 1, 2))))
        if depth and self.rng.random() < 0.6:
            inner, other = self.group(depth - 1), self.group(0)
            text += self.rng.choice(
                (
                    f" OPTIONAL {inner}",
                    f" MINUS {inner}",
                    f" FILTER NOT EXISTS {inner}",
                    f" FILTER EXISTS {inner} {self.triple()}",
                    f" {inner} UNION {other}",
                    f" {{ SELECT ?x (COUNT(*) AS ?n{depth}) {inner} GROUP BY ?x }}",
                )
            )
        return f"{{ {text} }}"

    def query(self):
        head = self.rng.choice(("SELECT ?x ?y ?z", "SELECT ?x", "SELECT (COUNT(*) AS ?n)", "ASK"))
        return f"{PROLOGUE}{head} {self.group(2)}"


def cases(batch, size, features=None):
    for seed in range(batch * size, (batch + 1) * size):
        case = random_case(seed, features)
        result = chase(case.tbox, case.data)
        if result.consistent:
            yield seed, case, result


def check_properties(tbox, data, result, seed):
    knowledge = knowledge_of(tbox, data)
    for name in "rstu":
        expected = {(s, o) for s, p, o in result.edges if p == EX + name}
        found = knowledge.query(f"{PROLOGUE}SELECT ?s ?o {{ ?s :{name} ?o }}", strict=True)
        assert len(found) == len(set(found)), seed
        assert set(found) == expected if result.finished else set(found) >= expected, seed
        inward = knowledge.query(f"{PROLOGUE}SELECT ?s {{ ?s :{name} :i0 }}")
        assert sorted(inward) == sorted((s,) for s, o in found if o == EX + "i0"), seed


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize("features", [("chains", "values", "self"), ("chains", "same")])
def test_properties_match_the_chase(batch, features):
    for seed, case, result in cases(batch, 20, features):
        check_properties(case.tbox, case.data, result, seed)


def chains_over_trees(seed):
    """Many existentials and chains over few edges, so that most paths leave the data."""
    rng = random.Random(seed)
    pick = rng.choice

    def role(names):
        return pick((":{}", "[ owl:inverseOf :{} ]")).format(pick(names))

    tbox = []
    for level in [pick((0, 0, 1, 2)) for _ in range(rng.randint(3, 6))]:
        deeper = f"someValuesFrom :C{level + 1}"
        constraint = pick((deeper, deeper, deeper, f"hasValue :i{pick('012')}", "hasSelf true"))
        tbox.append(
            f":C{level} rdfs:subClassOf [ owl:onProperty {role('rs')} ; owl:{constraint} ] ."
        )
    for name, earlier in (("t", "rs"), ("u", "rst")):
        links = " ".join(role(earlier) for _ in range(pick((2, 2, 3, 4))))
        tbox.append(f":{name} owl:propertyChainAxiom ({links}) .")
        tbox.append(f"{role(earlier)} rdfs:subPropertyOf :{name} ." * (rng.random() < 0.3))
    tbox += [f":{x} a owl:TransitiveProperty ." for x in "rstu" if rng.random() < 0.3]
    tbox += [f":{x} a owl:SymmetricProperty ." for x in "rstu" if rng.random() < 0.15]
    data = [f":i{pick('0123')} a :C{pick('001')} ." for _ in range(2)]
    data += [f":i{pick('0123')} :{pick('rs')} :i{pick('0123')} ." for _ in range(pick((0, 1, 3)))]
    return PREFIXES + "\n".join(tbox), PREFIXES + "\n".join(data)


@pytest.mark.parametrize("batch", BATCHES)
def test_paths_through_unnamed_individuals(batch):
    for seed in range(40 * batch, 40 * (batch + 1)):
        tbox, data = chains_over_trees(seed)
        result = chase(tbox, data)
        assert result.finished
        check_properties(tbox, data, result, seed)


@pytest.mark.parametrize("batch", BATCHES)
def test_queries_match_the_chase(batch):
    compared = 0
    for seed, case, result in cases(batch, 20):
        if result.finished:
            triples = [f"<{s}> <{p}> <{o}> ." for s, p, o in result.edges]
            triples += [f"<{s}> a <{name}> ." for s, name in result.types]
            store, questions = bare_store(case.data, "\n".join(triples)), Questions(seed, case)
            knowledge = knowledge_of(case.tbox, case.data)
            for text in (questions.query() for _ in range(5)):
                assert Counter(knowledge.query(text)) == run_on(store, text), (seed, text)
                compared += 1
    assert compared > 25


@pytest.mark.parametrize("batch", BATCHES)
def test_rewritings_give_the_same_bag(batch):
    compared = 0
    for seed, case, _ in cases(batch, 14):
        store, questions = bare_store(case.tbox, case.data), Questions(seed, case)
        knowledge = knowledge_of(case.tbox, case.data)
        writers = [knowledge] + [ontology_of(case.tbox)] * ("sameAs" not in case.data)
        wild = ["?x a ?y", f"{questions.individuals[0]} ?x ?y", "?x owl:sameAs ?y", "?x !:r ?x"]
        texts = [f"{PROLOGUE}SELECT ?x ?y {{ {x} FILTER(isIRI(?x) && isIRI(?y)) }}" for x in wild]
        for text in [texts[seed % 4], *(questions.query() for _ in range(4))]:
            try:
                rewritten = questions.rng.choice(writers).rewrite_query(text).text
            except NoRewritingError:
                continue
            assert run_on(store, rewritten) == Counter(knowledge.query(text)), (seed, rewritten)
            compared += 1
    assert compared > 15


@pytest.mark.parametrize("batch", BATCHES)
def test_subclasses_match_the_chase(batch):
    for seed, case, _ in cases(batch, 12):
        text = f"{PROLOGUE}SELECT ?a ?b {{ ?a rdfs:subClassOf ?b FILTER(isIRI(?b)) }}"
        found = knowledge_of(case.tbox, case.data).query(text)
        for name in case.classes:
            result = chase(case.tbox, case.data, f"{PREFIXES}:fresh a <{name}> .")
            expected = {cls for one, cls in result.types if one == EX + "fresh"} | {THING}
            expected = expected if result.consistent else {*case.classes, THING, NOTHING}
            above = {sup for sub, sup in found if sub == name}
            exact = result.finished or not result.consistent
            assert above == expected if exact else above >= expected, (seed, name)
        assert found.complete, seed
