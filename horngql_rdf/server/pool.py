"""Hands each job to a free worker, and kills the worker of a job that is given up."""

import asyncio
import pickle
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from horngql_rdf import HornGQLError
from horngql_rdf.server.limits import MAX_WAITING, Limits
from horngql_rdf.server.replies import Refusal
from horngql_rdf.server.workers import NUMBER, READY, Nursery, framed, overrun

T = TypeVar("T")

_STOPPING = "the server is stopping"


@dataclass(frozen=True)
class _Worker:
    number: int
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter


class Pool:
    """Workers start when they are needed. The one used last goes first, as it knows most."""

    def __init__(self, nursery: Nursery, limits: Limits) -> None:
        self.limits = limits
        self._nursery = nursery
        self._places = asyncio.Semaphore(limits.workers)
        self._waiting = 0
        self._living: set[_Worker] = set()
        self._idle: list[_Worker] = []
        self._is_closed = False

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
            except TimeoutError:
                raise Refusal(504, f"timed out after {seconds:g} s (--timeout)") from None
            except (EOFError, OSError):
                raise (
                    Refusal(503, _STOPPING) if self._is_closed else overrun(self.limits)
                ) from None
            finally:
                if is_fit:
                    self._idle.append(worker)
                else:
                    self._end(worker)
        if isinstance(outcome, HornGQLError):
            raise outcome
        return outcome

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
            self._end(worker)
        number, line = self._nursery.start()
        try:
            worker = _Worker(number, *await asyncio.open_unix_connection(sock=line))
        except BaseException:
            line.close()
            self._nursery.kill(number)
            raise
        self._living.add(worker)
        try:
            if await worker.reader.read(len(READY)) != READY:
                raise Refusal(503, "the server cannot start a worker process")
        except BaseException:
            self._end(worker)
            raise
        return worker

    def _end(self, worker: _Worker) -> None:
        self._living.discard(worker)
        worker.writer.transport.abort()
        self._nursery.kill(worker.number)
