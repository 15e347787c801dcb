"""horngql-rdf query"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache, partial
from itertools import islice
from typing import TYPE_CHECKING

import click

from horngql_rdf import InputError, KnowledgeBase
from horngql_rdf.cli import console, hints, options
from horngql_rdf.cli.formats import ROWS_ON_A_TERMINAL
from horngql_rdf.cli.options import Inputs
from horngql_rdf.cli.sections import SectionedCommand
from horngql_rdf.rdf.reading import open_text

if TYPE_CHECKING:
    from horngql_rdf.api.querying import QueryResult


@click.command(cls=SectionedCommand)
@click.option(
    "--query",
    "source",
    required=True,
    type=options.FILE,
    metavar="FILE",
    help="The SPARQL query; - is standard input.",
)
@click.option(
    "--rewrite-only",
    is_flag=True,
    help="Print one plain SPARQL query that gives the same answers with no reasoner.",
)
@click.option(
    "--existential",
    is_flag=True,
    help="Let blank nodes and unused variables match individuals that are only known to exist.",
)
@click.option(
    "--plan",
    is_flag=True,
    help="Show each step on standard error, with the requests, bytes and rows that it took.",
)
@options.format_option("table", "csv", "csv-exact", "tsv", "json", "xml", "turtle", "ntriples")
@options.strict_option
@options.ignore_conflicts_option
@options.with_inputs()
def query(
    inputs: Inputs,
    source: str,
    rewrite_only: bool,
    existential: bool,
    plan: bool,
    output_format: str,
    strict: bool,
    ignore_conflicts: bool,
) -> None:
    """Answer a SPARQL query under the ontology.

    TBOX is the ontology, and DATA any number of RDF files. SELECT and ASK are printed as a table,
    csv, tsv, json or xml; CONSTRUCT and DESCRIBE as turtle, ntriples, xml or json.

    \b
    Examples:
      horngql-rdf query tbox.ttl data.ttl --query trusted.rq
      echo 'SELECT * { ?x a ?class }' | horngql-rdf query tbox.ttl data.ttl --query - --format csv
      horngql-rdf query tbox.ttl --query trusted.rq --rewrite-only
    """
    # Here, so that the list of commands in --help does not wait for rdflib.
    from horngql_rdf.api.results import check_format
    from horngql_rdf.sparql.parsing import parse_query

    if source == "-" and "-" in (inputs.tbox, *inputs.ontologies, *inputs.data):
        raise click.UsageError("standard input (-) can be read only once")
    if plan and rewrite_only:
        raise click.UsageError("--plan shows a query as it runs, and --rewrite-only runs none")
    with open_text(source) as file:
        text, base = file.whole().decode(), file.url
    console.warn(file.warnings)
    # Before the data is read, which may take long.
    with _placed(file.name):
        parsed = parse_query(text, base)
    if rewrite_only:
        asked = inputs.knowledge(graph_names=False) if inputs.has_data else inputs.ontology()
        with console.progress("rewriting"):
            rewritten = asked.rewrite_query(text, base=base, strict=strict, existential=existential)
        console.warn(rewritten.warnings)
        console.write([rewritten.text])
        return
    if output_format == "table" and parsed.kind == "graph":
        output_format = "turtle"
    if output_format != "table":
        check_format(parsed.kind, output_format)
    knowledge = inputs.knowledge(graph_names=bool(parsed.graphs or parsed.dataset))
    report = partial(click.echo, err=True) if plan else None
    progress = nullcontext() if plan else console.progress("answering")
    with hints.on_a_costly_check(inputs), progress:
        result = knowledge.query(
            text,
            base=base,
            strict=strict,
            ignore_conflicts=ignore_conflicts,
            plan=report,
            existential=existential,
        )
    console.warn(result.warnings)
    if output_format == "table":
        console.write(_table(result, knowledge))
    else:
        console.write([result.serialize(output_format).decode()])


@contextmanager
def _placed(name: str) -> Iterator[None]:
    from horngql_rdf.sparql.syntax.screening import QueryError

    try:
        yield
    except QueryError as fault:
        raise InputError(f"{name}:{fault.line}:{fault.column}: {fault.cause}") from None
    except InputError as fault:
        raise InputError(f"{name}: {fault}") from None


def _table(result: "QueryResult", knowledge: KnowledgeBase) -> Iterator[str]:
    if result.kind == "ask":
        yield "true\n" if result else "false\n"
        return
    shorten = cache(knowledge.shorten)
    shown = islice(result, ROWS_ON_A_TERMINAL if sys.stdout.isatty() else None)
    rows = [[shorten(term) if term else "" for term in row] for row in shown]
    yield from console.table(result.variables, rows) if rows else ["no answers\n"]
    if more := len(result) - len(rows):
        yield f"… and {more:,} more rows: --format csv\n"
