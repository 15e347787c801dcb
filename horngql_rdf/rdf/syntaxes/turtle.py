"""Turtle and TriG, N-Triples and N-Quads."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, filterfalse, islice

import pyoxigraph as ox

from horngql_rdf.errors import InputError
from horngql_rdf.rdf import limits
from horngql_rdf.rdf.sniffing import lookalike
from horngql_rdf.rdf.sources import buffered
from horngql_rdf.rdf.syntaxes import oxigraph
from horngql_rdf.rdf.syntaxes.nesting import check_nesting, whole_lines
from horngql_rdf.rdf.syntaxes.oxigraph import Consume, Parsed, T
from horngql_rdf.rdf.text import Text

_FORGIVEN = re.compile(r"Invalid IRI|Invalid character|Invalid host|subtag|not a valid unicode")
_FATAL = re.compile(r"Line jumps|No scheme")

_NOT_BRACKETS = bytes(set(range(256)) - set(b"<>()[]{}"))
# Without these bytes, a million lines of N-Triples shrink to a few distinct outlines.
_HARMLESS = bytes(set(range(33, 256)) - set(b'<>"{}|^`\\[]#:/_\x7f'))
_CLEAN_OUTLINE = re.compile(rb'(?:<:[:/_]*+(?:#[:/_]*+)?>|"[^"\n]*+"|[ \t\n^_:]++|#[^\n]*+)*+')
_BARE_PERCENT = re.compile(rb'%(?![0-9A-Fa-f]{2})[^\s<>"%]*+[>%]')
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"')
# It stands in for a clean line, so that a lost `>` on the line before is still noticed.
_CLEAN_LINE = b'<a:> <a:> "" .'


def read(text: Text, consume: Consume[T]) -> Parsed[T]:
    try:
        return _read_trig(text, consume)
    except SyntaxError as error:
        raise _refusal(text, error) from None


def read_lines(text: Text, consume: Consume[T]) -> Parsed[T]:
    """Read leniently, which is much faster, and check only the lines that look odd."""
    screen = LineScreen(text)
    try:
        blocks = map(screen.check, whole_lines(text.chunks()))
        parser = oxigraph.quads(text, blocks, ox.RdfFormat.N_QUADS, lenient=True)
        parsed = oxigraph.run(text, parser, consume)
    except SyntaxError as error:
        as_lines = error.with_traceback(None)
    else:
        screen.warn()
        return parsed
    try:
        return _read_trig(text, consume)
    except SyntaxError as as_trig:
        furthest = max(as_trig, as_lines, key=lambda error: (error.lineno or 0, error.offset or 0))
        raise _refusal(text, furthest) from None


def _refusal(text: Text, error: SyntaxError) -> InputError:
    what = lookalike(text.head())
    return text.error(f"is {what}") if what else oxigraph.refusal(text, error)


def _read_trig(text: Text, consume: Consume[T]) -> Parsed[T]:
    strict = oxigraph.quads(text, _shallow(text), ox.RdfFormat.TRIG)
    try:
        return oxigraph.run(text, strict, consume)
    except SyntaxError as error:
        if not _FORGIVEN.search(error.msg):
            raise
        first = error.with_traceback(None)  # frees what `consume` had built
    invalid = _InvalidTerms()
    with oxigraph.token_limit(text):
        invalid.add(chain([first], _errors(strict)), buffered(text.chunks()))
    lenient = oxigraph.quads(text, _shallow(text), ox.RdfFormat.TRIG, lenient=True)
    parsed = oxigraph.run(text, lenient, consume)
    invalid.warn(text)
    return parsed


def _errors(parser: ox.QuadParser) -> Iterator[SyntaxError]:
    while True:
        try:
            for _ in parser:
                pass
            return
        except SyntaxError as error:
            yield error


class _InvalidTerms:
    """The terms that only the lenient parser takes."""

    def __init__(self) -> None:
        self._count = 0
        self._first = ("", 0)

    def add(self, errors: Iterable[SyntaxError], lines: Iterable[bytes], before: int = 0) -> None:
        """Raise the errors that leniency would hide, such as a lost `>` or quotation mark."""
        lines, number, line = iter(lines), 0, ""
        for error in errors:
            start, spans_lines = error.lineno or 1, error.end_lineno != error.lineno
            error.lineno = start + before
            if _FATAL.search(error.msg):
                raise error
            if not _FORGIVEN.search(error.msg):
                continue  # either it follows from an earlier one, or the lenient parser fails too
            if start > number:
                line = next(islice(lines, start - number - 1, None), b"").decode()
                number = start
            term = line[(error.offset or 1) - 1 : (error.end_offset or 1) - 1]
            if spans_lines or "<" in term[1:]:
                error.msg = "this IRI has no closing >"
                raise error
            if not self._count:
                self._first = (term, error.lineno)
            self._count += 1

    def warn(self, text: Text) -> None:
        if self._count:
            term, line = self._first
            kind = {"<": "IRI", "\\": "escape"}.get(term[:1], "name" if ":" in term else "tag")
            oxigraph.warn_invalid(text, f"the {kind} {term}", line, self._count)


def _shallow(text: Text) -> Iterator[bytes]:
    """Give the text, with an exact check of its nesting as soon as a rough count calls for one."""
    balance = triple_terms = 0
    chunks = text.chunks()
    for chunk in chunks:
        brackets = chunk.translate(None, _NOT_BRACKETS)
        balance = max(0, balance + 2 * sum(map(brackets.count, b"<([{")) - len(brackets))
        triple_terms += brackets.count(b"<<(")
        if balance > limits.TURTLE_DEPTH - limits.CHUNK or triple_terms > limits.TRIPLE_TERM_DEPTH:
            check_nesting(text, limits.TURTLE_DEPTH)
            yield chunk
            break
        yield chunk
    yield from chunks


class LineScreen:
    """Checks strictly those lines of N-Triples or N-Quads that look odd.

    Only the line itself decides that, so the warnings are the same however the text is cut.
    """

    def __init__(self, text: Text) -> None:
        self.lines = 0
        self._text = text
        self._invalid = _InvalidTerms()
        self._nesting_checked = False

    def check(self, block: bytes) -> bytes:
        """Check the next whole lines, and pass them on."""
        plain = block.replace(b"\\\\", b"").replace(b'\\"', b"") if b"\\" in block else block
        outlines = plain.translate(None, _HARMLESS).split(b"\n")
        odd = set(filterfalse(_CLEAN_OUTLINE.fullmatch, set(outlines)))
        if odd or (b"%" in block and _BARE_PERCENT.search(block)):
            if not self._nesting_checked and block.count(b"<<") > limits.TRIPLE_TERM_DEPTH:
                check_nesting(self._text, limits.TURTLE_DEPTH)
                self._nesting_checked = True
            lines = [
                line if outline in odd or _has_bare_percent(line) else _CLEAN_LINE
                for line, outline in zip(block.split(b"\n"), outlines, strict=True)
            ]
            errors = _errors(ox.parse(b"\n".join(lines), ox.RdfFormat.N_QUADS))
            self._invalid.add(errors, lines, self.lines)
        self.lines += len(outlines) - 1
        return block

    def warn(self) -> None:
        self._invalid.warn(self._text)


def _has_bare_percent(line: bytes) -> bool:
    return b"%" in line and _BARE_PERCENT.search(_STRING.sub(b"", line)) is not None
