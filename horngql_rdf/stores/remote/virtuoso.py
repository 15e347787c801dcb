"""What is peculiar to Virtuoso."""

import math
import re
import struct
from contextlib import suppress
from urllib.parse import urlsplit

from horngql_rdf.logic.terms import OWL, XSD, Literal, Term
from horngql_rdf.stores.remote import paging
from horngql_rdf.stores.remote.patterns import values
from horngql_rdf.stores.remote.results import RefusedError, Row, Service
from horngql_rdf.stores.syntax import is_writable

_SCHEMA = "http://www.openlinksw.com/schemas/virtrdf#"
_SYSTEM_GRAPHS = (
    _SCHEMA,
    OWL,
    "http://www.w3.org/ns/ldp#",
    "urn:activitystreams-owl:map",
    "urn:core:services:sparql",
)
MISWRITTEN = tuple(f'"^^{XSD}{name}' for name in ("boolean", "double", "float"))


class _MiswrittenError(Exception):
    pass


def is_virtuoso(service: Service) -> bool:
    has_schema = service.rows(f"SELECT ?s WHERE {{ GRAPH <{_SCHEMA}> {{ ?s ?p ?o }} }} LIMIT 1")
    if service.software.startswith("Virtuoso"):
        return True
    # A proxy hides the header, and the schema alone may have come with a dump.
    try:
        return bool(has_schema) and any(service.rows('SELECT (<bif:length>("a") AS ?n) WHERE {}'))
    except RefusedError:
        return False


def system_graphs(service: Service) -> list[Term]:
    """The graphs that Virtuoso fills by itself."""
    hosts = {"localuriqaserver", "localhost:8890", urlsplit(service.name).netloc}
    names = (f"http://{host}/{path}" for host in sorted(hosts) for path in ("sparql", "DAV/"))
    own = list(filter(is_writable, names))
    # People also load data under these names. The server only writes about itself there.
    rows = service.rows(
        f"SELECT DISTINCT ?g WHERE {{ {values('g', own)} GRAPH ?g {{ ?s ?p ?o }}"
        " FILTER(isIRI(?s) && !STRSTARTS(STR(?s), STR(?g))) }"
    )
    return [*_SYSTEM_GRAPHS, *(name for name in own if {"g": name} not in rows)]


def is_lasting(blank: Term) -> bool:
    """Whether the label is the node's key in the database, and so the same in every reply."""
    return re.fullmatch(r"_:nodeID://b?\d+", blank) is not None


def all_rows(service: Service, variables: str, pattern: str, inspect: paging.Inspect) -> list[Row]:
    """`paging.all_rows`, with the numbers in ?o as they are stored.

    Results give a double to six digits and `true` as 1. STR has both right, but takes as long
    again, so it is only asked for once such a value has turned up.
    """

    def inspect_numbers(rows: list[Row]) -> None:
        inspect(rows)
        if any(row.get("o", "").endswith(MISWRITTEN) for row in rows):
            raise _MiswrittenError

    try:
        return paging.all_rows(service, variables, pattern, inspect_numbers)
    except _MiswrittenError:
        pattern += ' BIND(IF(isNumeric(?o), STR(?o), "") AS ?text)'
        return list(
            map(_respelled, paging.all_rows(service, variables + " ?text", pattern, inspect))
        )


def _respelled(row: Row) -> Row:
    text = Literal.of(row.get("text", '""')).text
    if not text:
        return row
    datatype = Literal.of(row["o"]).datatype
    if datatype == XSD + "float":
        # STR widens 0.1 to 0.1000000014901161.
        text = _shortest_float(text)
    return row | {"o": Literal(text, datatype).term}


def _shortest_float(text: str) -> str:
    with suppress(ValueError, OverflowError):
        stored = struct.pack("f", float(text))
        for digits in range(1, 10):
            if struct.pack("f", shorter := float(f"{float(text):.{digits}g}")) == stored:
                return repr(shorter) if math.isfinite(shorter) else text
    return text
