"""Which inputs the disk cache can keep: those that a later run can recognise."""

import os
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any

from horngql_rdf.api import inputs
from horngql_rdf.caching.directory import Directory, default_directory
from horngql_rdf.caching.entries import DataCache, OntologyCache, OntologyEntry
from horngql_rdf.reasoner.settings import Settings
from horngql_rdf.stores.oxigraph import is_store


def ontology_cache(
    wanted: bool | str | os.PathLike[str], sources: Sequence[Any], options: Hashable
) -> OntologyCache:
    if isinstance(wanted, bool):
        path = default_directory() if wanted else None
    else:
        inputs.check_path(wanted, "`cache`, unless it is true or false,")
        path = Path(wanted).absolute()
    if path is None or not all(map(inputs.is_path, sources)):
        return OntologyCache()
    return OntologyEntry(Directory(path), sources, options)


def data_cache(
    cache: OntologyCache, data: Sequence[Any], settings: Settings, options: Hashable
) -> DataCache:
    # With `assume_consistent`, what is worked out depends on the question.
    if settings.assume_consistent or not all(map(inputs.is_path, data)):
        return cache.for_any_data
    if len(data) == 1 and is_store(data[0]):
        return cache.for_directory(data[0], (settings, options))
    return cache.for_files(data, (settings, options))
