"""The routes as one application, with its errors and its page."""

from collections.abc import Collection
from importlib.resources import files
from pathlib import PurePath

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp

from horngql_rdf import HornGQLError, __version__
from horngql_rdf.server import health, protocol, routes
from horngql_rdf.server.guard import Guard, refusal
from horngql_rdf.server.reloading import Reloader
from horngql_rdf.server.replies import CHECKED, CODES, COMPLETE, WARNINGS, status_of
from horngql_rdf.server.workbench import routes as workbench

_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def application(
    reloader: Reloader, hosts: Collection[str] | None, origins: Collection[str]
) -> ASGIApp:
    limits = reloader.configuration.limits
    app = FastAPI(
        title="horngql-rdf",
        version=__version__,
        description=f"Certain answers over RDF data and an OWL ontology. Read-only. {limits}",
        # These pages would load their scripts from another site.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        exception_handlers={
            HornGQLError: _refused,
            HTTPException: _unrouted,
            RequestValidationError: _invalid,
        },
    )
    app.state.reloader = reloader
    app.include_router(protocol.router)
    app.include_router(routes.router)
    app.include_router(health.router)
    app.include_router(workbench.router)
    for file in (files(__package__) / "page").iterdir():
        if media_type := _MEDIA_TYPES.get(PurePath(file.name).suffix):
            path = "/" if file.name == "index.html" else f"/page/{file.name}"
            _add_file(app, path, file.read_bytes(), media_type)
    if origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=list(origins),
            allow_methods=["GET", "POST"],
            expose_headers=[COMPLETE, WARNINGS, CODES, CHECKED],
        )
    return Guard(app, hosts)


def _add_file(app: FastAPI, path: str, body: bytes, media_type: str) -> None:
    """The file is read at the start, so that no request names a file on disk."""

    async def send(_: Request) -> Response:
        return Response(body, media_type=media_type)

    app.add_route(path, send, include_in_schema=False)


async def _refused(request: Request, error: HornGQLError) -> Response:
    return refusal(request.scope, status_of(error), str(error))


async def _unrouted(request: Request, error: HTTPException) -> Response:
    hint = "the SPARQL endpoint is /sparql, and /openapi.json lists every route"
    response = refusal(request.scope, error.status_code, f"{error.detail.lower()}; {hint}")
    response.headers.update(error.headers or {})
    if error.status_code == 405 and request.url.path == "/sparql":
        # The router names only the methods of the first route with this path.
        response.headers["Allow"] = "GET, HEAD, POST"
    return response


async def _invalid(request: Request, error: RequestValidationError) -> Response:
    faults = (f"parameter {fault['loc'][-1]}: {fault['msg']}" for fault in error.errors())
    return refusal(request.scope, 400, "; ".join(faults))
