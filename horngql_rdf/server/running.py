"""Listening, starting and stopping."""

import asyncio
import ipaddress
import logging
import socket
import time
from collections.abc import Callable, Collection, Iterable
from contextlib import closing
from dataclasses import dataclass
from types import FrameType

import uvicorn

from horngql_rdf import HornGQLError, InputError
from horngql_rdf.logic.names import printable
from horngql_rdf.server import jobs
from horngql_rdf.server.app import application
from horngql_rdf.server.limits import MAX_BODY, Limits
from horngql_rdf.server.pool import Pool
from horngql_rdf.server.workers import Nursery


@dataclass(frozen=True)
class Door:
    """Where the server listens, and whom it lets in."""

    listener: socket.socket
    # Names for the Host header. None allows any.
    hosts: Collection[str] | None
    origins: Collection[str]

    @classmethod
    def open(cls, host: str, port: int, hosts: Collection[str], origins: Collection[str]) -> "Door":
        listener = _listen(host, port)
        is_checked = hosts or _is_loopback(listener)
        return cls(listener, {*hosts, host.lower()} if is_checked else None, origins)

    @property
    def url(self) -> str:
        address, port, *_ = self.listener.getsockname()
        return f"http://[{address}]:{port}/" if ":" in address else f"http://{address}:{port}/"

    def close(self) -> None:
        self.listener.close()


def _is_loopback(listener: socket.socket) -> bool:
    address = ipaddress.ip_address(listener.getsockname()[0])
    return bool((getattr(address, "ipv4_mapped", None) or address).is_loopback)


def _listen(host: str, port: int) -> socket.socket:
    listener = None
    try:
        found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
        # IPv4 first. Without the protocol number, asyncio would leave Nagle's delay on.
        family, kind, protocol, _, address = min(found, key=lambda entry: entry[0])
        listener = socket.socket(family, kind, protocol)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
        listener.listen()
    except (OSError, ValueError) as error:
        if listener:
            listener.close()
        cause = getattr(error, "strerror", None) or "not a host name"
        raise InputError(f"cannot listen on '{printable(host)}', port {port}: {cause}") from None
    return listener


def run(
    service: jobs.Service, door: Door, limits: Limits, ready: Callable[[Iterable[str]], None]
) -> None:
    """Serve until SIGINT or SIGTERM. `ready` gets the warnings once requests are answered."""
    with closing(Nursery(service, limits, [door.listener])) as nursery:
        asyncio.run(_serve(nursery, door, limits, ready))


async def _serve(
    nursery: Nursery, door: Door, limits: Limits, ready: Callable[[Iterable[str]], None]
) -> None:
    with closing(Pool(nursery, limits)) as pool:
        warnings = await _first_look(pool)
        if not _is_loopback(door.listener):
            warnings.append("listening beyond this machine, with no authentication and no TLS")
        server = _Server(pool, door, lambda: ready(warnings))
        # The nursery never writes, so its socket is readable only once it has ended.
        asyncio.get_running_loop().add_reader(nursery.orders, server.orphan, nursery.orders)
        await server.serve([door.listener])
    if server.is_orphaned:
        raise HornGQLError("the process that starts the workers has ended, so the server stops")


async def _first_look(pool: Pool) -> list[str]:
    """A new worker has to do this again for a store, and then within the time-out."""
    start = time.monotonic()
    warnings = list(await pool.run(jobs.verdict, timed=False))
    if (seconds := time.monotonic() - start) > max(1, pool.limits.timeout / 2):
        warnings.append(f"checking the data took {seconds:.0f} s, so --timeout may be too short")
    return warnings


class _Server(uvicorn.Server):
    def __init__(self, pool: Pool, door: Door, ready: Callable[[], None]) -> None:
        config = uvicorn.Config(
            application(pool, door.hosts, door.origins),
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
        self._pool = pool
        self._ready = ready
        self.is_orphaned = False

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._ready()

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """A signal is how a server ends, so it is not raised again afterwards."""
        self.should_exit = True

    def orphan(self, orders: socket.socket) -> None:
        asyncio.get_running_loop().remove_reader(orders)
        self.is_orphaned = self.should_exit = True

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._pool.close()
        # Requests that are cut short now are no faults.
        logging.getLogger("uvicorn.error").disabled = True
        await super().shutdown(sockets)
