"""What the readers share: running Oxigraph's parsers, and wording their errors."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import pyoxigraph as ox

from horngql_rdf.errors import InputError
from horngql_rdf.rdf import limits
from horngql_rdf.rdf.sources import ChunkStream, buffered
from horngql_rdf.rdf.text import Text

T = TypeVar("T")
Consume = Callable[[Iterator[ox.Quad]], T]
Parsed = tuple[T, dict[str, str]]  # what was consumed, and the prefixes

TOO_LONG = f"a literal, name or comment is longer than {limits.TOKEN >> 20} MB"


def quads(
    text: Text, chunks: Iterator[bytes], syntax: ox.RdfFormat, *, lenient: bool = False
) -> ox.QuadParser:
    try:
        return ox.parse(buffered(chunks), syntax, base_iri=text.url, lenient=lenient)
    except ValueError:
        raise text.error("its address is not a valid IRI") from None


def run(text: Text, parser: ox.QuadParser, consume: Consume[T]) -> Parsed[T]:
    with token_limit(text):
        return consume(parser), parser.prefixes


@contextmanager
def token_limit(text: Text) -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        if "buffer" in str(error):
            raise text.error(TOO_LONG) from None
        raise


def cause_of(error: SyntaxError) -> str:
    cause = re.sub(r"^Parser error (?:at|between) line [^:]*: ", "", error.msg)
    if cause.startswith("Unexpected end"):
        return "the text ends in the middle of a statement; is the file cut off?"
    return cause


def refusal(text: Text, error: SyntaxError) -> InputError:
    return text.error(cause_of(error), error.lineno, error.offset)


def warn_invalid(text: Text, what: str, line: int | None, count: int = 1) -> None:
    others = f" (and {count - 1:,} more)" if count > 1 else ""
    text.warn(f"{what}{others} is not valid, and was read as written", line)


def line_of_fault(
    text: Text,
    syntax: ox.RdfFormat,
    message: str,
    convert: Callable[[Iterator[bytes]], Iterator[bytes]],
    *,
    lenient: bool,
) -> int | None:
    """Find the line for a parser that gives none, by feeding it line by line until it fails."""
    line = 0

    def lines() -> Iterator[bytes]:
        nonlocal line
        stream, at_start = buffered(text.chunks()), True
        while piece := stream.readline(limits.CHUNK):
            line += at_start
            at_start = piece.endswith(b"\n")
            yield piece

    stream = ChunkStream(convert(lines()))
    try:
        for _ in ox.parse(stream, syntax, base_iri=text.url, lenient=lenient):  # type: ignore[arg-type]
            pass
    except SyntaxError as error:
        return line if error.msg == message else None
    return None
