"""One file to quads, whatever its syntax, encoding and compression."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Generic

from horngql_rdf.logic.values import compact_record
from horngql_rdf.rdf import limits
from horngql_rdf.rdf.progress import BYTES, stage
from horngql_rdf.rdf.sniffing import Syntax, sniff
from horngql_rdf.rdf.sources import Source, open_bytes
from horngql_rdf.rdf.syntaxes import turtle
from horngql_rdf.rdf.syntaxes.oxigraph import Consume, Parsed, T
from horngql_rdf.rdf.tables import FileTable
from horngql_rdf.rdf.text import NotUTF8, Text

__all__ = ["Document", "Source", "open_text", "parse", "tabulate"]

# A text that is shorter than this is read before the fast path has been imported.
BULK_FROM = limits.CHUNK // 2


@compact_record
class Document(Generic[T]):
    value: T
    name: str
    prefixes: dict[str, str]
    warnings: tuple[str, ...]


def parse(source: Source, consume: Consume[T], *, fetch: bool = False) -> Document[T]:
    """Hand the quads of a source to `consume`, and keep what it returns.

    `consume` must let exceptions pass. It is called again, from the first quad, when the file
    turns out to need another way of reading, so it must start afresh each time.
    """
    return _document(source, lambda text: _read(text, consume, fetch), fetch)


def tabulate(
    source: Source, new_table: Callable[[], FileTable], *, fetch: bool = False
) -> Document[FileTable]:
    """Read a source into a table, in bulk where it is large and its syntax allows that."""

    def read(text: Text) -> Parsed[FileTable]:
        head = text.head(2)
        if len(head) >= BULK_FROM and (syntax := sniff(head)) in (Syntax.LINES, Syntax.TURTLE):
            from horngql_rdf.rdf import bulk

            if parsed := bulk.read(text, syntax, new_table):
                return parsed
        return _read(text, lambda quads: new_table().add_quads(quads), fetch)

    return _document(source, read, fetch)


def _document(source: Source, read: Callable[[Text], Parsed[T]], fetch: bool) -> Document[T]:
    with open_text(source, fetch=fetch) as text:
        try:
            value, prefixes = read(text)
        except NotUTF8:
            text.guess_encoding()
            value, prefixes = read(text)
    return Document(value, text.name, prefixes, tuple(text.warnings))


@contextmanager
def open_text(source: Source, *, fetch: bool = False) -> Iterator[Text]:
    with open_bytes(source, fetch=fetch) as content:
        name = os.path.basename(content.name) or content.name
        with stage(f"reading {name}", unit=BYTES, total=content.size) as reading:

            def read_at(offset: int) -> bytes:
                reading.done = offset
                return content.read_at(offset)

            yield Text(replace(content, read_at=read_at))


def _read(text: Text, consume: Consume[T], fetch: bool) -> Parsed[T]:
    # Each syntax is imported when it is met, which keeps the start short.
    syntax = sniff(text.head(2))
    if syntax is Syntax.XML:
        from horngql_rdf.rdf.syntaxes import xml_documents

        return xml_documents.read(text, consume)
    if syntax is Syntax.JSON:
        from horngql_rdf.rdf.syntaxes import jsonld

        return jsonld.read(text, consume, fetch)
    if syntax is Syntax.FUNCTIONAL:
        from horngql_rdf.rdf.syntaxes import functional, owl

        return owl.read(text, consume, functional.parse)
    if syntax is Syntax.MANCHESTER:
        from horngql_rdf.rdf.syntaxes import owl
        from horngql_rdf.rdf.syntaxes.manchester import frames

        return owl.read(text, consume, frames.parse)
    if syntax is Syntax.LINES:
        return turtle.read_lines(text, consume)
    if syntax is Syntax.EMPTY and text.head(3) == text.head(2):
        text.warn("the file is empty")
    return turtle.read(text, consume)
