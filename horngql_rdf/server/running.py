"""Starting, reading the files again, and stopping."""

import asyncio
import logging
import signal
import socket
import sys
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from types import FrameType

import uvicorn

from horngql_rdf import HornGQLError
from horngql_rdf.server import log
from horngql_rdf.server.app import application
from horngql_rdf.server.backend import Configuration
from horngql_rdf.server.limits import MAX_BODY
from horngql_rdf.server.listener import Listener
from horngql_rdf.server.reloading import Reloader


def run(
    configuration: Configuration, listener: Listener, ready: Callable[[Iterable[str]], None]
) -> None:
    """Serve until SIGINT or SIGTERM. `ready` gets the warnings once requests are answered."""
    with log.to_standard_error(), suppress(asyncio.CancelledError):
        asyncio.run(_serve(configuration, listener, ready))


async def _serve(
    configuration: Configuration, listener: Listener, ready: Callable[[Iterable[str]], None]
) -> None:
    with closing(Reloader(configuration)) as reloader:
        warnings = list(await _started(reloader))
        if not listener.is_loopback:
            warnings.append("listening beyond this machine, with no authentication and no TLS")
        server = _Server(reloader, listener, lambda: ready(warnings))
        reloading = asyncio.create_task(reloader.run())
        try:
            await server.serve([listener.socket])
        finally:
            reloading.cancel()
            with suppress(asyncio.CancelledError):
                await reloading
    if server.has_lost_workers:
        raise HornGQLError("the process that starts the workers has ended, so the server stops")


async def _started(reloader: Reloader) -> tuple[str, ...]:
    if sys.platform == "win32":
        return await reloader.start()
    loop, starting = asyncio.get_running_loop(), asyncio.create_task(reloader.start())
    loop.add_signal_handler(signal.SIGHUP, reloader.request)
    # Otherwise the process that reads the files would go on after the server has ended.
    loop.add_signal_handler(signal.SIGTERM, starting.cancel)
    warnings = await starting
    loop.remove_signal_handler(signal.SIGTERM)
    return warnings


class _Server(uvicorn.Server):
    def __init__(self, reloader: Reloader, listener: Listener, ready: Callable[[], None]) -> None:
        app = application(reloader, listener.hosts, listener.origins)
        config = uvicorn.Config(
            log.AccessLog(app) if reloader.configuration.access_log else app,
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            server_header=False,
            # Room for a URL that is too long to get its own clear refusal.
            h11_max_incomplete_event_size=MAX_BODY,
            timeout_graceful_shutdown=1,
        )
        super().__init__(config)
        self._reloader = reloader
        self._ready = ready
        self.has_lost_workers = False

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._ready()

    async def on_tick(self, counter: int) -> bool:
        self.has_lost_workers = self._reloader.backend.has_ended
        return await super().on_tick(counter) or self.has_lost_workers

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """A signal is how a server ends, so it is not raised again afterwards."""
        self.should_exit = True

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._reloader.close()
        # Requests that are cut short now are no faults.
        logging.getLogger("uvicorn.error").disabled = True
        await super().shutdown(sockets)
