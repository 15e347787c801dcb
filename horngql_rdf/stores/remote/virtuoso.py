"""The profile of Virtuoso, as observed on version 7.2.5."""

import re
from collections.abc import Mapping
from contextlib import suppress
from urllib.parse import urlsplit

from horngql_rdf.datatypes.numbers import spell_floating
from horngql_rdf.errors import StoreError
from horngql_rdf.logic.terms import OWL, XSD, Literal, Term, is_blank
from horngql_rdf.stores.remote import paging
from horngql_rdf.stores.remote.profile import Profile
from horngql_rdf.stores.remote.results import QueryService, RefusedError, Row
from horngql_rdf.stores.syntax import is_writable, values

_SCHEMA = "http://www.openlinksw.com/schemas/virtrdf#"
_SYSTEM_GRAPHS = (
    _SCHEMA,
    OWL,
    "http://www.w3.org/ns/ldp#",
    "urn:activitystreams-owl:map",
    "urn:core:services:sparql",
)
_MISWRITTEN = tuple(f'"^^{XSD}{name}' for name in ("boolean", "double", "float"))


class _MiswrittenError(Exception):
    """A reply has a number that may differ from the stored one."""


def is_virtuoso(service: QueryService) -> bool:
    has_schema = service.rows(f"SELECT ?s WHERE {{ GRAPH <{_SCHEMA}> {{ ?s ?p ?o }} }} LIMIT 1")
    if service.software.startswith("Virtuoso"):
        return True
    # A proxy hides the header, and the schema alone may have come with a dump.
    try:
        return bool(has_schema) and any(service.rows('SELECT (<bif:length>("a") AS ?n) WHERE {}'))
    except RefusedError:
        return False


def reason_for_stopping(headers: Mapping[str, str]) -> str | None:
    """An "anytime" query stops at a time limit with status 200, and even its counts are short."""
    if headers.get("x-sql-state", "00000") == "00000":
        return None
    return headers.get("x-sql-message", "")


def is_lasting_error(body: str) -> bool:
    """Virtuoso names an SQL state. Only a deadlock or a time-out may go away by itself."""
    return re.match(r"Virtuoso (?!40001|S1T)\w{5} Error", body) is not None


class Virtuoso(Profile):
    has_default_graph = False
    has_lasting_labels = True
    # It fails stars on cyclic data, and takes 1 for `true`.
    runs_printed_queries = False
    lists_language_tags = False
    lists_literals_cheaply = False
    compares_any_text = False
    most_patterns = 150
    triples_per_request = 500
    # UUID() is evaluated only once for all rows.
    name_of_node = 'IRI(CONCAT("urn:horngql-rdf:", STR(?node)))'

    def system_graphs(self, service: QueryService) -> list[Term]:
        hosts = {"localuriqaserver", "localhost:8890", urlsplit(service.name).netloc}
        names = (f"http://{host}/{path}" for host in sorted(hosts) for path in ("sparql", "DAV/"))
        own = list(filter(is_writable, names))
        # People also load data under these names. The server only writes about itself there.
        rows = service.rows(
            f"SELECT DISTINCT ?g WHERE {{ {values('g', own)} GRAPH ?g {{ ?s ?p ?o }}"
            " FILTER(isIRI(?s) && !STRSTARTS(STR(?s), STR(?g))) }"
        )
        return [*_SYSTEM_GRAPHS, *(name for name in own if {"g": name} not in rows)]

    def is_exact(self, term: Term) -> bool:
        """Results give a double to six digits, and `true` as 1."""
        return not term.endswith(_MISWRITTEN)

    def all_rows(
        self,
        service: QueryService,
        variables: str,
        pattern: str,
        inspect: paging.Inspect,
        *,
        short: bool = False,
    ) -> list[Row]:
        """STR gives the stored number, but doubles the time. So it is used only once needed."""

        def inspect_numbers(rows: list[Row]) -> None:
            inspect(rows)
            if not all(self.is_exact(row.get("o", "")) for row in rows):
                raise _MiswrittenError

        try:
            return paging.all_rows(service, variables, pattern, inspect_numbers, short=short)
        except _MiswrittenError:
            pattern += ' BIND(IF(isNumeric(?o), STR(?o), "") AS ?text)'
            rows = paging.all_rows(service, variables + " ?text", pattern, inspect, short=short)
            return list(map(_respelled, rows))

    def check_labels(self, service: QueryService, rows: list[Row]) -> None:
        """A label of this form is the node's key in the database."""
        for term in (term for row in rows for term in row.values() if is_blank(term)):
            if not re.fullmatch(r"_:nodeID://b?\d+", term):
                raise StoreError(f"{service.name}: Virtuoso sent an unknown kind of label")


def _respelled(row: Row) -> Row:
    text = Literal.of(row.get("text", '""')).text
    if not text:
        return row
    datatype = Literal.of(row["o"]).datatype
    if datatype == XSD + "float":
        # STR widens 0.1 to 0.1000000014901161.
        with suppress(ValueError):
            text = spell_floating(float(text), single=True)
    return row | {"o": Literal(text, datatype).term}
