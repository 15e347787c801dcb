"""A store that filters, sorts and counts gives the rows that the same data gives from a file."""

import random
from collections import Counter
from contextlib import closing
from itertools import pairwise

import pytest

from horngql_rdf import Endpoint
from horngql_rdf.logic.terms import is_blank
from horngql_rdf.rdf.terms import from_oxigraph
from horngql_rdf.sparql import store_counts
from horngql_rdf.sparql.entailment import sideways
from tests.oracle import chase, random_case
from tests.oracle.generator import PREFIXES
from tests.shared import THOROUGH
from tests.sparql.support import PROLOGUE, bare_store, knowledge_of, ontology_of
from tests.stores.servers import Mock, Response
from tests.support import some

XSD = "http://www.w3.org/2001/XMLSchema#"
TBOX = f"""
:name rdfs:subPropertyOf :title . :start rdfs:subPropertyOf :date .
:Letter rdfs:subClassOf :Record . :partOf rdfs:domain :Record .
:code a owl:InverseFunctionalProperty .
:own a :Record ; :title "own ab" ; :date "1990-05-05"^^<{XSD}date> ; :size 97 .
"""
FILTERS = (
    "CONTAINS(?t, 'abc')",
    "STRSTARTS(LCASE(STR(?t)), 'ab') || STRENDS(?t, 'é')",
    "REGEX(?t, '^A.c', 'i') && LANG(?t) != 'fr'",
    "?n > 95",
    "?n >= 10 && ?n < 14 && CONTAINS(?t, 'a')",
    f"?d > '1985-01-01'^^<{XSD}date>",
    "!(?n < 90)",
)


def archive(seed, size=110):
    chance = random.Random(seed)
    pick, lines = chance.choice, []
    for number in range(size):
        text = "".join(chance.choices("aAbcé", k=4))
        year, count = chance.randint(1950, 1992), chance.randint(0, 99)
        day = pick((f'"{year}"^^<{XSD}gYear>', f'"{year}-0{pick("15")}-05"^^<{XSD}date>'))
        parts = [
            pick(("a :Record", "a :Letter", "a :Other", ":partOf :r0")),
            f"""{pick((":title", ":name"))} "{text}"{pick(("", "", "@en", "@fr"))}""",
            f"{pick((':date', ':start'))} {day}",
            f":size {pick((count, f'{count}.0', f'0{count}'))}",
        ]
        for _ in range(pick((1, 1, 2))):
            lines.append(f":r{pick((number, number, number // 2))} {' ; '.join(parts)} .")
    for _ in range(6):
        first, second = chance.sample(range(size), 2)
        lines.append(f":r{first} owl:sameAs :r{second} .")
        lines.append(f":r{second} :code :c{first} . :extra{first} :code :c{first} .")
    for size in (0, 99):
        lines.append(f'[ a :Letter ; :title "abc" ; :size {size} ] .')
    return "\n".join(lines)


def questions(seed):
    chance = random.Random(seed)
    for test in FILTERS:
        patterns = {"?t": ":title ?t", "?n": ":size ?n", "?d": ":date ?d"}
        wanted = " ; ".join(text for name, text in patterns.items() if name in test)
        yield f"SELECT ?x {{ ?x {chance.choice(('', 'a :Record ;'))} {wanted} FILTER({test}) }}"
    for rest in ("", "FILTER NOT EXISTS { ?x a :Letter }", "OPTIONAL { ?x :name ?t }"):
        for name in (":date", ":size"):
            order = f"ORDER BY {chance.choice(('ASC', 'DESC'))}(?v) ?x"
            page = f"LIMIT {chance.choice((1, 5, 12))} OFFSET {chance.choice((0, 0, 4))}"
            yield f"SELECT ?x {{ ?x a :Record ; {name} ?v {rest} }} {order} {page}"
    yield "SELECT ?c (COUNT(?x) AS ?n) { ?x a :Record, ?c } GROUP BY ?c"
    yield "SELECT (COUNT(*) AS ?n) { ?x a :Letter }"
    yield "SELECT (COUNT(*) AS ?n) { ?x a :Record ; :partOf [] }"
    yield "SELECT (COUNT(DISTINCT ?c) AS ?n) (count(*) + 1 AS ?m) { ?x :code ?c }"
    yield "SELECT ?v (COUNT(*) AS ?n) { ?x :size ?v } GROUP BY ?v HAVING(COUNT(*) > 3)"
    yield "SELECT ?v { ?x :date ?v } GROUP BY ?v ORDER BY DESC(COUNT(?x)) STR(?v) LIMIT 3"


@pytest.fixture(autouse=True)
def small_is_large(monkeypatch):
    monkeypatch.setattr(sideways, "FEW", 20)
    monkeypatch.setattr(store_counts, "FEW", 0)


def rows_of(known, text, plan=None):
    found = known.query(PROLOGUE + text, plan=plan)
    assert found.complete
    return comparable(found, text)


def comparable(found, text):
    """Each store has its own labels for blank nodes."""
    rows = [tuple("_:" if is_blank(term) else term for term in row) for row in found]
    return rows if "ORDER" in text else Counter(rows)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "software"), [(0, "Oxigraph"), (1, "Other")])
def test_filters_orders_and_counts_give_the_same_rows(seed, software):
    data, lines = archive(seed), []
    expected = knowledge_of(TBOX, data)
    with closing(Mock(PREFIXES + data)) as server, Endpoint(server.url) as endpoint:
        server.intercept = lambda request: _signed(server.answer(request), software)
        known = ontology_of(TBOX).over(endpoint, keep=True)
        for text in questions(seed):
            assert rows_of(known, text, lines.append) == rows_of(expected, text), text
    steps = list(pairwise(lines))
    for work in ("filter", "sort", "count"):
        results = [result for step, result in steps if step.endswith(f"{work}, on the server")]
        assert sum("given up" not in result for result in results) > len(results) / 2


@pytest.mark.slow
def test_a_local_stage_finds_the_names_that_merges_give():
    data, lines = archive(3, size=60), []
    expected, store = knowledge_of(TBOX, data), bare_store(data)
    ontology = ontology_of(TBOX)
    for text in questions(3):
        known = ontology.over(store, assume_consistent=True)
        found = known.query(PROLOGUE + text, plan=lines.append, strict=True)
        rows = [tuple(map(from_oxigraph, row)) for row in found]
        assert comparable(rows, text) == rows_of(expected, text), text
    assert sum(line.endswith("filter, in the store") for line in lines) >= len(FILTERS)


def _signed(response, software):
    response.headers["Server"] = software
    return response


def test_a_server_that_refuses_is_read_pattern_by_pattern():
    data = archive(2)
    with closing(Mock(PREFIXES + data)) as server, Endpoint(server.url) as endpoint:
        refused = ("CONTAINS", "DATATYPE", "GROUP BY")
        server.intercept = lambda x: Response(400) if any(map(x.query.count, refused)) else None
        known, expected = ontology_of(TBOX).over(endpoint, keep=True), knowledge_of(TBOX, data)
        for text in list(questions(2))[::-5]:
            assert rows_of(known, text) == rows_of(expected, text), text


def counted_in_store(tbox, data, text):
    """Holds the store's counts against those from a file. False if the store did not make them."""
    lines, text = [], PROLOGUE + text
    found = ontology_of(tbox).over(bare_store(data)).query(text, plan=lines.append)
    rows = Counter(tuple(map(from_oxigraph, row)) for row in found)
    assert rows == Counter(knowledge_of(tbox, data).query(text)), (tbox, data, text)
    return any("count, in" in step and "group" in result for step, result in pairwise(lines))


def test_blank_nodes_are_counted_under_each_name():
    tbox = f"{some(':by', ':Author')} rdfs:subClassOf :Work . :ann a :Author . :own :by :bob ."
    data = """
    :a :by [ owl:sameAs :ann ] . :b :by :ann ; a :Book, owl:NamedIndividual . :b owl:sameAs [] .
    [ :by :robert ; a :Book ] . :bob owl:sameAs :robert, [ a :Author ] . :c :by :nobody .
    """
    assert counted_in_store(tbox, data, "SELECT ?c (COUNT(*) AS ?n) { ?x a :Work, ?c } GROUP BY ?c")


@pytest.mark.slow
def test_counts_under_random_ontologies():
    sent = asked = 0
    for seed in range(400 if THOROUGH else 15):
        case, pick = random_case(seed), random.Random(seed).choice
        if not chase(case.tbox, case.data).consistent:
            continue
        first, second = (f"<{pick(case.classes)}>" for _ in range(2))
        for text in (
            f"SELECT ?c (COUNT(?x) AS ?n) {{ ?x a {first}, ?c }} GROUP BY ?c",
            f"SELECT (COUNT(*) AS ?n) {{ ?x a {second} }}",
            f"SELECT ?y (COUNT(*) AS ?n) {{ ?x a {first} ; :{pick('rs')} ?y }} GROUP BY ?y",
        ):
            sent += counted_in_store(case.tbox, case.data, text)
            asked += 1
    assert sent > asked / 3
