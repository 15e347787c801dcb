"""horngql-rdf explain"""

import json
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from horngql_rdf.cli import console, hints, options
from horngql_rdf.cli.options import Inputs
from horngql_rdf.cli.sections import SectionedCommand
from horngql_rdf.cli.status import ExitStatus
from horngql_rdf.logic.terms import NOTHING

if TYPE_CHECKING:
    from horngql_rdf.api.explaining import Explanation
    from horngql_rdf.api.knowledge import KnowledgeBase


@click.command(cls=SectionedCommand)
@click.option(
    "--class",
    "cls",
    metavar="C",
    shell_complete=options.complete_class,
    help="An IRI, a prefixed name, a local name or a label. owl:Nothing explains a conflict.",
)
@click.option("--individual", metavar="I", help="Needed for every class but owl:Nothing.")
@click.option(
    "--subclass-of",
    "superclass",
    metavar="B",
    shell_complete=options.complete_class,
    help="In place of --individual: explain that the class is below B, or with owl:Nothing, empty.",
)
@click.option(
    "--property",
    "predicate",
    metavar="P",
    help="In place of --class: explain that the individual has this property, or owl:sameAs.",
)
@click.option(
    "--value", metavar="V", help="For --property: an individual, or a literal as in Turtle."
)
@options.format_option("text", "json", "dot")
@options.ignore_conflicts_option
@options.with_inputs()
def explain(
    inputs: Inputs,
    cls: str | None,
    individual: str | None,
    superclass: str | None,
    predicate: str | None,
    value: str | None,
    output_format: str,
    ignore_conflicts: bool,
) -> None:
    """Show why an individual has a class or a property, from your own facts and axioms.

    If it does not, show the nearest miss and exit 1. If the data contradicts the ontology, explain
    that instead and exit 3.

    \b
    Examples:
      horngql-rdf explain tbox.ttl data.ttl --class Trust --individual alice
      horngql-rdf explain tbox.ttl data.ttl --individual c1 --property Link --value c2
      horngql-rdf explain tbox.ttl data.ttl --class owl:Nothing
      horngql-rdf explain tbox.ttl --class Crit --subclass-of Sens
      horngql-rdf explain tbox.ttl data.ttl --class Crit --individual c1 --format dot | dot -Tsvg
    """
    assertion = [part for part in (individual, predicate, value) if part is not None]
    if superclass is not None and (cls is None or assertion):
        raise click.UsageError("--subclass-of goes with --class, and with no individual")
    if (cls is None and None in (individual, predicate, value)) or (
        cls is not None and (predicate or value)
    ):
        raise click.UsageError(
            "give either --class, or all of --individual, --property and --value"
        )
    knowledge = inputs.knowledge()
    with hints.on_a_costly_check(inputs), console.progress("explaining"):
        if cls is None:
            explanation = knowledge.explain_property(*assertion)
        elif superclass is not None:
            explanation = knowledge.explain_subclass(cls, superclass)
        else:
            explanation = knowledge.explain(cls, individual)
        conflict = None if ignore_conflicts else _conflict(knowledge, explanation, individual)
    shown = conflict or explanation
    console.warn(shown.warnings)
    if conflict:
        console.fail(
            "the data contradicts the ontology; the output explains a conflict,"
            " and `conflicts` lists all"
        )
    if output_format == "json":
        console.write(_json_lines(shown.to_json()))
    else:
        console.write([shown.to_dot() if output_format == "dot" else f"{shown}\n"])
    if conflict:
        sys.exit(ExitStatus.INCONSISTENT)
    if not explanation:
        sys.exit(ExitStatus.NO)


def _conflict(
    knowledge: "KnowledgeBase", asked: "Explanation", individual: str | None
) -> "Explanation | None":
    """The conflict to show in place of what was asked: the individual's own, if it has one."""
    from horngql_rdf.api.explaining import ExplanationOfValue

    if isinstance(asked, ExplanationOfValue):
        return asked
    found = (knowledge.explain(NOTHING, about) for about in dict.fromkeys((individual, None)))
    return next((x for x in found if x and not isinstance(x, ExplanationOfValue)), None)


def _json_lines(record: dict[str, Any]) -> Iterator[str]:
    """Write a line for each step and fact. For a long proof that is quicker than indenting."""
    encode = json.JSONEncoder(ensure_ascii=False).encode
    for number, (key, value) in enumerate(record.items()):
        yield f"{',' if number else '{'}\n  {encode(key)}: "
        if value and isinstance(value, list):
            yield "[\n    " + ",\n    ".join(map(encode, value)) + "\n  ]"
        else:
            yield encode(value)
    yield "\n}\n"
