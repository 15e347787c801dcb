"""horngql-rdf shapes"""

from pathlib import Path

import click

from horngql_rdf.cli import console

_NAMES = ("well-formed", "fragment")


@click.command()
@click.argument("which", required=False, type=click.Choice(_NAMES))
def shapes(which: str | None) -> None:
    """Print SHACL shapes that test an ontology, for pySHACL.

    well-formed tests how OWL is spelled in RDF, and fragment that every axiom is used in full.
    With no argument, both are printed as one Turtle document.

    \b
    Examples:
      horngql-rdf shapes > shapes.ttl && pyshacl -s shapes.ttl tbox.ttl
      horngql-rdf shapes well-formed > well-formed.ttl
    """
    package = Path(__file__).resolve().parent.parent
    # A wheel has the folder inside the package, and a checkout beside it.
    folder = package / "shapes" if (package / "shapes").is_dir() else package.parent / "shapes"
    files = (folder / f"{name}.ttl" for name in _NAMES if which in (name, None))
    console.write(["\n".join(file.read_text(encoding="utf-8") for file in files)])
