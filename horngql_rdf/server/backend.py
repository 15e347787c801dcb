"""One reading of the files, with the workers that answer from it."""

import asyncio
import os
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from horngql_rdf import StoreError
from horngql_rdf.diagnostics import Code, Diagnostic, messages
from horngql_rdf.server.checking import Checker
from horngql_rdf.server.forking import ForkServer
from horngql_rdf.server.limits import MIB, Limits
from horngql_rdf.server.pool import Pool
from horngql_rdf.server.replies import JobReply, Refusal
from horngql_rdf.server.service import DataCheck, QueryService
from horngql_rdf.server.sources import LiveStore
from horngql_rdf.server.spawning import Spawner
from horngql_rdf.server.workers import Starter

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
    # Whether each request must make its own check all the same.
    strict: bool = False


class Backend:
    """Runs jobs, and has live data checked as a whole by one further worker, beside them."""

    def __init__(self, configuration: Configuration) -> None:
        self._limits = limits = configuration.limits
        self._shares_checks = bool(configuration.check_every) and not configuration.strict
        self._starter = _starter(configuration.load, limits)
        self.pool = Pool(self._starter, limits)
        checking = Pool(self._starter, replace(limits, workers=1))
        self._check = partial(checking.run, _check_data, timed=False)
        self.checker = Checker(self._check, configuration.check_every)
        self._once: dict[Job, asyncio.Task[JobReply]] = {}
        self._background = [checking]
        self.read_at = time.time()
        self.is_live = False
        self.ontology_paths: tuple[str, ...] = ()

    async def start(self) -> tuple[str, ...]:
        """Waits for the files, and returns the warnings. Raises if the data must not be served."""
        await self._starter.loaded()
        self.is_live, self.ontology_paths = await self.pool.run(QueryService.origin, timed=False)
        self._shares_checks &= self.is_live
        # Where requests check for themselves, one of their workers may as well have done so.
        first = self._check() if self._shares_checks else self.pool.run(_check_data, timed=False)
        check, seconds = await self.checker.first(first)
        if seconds > max(1, self._limits.timeout / 2) and not self._shares_checks:
            slow = f"checking the data took {seconds:.0f} s, so --timeout may be too short"
            return *messages(check.diagnostics), slow
        return messages(check.diagnostics)

    async def run(self, job: Job, notices: tuple[str, ...]) -> JobReply:
        self.check_if_due()
        check = self.checker.last if self._shares_checks else None
        if check and self.checker.error:
            check = replace(check, failure=self.checker.error)
        said = tuple(Diagnostic(Code.OUTDATED_FILES, text) for text in notices)
        given = job, check, said, time.monotonic(), self._limits.result
        return await self.pool.run(partial(_run, *given))

    async def run_once(self, job: Job) -> JobReply:
        """For a job that depends on the files alone, and whose outcome is therefore kept.

        It has a worker of its own and no time-out, and goes on when its client leaves.
        """
        if job not in self._once:
            self._background.append(pool := Pool(self._starter, replace(self._limits, workers=1)))
            self._once[job] = task = asyncio.create_task(pool.run(job, timed=False))
            task.add_done_callback(partial(_finish, pool))
        return await asyncio.shield(self._once[job])

    def check_if_due(self) -> None:
        if self.is_live:
            self.checker.start_if_due()

    @property
    def delays(self) -> list[str]:
        """What keeps taking too long."""
        found = self.checker.lateness(self._limits.timeout), self.pool.lateness()
        return list(filter(None, found))

    @property
    def has_ended(self) -> bool:
        return self._starter.has_ended

    def close(self) -> None:
        self.checker.close()
        for pool in (self.pool, *self._background):
            pool.close()
        self._starter.close()


def _starter(load: Callable[[], QueryService], limits: Limits) -> Starter:
    """Forks start at once and share their memory, but only Linux has ones that are safe."""
    if sys.platform == "linux" and os.environ.get("HORNGQL_FORK") != "off":
        return ForkServer(load, limits)
    return Spawner(load, limits)


def call_job(
    job: Callable[..., JobReply],
    arguments: tuple[object, ...],
    options: dict[str, object],
    service: QueryService,
) -> JobReply:
    """It stands here so that a worker need not import the web framework."""
    return job(service, *arguments, **options)


def _run(
    job: Job,
    check: DataCheck | None,
    notices: tuple[Diagnostic, ...],
    arrival: float,
    most: int,
    service: QueryService,
) -> JobReply:
    reply = _retrying(job, replace(service, last_check=check, notices=notices, arrival=arrival))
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
