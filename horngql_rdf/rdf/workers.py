"""Processes that pack the pieces of a large file, one for each core.

They are new interpreters and not forks, so a host program with threads is safe. They get their
text through a pipe and open no file.
"""

import marshal
import os
import subprocess
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress

from horngql_rdf.rdf import limits, packing
from horngql_rdf.rdf.packing import Packed

# With more than this, the process that gathers the results is the slowest.
MOST_WORKERS = 8


def available() -> int:
    """Count the workers that are worth starting. HORNGQL_WORKERS=0 forbids any."""
    # In a frozen or embedded Python, sys.executable is the host program.
    name = os.path.basename(sys.executable or "").lower()
    if getattr(sys, "frozen", False) or not name.startswith(("python", "pypy")):
        return 0
    if (chosen := os.environ.get("HORNGQL_WORKERS", "")).isdecimal():
        return min(int(chosen), MOST_WORKERS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores, MOST_WORKERS) if cores and cores > 1 else 0


class _PackingProcess:
    """A worker that has died, or never started, answers None to every request."""

    def __init__(self, settings: bytes) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        with suppress(OSError):
            self._process = subprocess.Popen(
                [sys.executable, "-I", "-S", packing.__file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                # Only then does macOS start it with no fork, which threads make unsafe there.
                close_fds=sys.platform != "darwin",
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            _widen_pipes(self._process)
        self.send(settings)

    def send(self, message: bytes) -> None:
        if self._process and self._process.stdin:
            try:
                self._process.stdin.write(len(message).to_bytes(8))
                self._process.stdin.write(message)
                self._process.stdin.flush()
            except OSError:
                self.close()

    def receive(self) -> Packed | None:
        if self._process and self._process.stdout:
            try:
                size = int.from_bytes(self._process.stdout.read(8))
                packed: Packed | None = marshal.loads(self._process.stdout.read(size))
                return packed
            except (OSError, EOFError, ValueError):
                self.close()
        return None

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()
            process.wait()


def _widen_pipes(process: "subprocess.Popen[bytes]") -> None:
    """Where a whole piece fits in the pipe, nobody waits for the other end to run."""
    with suppress(ImportError, AttributeError, OSError):
        import fcntl

        for pipe in filter(None, (process.stdin, process.stdout)):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, limits.MEGABYTE)


def packed_in_order(
    pieces: Iterable[bytes],
    stack: ExitStack,
    graph_names: bool,
    prologue: bytes | None = None,
    base: str = "",
) -> Iterator[tuple[bytes, Packed | None]]:
    """Give each piece with its columns. With a prologue, the pieces are Turtle.

    The workers end when the stack is closed. A worker has one piece at a time, so that it never
    waits to write while this process does.
    """
    path = [str(folder) for folder in sys.path]
    settings = marshal.dumps((graph_names, prologue, base, path))
    idle = []
    for _ in range(available()):
        idle.append(_PackingProcess(settings))
        stack.callback(idle[-1].close)
    busy: deque[tuple[_PackingProcess, bytes]] = deque()
    for piece in pieces:
        finished = []
        if not idle:
            worker, earlier = busy.popleft()
            finished.append((earlier, worker.receive()))
            idle.append(worker)
        idle[-1].send(piece)
        busy.append((idle.pop(), piece))
        yield from finished
    for worker, piece in busy:
        yield piece, worker.receive()
