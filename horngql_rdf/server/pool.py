"""Hands each job to a free worker, and kills the worker of a job that is given up."""

import asyncio
import pickle
import signal
import time
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from horngql_rdf import HornGQLError
from horngql_rdf.server.limits import MAX_WAITING, Limits
from horngql_rdf.server.log import logger
from horngql_rdf.server.replies import Refusal
from horngql_rdf.server.workers import NUMBER, READY, Starter, framed, overrun

T = TypeVar("T")

_STOPPING = "the server is stopping"
# A failed allocation in Rust aborts the process, and a stack overflow is a memory fault.
_CRASHES = {"SIGABRT", "SIGSEGV", "SIGBUS", "SIGILL"}
# Time-outs are reported once they are half of the last requests, and no single slow query.
_LAST_REQUESTS = 10
_FEWEST_TIMEOUTS = 3
_REMEMBERED_SECONDS = 600


@dataclass(frozen=True)
class _Worker:
    number: int
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter


class Pool:
    """Workers start when they are needed. The one used last goes first, as it knows most."""

    def __init__(self, starter: Starter, limits: Limits) -> None:
        self.limits = limits
        self._starter = starter
        self._places = asyncio.Semaphore(limits.workers)
        self._waiting = 0
        self._living: set[_Worker] = set()
        self._idle: list[_Worker] = []
        self._is_closed = False
        # When each of the last timed jobs ended, and whether its time was up.
        self._endings: deque[tuple[float, bool]] = deque(maxlen=_LAST_REQUESTS)

    async def run(self, job: Callable[[Any], T], *, timed: bool = True) -> T:
        """What the job returns or raises in a worker. Cancelling this kills the worker."""
        seconds = self.limits.timeout if timed else None
        async with self._place():
            worker, is_fit = await self._worker(), False
            try:
                async with asyncio.timeout(seconds):
                    worker.writer.writelines(framed((job, seconds)))
                    (size,) = NUMBER.unpack(await worker.reader.readexactly(NUMBER.size))
                    outcome: T
                    outcome, is_fit = pickle.loads(await worker.reader.readexactly(size))
                if timed:
                    self._endings.append((time.monotonic(), False))
            except TimeoutError:
                self._endings.append((time.monotonic(), True))
                raise Refusal(504, f"timed out after {seconds:g} s (--timeout)") from None
            except (EOFError, OSError):
                raise await self._loss(worker) from None
            finally:
                if is_fit:
                    self._idle.append(worker)
                else:
                    self._end(worker)
        if isinstance(outcome, HornGQLError):
            raise outcome
        return outcome

    def lateness(self) -> str | None:
        """What to say if requests keep timing out."""
        oldest = time.monotonic() - _REMEMBERED_SECONDS
        recent = [is_late for ending, is_late in self._endings if ending > oldest]
        if (late := sum(recent)) < max(_FEWEST_TIMEOUTS, len(recent) / 2):
            return None
        return f"{late} of the last {len(recent)} requests timed out (--timeout)"

    async def drained(self) -> None:
        """Waits for the jobs that are running or waiting, by taking every place after them."""
        for _ in range(self.limits.workers):
            await self._places.acquire()

    async def _loss(self, worker: _Worker) -> Refusal:
        """Logs why a worker has ended by itself, and returns what to tell its client."""
        if self._is_closed:
            return Refusal(503, _STOPPING)
        code = await self._starter.exit_code(worker.number)
        name = next((x.name for x in signal.Signals if x == -code), f"signal {-code}")
        if code >= 0 or name in _CRASHES:
            logger.warning("a worker crashed (%s)", name if code < 0 else "out of memory")
            return overrun(self.limits)
        hint = ", as the system does when memory runs out" if name == "SIGKILL" else ""
        cause = f"a worker was killed from outside the server by {name}{hint}"
        logger.warning("%s", cause)
        return Refusal(503, f"{cause}; try again")

    def close(self) -> None:
        """Jobs that are running or waiting are refused."""
        self._is_closed = True
        for worker in list(self._living):
            self._end(worker)

    @asynccontextmanager
    async def _place(self) -> AsyncIterator[None]:
        busy = Refusal(503, "every worker is busy (--workers); try again later")
        if self._waiting >= MAX_WAITING:
            raise busy
        self._waiting += 1
        try:
            # Long enough to outlast any job that is running now.
            async with asyncio.timeout(self.limits.timeout + 1):
                await self._places.acquire()
        except TimeoutError:
            raise busy from None
        finally:
            self._waiting -= 1
        try:
            yield
        finally:
            self._places.release()

    async def _worker(self) -> _Worker:
        if self._is_closed:
            raise Refusal(503, _STOPPING)
        while self._idle:
            worker = self._idle.pop()
            if not worker.reader.at_eof():
                return worker
            try:
                await self._loss(worker)
            finally:
                self._end(worker)
        number, connection = self._starter.start()
        try:
            worker = _Worker(number, *await asyncio.open_connection(sock=connection))
        except BaseException:
            connection.close()
            self._starter.kill(number)
            raise
        self._living.add(worker)
        try:
            worker.writer.write(self._starter.greeting)
            with suppress(OSError):
                if await worker.reader.read(len(READY)) == READY:
                    return worker
            raise Refusal(503, "the server cannot start a worker process")
        except BaseException:
            self._end(worker)
            raise

    def _end(self, worker: _Worker) -> None:
        self._living.discard(worker)
        worker.writer.transport.abort()
        self._starter.kill(worker.number)
