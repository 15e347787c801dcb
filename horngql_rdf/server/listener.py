"""The socket that the server listens on."""

import ipaddress
import socket
from collections.abc import Collection
from dataclasses import dataclass

from horngql_rdf import InputError
from horngql_rdf.logic.names import printable


@dataclass(frozen=True)
class Listener:
    """Where the server listens, and whom it lets in."""

    socket: socket.socket
    # Names for the Host header. None allows any.
    hosts: Collection[str] | None
    origins: Collection[str]

    @classmethod
    def open(
        cls, host: str, port: int, hosts: Collection[str], origins: Collection[str]
    ) -> "Listener":
        bound = _listen(host, port)
        is_checked = hosts or _is_loopback(bound)
        return cls(bound, {*hosts, host.lower()} if is_checked else None, origins)

    @property
    def url(self) -> str:
        address, port, *_ = self.socket.getsockname()
        return f"http://[{address}]:{port}/" if ":" in address else f"http://{address}:{port}/"

    @property
    def is_loopback(self) -> bool:
        return _is_loopback(self.socket)

    def close(self) -> None:
        self.socket.close()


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
        # On Windows, SO_REUSEADDR would let two servers listen on one port.
        reuse = getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR)
        listener.setsockopt(socket.SOL_SOCKET, reuse, 1)
        listener.bind(address)
        listener.listen()
    except (OSError, ValueError) as error:
        if listener:
            listener.close()
        cause = getattr(error, "strerror", None) or "not a host name"
        raise InputError(f"cannot listen on '{printable(host)}', port {port}: {cause}") from None
    return listener
