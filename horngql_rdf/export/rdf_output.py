"""Batches of triples as a stream in one of the RDF formats."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import BinaryIO

import pyoxigraph as ox

from horngql_rdf.errors import InputError
from horngql_rdf.export.closure import Batch
from horngql_rdf.logic.terms import Literal, Term, is_blank, ntriples
from horngql_rdf.rdf.terms import to_oxigraph
from horngql_rdf.stores.syntax import TRIPLE_TERM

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
_ENDS_IN_XML_NAME = re.compile(r"[^\W\d][\w.-]*\Z")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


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
    if format_name in ("ntriples", "nquads"):
        for batch in batches:
            file.write(_lines(batch))
        return
    if format_name == "rdfxml":
        batches = map(_fit_for_xml, batches)
    usable = {} if format_name == "jsonld" else _usable(prefixes)
    ox.serialize(quads_of(batches), file, FORMATS[format_name], prefixes=usable)
    if format_name in ("rdfxml", "jsonld"):
        file.write(b"\n")


def quads_of(batches: Iterable[Batch]) -> Iterator[ox.Quad]:
    """Parsing lines is the quickest way to make pyoxigraph's terms, and takes invalid IRIs."""
    for batch in batches:
        yield from ox.parse(_lines(batch), ox.RdfFormat.N_QUADS, lenient=True)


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
    if terms and not terms[0].startswith('"'):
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


def _fit_for_xml(batch: Batch) -> Batch:
    """Raise InputError for what RDF/XML has no way to write."""
    if not _ENDS_IN_XML_NAME.search(batch.predicate):
        cause = f"the property {ntriples(batch.predicate)}, which does not end in an XML name"
    elif _NOT_IN_XML.search("".join(batch.objects)):
        cause = f"the control character in a value of {ntriples(batch.predicate)}"
    else:
        return batch
    raise InputError(f"RDF/XML cannot hold {cause}; choose another format")


def _usable(prefixes: Mapping[str, str]) -> dict[str, str]:
    usable = {}
    for prefix, iri in prefixes.items():
        if re.fullmatch(r"(?!xml)([A-Za-z]([\w-]*\w)?)?", prefix, re.ASCII):
            with suppress(ValueError):
                usable[prefix] = ox.NamedNode(iri).value
    return usable
