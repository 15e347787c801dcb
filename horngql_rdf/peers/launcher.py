"""A script that runs one command and prints its status, wall time and peak memory.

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


def end_group(leader: int) -> None:
    try:  # noqa: SIM105
        os.killpg(leader, signal.SIGKILL)
    except (ProcessLookupError, PermissionError):
        pass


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
    stopped = threading.Event()

    def watch() -> None:
        select.select([sys.stdin], [], [], float(timeout))
        stopped.set()
        end_group(child)

    threading.Thread(target=watch, daemon=True).start()
    _, status, usage = os.wait4(child, 0)
    seconds = time.perf_counter() - start
    end_group(child)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    code = os.waitstatus_to_exitcode(status)
    print("timeout" if stopped.is_set() and code == -signal.SIGKILL else code, seconds, peak)


if __name__ == "__main__":
    main(*sys.argv[1:])
