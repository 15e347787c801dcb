"""A directory that another program writes to. The writer here acts at the worst moments."""

import pyoxigraph as ox
import pytest

from horngql_rdf import Ontology, StoreError
from horngql_rdf.api import retrying
from horngql_rdf.logic.terms import TYPE
from horngql_rdf.stores import oxigraph
from tests.oracle.generator import EX
from tests.support import local, stream


@pytest.fixture
def ontology():
    return Ontology(stream(":A rdfs:subClassOf :B ."))


@pytest.fixture
def write(tmp_path):
    """Adds the next of :x0, :x1 and so on to the class :A, and moves it into a table file."""
    writer = ox.Store(tmp_path)

    def write():
        writer.add(ox.Quad(*map(ox.NamedNode, (f"{EX}x{len(writer)}", TYPE, EX + "A"))))
        writer.flush()

    write()
    return write


def test_an_opening_that_overlaps_a_flush_does_not_count(tmp_path, write, monkeypatch):
    opened, open_read_only = [], oxigraph.open_read_only

    def overlapping(directory):
        opened.append(open_read_only(directory))
        if len(opened) < 3:
            write()
        return opened[-1]

    monkeypatch.setattr(oxigraph, "open_read_only", overlapping)
    store = oxigraph.OxigraphStore.open(tmp_path)
    assert local(store.members([EX + "A"])) == {"x0", "x1", "x2"}

    opened.clear()
    monkeypatch.setattr(oxigraph, "OPENING_TRIES", 2)
    with pytest.raises(StoreError, match="changed it during each of 2 tries"):
        oxigraph.OxigraphStore.open(tmp_path)


@pytest.fixture
def fail_reading(monkeypatch):
    """Makes the next reads fail as Oxigraph's do, each after one of the given actions."""
    actions, reading = [], oxigraph._reading

    def failing():
        if actions:
            actions.pop()()
            raise StoreError("the Oxigraph store cannot be read: Corruption")
        return reading()

    monkeypatch.setattr(oxigraph, "_reading", failing)
    return actions


def test_a_question_that_loses_a_file_starts_again(tmp_path, ontology, write, fail_reading):
    knowledge = ontology.over(tmp_path)
    fail_reading.append(write)
    assert local(knowledge.ask(iter(["B"])).individuals) == {"x0", "x1"}
    fail_reading += [write, write]
    assert len(knowledge.query(f"SELECT ?x {{ ?x a <{EX}B> }}")) == 4


def test_a_lasting_fault_is_reported(tmp_path, ontology, write, fail_reading):
    knowledge = ontology.over(tmp_path)
    for actions in ([lambda: None], [write] * retrying.TRIES):
        fail_reading += actions
        with pytest.raises(StoreError, match="Corruption"):
            knowledge.ask("B")
        assert not fail_reading
