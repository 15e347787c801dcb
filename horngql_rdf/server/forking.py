"""Workers as forks of the process that has read the files, which is the way on Linux.

That process, the fork server, has no threads or clients. A new worker costs milliseconds, and
shares the ontology and the data with all the others.
"""

import os
import pickle
import select
import signal
import socket
import stat
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import NoReturn

from horngql_rdf import HornGQLError
from horngql_rdf.server.limits import Limits
from horngql_rdf.server.workers import (
    LOADER_ENDED,
    NUMBER,
    READY,
    live,
    loaded_by,
    receive,
    signals_blocked,
)


class ForkServer:
    """A process that calls `load` once. Each job of its workers is called with the result."""

    greeting = b""

    def __init__(self, load: Callable[[], object], limits: Limits) -> None:
        self._orders, theirs = socket.socketpair()
        self._numbers = count()
        self._is_loaded = False
        with theirs, signals_blocked():
            self._pid = _fork(lambda: _load_and_obey(theirs, load, limits))

    async def loaded(self) -> None:
        said = await receive(self._orders, until=READY)
        if said != READY:
            raise pickle.loads(said) if said else HornGQLError(LOADER_ENDED)
        self._is_loaded = True

    @property
    def has_ended(self) -> bool:
        """Once it has loaded it never writes, so its socket is readable only at its end."""
        poll = select.poll()
        poll.register(self._orders, select.POLLIN)
        return bool(poll.poll(0))

    def start(self) -> tuple[int, socket.socket]:
        number = next(self._numbers)
        return number, self._order(number)

    def kill(self, number: int) -> None:
        """Only the parent can be sure that a process id is still the worker's."""
        with suppress(OSError):
            self._orders.sendall(NUMBER.pack(number))

    async def exit_code(self, number: int) -> int:
        with self._order(number) as connection:
            return int(await receive(connection) or 0)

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
    context = loaded_by(load)
    if isinstance(context, HornGQLError):
        orders.sendall(pickle.dumps(context))
        return
    orders.sendall(READY)
    _obey(orders, context, limits)


def _obey(orders: socket.socket, context: object, limits: Limits) -> None:
    workers: dict[int, int] = {}

    def work(connection: socket.socket) -> None:
        orders.close()
        live(connection, context, limits)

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
