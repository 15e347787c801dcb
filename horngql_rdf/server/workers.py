"""The processes that do the work, and the one that starts and kills them.

Oxigraph cannot be interrupted, and a stack overflow in it ends the process. So the server forks
a nursery once the files are read, and before it has threads or clients. A worker is a fork of the
nursery: it costs milliseconds, and needs no file or standard input to be read again.
"""

import gc
import logging
import os
import pickle
import resource
import signal
import socket
import struct
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, NoReturn

from horngql_rdf import HornGQLError, errors
from horngql_rdf.server.limits import MIB, Limits
from horngql_rdf.server.replies import Refusal

# The length of a message, or the number of a worker.
NUMBER = struct.Struct("!Q")
READY = b"!"

_STACK = 16 * MIB
# A worker that nobody is left to kill ends itself this long after its time is up.
_GRACE = 2

Job = Callable[[Any], Any]


def framed(value: object) -> tuple[bytes, bytes]:
    body = pickle.dumps(value)
    return NUMBER.pack(len(body)), body


def overrun(limits: Limits) -> Refusal:
    cause = (
        f"it needs more than {limits.memory:,} MiB of memory (--max-memory), or nests too deeply"
    )
    return Refusal(422, f"the engine gave up on this request: {cause}")


class Nursery:
    """Each job is called with `context`. `private` are sockets that workers must not hold."""

    def __init__(self, context: object, limits: Limits, private: Iterable[socket.socket]) -> None:
        self.orders, theirs = socket.socketpair()
        self._numbers = count()
        # A collection in a worker would write to every object, and so copy the shared pages.
        gc.freeze()
        # These go to the whole process group. They stay blocked below, where the end of the
        # server's socket is the one signal to stop.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        try:
            self._pid = _fork(lambda: _nurse(theirs, context, limits), [self.orders, *private])
        finally:
            theirs.close()
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def start(self) -> tuple[int, socket.socket]:
        """A new worker's number, and its line. It sends READY, or else the line closes."""
        number, (ours, theirs) = next(self._numbers), socket.socketpair()
        with theirs, suppress(OSError):
            socket.send_fds(self.orders, [NUMBER.pack(number)], [theirs.fileno()])
        return number, ours

    def kill(self, number: int) -> None:
        """Only the parent can be sure that a process id is still the worker's."""
        with suppress(OSError):
            self.orders.sendall(NUMBER.pack(number))

    def close(self) -> None:
        self.orders.close()
        os.waitpid(self._pid, 0)


def _fork(work: Callable[[], None], private: Iterable[socket.socket]) -> int:
    return os.fork() or _as_child(work, private)


def _as_child(work: Callable[[], None], private: Iterable[socket.socket]) -> NoReturn:
    try:
        for line in private:
            line.close()
        work()
    finally:
        os._exit(0)


def _nurse(orders: socket.socket, context: object, limits: Limits) -> None:
    workers: dict[int, int] = {}

    def start(number: int, descriptor: int) -> None:
        with socket.socket(fileno=descriptor) as line, suppress(OSError):
            workers[number] = _fork(lambda: _live(line, context, limits), [orders])

    def kill(number: int) -> None:
        if pid := workers.pop(number, None):
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)

    try:
        while (order := socket.recv_fds(orders, NUMBER.size, 1))[0]:
            (number,), descriptors = NUMBER.unpack(order[0]), order[1]
            if descriptors:
                start(number, descriptors[0])
            else:
                kill(number)
    finally:
        for number in list(workers):
            kill(number)


def _live(line: socket.socket, context: object, limits: Limits) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    # Oxigraph seeds its random numbers once for each thread. On the thread that was forked, all
    # workers would give the same RAND(), UUID() and BNODE().
    threading.stack_size(_STACK)
    thread = threading.Thread(target=_work, args=(line, context, limits))
    thread.start()
    thread.join()


def _work(line: socket.socket, context: object, limits: Limits) -> None:
    shared, allowed = _data_size(), limits.memory * MIB
    if shared:
        _lower_limit(resource.RLIMIT_DATA, shared + allowed)
    with suppress(OSError, MemoryError), line.makefile("rb") as incoming:
        line.sendall(READY)
        while header := incoming.read(NUMBER.size):
            job, seconds = pickle.loads(incoming.read(*NUMBER.unpack(header)))
            signal.setitimer(signal.ITIMER_REAL, seconds + _GRACE if seconds else 0)
            outcome, is_sound = _attempt(job, context, limits)
            signal.setitimer(signal.ITIMER_REAL, 0)
            # What one request leaves behind must not count against the next.
            is_fit = is_sound and _data_size() - shared < allowed / 2
            line.sendall(b"".join(framed((outcome, is_fit))))
            del outcome


def _attempt(job: Job, context: object, limits: Limits) -> tuple[object, bool]:
    """The result or the error, and whether what the worker remembers can still be trusted."""
    try:
        return job(context), True
    except HornGQLError as error:
        return _portable(error), True
    except (MemoryError, RecursionError):
        return overrun(limits), False
    except BaseException:  # A panic in Rust is no Exception.
        logging.getLogger(__name__).exception("a request failed")
        return Refusal(500, "the request met a fault in horngql-rdf; see the server's log"), False


def _portable(error: HornGQLError) -> HornGQLError:
    """As its public class: pickle cannot rebuild an error that takes further arguments."""
    if isinstance(error, Refusal):
        return error
    public: type[HornGQLError] = next(
        k for k in type(error).mro() if k.__module__ == errors.__name__
    )
    return public(str(error))


def _data_size() -> int:
    """The bytes that count against RLIMIT_DATA; 0 where the system does not say."""
    try:
        return int(Path("/proc/self/statm").read_bytes().split()[5]) * resource.getpagesize()
    except OSError:
        return 0


def _lower_limit(kind: int, most: int) -> None:
    soft, hard = resource.getrlimit(kind)
    resource.setrlimit(kind, (most if soft == resource.RLIM_INFINITY else min(most, soft), hard))
