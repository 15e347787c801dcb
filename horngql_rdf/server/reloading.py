"""Reading the files again, on SIGHUP or when one changes.

The files are read in a new process while the old workers go on answering. The new backend takes
over only once it has read and checked them, so a broken file changes nothing.
"""

import asyncio
import os
from collections.abc import Iterable
from contextlib import suppress

from horngql_rdf import HornGQLError, InputError
from horngql_rdf.server.backend import Backend, Configuration
from horngql_rdf.server.log import logger

# The seconds between two looks at the files. A changed file must then stay as it is for one more.
_POLL = 0.3

Stamps = dict[str, tuple[int, int, int] | None]


class Reloader:
    """Holds the backend that answers now."""

    def __init__(self, configuration: Configuration) -> None:
        self.configuration = configuration
        self._is_requested = asyncio.Event()
        # Taken before the reading, so that a change during it is noticed.
        self._stamps = self._served = _stamps(configuration.paths)
        self.backend = Backend(configuration)
        self._open = {self.backend}
        self.error: str | None = None
        """Why the last reload failed, until one succeeds."""

    async def start(self) -> tuple[str, ...]:
        warnings = await self.backend.start()
        self._stamps = self._served = _stamps(self.backend.ontology_paths) | self._stamps
        return warnings

    @property
    def notices(self) -> tuple[str, ...]:
        """What each reply must say."""
        stale = f"the files could not be read again, so the old ones are served: {self.error}"
        return (stale,) if self.error else ()

    @property
    def has_changed_files(self) -> bool:
        """Whether a file was saved after the reading that is served."""
        return any(_stamp(x) != stamp for x, stamp in self._served.items() if not is_stream(x))

    def request(self) -> None:
        self._is_requested.set()

    async def run(self) -> None:
        """Reloads whenever there is cause, one reload at a time, until it is cancelled."""
        while True:
            await (self._change() if self.configuration.watch else self._is_requested.wait())
            self._is_requested.clear()
            self._stamps = _stamps(self._stamps)
            old = self.backend
            try:
                self.backend, warnings = await self._new_backend()
            except (HornGQLError, OSError) as error:
                self.error = str(error)
                logger.warning("%s", *self.notices)
                continue
            self.error = None
            self._stamps = self._served = _stamps(self.backend.ontology_paths) | self._stamps
            for warning in warnings:
                logger.warning("warning: %s", warning)
            logger.info("the files were read again")
            await old.pool.drained()
            self._close(old)

    async def _change(self) -> None:
        """Waits for SIGHUP, or for files that have changed and are no longer being written."""
        previous = self._stamps
        while not self._is_requested.is_set():
            with suppress(TimeoutError):
                await asyncio.wait_for(self._is_requested.wait(), _POLL)
            now = _stamps(self._stamps)
            if now != self._stamps and now == previous:
                return
            previous = now

    async def _new_backend(self) -> tuple[Backend, tuple[str, ...]]:
        if pipe := next(filter(is_stream, self.configuration.paths), None):
            raise InputError(f"{pipe}: standard input or a pipe can be read only once")
        self._open.add(backend := Backend(self.configuration))
        try:
            return backend, await backend.start()
        except BaseException:
            self._close(backend)
            raise

    def _close(self, backend: Backend) -> None:
        if backend in self._open:
            self._open.remove(backend)
            backend.close()

    def close(self) -> None:
        for backend in list(self._open):
            self._close(backend)


def is_stream(path: str) -> bool:
    """Whether the path gives its content only once, as `-` and `<(command)` do."""
    is_special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return path == "-" or is_special


def _stamps(paths: Iterable[str]) -> Stamps:
    return {path: _stamp(path) for path in paths}


def _stamp(path: str) -> tuple[int, int, int] | None:
    """The inode shows a file that an editor has replaced by renaming another."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns
