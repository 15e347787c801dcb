"""The query operation of the SPARQL 1.1 Protocol, at /sparql."""

import asyncio
from collections import defaultdict
from email.message import Message
from urllib.parse import parse_qsl

from fastapi import APIRouter, Request, Response
from starlette.requests import ClientDisconnect

from horngql_rdf.logic.csv_cells import EXACT_CSV
from horngql_rdf.server import jobs, negotiation
from horngql_rdf.server.description import describe
from horngql_rdf.server.dispatch import dispatch, reloader_of
from horngql_rdf.server.limits import MAX_BODY, MIB, Limits
from horngql_rdf.server.replies import Refusal

FORM = "application/x-www-form-urlencoded"
DIRECT = "application/sparql-query"
_UPDATE = "application/sparql-update"
_UPDATING = {"update", "using-graph-uri", "using-named-graph-uri"}
_DATASET = ("default-graph-uri", "named-graph-uri")
# Forms send the fields that were left empty, and rdflib its own name for the default graph.
_NO_CHOICE = ("", "urn:x-rdflib:default")

Parameters = defaultdict[str, list[str]]

router = APIRouter(tags=["SPARQL 1.1 Protocol"])

# The routes read the request themselves, as FastAPI would accept text that is not UTF-8.
_TEXT = {"schema": {"type": "string"}}
_FIELDS = {"type": "object", "required": ["query"], "properties": {"query": {"type": "string"}}}
_RESPONSES = {
    "200": {"description": "The result", "content": dict.fromkeys(negotiation.ANY_KIND, _TEXT)},
    "default": {"description": "Why there is no result", "content": {"text/plain": _TEXT}},
}
_IRIS = {"schema": {"type": "array", "items": {"type": "string"}}}
_GRAPHS = [{"name": name, "in": "query", **_IRIS} for name in _DATASET]
_FORMAT = {
    "name": "format",
    "in": "query",
    "description": f"{EXACT_CSV} gives CSV with no guard against spreadsheet formulas.",
    **_TEXT,
}
_EXISTENTIAL = {
    "name": "existential",
    "in": "query",
    "description": "Let blank nodes and unused variables match individuals that have no name.",
    "schema": {"type": "boolean"},
}
_QUERY = {"name": "query", "in": "query", **_TEXT}
_GET = {"parameters": [_QUERY, *_GRAPHS, _FORMAT, _EXISTENTIAL], "responses": _RESPONSES}
_POST = {
    "parameters": [*_GRAPHS, _FORMAT, _EXISTENTIAL],
    "requestBody": {"required": True, "content": {DIRECT: _TEXT, FORM: {"schema": _FIELDS}}},
    "responses": _RESPONSES,
}


@router.head("/sparql", include_in_schema=False)
@router.get("/sparql", response_class=Response, openapi_extra=_GET)
async def query_by_get(request: Request) -> Response:
    """Answer a query under the ontology. With no parameters, describe the service."""
    if parameters := _parameters(request.scope["query_string"]):
        return await _answer(request, parameters)
    media_type = negotiation.negotiate(_accept(request), negotiation.GRAPHS)
    body = describe(_address(request), _limits(request), media_type)
    return Response(body, headers={"Vary": "Accept"}, media_type=media_type)


@router.post("/sparql", response_class=Response, openapi_extra=_POST)
async def query_by_post(request: Request) -> Response:
    """Answer a query under the ontology."""
    kind = Message()
    kind["content-type"] = request.headers.get("content-type", "")
    if kind.get_content_type() == _UPDATE:
        raise _read_only()
    if kind.get_content_type() not in (FORM, DIRECT):
        raise Refusal(415, f"the Content-Type must be {DIRECT} or {FORM}")
    if kind.get_content_charset("utf-8") not in ("utf-8", "utf8", "us-ascii"):
        raise Refusal(415, "the request must be in UTF-8")
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise Refusal(415, "the request must not be compressed")
    body, in_url = await _body(request), request.scope["query_string"]
    if kind.get_content_type() == FORM:
        return await _answer(request, _parameters(in_url + b"&" + body))
    parameters = _parameters(in_url)
    parameters["query"].append(_decoded(body))
    return await _answer(request, parameters)


async def _answer(request: Request, parameters: Parameters) -> Response:
    if not _UPDATING.isdisjoint(parameters):
        raise _read_only()
    if len(queries := parameters["query"]) != 1:
        raise Refusal(400, f"a request needs exactly one query, and this has {len(queries)}")
    accept = _accept(request)
    # Spare the work if no kind of result could be sent.
    negotiation.negotiate(accept, negotiation.ANY_KIND)
    text = queries[0].removeprefix("\ufeff")
    default, named = ([x for x in parameters[name] if x not in _NO_CHOICE] for name in _DATASET)
    dataset, exact_csv = (default, named), EXACT_CSV in parameters["format"]
    if parameters["existential"] not in ([], ["true"], ["false"]):
        raise Refusal(400, "the parameter existential may be given once, as true or false")
    how = dataset, exact_csv, parameters["existential"] == ["true"]
    return await dispatch(request, jobs.query, text, _address(request), accept, *how)


async def _body(request: Request) -> bytes:
    too_large = Refusal(413, f"the request is larger than {MAX_BODY // MIB} MiB")
    if int(request.headers.get("content-length", 0)) > MAX_BODY:
        raise too_large
    body, seconds = bytearray(), _limits(request).timeout
    try:
        async with asyncio.timeout(seconds):
            async for chunk in request.stream():
                body += chunk
                if len(body) > MAX_BODY:
                    raise too_large
    except (TimeoutError, ClientDisconnect):
        raise Refusal(408, f"the request did not arrive whole within {seconds:g} s") from None
    return bytes(body)


def _parameters(encoded: bytes) -> Parameters:
    parameters: Parameters = defaultdict(list)
    # Latin-1 keeps each byte, whether or not it was percent-encoded.
    for pair in parse_qsl(encoded.decode("latin-1"), keep_blank_values=True, encoding="latin-1"):
        name, value = (_decoded(text.encode("latin-1")) for text in pair)
        parameters[name].append(value)
    return parameters


def _decoded(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError as error:
        raise Refusal(400, f"the request is not UTF-8: {error.reason} at {error.start}") from None


def _read_only() -> Refusal:
    return Refusal(403, "this service is read-only: updates are refused")


def _accept(request: Request) -> str:
    return ",".join(request.headers.getlist("accept"))


def _address(request: Request) -> str:
    return str(request.url.replace(query=""))


def _limits(request: Request) -> Limits:
    return reloader_of(request).configuration.limits
