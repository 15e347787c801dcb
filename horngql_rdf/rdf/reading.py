"""Files to quads."""

import gzip
import os
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Generic, TypeVar

import pyoxigraph as ox

from horngql_rdf.errors import InputError

T = TypeVar("T")
Source = str | os.PathLike[str] | IO[bytes] | IO[str]


@dataclass(frozen=True)
class Document(Generic[T]):
    value: T
    name: str
    prefixes: dict[str, str]
    warnings: tuple[str, ...]


def parse(
    source: Source, consume: Callable[[Iterator[ox.Quad]], T], *, fetch: bool = False
) -> Document[T]:
    name, base = "<stream>", Path.cwd().as_uri() + "/"
    try:
        if source == "-":
            name, data = "<stdin>", sys.stdin.buffer.read()
        elif isinstance(source, str | os.PathLike):
            name, base = os.fspath(source), Path(source).absolute().as_uri()
            data = Path(source).read_bytes()
        else:
            read = source.read()
            data = read.encode() if isinstance(read, str) else read
        if data.startswith(b"\x1f\x8b"):
            data = gzip.decompress(data)
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.decode("latin-1")
        syntax = ox.RdfFormat.TRIG
        if re.match(r"\s*<(\?xml|!|rdf:RDF)", text):
            from xml.etree.ElementTree import canonicalize

            syntax, text = ox.RdfFormat.RDF_XML, canonicalize(text)
        quads = ox.parse(text, syntax, base_iri=base, lenient=True)
        return Document(consume(quads), name, quads.prefixes, ())
    except (OSError, SyntaxError) as error:
        raise InputError(f"{name}: {error}") from None
