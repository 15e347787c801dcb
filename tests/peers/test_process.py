import os
import sys

import pytest

from horngql_rdf.peers.process import PeerError, measure

pytestmark = pytest.mark.slow

MB = 2**20


def python(code, folder, timeout=60):
    return measure([sys.executable, "-c", code], timeout, folder)


def test_output_and_status_come_back(tmp_path):
    run = python("import sys; print('out'); sys.exit('ValueError: why')", tmp_path)
    assert (run.status, run.stdout) == (1, "out\n")
    with pytest.raises(PeerError, match="exit status 1: ValueError: why"):
        run.check()


def test_a_signal_is_a_crash_and_no_time_out(tmp_path):
    with pytest.raises(PeerError, match="ended by signal 9"):
        python("import os; os.kill(os.getpid(), 9)", tmp_path).check()


def test_a_program_that_cannot_start_is_reported(tmp_path):
    with pytest.raises(PeerError, match=r"cannot start .*absent: No such file"):
        measure([tmp_path / "absent"], 5, tmp_path)


def test_the_peak_is_the_childs_and_not_ours(tmp_path):
    ballast = b"x" * (200 * MB)
    small = python("pass", tmp_path).usage.peak_bytes
    large = python(f"b'x' * {100 * MB}", tmp_path).usage.peak_bytes
    assert small < 50 * MB < 100 * MB < large < len(ballast)


@pytest.mark.parametrize(("ending", "timeout", "status"), [("wait", 1, None), ("exit", 60, 0)])
def test_no_descendant_outlives_the_run(tmp_path, ending, timeout, status):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    script = f'exec >"$0"; (sleep 20; echo survived) & echo started; {ending}'
    assert measure(["sh", "-c", script, pipe], timeout, tmp_path).status == status
    os.set_blocking(reader, True)
    with open(reader) as file:  # The pipe ends when its last writer does.
        assert file.read() == "started\n"
