"""horngql-rdf cache"""

import click

from horngql_rdf.caching.directory import MOST_BYTES, VARIABLE, Directory, default_directory
from horngql_rdf.cli import console

_MEGABYTE = 1_000_000


@click.command()
@click.option("--clear", is_flag=True, help="Remove every entry.")
def cache(clear: bool) -> None:
    """Show or clear the cache of compiled ontologies and checked data.

    HORNGQL_CACHE names its directory, or is `off`. --no-cache leaves it out of one command.

    \b
    Examples:
      horngql-rdf cache
      horngql-rdf cache --clear
    """
    if (path := default_directory()) is None:
        console.write([f"the cache is off ({VARIABLE})\n"])
        return
    directory = Directory(path)
    files = directory.files()
    entries = "1 entry" if len(files) == 1 else f"{len(files):,} entries"
    size = f"{sum(status.st_size for _, status in files) / _MEGABYTE:,.1f} MB"
    if clear:
        for file, _ in files:
            file.unlink(missing_ok=True)
        console.write([f"{path}: removed {entries}, {size}\n"])
        return
    console.write([f"{path}: {entries}, {size} of at most {MOST_BYTES // _MEGABYTE:,} MB\n"])
    if fault := directory.fault():
        console.warn([f"the cache is not used, since {fault}"])
