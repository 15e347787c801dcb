"""What the server says on standard error while it runs."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import quote

from starlette.types import ASGIApp, Message, Receive, Scope, Send

logger = logging.getLogger("horngql_rdf.server")

_LONGEST_TARGET = 2000


@contextmanager
def to_standard_error() -> Iterator[None]:
    """Each line starts with the time in UTC."""
    formatter = logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(formatter)
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)


class AccessLog:
    """Logs a line for each request: `127.0.0.1 "GET /health" 200 152 bytes 1 ms`."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        start, status, size = time.monotonic(), 500, 0

        async def send_counted(message: Message) -> None:
            nonlocal status, size
            status = message.get("status", status)
            size += len(message.get("body", b""))
            await send(message)

        try:
            await self._app(scope, receive, send_counted)
        finally:
            target = b"?".join(filter(None, [scope["raw_path"], scope["query_string"]]))
            logger.info(
                '%s "%s %s" %d %d bytes %.0f ms',
                quote((scope.get("client") or "-")[0], ":"),
                scope["method"],
                # Escaped, so that no request can end the line or the quotation.
                quote(target[:_LONGEST_TARGET], "%/?&=+:,;@*()"),
                status,
                size,
                (time.monotonic() - start) * 1000,
            )
