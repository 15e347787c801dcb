"""horngql-rdf rewrite"""

from typing import Any

import click

from horngql_rdf import InputError
from horngql_rdf.cli import console, options
from horngql_rdf.cli.options import Inputs
from horngql_rdf.cli.sections import SectionedCommand
from horngql_rdf.diagnostics import messages

_SIGNATURE = click.option(
    "--signature",
    "data",
    multiple=True,
    type=options.FILE,
    metavar="DATA",
    help="Drop what this data's vocabulary can never supply. May be repeated.",
)


@click.command(cls=SectionedCommand)
@click.option(
    "--class",
    "cls",
    required=True,
    metavar="C",
    shell_complete=options.complete_class,
    help="The class, or a class expression. owl:Nothing gives the query that finds conflicts.",
)
@click.option("--individual", metavar="I", help="Ask about this individual alone.")
@click.option(
    "--to",
    type=click.Choice(
        ["sparql", "gql", "cypher", "uc2rpq", "pq", "datalog", "dot"], case_sensitive=False
    ),
    default="sparql",
    show_default=True,
    help="The target language.",
)
@click.option(
    "--mapping",
    type=options.FILE,
    metavar="FILE",
    help="Write cypher or gql for your own property graph, which this TOML file describes.",
)
@click.option(
    "--repeatable-elements",
    is_flag=True,
    help="In gql, name the match mode where a MATCH needs it. frogql cannot read that.",
)
@options.with_inputs(data=_SIGNATURE)
def rewrite(inputs: Inputs, cls: str, **given: Any) -> None:
    """Print one query for a class that needs no reasoner.

    --store and --endpoint stand in for --signature.

    \b
    Examples:
      horngql-rdf rewrite tbox.ttl --class Trust > trust.rq
      horngql-rdf rewrite tbox.ttl --class Trust --to gql --signature data.ttl
      horngql-rdf rewrite tbox.ttl --class Trust --to cypher --mapping mapping.toml
      horngql-rdf rewrite tbox.ttl --class Trust --to dot | dot -Tsvg > trust.svg
    """
    how = {name: value for name, value in given.items() if value not in (None, False)}
    if "mapping" in how and inputs.has_data:
        raise InputError("--mapping already says what the data uses, so it takes no other data")
    ontology = inputs.ontology()
    source = inputs.knowledge(ontology) if inputs.has_data else ontology
    with console.progress("rewriting"):
        query = source.rewrite(cls, **how)
    console.warn(source.warnings)
    console.warn(messages(getattr(query, "gaps", ())))
    console.write([query])
