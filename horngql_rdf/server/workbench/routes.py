"""The routes under /api/page, which the OpenAPI description leaves out."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from horngql_rdf.server import jobs
from horngql_rdf.server.dispatch import dispatch, dispatch_once, reloader_of
from horngql_rdf.server.routes import Class, known_parameters
from horngql_rdf.server.workbench import (
    automata,
    classes,
    conflicts,
    individuals,
    labels,
    ontology,
    search,
)

router = APIRouter(
    prefix="/api/page", include_in_schema=False, dependencies=[Depends(known_parameters)]
)


@router.get("/files")
async def files(request: Request) -> dict[str, object]:
    """An open page keeps asking this, so it needs no worker and starts no check of the data."""
    reloader = reloader_of(request)
    failure = reloader.backend.checker.error
    return {
        "read": reloader.backend.read_at,
        "watched": reloader.configuration.watch,
        "changed": reloader.has_changed_files,
        "unreadable": reloader.notices,
        "failure": failure and str(failure),
    }


@router.get("/overview")
async def overview(request: Request) -> Response:
    return await dispatch(request, ontology.overview)


@router.get("/hierarchy")
async def hierarchy(request: Request) -> Response:
    return await dispatch_once(request, ontology.hierarchy)


@router.get("/definition")
async def definition(request: Request, term: str) -> Response:
    return await dispatch(request, ontology.definition, term)


@router.get("/subclass")
async def subclass(request: Request, name: Class, superclass: str) -> Response:
    return await dispatch(request, ontology.why_below, name, superclass)


@router.get("/place")
async def place(request: Request, name: Class) -> Response:
    return await dispatch(request, ontology.place, name)


@router.get("/in-use")
async def in_use(request: Request, term: str) -> Response:
    return await dispatch(request, labels.in_use, term)


@router.get("/conflicts.csv")
async def conflicts_as_csv(request: Request) -> Response:
    return await dispatch(request, conflicts.as_csv)


@router.get("/summary")
async def summary(request: Request, count: bool) -> Response:
    if count and not reloader_of(request).backend.is_live:
        return await dispatch_once(request, classes.counted_summary)
    return await dispatch(request, classes.summary, count)


@router.get("/members")
async def members(
    request: Request,
    name: Class,
    inferred: bool = False,
    text: str = "",
    offset: Annotated[int, Query(ge=0)] = 0,
) -> Response:
    return await dispatch(request, classes.members, name, inferred, text, offset)


@router.get("/individual")
async def individual(request: Request, name: str) -> Response:
    return await dispatch(request, individuals.individual, name)


@router.get("/proof")
async def proof(request: Request, subject: str, property: str, value: str) -> Response:
    return await dispatch(request, individuals.proof_of_property, subject, property, value)


@router.get("/labels")
async def labels_of(request: Request, names: Annotated[list[str], Query(alias="term")]) -> Response:
    return await dispatch(request, labels.labels, names)


@router.get("/unknown")
async def unknown(request: Request, names: Annotated[list[str], Query(alias="term")]) -> Response:
    return await dispatch(request, labels.unknown, names)


@router.get("/search")
async def find(
    request: Request,
    text: Annotated[str, Query(min_length=1)],
    language: Annotated[str, Query(pattern="^[a-z]{2,8}$")] = "en",
) -> Response:
    return await dispatch(request, search.search, text, language)


@router.get("/automaton")
async def automaton(request: Request, name: Class, signature: bool = False) -> Response:
    return await dispatch(request, automata.automaton, name, signature)


@router.get("/rewrite")
async def rewrite(request: Request, query: str, signature: bool = False) -> Response:
    return await dispatch(request, jobs.rewrite_query, query, signature)
