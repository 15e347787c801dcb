"""The route for load balancers and monitors. It needs no worker, so it answers under any load."""

from fastapi import APIRouter, Request, Response

from horngql_rdf.server.dispatch import reloader_of
from horngql_rdf.server.replies import JobReply, timestamp
from horngql_rdf.server.shapes import Health

router = APIRouter(tags=["Service"])


@router.head("/health", include_in_schema=False)
@router.get("/health", response_model=Health, responses={503: {"model": Health}})
async def health(request: Request) -> Response:
    """Whether questions can be answered. Status 503 means that the last check of the data failed.

    The status `stale` means that changed files could not be read, and the old ones are served.
    `slow` means that requests keep timing out, or that a check does not end.
    """
    reloader = reloader_of(request)
    backend = reloader.backend
    backend.check_if_due()
    last, error, delays = backend.checker.last, backend.checker.error, backend.delays
    checked = last.time if last else None
    state = Health(
        status="stale" if reloader.error else "ok",
        problems=[*delays, *reloader.notices],
        read=timestamp(backend.read_at),
        checked=timestamp(checked) if checked else None,
    )
    if error:
        state["status"] = "failing"
        state["problems"].insert(0, str(error))
    elif delays:
        state["status"] = "slow"
    reply = JobReply.json(state)
    return Response(reply.body, 503 if error else 200, media_type=reply.media_type)
