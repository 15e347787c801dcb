"""Ctrl-C and SIGTERM, sent to real processes at the moments when they can do harm."""

import signal
import subprocess
import sys

import pyoxigraph as ox
import pytest

from horngql_rdf import load
from tests.shared import ROOT
from tests.support import NETWORK

pytestmark = pytest.mark.slow

if sys.platform == "win32":
    pytest.skip("Windows has no such signals", allow_module_level=True)

# Runs the command, and sends it signals just after the first call of a function.
COMMAND = """
import os, pkgutil, sys
from horngql_rdf.cli import main
owner, name, numbers, *sys.argv[1:] = sys.argv[1:]
owner = pkgutil.resolve_name(owner)
original = getattr(owner, name)
def signalling(*arguments, **named):
    setattr(owner, name, original)
    result = original(*arguments, **named)
    for number in numbers.split():
        os.kill(os.getpid(), int(number))
    return result
setattr(owner, name, signalling)
main()
"""
# Fifteen pigeons do not fit in fourteen holes, which takes a SAT solver days to show.
PIGEONS = """
import itertools, os, signal
from horngql_rdf.logic.budget import Budget
from horngql_rdf.non_horn.solver import Solver
solver = Solver(Budget(10**15))
pigeons = [[solver.new_variable() for hole in range(14)] for pigeon in range(15)]
for holes in pigeons:
    solver.imply((), *holes)
for hole in zip(*pigeons):
    for pair in itertools.combinations(hole, 2):
        solver.imply(pair)
def own_handler(*_):
    raise LookupError
for handler in (signal.default_int_handler, own_handler):
    signal.signal(signal.SIGINT, handler)
    try:
        # Another process sends it, as a thread cannot run while the solver holds the GIL.
        os.system(f"(sleep 0.2; kill -INT {os.getpid()}) &")
        solver.solve([])
    except BaseException as error:
        print(type(error).__name__, signal.pthread_sigmask(signal.SIG_BLOCK, []))
"""
CALCULATING = """
import os, signal, sys, time
from horngql_rdf import Ontology
from horngql_rdf.sparql.oxigraph.arithmetic import Arithmetic
def interrupted(*_):
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(30)
Arithmetic._calculate = interrupted
try:
    print(list(Ontology(sys.argv[1]).over().query("SELECT (?x / 3 AS ?y) { BIND(1 AS ?x) }")))
except KeyboardInterrupt:
    print("interrupted")
"""
STUCK = """
import hashlib, os, signal, threading
from horngql_rdf.cli import termination
termination.GRACE_SECONDS = 0.1
with termination.clearing_up():
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGTERM)).start()
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
"""


def python(program, *arguments, ignored=None):
    def set_signals():
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN if number == ignored else signal.SIG_DFL)

    command = [sys.executable, "-c", program, *map(str, arguments)]
    return subprocess.run(
        command, cwd=ROOT, capture_output=True, text=True, timeout=60, preexec_fn=set_signals
    )


def test_ctrl_c_in_the_solver_goes_to_the_programs_own_handler():
    assert python(PIGEONS).stdout == "KeyboardInterrupt set()\nLookupError set()\n"


def test_ctrl_c_in_a_querys_arithmetic_is_not_taken_for_a_missing_value():
    assert python(CALCULATING, NETWORK[0]).stdout == "interrupted\n"


@pytest.mark.parametrize(
    ("command", "number", "status"),
    [
        ("materialise", signal.SIGINT, 130),
        ("materialise", signal.SIGTERM, -signal.SIGTERM),
        ("export", signal.SIGHUP, -signal.SIGHUP),
    ],
)
def test_a_signal_leaves_the_old_output_and_no_draft(tmp_path, command, number, status):
    (output := tmp_path / "out.nt").write_text("old")
    result = python(COMMAND, "os", "fsync", int(number), command, *NETWORK, "--output", output)
    assert (result.returncode, result.stderr) == (status, "")
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(output, "old")]


def test_a_signal_that_the_caller_ignores_stays_ignored(tmp_path):
    arguments = "materialise", *NETWORK, "--output", tmp_path / "out.nt"
    result = python(COMMAND, "os", "fsync", int(signal.SIGHUP), *arguments, ignored=signal.SIGHUP)
    assert result.returncode == 0 and "Trust" in (tmp_path / "out.nt").read_text()


@pytest.mark.parametrize(("place", "method"), [("store", "size"), ("here", "load")])
def test_sigterm_drops_the_scratch_graphs(tmp_path, place, method):
    load(NETWORK[1], tmp_path)
    moment = "horngql_rdf.export.workspace:Workspace", method, int(signal.SIGTERM)
    arguments = "materialise", NETWORK[0], "--store", tmp_path, "--into", "urn:inferred"
    result = python(COMMAND, *moment, *arguments, "--derive", place)
    assert (result.returncode, result.stderr) == (-signal.SIGTERM, "")
    assert list(ox.Store.read_only(str(tmp_path)).named_graphs()) == []


def test_sigterm_ends_a_call_that_does_not_return_to_python():
    assert python(STUCK).returncode == 143
