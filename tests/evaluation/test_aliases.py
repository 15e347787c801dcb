"""On a store, a question reads only the owl:sameAs links that it reaches."""

import random
from contextlib import closing

import pytest

from horngql_rdf import Endpoint, StoreError
from horngql_rdf.evaluation import aliases
from horngql_rdf.logic.terms import SAME_AS
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.oxigraph import OxigraphStore, in_memory
from tests.sparql.support import PROLOGUE, ontology_of
from tests.stores.servers import Mock, Response

TBOX = ":Student owl:equivalentClass [ owl:onProperty :takes ; owl:someValuesFrom :Course ] ."
SIZE = 5_000
# A course is known to be one only under a name that is two links away.
DATA = "\n".join(
    f":s{i} :takes :c{i} ; owl:sameAs :pupil{i} . :c{i} owl:sameAs :x{i} ."
    f" :y{i} owl:sameAs :x{i} ; a :Course ."
    for i in range(SIZE)
)


def local(terms):
    return sorted(str(getattr(term, "value", term)).rpartition("#")[2] for term in terms)


def components(links, names):
    """By relabelling until nothing changes."""
    groups = {name: {name} for name in names}
    for first, second in links:
        joined = groups[first] | groups[second]
        groups.update(dict.fromkeys(joined, joined))
    return groups


@pytest.mark.parametrize("seed", range(40))
def test_groups_that_are_looked_up_are_the_connected_components(seed, monkeypatch):
    rng = random.Random(seed)
    # With a small threshold, the look-ups give way to a scan at some point in between.
    few = rng.choice((1, 10, 20))
    monkeypatch.setattr(aliases, "FEW_LINKS", few)
    monkeypatch.setattr(aliases, "FREE_LOOKUPS", 5 * few)
    names = [f"urn:n{number}" for number in range(60)]
    stored, own = ([rng.choices(names, k=2) for _ in range(size)] for size in (30, 5))
    quads = [(s, SAME_AS, o, None) for s, o in [*stored, (names[0], '"text"')]]
    found = aliases.aliases_in(
        OxigraphStore(in_memory(quads)), MemoryStore.of((s, SAME_AS, o) for s, o in own)
    )
    expected = components(stored + own, names)
    for name in rng.sample(names, len(names)):
        found.prefetch(rng.sample(names, rng.choice((0, 0, 3))))
        node = found.leader(name) or name
        assert node == min(expected[name])
        assert sorted(found.names([node])) == sorted(expected[name])
    assert found.most_names == max(map(len, expected.values()))


@pytest.fixture(scope="module")
def server():
    with closing(Mock(PROLOGUE + DATA)) as mock:
        yield mock


@pytest.fixture(params=["store", "endpoint"])
def knowledge(request, server):
    if request.param == "store":
        yield ontology_of(TBOX).over(server.store)
    else:
        with Endpoint(server.url) as endpoint:
            yield ontology_of(TBOX).over(endpoint)


def test_a_selective_question_reads_few_links(knowledge):
    rows = knowledge.query(PROLOGUE + "SELECT ?x { ?x :takes :y7 ; a :Student }")
    assert local(row[0] for row in rows) == ["pupil7", "s7"]
    assert local(knowledge.ask("Student", ":pupil9").individuals) == ["pupil9"]
    rows = knowledge.query(PROLOGUE + "SELECT ?x { :c3 owl:sameAs ?x }")
    assert local(row[0] for row in rows) == ["c3", "x3", "y3"]
    assert knowledge._store.traffic.rows < SIZE // 10


@pytest.mark.slow
def test_a_whole_class_does_not_look_up_its_members_one_by_one(server):
    with Endpoint(server.url) as endpoint:
        assert len(ontology_of(TBOX).over(endpoint).ask("Student").individuals) == 2 * SIZE
        assert endpoint.traffic.requests < 100


def test_a_failure_in_the_middle_of_a_group_leaves_no_part_of_it(server, monkeypatch):
    with Endpoint(server.url, retries=0) as endpoint:
        knowledge = ontology_of(TBOX).over(endpoint, keep=True)
        text = PROLOGUE + "SELECT ?x { :c3 owl:sameAs ?x }"
        with monkeypatch.context() as patch, pytest.raises(StoreError):
            patch.setattr(
                server, "intercept", lambda x: Response(403) if "#x3>" in x.query else None
            )
            knowledge.query(text)
        assert local(row[0] for row in knowledge.query(text)) == ["c3", "x3", "y3"]
