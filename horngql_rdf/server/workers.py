"""The processes that do the work, and the fork server that starts and kills them.

Oxigraph cannot be interrupted, and a stack overflow in it ends the process. So the files are read
by a fork server, which has no threads or clients, and each worker is a fork of that. A new worker
costs milliseconds, and needs no file or standard input to be read again.
"""

import asyncio
import gc
import os
import pickle
import resource
import select
import signal
import socket
import stat
import struct
import threading
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, NoReturn

from horngql_rdf import HornGQLError, errors
from horngql_rdf.server.limits import MIB, Limits
from horngql_rdf.server.log import logger
from horngql_rdf.server.replies import Refusal

# The length of a message, or the number of a worker.
NUMBER = struct.Struct("!Q")
READY = b"!"

_STACK = 16 * MIB
# A worker that nobody is left to kill ends itself this long after its time is up.
_GRACE = 2
# A terminal sends these to the whole process group. They stay blocked in every fork, which stops
# when its socket is closed.
_BLOCKED = ("SIGINT", "SIGTERM", "SIGHUP")

Job = Callable[[Any], Any]


def framed(value: object) -> tuple[bytes, bytes]:
    body = pickle.dumps(value)
    return NUMBER.pack(len(body)), body


def overrun(limits: Limits) -> Refusal:
    cause = (
        f"it needs more than {limits.memory:,} MiB of memory (--max-memory), or nests too deeply"
    )
    return Refusal(422, f"the engine gave up on this request: {cause}")


class ForkServer:
    """A process that calls `load` once. Each job of its workers is called with the result."""

    def __init__(self, load: Callable[[], object], limits: Limits) -> None:
        self._orders, theirs = socket.socketpair()
        self._numbers = count()
        self._is_loaded = False
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.Signals[x] for x in _BLOCKED])
        try:
            self._pid = _fork(lambda: _load_and_obey(theirs, load, limits))
        finally:
            theirs.close()
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    async def loaded(self) -> None:
        """Waits for `load`, and raises what it raised."""
        said = await _receive(self._orders, until=READY)
        if said != READY:
            ended = HornGQLError("the process that reads the files ended; memory may have run out")
            raise pickle.loads(said) if said else ended
        self._is_loaded = True

    @property
    def has_ended(self) -> bool:
        """Once it has loaded it never writes, so its socket is readable only at its end."""
        poll = select.poll()
        poll.register(self._orders, select.POLLIN)
        return bool(poll.poll(0))

    def start(self) -> tuple[int, socket.socket]:
        """A new worker's number, and its connection, which gives READY or else closes."""
        number = next(self._numbers)
        return number, self._order(number)

    def kill(self, number: int) -> None:
        """Only the parent can be sure that a process id is still the worker's."""
        with suppress(OSError):
            self._orders.sendall(NUMBER.pack(number))

    async def exit_code(self, number: int) -> int:
        """How a worker whose connection has closed came to end. -9 means by signal 9."""
        with self._order(number) as connection:
            return int(await _receive(connection) or 0)

    def _order(self, number: int) -> socket.socket:
        """Sends a socket: for a new worker to work on, or for a known one's exit code."""
        ours, theirs = socket.socketpair()
        with theirs, suppress(OSError):
            socket.send_fds(self._orders, [NUMBER.pack(number)], [theirs.fileno()])
        return ours

    def close(self) -> None:
        self._orders.close()
        if not self._is_loaded:
            os.kill(self._pid, signal.SIGKILL)
        os.waitpid(self._pid, 0)


async def _receive(connection: socket.socket, until: bytes | None = None) -> bytes:
    """All that comes before the connection closes, or just `until` if that is what comes."""
    said, loop = b"", asyncio.get_running_loop()
    connection.setblocking(False)
    with suppress(OSError):
        while said != until and (more := await loop.sock_recv(connection, MIB)):
            said += more
    connection.setblocking(True)
    return said


def _fork(work: Callable[[], None]) -> int:
    return os.fork() or _as_child(work)


def _as_child(work: Callable[[], None]) -> NoReturn:
    try:
        work()
    finally:
        os._exit(0)


def _release_sockets(keep: socket.socket) -> None:
    """A client sees its connection close only once every process has let go of it.

    The descriptors stay taken, since the objects that own them still exist in this process.
    """
    signal.set_wakeup_fd(-1)
    with open(os.devnull) as null:
        for descriptor in set(map(int, os.listdir("/dev/fd"))) - {0, 1, 2, keep.fileno()}:
            with suppress(OSError):
                if stat.S_ISSOCK(os.fstat(descriptor).st_mode):
                    os.dup2(null.fileno(), descriptor)


def _load_and_obey(orders: socket.socket, load: Callable[[], object], limits: Limits) -> None:
    _release_sockets(orders)
    # Reading makes millions of objects and almost no cycles, so collecting only costs time.
    gc.disable()
    try:
        context = load()
    except BaseException as error:
        orders.sendall(pickle.dumps(_load_error(error)))
        return
    # A collection in a worker would write to every object, and so copy the shared pages.
    gc.freeze()
    gc.enable()
    orders.sendall(READY)
    _obey(orders, context, limits)


def _load_error(error: BaseException) -> HornGQLError:
    if isinstance(error, HornGQLError):
        return _portable(error)
    if isinstance(error, MemoryError):
        return HornGQLError("out of memory. `load` the data into a store, and serve with --store")
    if isinstance(error, RecursionError):
        return HornGQLError("the input nests too deeply")
    logger.error("reading the files failed", exc_info=error)
    return HornGQLError("reading the files met a fault in horngql-rdf; see the server's log")


def _obey(orders: socket.socket, context: object, limits: Limits) -> None:
    workers: dict[int, int] = {}

    def work(connection: socket.socket) -> None:
        orders.close()
        _live(connection, context, limits)

    def kill(number: int) -> int:
        """A worker that had ended already keeps the exit code that it had."""
        os.kill(pid := workers.pop(number), signal.SIGKILL)
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])

    def answer(number: int, descriptor: int) -> None:
        with socket.socket(fileno=descriptor) as connection, suppress(OSError):
            if number in workers:
                connection.sendall(b"%d" % kill(number))
            else:
                workers[number] = _fork(lambda: work(connection))

    try:
        while (order := socket.recv_fds(orders, NUMBER.size, 1))[0]:
            (number,), descriptors = NUMBER.unpack(order[0]), order[1]
            if descriptors:
                answer(number, descriptors[0])
            elif number in workers:
                kill(number)
    finally:
        for number in list(workers):
            kill(number)


def _live(connection: socket.socket, context: object, limits: Limits) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    # Oxigraph seeds its random numbers once for each thread. On the thread that was forked, all
    # workers would give the same RAND(), UUID() and BNODE().
    threading.stack_size(_STACK)
    thread = threading.Thread(target=_work, args=(connection, context, limits))
    thread.start()
    thread.join()


def _work(connection: socket.socket, context: object, limits: Limits) -> None:
    shared, allowed = _data_size(), limits.memory * MIB
    if shared:
        _lower_limit(resource.RLIMIT_DATA, shared + allowed)
    with suppress(OSError, MemoryError), connection.makefile("rb") as incoming:
        connection.sendall(READY)
        while header := incoming.read(NUMBER.size):
            job, seconds = pickle.loads(incoming.read(*NUMBER.unpack(header)))
            signal.setitimer(signal.ITIMER_REAL, seconds + _GRACE if seconds else 0)
            outcome, is_sound = _attempt(job, context, limits)
            signal.setitimer(signal.ITIMER_REAL, 0)
            # What one request leaves behind must not count against the next.
            is_fit = is_sound and _data_size() - shared < allowed / 2
            connection.sendall(b"".join(framed((outcome, is_fit))))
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
        logger.exception("a request failed")
        return Refusal(500, "the request met a fault in horngql-rdf; see the server's log"), False


def _portable(error: HornGQLError) -> HornGQLError:
    """The error as its public class, since pickle cannot rebuild one with further arguments."""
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
