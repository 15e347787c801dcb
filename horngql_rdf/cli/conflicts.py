"""horngql-rdf conflicts"""

import json
import sys
from collections.abc import Callable, Iterator

import click

from horngql_rdf import Conflicts, StatedTriple
from horngql_rdf.api.conflicts import csv_lines
from horngql_rdf.api.verdict import Verdict
from horngql_rdf.cli import console, options
from horngql_rdf.cli.options import FILE, Inputs
from horngql_rdf.cli.sections import SectionedCommand
from horngql_rdf.cli.status import ExitStatus
from horngql_rdf.errors import counted
from horngql_rdf.logic.csv_cells import EXACT_CSV
from horngql_rdf.logic.names import printable
from horngql_rdf.logic.terms import TYPE, is_literal
from horngql_rdf.rdf.terms import from_ntriples

_CONFLICTS_SHOWN = 3
_TRIPLES_SHOWN = 12
_LONGEST_VALUE = 100


@click.command(cls=SectionedCommand)
@click.option(
    "--adding",
    multiple=True,
    type=FILE,
    metavar="FILE",
    help="List only what these new triples would break, if the data is consistent so far.",
)
@click.option(
    "--clean",
    type=click.Path(readable=False),
    metavar="FILE",
    help="Write the data without the listed triples. The extension gives the format.",
)
@options.format_option("table", "csv", EXACT_CSV, "json")
@options.strict_option
@options.with_inputs()
def conflicts(
    inputs: Inputs, adding: tuple[str, ...], clean: str | None, output_format: str, strict: bool
) -> None:
    """List every conflict between the data and the ontology, by cause.

    Each triple comes with its file and line. Exit 3 if there is a conflict.

    \b
    Examples:
      horngql-rdf conflicts tbox.ttl data.ttl
      horngql-rdf conflicts tbox.ttl data.ttl --clean clean.ttl --format csv > conflicts.csv
      horngql-rdf conflicts tbox.ttl --store db --adding change.ttl
    """
    if inputs.skip_checks or (inputs.assume_consistent and not adding):
        raise click.UsageError("--skip-checks and --assume-consistent turn this search off")
    if clean is not None and not inputs.has_data:
        raise click.UsageError("--clean writes the data; give DATA, --store or --endpoint")
    if (inputs.tbox, *inputs.ontologies, *inputs.data, *adding).count("-") > 1:
        raise click.UsageError("standard input (-) can be read only once")
    knowledge = inputs.knowledge(graph_names=clean is not None)
    with console.progress("looking for conflicts"):
        found = knowledge.conflicts(adding=adding, clean=clean, thorough=strict)
    console.warn(found.warnings)
    if output_format == "json":
        console.write(_json(found))
    elif output_format == "table":
        console.write(_table(found, found._names.readable))
    else:
        console.write(csv_lines(found, exact=output_format == EXACT_CSV))
    if found:
        sys.exit(ExitStatus.INCONSISTENT)
    if strict:
        Verdict(found.diagnostics).require_complete()


def _json(found: Conflicts) -> Iterator[str]:
    """One conflict to a line. Python indents JSON ten times as slowly as it writes it flat."""
    written = json.JSONEncoder(ensure_ascii=False).encode
    whole = found.to_json()
    causes = whole.pop("causes")
    yield f'{written(whole).removesuffix("}")}, "causes": ['
    for number, cause in enumerate(causes):
        lines = ",\n    ".join(map(written, cause.pop("conflicts")))
        yield ",\n" if number else "\n"
        yield f'  {written(cause).removesuffix("}")}, "conflicts": [\n    {lines}\n  ]}}'
    yield "\n]}\n"


def _table(found: Conflicts, shorten: Callable[[str], str]) -> Iterator[str]:
    for cause in found.causes:
        number = counted(len(cause.conflicts), "conflict")
        yield f"{number} with\n" if cause.axioms else f"{number} within the data\n"
        yield from (f"  {axiom}\n" for axiom in cause.axioms)
        for conflict in cause.conflicts[:_CONFLICTS_SHOWN]:
            yield f"\n  {conflict.summary}\n"
            yield from (f"    {_line(x, shorten)}\n" for x in conflict.triples[:_TRIPLES_SHOWN])
            if more := len(conflict.triples[_TRIPLES_SHOWN:]):
                yield f"    … and {counted(more, 'more triple')}\n"
        if more := len(cause.conflicts[_CONFLICTS_SHOWN:]):
            yield f"\n  … and {more:,} more (--format csv or json)\n"
        yield "\n"
    if found:
        yield (
            f"{counted(len(found), 'conflict')}, of {counted(len(found.causes), 'cause')}."
            f" Individuals in conflict: {found.individual_count:,}.\n"
        )
    else:
        yield "No conflict.\n" if found.complete else "No conflict was found.\n"


def _line(triple: StatedTriple, shorten: Callable[[str], str]) -> str:
    predicate = "a" if triple.predicate == TYPE else shorten(triple.predicate)
    value = shorten(from_ntriples(triple.object) if is_literal(triple.object) else triple.object)
    if is_literal(triple.object) and len(value) > _LONGEST_VALUE:
        value = f"{value[:_LONGEST_VALUE]}…"
    text = f"{shorten(triple.subject)} {predicate} {value}"
    if triple.graph:
        text += f"  in {shorten(triple.graph)}"
    place = ":".join(str(part) for part in (triple.file, triple.line) if part)
    return f"{printable(place)}: {text}" if place else text
