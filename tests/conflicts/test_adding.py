"""What new triples would break: all of it, found from the part of the data that they reach."""

import io

import pyoxigraph as ox
import pytest

from horngql_rdf import Ontology
from tests.conflicts.test_listing import (
    CASES,
    DISJOINT,
    as_data,
    inconsistent_cases,
    is_consistent,
    listed,
)
from tests.support import bare_store, knowledge, stream


@pytest.mark.parametrize("name", CASES)
def test_any_triple_of_a_conflict_can_be_the_new_one(name, tmp_path):
    tbox, data, _ = CASES[name]
    assert_each_is_found(Ontology(stream(tbox)), stream(data), tmp_path)


@pytest.mark.parametrize("case", inconsistent_cases(), ids=lambda case: case.name)
def test_labelled_cases(case, tmp_path):
    ontology = Ontology(case.tbox)
    if is_consistent(ontology, io.StringIO("")):
        assert_each_is_found(ontology, case.data, tmp_path)
    else:
        assert not ontology.over().conflicts(adding=case.data).complete


def assert_each_is_found(ontology, data, folder):
    conflict, *_ = ontology.over(data).conflicts(clean=folder / "clean.nt")
    # A blank node cannot be shared by the data and a new file.
    with_blanks = {x for x in conflict.triples if x.subject[:2] == "_:" or x.object[:2] == "_:"}
    for new in [{x} for x in conflict.triples if x not in with_blanks] or [with_blanks]:
        store = ox.Store()
        rest = as_data(set(conflict.triples) - new).read()
        store.load(rest + (folder / "clean.nt").read_text(), ox.RdfFormat.N_TRIPLES)
        if not is_consistent(ontology, store):
            continue
        size, found = len(store), ontology.over(store).conflicts(adding=as_data(new))
        assert found and found.complete and len(store) == size, new


def test_the_cost_follows_the_change():
    ontology, rows = Ontology(stream(f"{DISJOINT} :r rdfs:range :B .")), []
    for size in (500, 5_000):
        data = "".join(f":a{n} a :A ; :r :b{n} . " for n in range(size))
        known = ontology.over(bare_store(stream(data).read()))
        assert listed(known.conflicts(adding=stream(":b7 a :A ."))) == ["a7 r b7, b7 a A"]
        rows.append(known._store.traffic.rows)
    assert 0 < rows[1] == rows[0] < 100


def test_new_triples_have_their_lines_and_their_own_blank_nodes(tmp_path):
    (change := tmp_path / "change.ttl").write_text(stream("\n_:n a :B .\n:x a :B .").read())
    (conflict,) = knowledge(DISJOINT, "_:n a :A . :x a :A .").conflicts(adding=change)
    assert {x.line for x in conflict.triples} == {None, change.read_text().count("\n") + 1}


def test_an_old_conflict_is_not_blamed_on_the_change():
    found = knowledge(DISJOINT, ":x a :A , :B .").conflicts(adding=stream(":x a :A2 ."))
    assert not found and not found.complete
