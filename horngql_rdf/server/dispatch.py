"""From a request to a job in the pool, and back."""

import asyncio
from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any, Concatenate, ParamSpec

from fastapi import Request, Response

from horngql_rdf.server.backend import call_job
from horngql_rdf.server.reloading import Reloader
from horngql_rdf.server.replies import JobReply, Refusal
from horngql_rdf.server.service import QueryService

P = ParamSpec("P")

# Short work may end after its client has left: a killed worker forgets all that it had derived.
_GRACE = 1


def reloader_of(request: Request) -> Reloader:
    reloader: Reloader = request.app.state.reloader
    return reloader


async def dispatch(
    request: Request,
    job: Callable[Concatenate[QueryService, P], JobReply],
    /,
    *arguments: P.args,
    **options: P.kwargs,
) -> Response:
    """The body must have been read. A client that leaves frees its worker."""
    reloader, call = reloader_of(request), partial(call_job, job, arguments, options)
    return await _respond(request, reloader.backend.run(call, reloader.notices))


async def dispatch_once(request: Request, job: Callable[[QueryService], JobReply]) -> Response:
    """For a job that depends on the files alone. Its reply is kept until the next reload."""
    return await _respond(request, reloader_of(request).backend.run_once(job))


async def _respond(request: Request, running: Coroutine[Any, Any, JobReply]) -> Response:
    work = asyncio.create_task(running)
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
