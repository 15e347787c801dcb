"""One reading of the files, with the workers that answer from it."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from horngql_rdf import HornGQLError, StoreError
from horngql_rdf.diagnostics import Code, Diagnostic, messages
from horngql_rdf.server.limits import MIB, Limits
from horngql_rdf.server.log import logger
from horngql_rdf.server.pool import Pool
from horngql_rdf.server.replies import JobReply, Refusal
from horngql_rdf.server.service import DataCheck, QueryService
from horngql_rdf.server.sources import LiveStore
from horngql_rdf.server.workers import ForkServer

Job = Callable[[QueryService], JobReply]
T = TypeVar("T")

_ATTEMPTS = 4


@dataclass(frozen=True)
class Configuration:
    # Reads the files. It runs in a process of its own, at the start and for each reload.
    load: Callable[[], QueryService]
    limits: Limits
    # The files that were named on the command line. "-" is standard input.
    paths: tuple[str, ...]
    watch: bool
    access_log: bool
    # The least pause between two checks of live data, in seconds. With 0, each request checks.
    check_every: float


class Backend:
    """Runs jobs, and has live data checked as a whole by one further worker, beside them."""

    def __init__(self, configuration: Configuration) -> None:
        self._limits = limits = configuration.limits
        self._pause = configuration.check_every
        self._forks = ForkServer(configuration.load, limits)
        self.pool = Pool(self._forks, limits)
        self._checker = Pool(self._forks, replace(limits, workers=1))
        self._checking: asyncio.Task[None] | None = None
        self._next_check = 0.0
        self._once: dict[Job, asyncio.Task[JobReply]] = {}
        self._background: list[Pool] = []
        self.last_check: DataCheck | None = None
        self.check_error: str | None = None
        self.read_at = time.time()
        self.is_live = False
        self.ontology_paths: tuple[str, ...] = ()

    async def start(self) -> tuple[str, ...]:
        """Waits for the files, and returns the warnings. Raises if the data must not be served."""
        await self._forks.loaded()
        start = time.monotonic()
        self.is_live, self.ontology_paths = await self.pool.run(QueryService.origin, timed=False)
        self.last_check = check = await self.pool.run(_check_data, timed=False)
        self._plan_check(seconds := time.monotonic() - start)
        if seconds > max(1, self._limits.timeout / 2) and not (self._pause and check.adds_nothing):
            slow = f"checking the data took {seconds:.0f} s, so --timeout may be too short"
            return *messages(check.diagnostics), slow
        return messages(check.diagnostics)

    async def run(self, job: Job, notices: tuple[str, ...]) -> JobReply:
        self.check_if_due()
        check = self.last_check if self._pause and not self.check_error else None
        return await self.pool.run(partial(_run, job, check, notices, self._limits.result))

    async def run_once(self, job: Job) -> JobReply:
        """For a job that depends on the files alone, and whose outcome is therefore kept.

        It has a worker of its own and no time-out, and goes on when its client leaves.
        """
        if job not in self._once:
            self._background.append(pool := Pool(self._forks, replace(self._limits, workers=1)))
            self._once[job] = task = asyncio.create_task(pool.run(job, timed=False))
            task.add_done_callback(partial(_finish, pool))
        return await asyncio.shield(self._once[job])

    def check_if_due(self) -> None:
        """Only requests start checks, so an idle server puts no load on the store."""
        if self.is_live and self._pause and time.monotonic() >= self._next_check:
            self._next_check = float("inf")
            self._checking = asyncio.create_task(self._check())

    async def _check(self) -> None:
        start, error = time.monotonic(), None
        try:
            self.last_check = await self._checker.run(_check_data, timed=False)
        except HornGQLError as fault:
            error = str(fault)
        if error and error != self.check_error:
            logger.warning("the check of the whole data failed: %s", error)
        elif self.check_error and not error:
            logger.info("the check of the whole data passes again")
        self.check_error = error
        self._plan_check(time.monotonic() - start)

    def _plan_check(self, last_duration: float) -> None:
        """The pause is at least as long as the check, which so takes at most half of the time."""
        self._next_check = time.monotonic() + max(self._pause, last_duration)

    @property
    def has_ended(self) -> bool:
        return self._forks.has_ended

    def close(self) -> None:
        if self._checking:
            self._checking.cancel()
        for pool in (self.pool, self._checker, *self._background):
            pool.close()
        self._forks.close()


def _run(
    job: Job, check: DataCheck | None, notices: tuple[str, ...], most: int, service: QueryService
) -> JobReply:
    said = tuple(Diagnostic(Code.OUTDATED_FILES, text) for text in notices)
    reply = _retrying(job, replace(service, last_check=check, notices=said))
    if len(reply.body) > most * MIB:
        raise Refusal(422, f"the result is larger than {most:,} MiB (--max-result); ask for less")
    return reply


def _finish(pool: Pool, task: asyncio.Task[JobReply]) -> None:
    pool.close()
    # Taking the exception stops asyncio from logging it where no client is left.
    if not task.cancelled():
        task.exception()


def _check_data(service: QueryService) -> DataCheck:
    return _retrying(QueryService.check_data, service)


def _retrying(
    job: Callable[[QueryService], T], service: QueryService, attempts: int = _ATTEMPTS
) -> T:
    """A process that writes to a directory may delete a file of it just as it is needed here."""
    try:
        return job(service)
    except StoreError:
        if not (isinstance(service.source, LiveStore) and service.source.forget() and attempts > 1):
            raise
    return _retrying(job, service, attempts - 1)
