"""Requests that would hang, crash or fill the engine, and the clients beside them."""

import asyncio
import ctypes
import faulthandler
import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import httpx
import pytest

from benchmarks.harness import WrongAnswers
from benchmarks.serving import load
from horngql_rdf.server import pool as pools
from horngql_rdf.server.forking import ForkServer
from horngql_rdf.server.limits import Limits
from horngql_rdf.server.replies import Refusal
from horngql_rdf.server.spawning import Spawner
from tests.server.support import (
    DATA,
    ENDLESS,
    PREFIX,
    TBOX,
    TRUSTED,
    busy_worker,
    client_of,
    eventually,
    has_ended,
    names,
    needs_proc,
    product,
)

pytestmark = [needs_proc, pytest.mark.slow]

NAMED = "\n<urn:g> { :c9 a :Gate }"


@pytest.fixture(scope="module")
def tight():
    """The data comes on standard input, which a new worker cannot read again."""
    limits = "--max-memory", 512, "--max-result", 1, "--workers", 2
    with client_of(TBOX, "-", *limits, stdin=DATA.read_text() + NAMED) as client:
        yield client


@pytest.fixture
def hasty():
    with client_of(TBOX, DATA, "--timeout", 2) as client:
        yield client


def test_a_hanging_query_and_a_stalled_upload_time_out_while_others_are_answered(hasty):
    address = hasty.base_url.host, hasty.base_url.port
    with ThreadPoolExecutor() as threads, socket.create_connection(address) as stalled:
        stalled.sendall(
            b"POST /sparql HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n"
            b"Content-Type: application/sparql-query\r\n\r\nASK"
        )
        hanging = threads.submit(hasty.query, ENDLESS)
        worker = busy_worker(hasty)
        assert hasty.trusted() == ["alice"]
        assert hanging.result().status_code == 504 and "2 s" in hanging.result().text
        assert stalled.recv(12) == b"HTTP/1.1 408"
    eventually(lambda: has_ended(worker))
    assert hasty.trusted() == ["alice"]


def test_a_query_that_fills_memory(tight):
    """Each step makes the string a hundred times as long, up to a gigabyte."""
    steps = " ".join(f"BIND(CONCAT({','.join([f'?s{n}'] * 100)}) AS ?s{n + 1})" for n in range(4))
    response = tight.query(f'SELECT (STRLEN(?s4) AS ?n) {{ BIND("{"a" * 10}" AS ?s0) {steps} }}')
    assert response.status_code == 422 and "512 MiB" in response.text
    assert tight.trusted() == ["alice"]


def test_the_names_of_graphs_are_kept(tight):
    assert names(tight.query(PREFIX + "SELECT ?x FROM <urn:g> { ?x a :Onl }")) == ["c9"]
    assert names(tight.query(PREFIX + "SELECT ?x { GRAPH ?x { :c9 a :Onl } }")) == ["urn:g"]


def test_a_result_that_is_too_large(tight):
    response = tight.query(f'SELECT ?x {{ {product(2)} BIND("{"a" * 11_000}" AS ?x) }}')
    assert response.status_code == 422 and "--max-result" in response.text


def test_a_client_that_leaves_frees_its_worker(network):
    with ThreadPoolExecutor() as threads:
        leaving = threads.submit(network.query, ENDLESS, timeout=1)
        worker = busy_worker(network)
        assert isinstance(leaving.exception(), httpx.ReadTimeout)
    # The time-out is longer than this waits.
    eventually(lambda: has_ended(worker))


def test_new_workers_have_the_data_and_random_numbers_of_their_own(tight):
    drawn = set()
    for _ in range(3):
        for worker in tight.workers():
            os.kill(worker, signal.SIGKILL)
        eventually(lambda: all(map(has_ended, tight.workers())))
        drawn.update(names(tight.query(PREFIX + "SELECT (UUID() AS ?x) { :alice a :Trust }")))
    assert len(drawn) == 3


def test_sixteen_clients_each_get_their_own_answers(network):
    expected = {
        TRUSTED: 1,
        PREFIX + "SELECT ?x { ?x a :Onl }": 5,
        f"SELECT * {{{product(2)}}}": 100,
    }
    place = network.server.url + "sparql", network.server.process.pid
    assert len(asyncio.run(load(*place, expected, 16, 0.5)).latencies) >= 16
    eventually(lambda: len(network.workers()) == Limits.workers)
    with pytest.raises(WrongAnswers, match="wrong answer"):
        asyncio.run(load(*place, {TRUSTED: 2}, 1, 0))


def crash(_):
    faulthandler.disable()
    ctypes.string_at(0)


def fail(_):
    raise KeyError("a detail for the log alone")


def hang(_):
    signal.pause()


def outcomes(*jobs, starter=ForkServer, **limits):
    """The result or status of each job, all sent at once to a pool of one worker."""

    async def run(forks):
        await forks.loaded()
        with closing(pools.Pool(forks, settings)) as pool:
            return await asyncio.gather(*map(pool.run, jobs), return_exceptions=True)

    settings = Limits(workers=1, **limits)
    with closing(starter(partial(str, "abc"), settings)) as forks:
        return [x.status if isinstance(x, Refusal) else x for x in asyncio.run(run(forks))]


def test_a_worker_that_is_killed_from_outside_is_named_as_such(hasty):
    with ThreadPoolExecutor() as threads:
        hanging = threads.submit(hasty.query, ENDLESS)
        os.kill(busy_worker(hasty), signal.SIGKILL)
        response = hanging.result()
    assert response.status_code == 503 and "killed from outside" in response.text
    assert "--max-memory" not in response.text
    assert "killed from outside the server by SIGKILL" in hasty.server.process.stderr.readline()
    assert hasty.trusted() == ["alice"]


@pytest.mark.parametrize("starter", [ForkServer, Spawner])
def test_a_crash_or_a_fault_costs_one_request(starter):
    assert outcomes(len, crash, len, fail, str.upper, starter=starter) == [3, 422, 3, 500, "ABC"]


def test_waiting_is_limited_in_number_and_in_time(monkeypatch):
    monkeypatch.setattr(pools, "MAX_WAITING", 2)
    assert outcomes(len, len, len, len) == [3, 3, 3, 503]
    monkeypatch.undo()
    found = outcomes(*[hang] * 20, timeout=0.1)
    assert (found[0], found[-1], set(found)) == (504, 503, {503, 504})
