"""Load files into a store directory."""

import os
from collections.abc import Iterable

from horngql_rdf.api.inputs import NameLike, as_term, check_path, is_source, several
from horngql_rdf.errors import InputError
from horngql_rdf.rdf.reading import Source
from horngql_rdf.stores import loading


def load(
    sources: Source | Iterable[Source],
    directory: str | os.PathLike[str],
    *,
    graph: "NameLike | None" = None,
    fetch: bool = False,
) -> loading.Loaded:
    """Add one file or several to the store in `directory`, which is made if it is missing or empty.

    Triples that a file does not put in a named graph go to `graph`. Nothing is written before
    every file has been read to its end, and then each file is added whole or not at all.
    """
    check_path(directory, "the directory of a store")
    files = list(several(sources))
    for item in (item for item in files if not is_source(item)):
        raise InputError(f"load takes paths and open files, not {type(item).__name__}")
    name = None if graph is None else as_term(graph)
    return loading.load(files, directory, graph=name, fetch=fetch)
