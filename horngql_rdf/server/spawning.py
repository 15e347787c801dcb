"""Workers as new interpreters, for Windows, which has no fork, and macOS, where it is unsafe.

One process reads the files and hands back a pickle. The server keeps that, and sends it to each
new worker. So all workers have the same data, even if a file has changed since, or was a pipe.
"""

import asyncio
import os
import pickle
import socket
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count

from horngql_rdf import HornGQLError
from horngql_rdf.logic.pickling import dumps
from horngql_rdf.server import log
from horngql_rdf.server.limits import Limits
from horngql_rdf.server.workers import (
    LOADER_ENDED,
    NUMBER,
    framed,
    live,
    loaded_by,
    signals_blocked,
)

# The child finds its modules where this process does, and not in the current directory.
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[2:];"
    f" from {__name__} import run_child; run_child(int(sys.argv[1]))"
)
# How long a process that has closed its socket may take to end, in seconds.
_ENDING = 1


class Spawner:
    """`load` and its result must pickle. Each job of the workers is called with a copy of that."""

    has_ended = False

    def __init__(self, load: Callable[[], object], limits: Limits) -> None:
        self._load, self._limits = load, limits
        self._numbers = count()
        self._children: dict[int, subprocess.Popen[bytes]] = {}
        self.greeting = b""

    async def loaded(self) -> None:
        number, connection = self.start()
        reader, writer = await asyncio.open_connection(sock=connection)
        try:
            writer.writelines(framed(partial(_read, self._load)))
            (size,) = NUMBER.unpack(await reader.readexactly(NUMBER.size))
            result = pickle.loads(await reader.readexactly(size))
        except (EOFError, OSError):
            raise HornGQLError(LOADER_ENDED) from None
        finally:
            writer.transport.abort()
            self.kill(number)
        if isinstance(result, HornGQLError):
            raise result
        self.greeting = b"".join(framed(partial(_work, [result], self._limits)))

    def start(self) -> tuple[int, socket.socket]:
        ours, theirs = socket.socketpair()
        number = next(self._numbers)
        with theirs, signals_blocked(), suppress(OSError):
            self._children[number] = _spawn(theirs)
        return number, ours

    def kill(self, number: int) -> None:
        if child := self._children.pop(number, None):
            child.kill()
            child.wait()

    async def exit_code(self, number: int) -> int:
        with suppress(KeyError, subprocess.TimeoutExpired):
            return await asyncio.to_thread(self._children[number].wait, _ENDING)
        return 0

    def close(self) -> None:
        for number in list(self._children):
            self.kill(number)


def _command(handle: int) -> list[str]:
    return [sys.executable, "-c", _PROGRAM, str(handle), *sys.path]


if sys.platform == "win32":
    import msvcrt

    def _spawn(connection: socket.socket) -> subprocess.Popen[bytes]:
        """A socket cannot be inherited here. It is shared with a process id, through a pipe."""
        # The pair is a TCP connection, which would hold back the end of a message.
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        reading, writing = os.pipe()
        with open(reading, "rb"), open(writing, "wb") as pipe:
            os.set_handle_inheritable(handle := msvcrt.get_osfhandle(reading), True)
            child = subprocess.Popen(
                _command(handle),
                # A virtual environment's python.exe would start the interpreter under another id.
                executable=getattr(sys, "_base_executable", sys.executable),
                env=os.environ | {"__PYVENV_LAUNCHER__": sys.executable},
                close_fds=False,
                # This keeps Ctrl-C away from it.
                creationflags=subprocess.CREATE_NEW_PROCESS_GROUP,
            )
            pipe.write(connection.share(child.pid))
        return child

    def _connection(handle: int) -> socket.socket:
        with open(msvcrt.open_osfhandle(handle, os.O_RDONLY), "rb") as pipe:
            return socket.fromshare(pipe.read())

else:

    def _spawn(connection: socket.socket) -> subprocess.Popen[bytes]:
        """It also inherits any `<(command)`. With no descriptor to close, macOS needs no fork."""
        connection.set_inheritable(True)
        return subprocess.Popen(_command(connection.fileno()), close_fds=False)

    def _connection(handle: int) -> socket.socket:
        os.set_inheritable(handle, False)
        return socket.socket(fileno=handle)


def run_child(handle: int) -> None:
    """The first message is the function to call with the connection."""
    connection = _connection(handle)
    with log.to_standard_error(), suppress(OSError, EOFError):
        (size,) = NUMBER.unpack(_exactly(connection, NUMBER.size))
        pickle.loads(_exactly(connection, size))(connection)
    # Freeing millions of objects would only cost time.
    os._exit(0)


def _exactly(connection: socket.socket, size: int) -> bytearray:
    found = bytearray(size)
    rest = memoryview(found)
    while rest:
        if not (number := connection.recv_into(rest)):
            raise EOFError
        rest = rest[number:]
    return found


def _read(load: Callable[[], object], connection: socket.socket) -> None:
    for part in framed(loaded_by(lambda: dumps(load()))):
        connection.sendall(part)


def _work(pickled: list[bytes], limits: Limits, connection: socket.socket) -> None:
    """The pickle comes in a list, so that it can be let go of."""
    context = loaded_by(lambda: pickle.loads(pickled.pop()))
    if not isinstance(context, HornGQLError):
        live(connection, context, limits)
