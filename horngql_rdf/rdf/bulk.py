"""The fast way to read a large N-Triples, N-Quads, Turtle or TriG file: in pieces, on all cores.

It never refuses a file. Where anything is wrong it gives up, and the file is read again by the
careful reader, so that errors and their line numbers come from one place.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import chain, islice

import pyoxigraph as ox

from horngql_rdf.errors import InputError
from horngql_rdf.rdf import limits
from horngql_rdf.rdf.packing import Packed, pack
from horngql_rdf.rdf.sniffing import Syntax
from horngql_rdf.rdf.syntaxes import turtle
from horngql_rdf.rdf.syntaxes.oxigraph import Parsed
from horngql_rdf.rdf.tables import FileTable
from horngql_rdf.rdf.text import NotUTF8, Text

# A piece is a little more than this, and should fit a core's cache and a pipe.
PIECE = 14 * limits.CHUNK
# Starting workers pays from so many pieces on. Turtle has more triples in each.
LINES_PIECES, TURTLE_PIECES = 8, 3

_PROLOGUE = re.compile(
    rb"(?:\s++|#[^\n]*+\n|@(?:prefix|base)\s[^<\n]*+<[^>\n]*+>\s*+\."
    rb"|(?i:PREFIX|BASE)\s[^<\n]*+<[^>\n]*+>)*+"
)


class _GiveUp(Exception):
    """The careful reader has to decide."""


def read(
    text: Text, syntax: Syntax, new_table: Callable[[], FileTable]
) -> Parsed[FileTable] | None:
    try:
        with ExitStack() as stack:
            if syntax is Syntax.LINES:
                return _read_lines(text, new_table(), stack)
            return _read_turtle(text, new_table(), stack)
    except (_GiveUp, SyntaxError, ValueError, InputError, NotUTF8):
        return None


def _read_lines(text: Text, table: FileTable, stack: ExitStack) -> Parsed[FileTable]:
    pieces, in_parallel = _worth_workers(_pieces(text, _end_of_line), LINES_PIECES)
    results: Iterator[tuple[bytes, Packed | None]]
    if in_parallel:
        from horngql_rdf.rdf.workers import packed_in_order

        results = packed_in_order(pieces, stack, table.graph_names)
    else:
        results = ((piece, pack(piece, table.graph_names)) for piece in pieces)
    screen = turtle.LineScreen(text)
    for piece, packed in results:
        if packed:
            table.add_packed(packed)
            screen.lines += packed[0]
        else:
            screen.check(piece)
            table.add_quads(ox.parse(piece, ox.RdfFormat.N_QUADS, lenient=True))
    screen.warn()
    return table, {}


def _read_turtle(text: Text, table: FileTable, stack: ExitStack) -> Parsed[FileTable]:
    """Guess where statements end. A guess was right if the piece before it parses to its end."""
    pieces, in_parallel = _worth_workers(_pieces(text, _end_of_statement), TURTLE_PIECES)
    if not in_parallel:
        raise _GiveUp
    from horngql_rdf.rdf.workers import packed_in_order

    first = next(pieces)
    length = found.end() if (found := _PROLOGUE.match(first)) else 0
    prologue = first[:length] + b"\n"
    parser = ox.parse(prologue, ox.RdfFormat.TRIG, base_iri=text.url)
    if list(parser):
        raise _GiveUp
    pieces = map(_shallow, chain([first[length:] + b"\n"], pieces))
    for _, packed in packed_in_order(pieces, stack, table.graph_names, prologue, text.url):
        if packed is None:
            raise _GiveUp
        table.add_packed(packed)
    return table, parser.prefixes


def _shallow(piece: bytes) -> bytes:
    """Pass on a piece that is sure to be within the limit on nesting."""
    brackets = piece.count(b"[") + piece.count(b"(") + piece.count(b"{")
    if brackets + piece.count(b"<<") > limits.TURTLE_DEPTH:
        raise _GiveUp
    return piece


def _worth_workers(pieces: Iterator[bytes], least: int) -> tuple[Iterator[bytes], bool]:
    first = list(islice(pieces, least))
    if len(first) < least:
        return iter(first), False
    from horngql_rdf.rdf.workers import available

    return chain(first, pieces), available() > 0


def _pieces(text: Text, last_cut: Callable[[bytes], int]) -> Iterator[bytes]:
    held: list[bytes] = []
    size = 0
    for chunk in text.chunks():
        size += len(chunk)
        if size > limits.TOKEN // 2:
            raise _GiveUp
        if size >= PIECE and (cut := last_cut(chunk)):
            yield b"".join([*held, chunk[:cut]])
            held, size = [chunk[cut:]], len(chunk) - cut
        else:
            held.append(chunk)
    if size:
        yield b"".join(held)


def _end_of_line(chunk: bytes) -> int:
    return chunk.rfind(b"\n") + 1


def _end_of_statement(chunk: bytes) -> int:
    """Find the last line that ends as a statement does, and not as a sentence in a string."""
    for ending in (b" .\n", b">.\n", b'".\n', b"].\n"):
        if (place := chunk.rfind(ending)) >= 0:
            return place + len(ending)
    return 0
