"""Writing the data without the triples of its conflicts."""

import os
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator

from horngql_rdf.api import inputs
from horngql_rdf.api.materialising import writer_for
from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import Term, Triple
from horngql_rdf.rdf.progress import stage
from horngql_rdf.rdf.sources import DataFiles, local_path
from horngql_rdf.rdf.writing import EXTENSIONS, Batch, format_of
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.stores.protocol import Store
from horngql_rdf.stores.without import Without


def cleaner(
    reasoner: Reasoner, files: DataFiles | None, path: str | os.PathLike[str]
) -> Callable[[Collection[Triple]], None]:
    """A function that writes the data without some triples. A bad path is refused at once."""
    inputs.check_path(path, "the file for the clean data")
    store = reasoner.stated.store
    if os.fspath(path) == "-":
        raise InputError("the clean data needs a file: standard output has the conflicts")
    for source in (*(files.sources if files else ()), *reasoner.ontology.addresses):
        read = local_path(source)
        if read and read.is_file() and os.path.exists(path) and read.samefile(path):
            raise InputError(f"{path}: is an input, whose triples would be lost; name a new file")
    try:
        format_of(path)
    except InputError:
        known = ", ".join(f".{name}" for name in EXTENSIONS)
        raise InputError(f"{path}: the extension names no RDF format; use {known}") from None
    write, has_graphs = writer_for(path, None, reasoner)
    if files and not files.graph_names:
        raise InputError("the data was read with `merge_graphs`, so its graph names would be lost")
    if not has_graphs and store.graph_names():
        raise InputError(
            f"{path}: this format cannot hold the data's named graphs; use .trig, .nq or .jsonld"
        )
    return lambda triples: write(_batches(Without(store, triples)))


def _batches(store: Store) -> Iterator[Batch]:
    with stage("writing the clean data", unit="triples") as progress:
        for predicate in sorted(store.predicates()):
            graphs: dict[Term | None, dict[tuple[Term, Term], None]] = defaultdict(dict)
            for subject, _, value, graph in store.quads(predicate=predicate):
                graphs[graph][subject, value] = None
            for graph, pairs in graphs.items():
                yield Batch(predicate, [x for x, _ in pairs], [x for _, x in pairs], graph)
                progress.done += len(pairs)
