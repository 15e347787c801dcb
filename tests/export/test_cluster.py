"""`materialise --into` with replicas that lag, lost replies, caps, kills and other runs."""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count

import pytest

from horngql_rdf import Endpoint, StoreError
from horngql_rdf.logic.terms import TYPE
from tests.export.cluster import cluster
from tests.export.support import TARGET, THOROUGH
from tests.export.test_into import into, read_back
from tests.oracle.generator import EX, PREFIXES
from tests.oracle.reading import triples_of
from tests.stores.servers import Response, real_server
from tests.support import some

pytestmark = pytest.mark.slow

LINKS = 4
ENDS = [f"n{LINKS}", *(f"m{n}" for n in range(26))]
DATA = "".join(f":n{n} :child :n{n + 1} . " for n in range(LINKS))
DATA += "".join(f":{node} a :End . " for node in ENDS)
SEEDS = range(40 if THOROUGH else 2)


def tbox(name):
    """Each name has a result of its own, which takes a round for each link."""
    return f":End rdfs:subClassOf :{name} . {some(':child', ':' + name)} rdfs:subClassOf :{name} ."


def result(name):
    nodes = [*(f"n{n}" for n in range(LINKS)), *ENDS]
    return {(EX + node, TYPE, EX + name) for node in nodes}


def published(state):
    end = f" <{TARGET}> ."
    lines = (x for x in state if x.endswith(end) and not x.startswith(f"<{TARGET}>"))
    return set(triples_of("".join(line.removesuffix(end) + " .\n" for line in lines)))


def has_scratch(state):
    return any("-horngql-" in line for line in state)


def materialise(url, name, derive):
    with Endpoint(url, retries=8) as data:
        return into(tbox(name), data, update_endpoint=url, derive=derive)


@pytest.fixture(scope="module")
def data_file(tmp_path_factory):
    (path := tmp_path_factory.mktemp("cluster") / "data.ttl").write_text(PREFIXES + DATA)
    return path


@pytest.fixture(scope="module")
def running(data_file):
    with cluster(data_file) as servers:
        yield servers


@pytest.fixture
def servers(running, monkeypatch):
    """The cluster, with the result for :Old in the graph."""
    monkeypatch.setattr("horngql_rdf.stores.remote.connection.FIRST_PAUSE", 0.001)
    running.behave(0)
    materialise(running.url, "Old", "here")
    running.history()
    return running


def check_history(servers, names):
    """At every moment the graph was one whole result. Returns the last state."""
    states = servers.history()
    assert all(published(state) in map(result, ["Old", *names]) for state in states)
    return states[-1]


@pytest.mark.parametrize("seed", SEEDS)
def test_lagging_replicas_and_lost_replies(servers, seed):
    servers.behave(seed, lag=0.4, loss=0.2)
    outcome = materialise(servers.url, "New", ("store", "here")[seed % 2])
    last = check_history(servers, ["New"])
    assert (published(last), outcome.added) == (result("New"), len(result("New")))
    assert servers.stale and not has_scratch(last)


@pytest.mark.parametrize("derive", ["store", "here"])
def test_work_is_split_under_a_cap(servers, derive, monkeypatch):
    """Publishing needs room only for what changes, which here is the triples of one new node."""
    monkeypatch.setattr("horngql_rdf.stores.updating.FIRST_PART", 64)
    servers.update(f"INSERT DATA {{ <{EX}late> a <{EX}End> }}")
    try:
        servers.behave(1, lag=0.2, loss=0.05, most_triples=20, most_bytes=4000)
        materialise(servers.url, "Old", derive)
        last = servers.history()[-1]
        assert published(last) == result("Old") | {(EX + "late", TYPE, EX + "Old")}
        assert servers.refused and not has_scratch(last)
    finally:
        servers.update(f"DELETE DATA {{ <{EX}late> a <{EX}End> }}")


@pytest.mark.parametrize("most_bytes", [None, 2500])
def test_a_first_result_goes_in_one_request_or_else_in_batches(servers, most_bytes):
    servers.update(f"DROP GRAPH <{TARGET}>")
    servers.behave(2, lag=0.3, loss=0.2, most_bytes=most_bytes)
    materialise(servers.url, "First" * 20, "here")
    states = list(map(published, servers.history()[1:]))
    assert all(state in (set(), result("First" * 20)) for state in states) and states[-1]
    assert bool(servers.refused) == bool(most_bytes)


def test_a_result_that_is_too_large_to_publish_leaves_the_earlier(servers, monkeypatch):
    monkeypatch.setattr("horngql_rdf.stores.updating.FIRST_PART", 16)
    servers.behave(0, most_triples=50)
    with pytest.raises(StoreError, match="takes one transaction"):
        materialise(servers.url, "New", "here")
    assert not has_scratch(check_history(servers, []))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_killed_run_whose_last_update_arrives_late(servers, seed):
    """To the servers, a client that reaches them no more is one that was killed."""
    servers.behave(seed, lag=0.3)
    last, numbers, unsent = random.Random(seed).randint(2, 22), count(), []

    def cut_off(text):
        if next(numbers) >= last:
            unsent.append(text)
            return Response(404)

    servers.before_update = cut_off
    with suppress(StoreError):
        materialise(servers.url, "Killed", "store")
    assert has_scratch(check_history(servers, ["Killed"])) or not unsent
    servers.behave(seed, lag=0.3)
    materialise(servers.url, "New", "here")
    assert not has_scratch(check_history(servers, ["Killed", "New"]))
    for text in unsent[:1]:
        servers.update(text)
    assert published(servers.history()[-1]) == result("New")


@pytest.mark.parametrize("is_first", [False, True])
def test_a_delayed_publishing_does_not_replace_a_later_result(servers, is_first):
    if is_first:
        servers.update(f"DROP GRAPH <{TARGET}>")

    def run_another(text):
        if "published" in text:
            servers.before_update = lambda text: None
            materialise(servers.url, "Later", "here")

    servers.before_update = run_another
    with pytest.raises(StoreError, match="another run"):
        materialise(servers.url, "Delayed", "here")
    last = servers.history()[-1]
    assert published(last) == result("Later") and not has_scratch(last)


def race(url, seed):
    """Start three runs at nearly the same time. Returns the names of those that succeeded."""
    delays = random.Random(seed)

    def run(name, derive, delay):
        time.sleep(delay)
        try:
            materialise(url, name, derive)
        except StoreError as error:
            assert "another run" in str(error)
            return None
        return name

    with ThreadPoolExecutor() as pool:
        ways = zip("ABC", ("here", "store", "here"), strict=True)
        runs = [pool.submit(run, name, way, delays.uniform(0, 0.3)) for name, way in ways]
    return [name for run in runs if (name := run.result())]


@pytest.mark.parametrize("seed", SEEDS)
def test_concurrent_runs(servers, seed):
    servers.behave(seed, lag=0.3, loss=0.05)
    succeeded = race(servers.url, seed)
    last = check_history(servers, succeeded)
    assert published(last) in map(result, succeeded) and not has_scratch(last)


def test_concurrent_runs_on_virtuoso(data_file):
    with real_server("virtuoso", data_file, WRITABLE="1") as url:
        for seed in SEEDS:
            materialise(url, "Old", "store")
            succeeded = race(url, seed)
            assert read_back(url) in map(result, succeeded or ["Old"])
