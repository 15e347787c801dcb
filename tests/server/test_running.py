"""Starting, stopping, and data that changes meanwhile."""

import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from click.testing import CliRunner

from benchmarks.serving import descendants
from horngql_rdf import load
from horngql_rdf.cli import cli
from tests.server.support import (
    DATA,
    ENDLESS,
    NET,
    TBOX,
    TRUSTED,
    busy_worker,
    client_of,
    eventually,
    has_ended,
    needs_proc,
)
from tests.stores.servers import Mock

pytestmark = pytest.mark.slow

if sys.platform == "win32":
    pytest.skip("Windows has no such signals", allow_module_level=True)

CAROL = f"<{NET}c1> <{NET}Acc> <{NET}carol> ."
CONFLICT = f"<{NET}c1> a <http://www.w3.org/2002/07/owl#Nothing> ."
AXIOM = f"<{NET}Onl> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <{NET}Trust> ."


def start(*arguments):
    result = CliRunner().invoke(cli, ["serve", str(TBOX), *map(str, arguments)])
    return result.exit_code, result.stderr


def test_a_port_in_use():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        status, said = start(DATA, "--port", port)
    assert status == 2 and f"port {port}: Address already in use" in said


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--host", "a..b"], "cannot listen on 'a..b'"),
        (["--host", ""], "cannot listen on ''"),
        (["--port", "70000"], "--port"),
        (["--timeout", "nan"], "not a number"),
        (["--workers", "0"], "--workers"),
        (["--max-memory", "100"], "512"),
        (["-", "--watch"], "--watch needs files"),
        (["--max-age", "5"], "is for --endpoint"),
        (["--allow-origin", "editor.example"], "https://example.org"),
        (["--allow-host", "proxy.example:80"], "no port"),
        (["--port", "0", "missing.ttl"], "missing.ttl"),
        (["--port", "0", "--store", "missing"], "`load` makes a store"),
    ],
)
def test_bad_options(arguments, words):
    status, said = start(*arguments)
    assert status == 2 and words in said


@pytest.mark.parametrize(
    ("more", "expected", "words"), [(CONFLICT, 3, "contradicts"), (AXIOM, 4, "incomplete")]
)
def test_files_that_cannot_be_vouched_for_are_not_served(tmp_path, more, expected, words):
    (file := tmp_path / "more.ttl").write_text(more)
    status, said = start(DATA, file, "--port", 0, "--strict")
    assert status == expected and words in said


def test_an_inconsistent_endpoint_is_not_served():
    with closing(Mock(CONFLICT)) as store:
        command = "-m", "horngql_rdf", "serve", TBOX, "--endpoint", store.url, "--port", "0"
        run = subprocess.run([sys.executable, *command], capture_output=True, text=True, timeout=30)
    assert run.returncode == 3 and "contradicts" in run.stderr and "serving" not in run.stderr


@needs_proc
@pytest.mark.parametrize(
    ("send", "number"),
    [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM), (os.kill, signal.SIGKILL)],
    ids=["Ctrl-C", "SIGTERM", "SIGKILL"],
)
def test_it_ends_quietly_and_takes_its_workers_along(send, number):
    with client_of(TBOX, DATA) as client, ThreadPoolExecutor() as threads:
        process = client.server.process
        hanging = threads.submit(client.query, ENDLESS)
        busy_worker(client)
        family = descendants(process.pid)
        send(process.pid, number)
        eventually(lambda: all(map(has_ended, family)))
        assert process.stderr.read() == ""
        if number != signal.SIGKILL:
            assert (process.wait(), hanging.result().status_code) == (0, 503)


@needs_proc
@pytest.mark.parametrize(("number", "status"), [(signal.SIGTERM, 0), (signal.SIGINT, 130)])
def test_it_can_be_stopped_while_it_reads_the_files(number, status):
    command = sys.executable, "-m", "horngql_rdf", "serve", TBOX, "-", "--port", "0"
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        # A pipe holds less than this, so the write ends only once the reading has begun.
        process.stdin.write(b"\n" * 2**18)
        process.stdin.flush()
        family = descendants(process.pid)
        process.send_signal(number)
        assert (process.wait(20), process.stderr.read()) == (status, b"")
        assert family and all(map(has_ended, family))


@needs_proc
def test_a_store_is_opened_again_after_a_load_and_the_fork_server_is_watched(tmp_path):
    load([DATA], tmp_path / "db")
    (more := tmp_path / "more.nt").write_text(CAROL)
    with client_of(TBOX, "--store", tmp_path / "db") as client:
        assert client.trusted() == ["alice"]
        load([more], tmp_path / "db")
        assert client.trusted() == ["alice", "carol"]
        (tmp_path / "db").rename(tmp_path / "moved")
        assert client.query(TRUSTED).status_code == 502

        process = client.server.process
        fork_server, *workers = descendants(process.pid)
        os.kill(fork_server, signal.SIGKILL)
        assert process.wait(20) == 2 and "server stops" in process.stderr.read()
        eventually(lambda: all(map(has_ended, workers)))
