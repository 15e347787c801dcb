"""horngql-rdf export"""

import os

import click

from horngql_rdf import InputError
from horngql_rdf.cli import console, options
from horngql_rdf.cli.options import Inputs
from horngql_rdf.cli.sections import SectionedCommand


@click.command(cls=SectionedCommand)
@click.option(
    "--to",
    type=click.Choice(["json", "csv", "csv-exact", "gql", "cypher"], case_sensitive=False),
    default="json",
    show_default=True,
    help="cypher for Neo4j and ArcadeDB, csv-exact for bulk importers, csv for spreadsheets,"
    " json for frogql, gql for an INSERT statement.",
)
@click.option(
    "--output",
    required=True,
    type=options.FILE,
    metavar="PATH",
    help="The file, or - for standard output. For csv, a directory for nodes.csv and edges.csv.",
)
@options.with_inputs()
def export(inputs: Inputs, to: str, output: str) -> None:
    """Write the data as the property graph that GQL and Cypher queries run on.

    The facts of TBOX are included, and the labels are those of `rewrite`.

    \b
    Examples:
      horngql-rdf export tbox.ttl data.ttl --to cypher --output graph.cypher
      horngql-rdf export tbox.ttl data.ttl --to csv-exact --output graph/
      horngql-rdf export tbox.ttl data.ttl --to gql --output -
    """
    for given in (inputs.tbox, *inputs.ontologies, *inputs.data):
        if os.path.isfile(given) and os.path.isfile(output) and os.path.samefile(given, output):
            raise InputError(f"{output}: is an input; choose another output")
    knowledge = inputs.knowledge()
    with console.progress("exporting"):
        warnings = knowledge.export(output, to=to)
    console.warn(warnings)
