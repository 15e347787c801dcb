"""Writing the entailed assertions to a file, or to a graph in memory."""

import gzip
import io
import os
from codecs import getincrementaldecoder
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import pyoxigraph as ox

from horngql_rdf.api import inputs
from horngql_rdf.api.inputs import NameLike, as_text, several
from horngql_rdf.api.naming import resolve, spelled_out
from horngql_rdf.api.replacing import replace_files
from horngql_rdf.api.resolving import Resolver
from horngql_rdf.api.verdict import Verdict, verdict
from horngql_rdf.diagnostics import Diagnostic
from horngql_rdf.errors import InputError, StoreError
from horngql_rdf.export.closure import Closure
from horngql_rdf.export.selection import Selection
from horngql_rdf.logic.terms import SAME_AS, Term, is_reserved
from horngql_rdf.rdf import writing
from horngql_rdf.rdf.progress import stage
from horngql_rdf.rdf.writing import Batch
from horngql_rdf.reasoner.reasoner import Decided, Reasoner, Saturated
from horngql_rdf.reasoner.stated import Stated
from horngql_rdf.stores.protocol import Store

if TYPE_CHECKING:
    from horngql_rdf.api.expressions import ClassExpression

# Twice as fast as gzip's default of 6, for files about a fifth larger.
GZIP_LEVEL = 3


@dataclass(frozen=True)
class Materialised:
    added: int
    """How many of the triples that were written are entailed and not stated."""
    complete: bool
    """Whether it is sure that none is missing, and no conflict unseen."""
    warnings: tuple[str, ...]
    diagnostics: tuple[Diagnostic, ...] = ()
    derived: str = "here"
    """Who derived them: "here" is this process, and "store" the store."""
    updates: int = 0
    """How many SPARQL updates were sent."""


@dataclass(frozen=True)
class MaterialiseOptions:
    """The arguments that both ways of materialising share."""

    classes: "NameLike | Iterable[NameLike] | None" = None
    properties: "NameLike | Iterable[NameLike] | None" = None
    direct: bool = False
    limit: int | None = None
    strict: bool = False
    ignore_conflicts: bool = False

    def selection(self, stated: Stated, resolver: Resolver) -> Selection:
        if self.limit is not None and not (isinstance(self.limit, int) and self.limit >= 0):
            raise InputError(f"the limit must be a number of triples, not {self.limit!r}")
        classes = [_class(name, resolver) for name in several(self.classes or ())]
        properties = [_property(name, stated) for name in several(self.properties or ())]
        if (self.classes, self.properties) != (None, None) and not (classes or properties):
            raise InputError("no class and no property was chosen")
        classes, properties = sorted(set(classes)), sorted(set(properties))
        return Selection(classes, properties, self.direct, self.limit)

    def decide(self, saturated: Saturated) -> tuple[Decided, Verdict]:
        decided = saturated.decided(thorough=self.strict, properties=None)
        return decided, verdict(decided, strict=self.strict, ignore_conflicts=self.ignore_conflicts)


def materialise(
    saturated: Saturated,
    resolver: Resolver,
    about_files: tuple[Diagnostic, ...],
    request: MaterialiseOptions,
    output: Any,
    format_name: str | None,
    expressions: "Mapping[Term, ClassExpression]",
    *,
    new: bool,
    with_ontology: bool,
) -> Materialised:
    write, has_graphs = writer_for(output, format_name, saturated)
    selection = request.selection(saturated.start, resolver)
    reasoner, said = request.decide(saturated)
    beside = reasoner.ontology.statements.triples if with_ontology else ()
    closure = Closure(reasoner, selection, beside)
    closure.check_size()

    def batches() -> Iterator[Batch]:
        nonlocal said
        with stage("writing", unit="triples") as progress:
            for batch in chain(() if new else closure.stated(graphs=has_graphs), closure.new()):
                # A batch of new types has one class.
                if batch.objects and (expression := expressions.get(batch.objects[0])):
                    yield from (Batch(p, [s], [o]) for s, p, o in expression.triples)
                    batch = batch._replace(objects=[expression.node] * len(batch.objects))
                yield batch
                progress.done += len(batch.subjects)
        # Before the output is put in place, so that a strict request leaves none.
        said = said.adding(closure.gaps())

    write(batches())
    said = said.after(about_files)
    return Materialised(closure.limit.total, said.complete, said.warnings, said.diagnostics)


def _class(name: NameLike, resolver: Resolver) -> Term:
    if isinstance(found := resolver.class_or_expression(name), str):
        return found
    raise InputError(
        "--into writes only named classes: give the class expression a name in an ontology file,"
        " or write to a file"
    )


def _property(name: NameLike, stated: Stated) -> Term:
    text, own = as_text(name), stated.theory.statements
    known = {*own.properties, *chain.from_iterable(own.annotation_inclusions), SAME_AS}
    for term in spelled_out(text, stated.names.prefixes):
        if term in known or (not is_reserved(term) and stated.facts.in_use((), [term])):
            return term
    labels = {term: [label] for term, label in stated.names.labels.items()}
    return resolve(text, "property", known, stated.names, labels)


def writer_for(
    output: Any, format_name: str | None, reasoner: Reasoner
) -> tuple[Callable[[Iterable[Batch]], None], bool]:
    """A function that writes to the output, and whether the output can hold named graphs."""
    if isinstance(output, ox.Store):
        return lambda batches: _add_to_oxigraph(batches, output), True
    if inputs.is_rdflib(output):
        is_dataset = inputs.is_rdflib(output, "ConjunctiveGraph")
        return lambda batches: _add_to_rdflib(batches, output, reasoner.stated.store), is_dataset
    is_path = isinstance(output, str | os.PathLike)
    if not (is_path or hasattr(output, "write")):
        kinds = "a path, an open file, an rdflib graph or a pyoxigraph store"
        raise InputError(f"the output must be {kinds}, not {type(output).__name__}")
    if format_name is not None:
        chosen = writing.format_named(format_name)
    else:
        chosen = writing.format_of(output) if is_path else "ntriples"
    if is_path and os.path.isdir(output):
        raise InputError(f"{output}: is a directory; give the name of a file")

    def to_file(batches: Iterable[Batch], file: Any) -> None:
        writing.write_rdf(batches, file, chosen, reasoner.names.prefixes)

    def to_draft(batches: Iterable[Batch], file: BinaryIO) -> None:
        if os.fspath(output).lower().endswith(".gz"):
            # Without a name and a time in its header, equal data gives an equal file.
            with gzip.GzipFile("", "wb", GZIP_LEVEL, file, mtime=0) as packed:
                to_file(batches, packed)
        else:
            to_file(batches, file)

    def write(batches: Iterable[Batch]) -> None:
        if is_path:
            replace_files({Path(output): lambda text: to_draft(batches, text.buffer)})
        else:
            to_file(batches, _TextOutput(output) if isinstance(output, io.TextIOBase) else output)

    return write, writing.has_graphs(chosen)


class _TextOutput:
    """Takes bytes for a file that was opened for text."""

    def __init__(self, file: io.TextIOBase) -> None:
        self._file = file
        self._decode = getincrementaldecoder("utf-8")().decode

    def write(self, data: bytes) -> int:
        self._file.write(self._decode(data))
        return len(data)

    def flush(self) -> None:
        self._file.flush()


def _add_to_oxigraph(batches: Iterable[Batch], store: ox.Store) -> None:
    # All is derived before anything is added, since the output may be the data itself.
    quads = list(writing.quads_of(batches))
    try:
        store.extend(quads)
    except (OSError, RuntimeError) as fault:
        raise StoreError(f"the Oxigraph store cannot be written: {fault}") from fault


def _add_to_rdflib(batches: Iterable[Batch], target: Any, data: Store) -> None:
    from horngql_rdf.rdf.terms import to_rdflib
    from horngql_rdf.stores.graph import default_graph, spellings

    node = cache(to_rdflib)
    for batch in list(batches):
        graph = target.get_context(node(batch.graph)) if batch.graph else default_graph(target)
        triples = (map(node, x) for x in data.respelled_triples(list(batch.triples())))
        # The graph may hold a string in its other spelling, which would count as a second value.
        new = [
            (s, p, o, graph)
            for s, p, o in triples
            if not any((s, p, other) in graph for other in spellings(o) if other is not o)
        ]
        graph.addN(new)
