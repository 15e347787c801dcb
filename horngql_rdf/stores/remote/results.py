"""Replies in the SPARQL Query Results JSON Format."""

import json
from typing import Any, Protocol

from horngql_rdf.errors import StoreError
from horngql_rdf.logic.terms import Literal, Term, is_literal, ntriples
from horngql_rdf.stores.syntax import TRIPLE_TERM

# Terms as the server spells them, so that rows which it counts apart stay apart.
Row = dict[str, Term]


class RefusedError(StoreError):
    """The server is there but did not answer this query, and may answer a lighter one."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


class QueryService(Protocol):
    name: str
    """The URL, without anything secret."""
    software: str
    """The Server header of the last reply."""

    def rows(self, query: str, *, retry: bool = True) -> list[Row]:
        """The rows of one reply, which may have been cut at a row limit."""


def parse_rows(body: bytes) -> list[Row]:
    """Raises ValueError unless the body is a whole table of results."""
    try:
        rows = json.loads(body, object_hook=_term, strict=False)["results"]["bindings"]
        if type(rows) is list and all(type(term) is str for row in rows for term in row.values()):
            return rows
    except (KeyError, TypeError, AttributeError, RecursionError):
        pass
    raise ValueError("not a table of results")


def canonical(term: Term) -> Term:
    return Literal.of(term).term if is_literal(term) else term


def _term(node: dict[str, Any]) -> Any:
    kind = node.get("type")
    if kind == "uri":
        return node["value"]
    if kind == "bnode":
        return "_:" + node["value"]
    if kind in ("literal", "typed-literal"):
        if node.get("xml:lang"):
            return f'"{node["value"]}"@{node["xml:lang"]}'
        return f'"{node["value"]}"' + (f"^^{node['datatype']}" if "datatype" in node else "")
    if kind == "triple":
        parts = (ntriples(node["value"][part]) for part in ("subject", "predicate", "object"))
        return Literal(" ".join(parts), TRIPLE_TERM).term
    return node
