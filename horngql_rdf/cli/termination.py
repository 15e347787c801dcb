"""Lets a command clear up when it is told to end, as it does after Ctrl-C."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from horngql_rdf.cli.status import after_signal

# Python runs a handler only between calls, and one call of Oxigraph can take minutes.
GRACE_SECONDS = 10


@contextmanager
def clearing_up() -> Iterator[None]:
    """Turns SIGTERM and SIGHUP into KeyboardInterrupt, and afterwards ends by that signal.

    It is for the main function of a process: it leaves a thread and a pipe behind.
    """
    if os.name != "posix":
        yield
        return
    received: list[int] = []

    def interrupt(number: int, _: object) -> None:
        # `timeout` sends its signal twice, and the second must not cut the clearing up short.
        if not received:
            received.append(number)
            raise KeyboardInterrupt

    # A signal that the caller ignores, as `nohup` does, stays ignored.
    numbers = [x for x in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(x) is signal.SIG_DFL]
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    signal.set_wakeup_fd(writing)
    threading.Thread(target=_end_after_grace, args=(reading, numbers), daemon=True).start()
    try:
        for number in numbers:
            signal.signal(number, interrupt)
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])


def _end_after_grace(pipe: int, numbers: list[int]) -> None:
    """The number of each signal is written to the pipe at once, whatever the main thread does."""
    while (number := os.read(pipe, 1)[0]) not in numbers:
        pass
    time.sleep(GRACE_SECONDS)
    os._exit(after_signal(number))
