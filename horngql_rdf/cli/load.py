"""horngql-rdf load"""

import click

import horngql_rdf
from horngql_rdf.cli import console, options


@click.command()
@click.argument("data", nargs=-1, required=True, type=options.FILE)
@click.option(
    "--store",
    required=True,
    type=click.Path(readable=False),
    metavar="DIR",
    help="The Oxigraph directory. It is made if it is missing.",
)
@click.option("--graph", metavar="IRI", help="The named graph for triples that have none.")
@options.fetch_option
def load(data: tuple[str, ...], store: str, graph: str | None, fetch: bool) -> None:
    """Add RDF files to a store on disk, for --store.

    \b
    Example:
      horngql-rdf load data.ttl more.nt.gz --store db
    """
    with console.progress("loading"):
        loaded = horngql_rdf.load(data, store, graph=graph, fetch=fetch)
    console.warn(loaded.warnings)
    click.echo(f"added {loaded.added:,} triples to {store}", err=True)
