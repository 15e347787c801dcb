"""What every request must pass, and what every reply carries."""

import ipaddress
import re
from collections.abc import Collection

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from horngql_rdf.server.limits import MAX_URL
from horngql_rdf.server.replies import JobReply

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self';"
    " base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
    " require-trusted-types-for 'script'"
)
_ALWAYS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.~-]+))(?::\d{0,5})?", re.ASCII)


def refusal(scope: Scope, status: int, message: str) -> Response:
    """JSON for the JSON routes, and plain text for the rest."""
    headers = {"Retry-After": "1"} if status == 503 else {}
    if scope["path"].startswith("/api/"):
        reply = JobReply.json({"error": message})
        return Response(reply.body, status, headers, reply.media_type)
    return PlainTextResponse(f"{message}\n".encode(errors="backslashreplace"), status, headers)


def host_name(authority: str) -> str | None:
    """Of `name`, `name:port` or `[address]:port`; None for anything else."""
    found = _HOST.fullmatch(authority.lower())
    return found and (found[1] or found[2].removesuffix("."))


class Guard:
    """`hosts` are the names that a request may be addressed to; None allows any.

    A hostile page can point its own DNS name at loopback, and then read replies as its own. It
    cannot do that with `localhost` or with an IP address, so those always pass.
    """

    def __init__(self, app: ASGIApp, hosts: Collection[str] | None) -> None:
        self._app = app
        self._hosts = hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_ALWAYS)
            await send(message)

        await (self._refuse(scope) or self._app)(scope, receive, send_marked)

    def _refuse(self, scope: Scope) -> Response | None:
        if len(scope["raw_path"]) + len(scope["query_string"]) > MAX_URL:
            return refusal(scope, 414, f"the URL is longer than {MAX_URL // 1024} KiB; use POST")
        # HTTP/1.0 needs no Host header, and no browser leaves it out.
        name = host_name(Headers(scope=scope).get("host", "localhost"))
        if name is None:
            return refusal(scope, 400, "the Host header is not a host name or address")
        if self._hosts is None or name in self._hosts or name == "localhost" or _is_address(name):
            return None
        return refusal(scope, 403, f"requests for the host {name} are refused (--allow-host)")


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
