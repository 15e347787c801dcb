"""What is peculiar to Virtuoso."""

import re
from urllib.parse import urlsplit

from horngql_rdf.logic.terms import OWL, Literal, Term
from horngql_rdf.stores.remote.patterns import is_writable, values
from horngql_rdf.stores.remote.results import RefusedError, Row, Service

_SCHEMA = "http://www.openlinksw.com/schemas/virtrdf#"
_SYSTEM_GRAPHS = (
    _SCHEMA,
    OWL,
    "http://www.w3.org/ns/ldp#",
    "urn:activitystreams-owl:map",
    "urn:core:services:sparql",
)

# Results give a double to six digits and `true` as 1. STR gives both as they are.
NUMBER_TEXT = 'BIND(IF(isNumeric(?o), STR(?o), "") AS ?t)'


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


def with_number_text(row: Row) -> Row:
    text = Literal.of(row.get("t", '""')).text
    return row | {"o": Literal.of(row["o"])._replace(text=text).term} if text else row
