"""Triples as text in one of the RDF formats, with each term as it was given."""

import io
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from itertools import chain, islice
from typing import BinaryIO, NamedTuple

import pyoxigraph as ox

from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import Literal, Term, Triple, is_blank, is_literal, ntriples
from horngql_rdf.rdf.terms import TRIPLE_TERM, to_oxigraph
from horngql_rdf.rdf.writing_xml import rdfxml

FORMATS = {
    "ntriples": ox.RdfFormat.N_TRIPLES,
    "turtle": ox.RdfFormat.TURTLE,
    "nquads": ox.RdfFormat.N_QUADS,
    "trig": ox.RdfFormat.TRIG,
    "rdfxml": ox.RdfFormat.RDF_XML,
    "jsonld": ox.RdfFormat.JSON_LD,
}
EXTENSIONS = {
    "nt": "ntriples",
    "ttl": "turtle",
    "n3": "turtle",
    "nq": "nquads",
    "trig": "trig",
    "rdf": "rdfxml",
    "owl": "rdfxml",
    "xml": "rdfxml",
    "jsonld": "jsonld",
    "json": "jsonld",
}

_ORDINARY_IN_IRIS = bytes(set(range(0x21, 0x100)) - set(b'<>"{}|^`\\'))
_PLAIN_STRING = re.compile(r'"[^"\\\n\r\t]*"')
_PIECES_PER_WRITE = 10_000


class Batch(NamedTuple):
    """Triples of one predicate, as a column of subjects and a column of objects."""

    predicate: Term
    subjects: list[Term]
    objects: list[Term]
    graph: Term | None = None

    def triples(self) -> Iterator[Triple]:
        return ((s, self.predicate, o) for s, o in zip(self.subjects, self.objects, strict=True))


def format_named(name: str) -> str:
    """The key in FORMATS for a name such as `Turtle`, `ttl` or `json-ld`."""
    plain = re.sub(r"[-/]", "", str(name).lower())
    if (found := EXTENSIONS.get(plain, plain)) not in FORMATS:
        raise InputError(f"unknown format {name!r}; choose from {', '.join(FORMATS)}")
    return found


def format_of(path: str | os.PathLike[str]) -> str:
    """The format that the file's extension names, with or without `.gz` after it."""
    extension = os.path.splitext(os.fspath(path).lower().removesuffix(".gz"))[1][1:]
    if extension not in EXTENSIONS:
        known = ", ".join("." + name for name in EXTENSIONS)
        raise InputError(f"{path}: the extension names no RDF format; use {known}, or --format")
    return EXTENSIONS[extension]


def has_graphs(format_name: str) -> bool:
    return FORMATS[format_name].supports_datasets


def write_rdf(
    batches: Iterable[Batch], file: BinaryIO, format_name: str, prefixes: Mapping[str, str]
) -> None:
    """Stream the batches to the file. Raises InputError for what RDF/XML cannot hold."""
    if format_name == "rdfxml":
        _write_xml(chain.from_iterable(map(Batch.triples, batches)), file, prefixes)
    else:
        _convert(map(_lines, batches), file, format_name, prefixes)


def serialize(triples: Iterable[Triple], format_name: str, prefixes: Mapping[str, str]) -> bytes:
    """As `write_rdf`, for triples that fit in memory and keep their order."""
    file = io.BytesIO()
    if format_name == "rdfxml":
        _write_xml(triples, file, prefixes)
    else:
        _convert([_triple_lines(triples)], file, format_name, prefixes)
    return file.getvalue()


def quads_of(batches: Iterable[Batch]) -> Iterator[ox.Quad]:
    return _parsed(map(_lines, batches))


def _write_xml(triples: Iterable[Triple], file: BinaryIO, prefixes: Mapping[str, str]) -> None:
    pieces = rdfxml(triples, _usable(prefixes))
    while text := "".join(islice(pieces, _PIECES_PER_WRITE)):
        file.write(text.encode())


def _convert(
    chunks: Iterable[bytes], file: BinaryIO, format_name: str, prefixes: Mapping[str, str]
) -> None:
    """Write chunks of N-Quads in the format."""
    if format_name in ("ntriples", "nquads"):
        for chunk in chunks:
            file.write(chunk)
    elif format_name == "jsonld":
        ox.serialize(_parsed(chunks), file, FORMATS[format_name])
        file.write(b"\n")
    else:
        ox.serialize(_parsed(chunks), file, FORMATS[format_name], prefixes=_usable(prefixes))


def _parsed(chunks: Iterable[bytes]) -> Iterator[ox.Quad]:
    """Parsing lines is the quickest way to make pyoxigraph's terms, and takes invalid IRIs."""
    for chunk in chunks:
        yield from ox.parse(chunk, ox.RdfFormat.N_QUADS, lenient=True)


def _triple_lines(triples: Iterable[Triple]) -> bytes:
    written = cache(_written)
    lines = [f"{written(s)} {written(p)} {written(o)} .\n" for s, p, o in triples]
    return "".join(lines).encode(errors="backslashreplace")


def _lines(batch: Batch) -> bytes:
    """The batch in N-Quads."""
    before_subject, subjects, after_subject = _written_column(batch.subjects)
    before_object, objects, after_object = _written_column(batch.objects)
    middle = f"{after_subject} {ntriples(batch.predicate)} {before_object}"
    end = f"{after_object} {_written(batch.graph)} .\n" if batch.graph else f"{after_object} .\n"
    parts = [before_subject, "", middle, "", end] * len(subjects)
    parts[1::5], parts[3::5] = subjects, objects
    return "".join(parts).encode(errors="backslashreplace")


def _written_column(terms: list[Term]) -> tuple[str, list[str], str]:
    """The terms with what to write before and after each. Plain IRIs need no work one by one."""
    if terms and not is_literal(terms[0]):
        joined = " ".join(terms).encode(errors="backslashreplace")
        has_blank = joined.startswith(b"_:") or b" _:" in joined
        if not has_blank and len(joined.translate(None, _ORDINARY_IN_IRIS)) == len(terms) - 1:
            return "<", terms, ">"
    is_plain = _PLAIN_STRING.fullmatch
    return "", [term if is_plain(term) else _written(term) for term in terms], ""


def _written(term: Term) -> str:
    if is_blank(term):
        return str(to_oxigraph(term))
    if term.endswith('"^^' + TRIPLE_TERM):
        return f"<<( {Literal.of(term).text} )>>"
    return ntriples(term)


def _usable(prefixes: Mapping[str, str]) -> dict[str, str]:
    usable = {}
    for prefix, iri in prefixes.items():
        if re.fullmatch(r"(?!xml)([A-Za-z]([\w-]*\w)?)?", prefix, re.ASCII):
            with suppress(ValueError):
                usable[prefix] = ox.NamedNode(iri).value
    return usable
