"""horngql-rdf ask"""

import sys
from typing import Any

import click

from horngql_rdf.cli import console, formats, hints, options
from horngql_rdf.cli.options import Inputs
from horngql_rdf.cli.sections import SectionedCommand
from horngql_rdf.cli.status import ExitStatus


@click.command(cls=SectionedCommand)
@options.classes_option(
    "Only this class: an IRI, a prefixed name, a local name, a label, or an expression in the"
    " Manchester syntax. May be repeated."
)
@click.option(
    "--individual", metavar="I", help="Only this individual. Exit 1 if it is not an answer."
)
@click.option(
    "--strategy",
    type=click.Choice(["auto", "query", "staged"]),
    default="auto",
    show_default=True,
    help="Run the rewritten SPARQL, or evaluate the automaton in stages. auto picks the faster.",
)
@click.option("--direct", is_flag=True, help="Only the most specific classes of each individual.")
@click.option(
    "--possible", is_flag=True, help="Also list the answers that are neither proved nor refuted."
)
@options.format_option(*formats.FORMATS)
@options.strict_option
@options.ignore_conflicts_option
@options.with_inputs()
def ask(
    inputs: Inputs,
    classes: tuple[str, ...],
    individual: str | None,
    possible: bool,
    output_format: str,
    **how: Any,
) -> None:
    """Print the certain answers: who is in which class.

    TBOX is the ontology, and DATA any number of RDF files; - is standard input.

    \b
    Examples:
      horngql-rdf ask tbox.ttl data.ttl
      horngql-rdf ask tbox.ttl data.ttl --class Trust --individual alice
      horngql-rdf ask tbox.ttl data.ttl --class "Sens and Link some Onl"
      horngql-rdf ask tbox.ttl data.ttl --format ntriples > types.nt
    """
    if possible:
        formats.check_possible(output_format)
    knowledge = inputs.knowledge()
    with hints.on_a_costly_check(inputs), console.progress("answering"):
        answers = knowledge.ask(classes or None, individual, **how)
    console.warn(answers.warnings)
    if possible:
        shorten, terminal = knowledge.shorten, sys.stdout.isatty()
        console.write(formats.with_possible(answers, output_format, shorten, terminal))
    elif output_format == "table":
        console.write(formats.as_table(answers, knowledge.shorten, sys.stdout.isatty()))
    else:
        console.write(formats.as_text(answers, output_format))
    if not (answers or inputs.has_data) and sys.stderr.isatty():
        console.warn(["no DATA was given, so only the facts of TBOX count"])
    if individual is not None and not answers:
        sys.exit(ExitStatus.NO)
