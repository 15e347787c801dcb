"""horngql-rdf materialise"""

import os
import sys
from typing import Any

import click

from horngql_rdf import InputError
from horngql_rdf.api.materialising import Materialised
from horngql_rdf.cli import console, options
from horngql_rdf.cli.options import Inputs
from horngql_rdf.cli.sections import SectionedCommand
from horngql_rdf.errors import counted
from horngql_rdf.rdf import writing


@click.command(cls=SectionedCommand)
@click.option(
    "--output",
    type=options.FILE,
    metavar="FILE",
    help="Write to this file instead of standard output. Add .gz to compress it.",
)
@click.option(
    "--format",
    "output_format",
    metavar=f"[{'|'.join(writing.FORMATS)}]",
    help="By default the file's extension says; standard output gets ntriples.",
)
@click.option("--new", is_flag=True, help="Write only what the data does not state.")
@click.option(
    "--with-ontology",
    is_flag=True,
    help="Count the triples of TBOX as data, and write them too. The default without DATA.",
)
@click.option(
    "--into", metavar="GRAPH", help="Write the new triples into this named graph of the store."
)
@click.option(
    "--derive",
    type=click.Choice(["here", "store"]),
    help="For --into: derive here and upload, or let the store do it. By default the cheaper.",
)
@click.option("--update-endpoint", metavar="URL", help="Where --into sends updates for --endpoint.")
@click.option("--replace", is_flag=True, help="Let --into discard triples that others wrote there.")
@click.option("--direct", is_flag=True, help="Derive only each individual's most specific classes.")
@options.classes_option("Derive only the classes and properties that are named. May be repeated.")
@click.option(
    "--property", "properties", multiple=True, metavar="P", help="As --class; also owl:sameAs."
)
@click.option(
    "--limit",
    type=click.IntRange(0),
    metavar="TRIPLES",
    help="Refuse to derive more. By default 10 million, and 10 for each triple of the data.",
)
@options.strict_option
@options.ignore_conflicts_option
@options.with_inputs()
def materialise(
    inputs: Inputs,
    output: str | None,
    output_format: str | None,
    new: bool,
    with_ontology: bool,
    into: str | None,
    update_endpoint: str | None,
    replace: bool,
    derive: str | None,
    **how: Any,
) -> None:
    """Write the data with every entailed class, property and owl:sameAs assertion.

    \b
    Examples:
      horngql-rdf materialise tbox.ttl data.ttl --output all.nt.gz
      horngql-rdf materialise tbox.ttl data.ttl --new --direct --format turtle
      horngql-rdf materialise tbox.ttl --store db --into urn:example:inferred
    """
    how.update({key: how[key] or None for key in ("classes", "properties")})
    if into is None:
        if update_endpoint or replace or derive:
            raise click.UsageError("--derive, --update-endpoint and --replace need --into")
        how.update(new=new, with_ontology=with_ontology or not inputs.has_data)
        result = _to_file(inputs, output or "-", output_format, how)
    else:
        if output or output_format or with_ontology:
            raise click.UsageError("--into takes no --output, --format or --with-ontology")
        if not (inputs.store or inputs.endpoint):
            raise click.UsageError("--into needs --store or --endpoint; for files, use --output")
        if bool(inputs.endpoint) != bool(update_endpoint):
            raise click.UsageError("with --into, give --endpoint and --update-endpoint together")
        knowledge = inputs.knowledge()
        with console.progress("materialising"):
            result = knowledge.materialise_into(
                into, update_endpoint=update_endpoint, replace=replace, derive=derive, **how
            )
    if result is not None:
        console.warn(result.warnings)
        if place := into or (output != "-" and output):
            took = f" {_cost(result)}" if sys.stderr.isatty() else ""
            click.echo(f"wrote {counted(result.added, 'new triple')} to {place}{took}", err=True)


def _cost(result: Materialised) -> str:
    took = f"in {console.elapsed():.1f} s"
    if not result.updates:
        return took
    place = "here" if result.derived == "here" else "in the store"
    return f"{took} (derived {place}, {counted(result.updates, 'update')})"


def _to_file(
    inputs: Inputs, output: str, output_format: str | None, how: dict[str, Any]
) -> Materialised | None:
    """None if the reader of standard output stopped early."""
    for given in (inputs.tbox, *inputs.ontologies, *inputs.data):
        if os.path.isfile(given) and os.path.isfile(output) and os.path.samefile(given, output):
            raise InputError(f"{output}: is an input; choose another output")
    if output_format is not None:
        chosen = writing.format_named(output_format)
    else:
        chosen = "ntriples" if output == "-" else writing.format_of(output)
    knowledge = inputs.knowledge(graph_names=writing.has_graphs(chosen) and not how["new"])
    try:
        with console.progress("materialising"):
            target = sys.stdout.buffer if output == "-" else output
            result = knowledge.materialise(target, format=chosen, **how)
            sys.stdout.flush()
    except BrokenPipeError:
        console.discard_output()
        return None
    return result
