"""horngql-rdf rewrite"""

from typing import Any

import click

from horngql_rdf.cli import console, options
from horngql_rdf.cli.options import Inputs

_SIGNATURE = click.option(
    "--signature",
    "data",
    multiple=True,
    type=options.FILE,
    metavar="DATA",
    help="Drop what this data's vocabulary can never supply. May be repeated.",
)


@click.command()
@click.option(
    "--class",
    "cls",
    required=True,
    metavar="C",
    shell_complete=options.complete_class,
    help="The class. owl:Nothing gives the query that finds conflicts.",
)
@click.option("--individual", metavar="I", help="Ask about this individual alone.")
@click.option(
    "--to",
    type=click.Choice(["sparql", "gql", "uc2rpq", "pq", "datalog", "dot"], case_sensitive=False),
    default="sparql",
    show_default=True,
    help="The target language.",
)
@options.with_inputs(data=_SIGNATURE)
def rewrite(inputs: Inputs, cls: str, **how: Any) -> None:
    """Print one query for a class that needs no reasoner.

    --store and --endpoint stand in for --signature.

    \b
    Examples:
      horngql-rdf rewrite tbox.ttl --class Trust > trust.rq
      horngql-rdf rewrite tbox.ttl --class Trust --to gql --signature data.ttl
      horngql-rdf rewrite tbox.ttl --class Trust --to dot | dot -Tsvg > trust.svg
    """
    ontology = inputs.ontology()
    source = inputs.knowledge(ontology) if inputs.has_data else ontology
    with console.progress("rewriting"):
        query = source.rewrite(cls, **how)
    console.warn(source.warnings)
    if unused := len(source.skipped):
        console.warn(
            [f"answers may be incomplete: `check` lists what is not used ({unused:,} in all)"]
        )
    console.write([query])
