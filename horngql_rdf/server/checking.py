"""The checks of a whole store or endpoint, which one further worker makes beside the requests."""

import asyncio
import time
from collections.abc import Awaitable, Callable

from horngql_rdf import HornGQLError, InconsistentError
from horngql_rdf.server.log import logger
from horngql_rdf.server.replies import timestamp
from horngql_rdf.server.service import DataCheck

# The part of the time during which a check runs. It is larger while a conflict stops all requests.
_SHARE = 0.1
_SHARE_AFTER_CONFLICT = 0.5
# A check is late once it has taken this many times as long as the one before.
_LATE = 5


class Checker:
    """`pause` is the least number of seconds between two checks, and with 0 there are none."""

    def __init__(self, check: Callable[[], Awaitable[DataCheck]], pause: float) -> None:
        self._check = check
        self._pause = pause
        self._running: asyncio.Task[None] | None = None
        self._began = self._duration = self._next = 0.0
        self.last: DataCheck | None = None
        """The last check that passed."""
        self.error: HornGQLError | None = None
        """Why the last check did not pass."""

    async def first(self, check: Awaitable[DataCheck]) -> tuple[DataCheck, float]:
        """The check before any request, and its seconds. Raises if it does not pass."""
        self._began = time.monotonic()
        self.last = await check
        self._plan()
        return self.last, self._duration

    def start_if_due(self) -> None:
        """Only requests call this, so an idle server puts no load on the store."""
        if self._pause and not self._running and time.monotonic() >= self._next:
            self._began = time.monotonic()
            self._running = asyncio.create_task(self._run())

    def lateness(self, allowed: float) -> str | None:
        """What to say of a check that has run for far longer than usual, and than is allowed."""
        seconds = time.monotonic() - self._began
        if self._running and seconds > max(allowed, _LATE * self._duration):
            began = timestamp(time.time() - seconds)
            return f"the check of the whole data that began at {began} has not ended"
        return None

    async def _run(self) -> None:
        error = None
        try:
            self.last = await self._check()
        except HornGQLError as fault:
            error = fault
        if error and str(error) != str(self.error):
            logger.warning("the check of the whole data failed: %s", error)
        elif self.error and not error:
            logger.info("the check of the whole data passes again")
        self.error, self._running = error, None
        self._plan()

    def _plan(self) -> None:
        self._duration = time.monotonic() - self._began
        share = _SHARE_AFTER_CONFLICT if isinstance(self.error, InconsistentError) else _SHARE
        self._next = time.monotonic() + max(self._pause, self._duration * (1 / share - 1))

    def close(self) -> None:
        if self._running:
            self._running.cancel()
