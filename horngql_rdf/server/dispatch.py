"""From a request to a job in the pool, and back."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Concatenate, ParamSpec

from fastapi import Request, Response

from horngql_rdf.server.jobs import Service
from horngql_rdf.server.limits import MIB
from horngql_rdf.server.pool import Pool
from horngql_rdf.server.replies import Refusal, Reply

P = ParamSpec("P")

# Short work may end after its client has left: a killed worker forgets all that it had derived.
_GRACE = 1


async def dispatch(
    request: Request,
    job: Callable[Concatenate[Service, P], Reply],
    /,
    *arguments: P.args,
    **options: P.kwargs,
) -> Response:
    """The body must have been read. A client that leaves frees its worker."""
    pool: Pool = request.app.state.pool
    capped = partial(_capped, pool.limits.result, job, arguments, options)
    work = asyncio.create_task(pool.run(capped))
    departure = asyncio.create_task(_departure(request))
    try:
        await asyncio.wait([work, departure], return_when=asyncio.FIRST_COMPLETED)
        if not work.done() and not (await asyncio.wait([work], timeout=_GRACE))[0]:
            raise Refusal(400, "the client has left")
        reply = work.result()
    finally:
        work.cancel()
        departure.cancel()
    return Response(reply.body, headers=reply.headers, media_type=reply.media_type)


async def _departure(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass


def _capped(
    most: int,
    job: Callable[..., Reply],
    arguments: tuple[object, ...],
    options: dict[str, object],
    service: Service,
) -> Reply:
    reply = job(service, *arguments, **options)
    if len(reply.body) > most * MIB:
        raise Refusal(422, f"the result is larger than {most:,} MiB (--max-result); ask for less")
    return reply
