"""The result of a SPARQL query, and its W3C formats."""

import json
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import TYPE_CHECKING, Any, cast
from xml.sax.saxutils import quoteattr

from horngql_rdf.api.results_rows import (
    ROWS_IN_A_NOTEBOOK,
    Row,
    data_frame,
    html_table,
    python_value,
    row_type,
)
from horngql_rdf.diagnostics import Diagnostic
from horngql_rdf.errors import InputError
from horngql_rdf.logic.csv_cells import EXACT_CSV, csv_cell
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import STRING, Literal, Term, Triple, is_blank, is_literal, ntriples
from horngql_rdf.rdf import writing
from horngql_rdf.rdf.terms import to_rdflib
from horngql_rdf.rdf.writing_xml import ITS, xml_text
from horngql_rdf.sparql.evaluation import Solutions

if TYPE_CHECKING:
    import pandas  # type: ignore[import-untyped, unused-ignore]
    import rdflib

TABLE_FORMATS = ("csv", EXACT_CSV, "tsv", "json", "xml")
# The name that the RDF writer has for each format of a graph.
GRAPH_FORMATS = {"turtle": "turtle", "ntriples": "ntriples", "xml": "rdfxml", "json": "jsonld"}


class QueryResult:
    """The rows of a SELECT, the truth of an ASK, or the triples of a CONSTRUCT or DESCRIBE.

    A row is a tuple in the order of `variables`, with None where one is unbound. It also has
    `row.name` and `row["name"]`. Terms are of rdflib or pyoxigraph if the data was. Otherwise they
    are strings: a full IRI, `_:label`, or a literal as `"text"`, `"text"@language` or
    `"text"^^datatype`. `to_python` gives plain values instead.
    """

    def __init__(
        self,
        found: Solutions,
        complete: bool,
        warnings: tuple[str, ...],
        prefixes: Mapping[str, str],
        make: Callable[[Term], Any] | None = None,
        diagnostics: tuple[Diagnostic, ...] = (),
    ) -> None:
        self._rows = found.rows
        self._names = Names(prefixes)
        self._make = make
        self.kind = found.kind
        """The kind is select, ask or graph."""
        self.variables = found.variables
        """The names of the variables, without the question mark."""
        self.complete = complete
        """Whether it is sure that each pattern met all its certain answers."""
        self.warnings = warnings
        self.diagnostics = diagnostics
        """The same warnings, each with its code."""

    def __iter__(self) -> Iterator[Row]:
        return self._converted(self._make) if self._make else map(self._row, self._rows)

    def _converted(self, convert: Callable[[Term], Any]) -> Iterator[Row]:
        convert, row_of = cache(convert), self._row
        return (row_of([term and convert(term) for term in row]) for row in self._rows)

    @property
    def _columns(self) -> tuple[str, ...]:
        return ("subject", "predicate", "object") if self.kind == "graph" else tuple(self.variables)

    @property
    def _row(self) -> type[Row]:
        return row_type(self._columns)

    def __len__(self) -> int:
        """An ASK has one empty row if it is true."""
        return len(self._rows)

    def __repr__(self) -> str:
        size = bool(self) if self.kind == "ask" else f"{len(self):,}"
        state = "complete" if self.complete else "may be incomplete"
        return f"<QueryResult: {self.kind}, {size}, {state}>"

    def to_python(self) -> list[Row]:
        """Give the rows with plain values, such as int, Decimal, float, bool, datetime and str."""
        return list(self._converted(python_value))

    def to_pandas(self) -> "pandas.DataFrame":
        """Make a data frame with a column for each variable, typed as numbers, dates and so on."""
        return data_frame(self._columns, self.to_python())

    def to_graph(self) -> "rdflib.Graph":
        """Put the triples of a CONSTRUCT or DESCRIBE in a new rdflib graph."""
        if self.kind != "graph":
            raise InputError(f"the result of {self.kind.upper()} is no graph; use CONSTRUCT")
        import rdflib

        graph = rdflib.Graph()
        for prefix, namespace in self._prefixes().items():
            graph.bind(prefix, namespace, replace=True)
        for subject, predicate, value in self._converted(to_rdflib):
            graph.add((subject, predicate, value))
        return graph

    def _repr_html_(self) -> str:
        if self.kind == "ask":
            return html_table(["ask"], [[str(bool(self)).lower()]], 1, self.warnings)

        def shown(term: Term | None) -> str:
            if not term:
                return ""
            return Literal.of(term).text if is_literal(term) else self._names.term(term)

        rows = [list(map(shown, row)) for row in self._rows[:ROWS_IN_A_NOTEBOOK]]
        return html_table(self._columns, rows, len(self), self.warnings)

    def serialize(self, format: str) -> bytes:
        """Write rows as csv, csv-exact, tsv, json or xml; a graph as turtle, ntriples, xml or json.

        `csv` puts an apostrophe before text that a spreadsheet would run. `csv-exact` does not.
        """
        check_format(self.kind, format)
        if self.kind == "graph":
            prefixes = self._prefixes() if format == "turtle" else {}
            triples = cast(list[Triple], self._rows)
            return writing.serialize(triples, GRAPH_FORMATS[format], prefixes)
        if format == "json":
            return json.dumps(self._json(), ensure_ascii=False).encode() + b"\n"
        return "".join(self._xml() if format == "xml" else self._lines(format)).encode()

    def _prefixes(self) -> dict[str, str]:
        return self._names.prefixes_of({term for row in self._rows for term in row if term})

    def _lines(self, format: str) -> Iterator[str]:
        if format == "tsv":
            separator, end, cell = "\t", "\n", cache(ntriples)
            header = [f"?{name}" for name in self.variables]
        else:
            separator, end, cell = ",", "\r\n", cache(partial(_csv, exact=format == EXACT_CSV))
            header = list(self.variables)
        if self.kind == "ask":
            yield str(bool(self)).lower() + end
            return
        yield separator.join(header) + end
        for row in self._rows:
            yield separator.join([cell(term) if term else "" for term in row]) + end

    def _bindings(self, write: Callable[[Term], Any]) -> Iterator[dict[str, Any]]:
        written = cache(write)
        for row in self._rows:
            yield {name: written(x) for name, x in zip(self.variables, row, strict=True) if x}

    def _json(self) -> dict[str, Any]:
        if self.kind == "ask":
            return {"head": {}, "boolean": bool(self)}
        bindings = list(self._bindings(_described))
        return {"head": {"vars": self.variables}, "results": {"bindings": bindings}}

    def _xml(self) -> Iterator[str]:
        yield '<?xml version="1.0"?>\n<sparql xmlns="http://www.w3.org/2005/sparql-results#">\n'
        head = "".join(f'<variable name="{name}"/>' for name in self.variables)
        yield f"<head>{head}</head>\n"
        if self.kind == "ask":
            yield f"<boolean>{str(bool(self)).lower()}</boolean>\n"
        else:
            yield "<results>\n"
            for row in self._bindings(_element):
                cells = "".join(f'<binding name="{name}">{x}</binding>' for name, x in row.items())
                yield f"<result>{cells}</result>\n"
            yield "</results>\n"
        yield "</sparql>\n"


def check_format(kind: str, format: str) -> None:
    known = GRAPH_FORMATS if kind == "graph" else TABLE_FORMATS
    if format not in known:
        what = "a graph" if kind == "graph" else f"the result of {kind.upper()}"
        raise InputError(f"{what} has no format {format!r}; choose from {', '.join(known)}")


def _csv(term: Term, exact: bool) -> str:
    return csv_cell(Literal.of(term).text if is_literal(term) else term, exact=exact)


def _described(term: Term) -> dict[str, str]:
    if not is_literal(term):
        return {"type": "bnode" if is_blank(term) else "uri", "value": term.removeprefix("_:")}
    text, datatype, language = Literal.of(term)
    language, _, direction = language.partition("--")
    described = {"type": "literal", "value": text}
    if language:
        described["xml:lang"] = language
    elif datatype != STRING:
        described["datatype"] = datatype
    if direction:
        described["its:dir"] = direction
    return described


def _element(term: Term) -> str:
    parts = _described(term)
    tag, text = parts.pop("type"), xml_text(parts.pop("value"))
    if "its:dir" in parts:
        parts |= {"xmlns:its": ITS, "its:version": "2.0"}
    attributes = "".join(f" {key}={quoteattr(value)}" for key, value in parts.items())
    return f"<{tag}{attributes}>{text}</{tag}>"
