"""The JSON routes. Each docstring goes into the OpenAPI description."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from horngql_rdf import Report
from horngql_rdf.compilation.queries import Dialect
from horngql_rdf.server import jobs, shapes
from horngql_rdf.server.dispatch import dispatch
from horngql_rdf.server.replies import Refusal

_NAME = "A full IRI, a prefixed name, a local name or a label."
_CLASS = f"{_NAME} Or a class expression in the Manchester syntax."
Class = Annotated[str, Query(alias="class", description=_CLASS)]
Individual = Annotated[str | None, Query(description=_NAME)]


async def known_parameters(request: Request) -> None:
    """A misspelt or repeated parameter would otherwise get the answer to another question."""
    known = {field.alias: field for field in request.scope["route"].dependant.query_params}
    for name in request.query_params:
        if name not in known:
            listed = ", ".join(known) or "none"
            raise Refusal(400, f"unknown parameter {name[:100]!r}; this route takes: {listed}")
        if known[name].name != "names" and len(request.query_params.getlist(name)) > 1:
            raise Refusal(400, f"the parameter {name} may be given only once")


router = APIRouter(
    prefix="/api",
    tags=["JSON"],
    dependencies=[Depends(known_parameters)],
    responses={"default": {"model": shapes.Error, "description": "Why there is no result"}},
)


@router.get("/classes", response_model=shapes.Classes)
async def classes(request: Request) -> Response:
    """The classes of the ontology."""
    return await dispatch(request, jobs.classes)


@router.get("/ask", response_model=shapes.Answers)
async def ask(
    request: Request,
    names: Annotated[list[str] | None, Query(alias="class", description=_CLASS)] = None,
    individual: Individual = None,
    offset: Annotated[int, Query(ge=0, description="Individuals to skip.")] = 0,
    limit: Annotated[int | None, Query(ge=0, description="By default, all individuals.")] = None,
) -> Response:
    """The certain answers, by individual: all, or those of the given classes and individual."""
    return await dispatch(request, jobs.ask, names or [], individual, offset, limit)


@router.get("/rewrite", response_model=shapes.Rewriting)
async def rewrite(
    request: Request,
    name: Class,
    to: Dialect = "sparql",
    individual: Individual = None,
    signature: Annotated[
        bool, Query(description="Drop what the served data's vocabulary can never supply.")
    ] = False,
) -> Response:
    """One query for a class that needs no reasoner. Status 422 says why there is none."""
    return await dispatch(request, jobs.rewrite, name, to, individual, signature)


@router.get("/check", response_model=Report)
async def check(request: Request) -> Response:
    """What is used of the ontology, which classes get one query, and any conflicts."""
    return await dispatch(request, jobs.check)


@router.get("/conflicts", response_model=shapes.Conflicts)
async def conflicts(
    request: Request,
    cause: Annotated[int | None, Query(ge=1, description="Only this cause, from 1.")] = None,
    offset: Annotated[int, Query(ge=0, description="Conflicts to skip.")] = 0,
    limit: Annotated[int, Query(ge=0, description="With 0, the causes alone.")] = 100,
) -> Response:
    """Every cause with its count, the commonest first, and a page of the conflicts."""
    return await dispatch(request, jobs.conflicts, cause, offset, limit)


@router.get("/explain", response_model=shapes.Explanation)
async def explain(request: Request, name: Class, individual: Individual = None) -> Response:
    """Why the individual is in the class, or what it lacks. owl:Nothing explains a conflict."""
    return await dispatch(request, jobs.explain, name, individual)


@router.get("/automaton", response_model=shapes.Automaton)
async def automaton(request: Request, name: Class) -> Response:
    """The DL automaton of a class, with the stratum of each state."""
    return await dispatch(request, jobs.automaton, name)
