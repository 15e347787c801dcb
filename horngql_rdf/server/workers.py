"""The processes that do the work, however they were started.

Oxigraph cannot be interrupted, and a stack overflow in it ends the process. So one process reads
the files, and each job runs in a worker that can be killed and replaced without reading them again.
"""

import asyncio
import faulthandler
import gc
import os
import pickle
import signal
import socket
import struct
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol, TypeVar

from horngql_rdf import HornGQLError, errors
from horngql_rdf.server.limits import MIB, Limits
from horngql_rdf.server.log import logger
from horngql_rdf.server.replies import Refusal

if sys.platform != "win32":
    import resource

T = TypeVar("T")

# The length of a message, or the number of a worker.
NUMBER = struct.Struct("!Q")
READY = b"!"
LOADER_ENDED = "the process that reads the files ended; memory may have run out"

_STACK = 16 * MIB
# At Python's 700, a request walks its own objects again and again, and finds few cycles.
_OBJECTS_PER_COLLECTION = 20_000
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


class Starter(Protocol):
    """Has the files read in another process, and starts and kills the workers."""

    @property
    def greeting(self) -> bytes:
        """What a new worker must be sent first."""

    @property
    def has_ended(self) -> bool:
        """Whether it can start no more workers."""

    async def loaded(self) -> None:
        """Waits for the files, and raises what reading them raised."""

    def start(self) -> tuple[int, socket.socket]:
        """A new worker's number, and its connection, which gives READY or else closes."""

    def kill(self, number: int) -> None: ...

    async def exit_code(self, number: int) -> int:
        """How a worker whose connection has closed came to end. -9 means by signal 9."""

    def close(self) -> None: ...


@contextmanager
def signals_blocked() -> Iterator[None]:
    """A terminal signals the whole process group. A child that starts here ignores that for good.

    It stops when its socket is closed.
    """
    if sys.platform == "win32":
        yield
        return
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


async def receive(connection: socket.socket, until: bytes | None = None) -> bytes:
    """All that comes before the connection closes, or just `until` if that is what comes."""
    said, loop = b"", asyncio.get_running_loop()
    connection.setblocking(False)
    with suppress(OSError):
        while said != until and (more := await loop.sock_recv(connection, MIB)):
            said += more
    connection.setblocking(True)
    return said


def loaded_by(load: Callable[[], T]) -> T | HornGQLError:
    """What `load` gives, which is to last as long as the process, or else its error."""
    # Reading makes millions of objects and almost no cycles, so collecting only costs time.
    gc.disable()
    try:
        return load()
    except BaseException as error:
        return _load_error(error)
    finally:
        # A collection in a fork would write to every object, and so copy the shared pages.
        gc.freeze()
        gc.enable()


def _load_error(error: BaseException) -> HornGQLError:
    if isinstance(error, HornGQLError):
        return _portable(error)
    if isinstance(error, MemoryError):
        return HornGQLError("out of memory. `load` the data into a store, and serve with --store")
    if isinstance(error, RecursionError):
        return HornGQLError("the input nests too deeply")
    logger.error("reading the files failed", exc_info=error)
    return HornGQLError("reading the files met a fault in horngql-rdf; see the server's log")


def live(connection: socket.socket, context: object, limits: Limits) -> None:
    """Calls each job that comes with the context, until the connection closes."""
    if sys.platform != "win32":
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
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
            with _ending_after(seconds + _GRACE if seconds else None):
                outcome, is_sound = _attempt(job, context, limits)
            # What one request leaves behind must not count against the next.
            is_fit = is_sound and _data_size() - shared < allowed / 2
            connection.sendall(b"".join(framed((outcome, is_fit))))
            del outcome


@contextmanager
def _ending_after(seconds: float | None) -> Iterator[None]:
    """Neither way needs the interpreter's lock, which a call of the engine may hold."""
    if seconds is None:
        yield
    elif sys.platform == "win32":
        with open(os.devnull, "w") as nowhere:
            faulthandler.dump_traceback_later(seconds, file=nowhere, exit=True)
            yield
            faulthandler.cancel_dump_traceback_later()
    else:
        signal.setitimer(signal.ITIMER_REAL, seconds)
        yield
        signal.setitimer(signal.ITIMER_REAL, 0)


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
    if sys.platform != "linux":
        return 0
    try:
        return int(Path("/proc/self/statm").read_bytes().split()[5]) * resource.getpagesize()
    except OSError:
        return 0


def _lower_limit(kind: int, most: int) -> None:
    soft, hard = resource.getrlimit(kind)
    resource.setrlimit(kind, (most if soft == resource.RLIM_INFINITY else min(most, soft), hard))
