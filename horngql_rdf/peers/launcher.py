"""A script that runs one command and prints its status, wall time, memory and processor time.

A child's peak memory starts at its parent's, so the parent has to be small: this one imports
next to nothing. The command's process group is ended at the time-out, when standard input
closes because the caller has gone, and in any case afterwards.
"""

import os
import select
import signal
import sys
import threading
import time

SAMPLING_INTERVAL = 0.05


def end_group(leader: int) -> None:
    try:  # noqa: SIM105
        os.killpg(leader, signal.SIGKILL)
    except (ProcessLookupError, PermissionError):
        pass


def resident_bytes(process: int) -> int:
    """Sum the memory of a process and its descendants. It is 0 where there is no /proc."""
    try:
        with open(f"/proc/{process}/statm") as file:
            own = int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
        with open(f"/proc/{process}/task/{process}/children") as file:
            return own + sum(resident_bytes(int(child)) for child in file.read().split())
    except OSError:
        return 0


def main(timeout: str, stdout: str, stderr: str, *command: str) -> None:
    writing = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
    streams = [
        (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
        (os.POSIX_SPAWN_OPEN, 1, stdout, writing, 0o644),
        (os.POSIX_SPAWN_OPEN, 2, stderr, writing, 0o644),
    ]
    start = time.perf_counter()
    try:
        child = os.posix_spawnp(command[0], command, os.environ, file_actions=streams, setpgroup=0)
    except OSError as error:
        sys.exit(f"cannot start {command[0]}: {error.strerror}")
    stopped, highest_sum = threading.Event(), 0

    def watch() -> None:
        nonlocal highest_sum
        while (left := start + float(timeout) - time.perf_counter()) > 0:
            if select.select([sys.stdin], [], [], min(left, SAMPLING_INTERVAL))[0]:
                break
            highest_sum = max(highest_sum, resident_bytes(child))
        stopped.set()
        end_group(child)

    threading.Thread(target=watch, daemon=True).start()
    _, status, usage = os.wait4(child, 0)
    seconds = time.perf_counter() - start
    end_group(child)
    peak = max(highest_sum, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
    code = os.waitstatus_to_exitcode(status)
    ending = "timeout" if stopped.is_set() and code == -signal.SIGKILL else code
    print(ending, seconds, peak, usage.ru_utime + usage.ru_stime)


if __name__ == "__main__":
    main(*sys.argv[1:])
