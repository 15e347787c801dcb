"""The whole check on a server reads an outline of the data, and gives the answers of files."""

import sys

import pyoxigraph as ox
import pytest

from horngql_rdf import Ontology
from horngql_rdf.cli import hints
from horngql_rdf.cli.options import Inputs
from horngql_rdf.evaluation import edges
from horngql_rdf.logic.terms import TYPE
from tests.non_horn.generator import random_ontology
from tests.non_horn.support import entailed, sampled
from tests.non_horn.test_decisions import TWO_WAYS
from tests.non_horn.test_random import LONGER, over
from tests.oracle.generator import EX, PREFIXES
from tests.rdf.test_progress import Terminal
from tests.support import local, stream

DATA = PREFIXES + ':a a :A ; :r :b , "x" . :é :p 1 , 2 . :g { :b :r [ :p "y" ] } :a :other :c .'
PREDICATES = [TYPE, EX + "r", EX + "p", EX + "unused"]


def test_it_has_each_edge_and_who_has_a_literal(mock, endpoint):
    found, holders = endpoint(mock(DATA).url).outline(PREDICATES)
    (blank,) = set(holders[EX + "p"]) - {EX + "é"}
    assert {name: set(zip(*columns, strict=True)) for name, columns in found.items()} == {
        TYPE: {(EX + "a", EX + "A")},
        EX + "r": {(EX + "a", EX + "b"), (EX + "b", blank)},
        EX + "p": set(),
        EX + "unused": set(),
    }
    assert holders[EX + "r"] == [EX + "a"] and EX + "é" in holders[EX + "p"]


@pytest.mark.parametrize("query", ["STR(?x)", "MD5"])
@pytest.mark.parametrize("lost", [1, 11])
def test_a_text_that_the_server_cuts_short_gives_none(mock, endpoint, query, lost):
    server = mock(DATA)

    def cut(request):
        if query in request.query:
            rows = server.rows(request.query)
            for term in (row["items"] for row in rows if "items" in row):
                term["value"] = term["value"][:-lost]
            return server.reply(rows)
        return None

    server.intercept = cut
    assert endpoint(server.url).outline(PREDICATES) is None


def test_a_server_that_finds_no_group_gives_none(mock, endpoint):
    server = mock(DATA)
    no_rows = server.reply(server.rows("SELECT (0 AS ?horngql_count) {}"))
    server.intercept = lambda request: no_rows if "MD5" in request.query else None
    assert endpoint(server.url).outline(PREDICATES) is None


def test_an_individual_that_is_added_meanwhile_gives_none(mock, endpoint):
    server = mock(DATA)

    def write(request):
        if "MD5" in request.query:
            server.update(f"INSERT DATA {{ <{EX}new> <{EX}r> <{EX}a> }}")

    server.intercept = write
    assert endpoint(server.url).outline(PREDICATES) is None


@pytest.mark.slow
def test_random_ontologies_give_the_answers_of_files(mock, endpoint, monkeypatch):
    monkeypatch.setattr(edges, "SMALLEST_OUTLINE", 0)
    seeds, outlined = range(600, 600 + (LONGER or 10)), 0
    server = mock()
    for seed in seeds:
        tbox, data = random_ontology(seed, copies=2)
        server.store.clear()
        server.store.load(data, ox.RdfFormat.TURTLE)
        expected, is_complete = entailed(over(tbox, data))
        known = Ontology(stream(tbox)).over(endpoint(server.url), case_budget=300_000)
        with sampled(0):
            found, is_also_complete = entailed(known)
        if is_complete and is_also_complete:
            assert found == expected, seed
            outlined += known._snapshot.stated.facts.reader.has_outline
    assert outlined >= len(seeds) / 2


@pytest.mark.slow
def test_the_check_leaves_the_literals_on_the_server_and_a_terminal_gets_a_hint(
    mock, endpoint, monkeypatch
):
    things = (f':n{n} a :A ; :r :n{n // 2} ; :text "{"word " * 100}" .' for n in range(1000))
    data = PREFIXES + "".join(things) + ":n7 a :D . :n3 a :E . :n9 a :D ."
    store = endpoint(mock(data).url)
    known = Ontology(stream(TWO_WAYS + ":text rdfs:domain :Noted .")).over(store)
    monkeypatch.setattr(hints, "_LONG_CHECK", 0)
    monkeypatch.setattr(hints, "_LARGE_SHARE", 0.1)
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    with hints.on_a_costly_check(Inputs("tbox", endpoint="url")):
        assert local(known.ask("Q", strict=True).individuals) == {"n7"}
    assert store.traffic.bytes < len(data) / 4
    assert screen.getvalue().count("\n") == 1 and "--assume-consistent" in screen.getvalue()
