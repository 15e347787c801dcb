"""Bytes to text: unpacked, as UTF-8 with LF line ends, whatever they were saved as."""

import codecs
import re
import zlib
from collections.abc import Iterator
from itertools import chain, islice

from horngql_rdf.errors import InputError
from horngql_rdf.rdf import encodings, limits
from horngql_rdf.rdf.sources import Bytes, buffered

_GZIP = b"\x1f\x8b"
_NOT_TEXT = (
    (rb"PK(\x03\x04|\x05\x06)", "a zip archive or an Office document; unpack the RDF file in it"),
    (rb"%PDF-", "a PDF document, not RDF"),
    (rb"BZh[1-9]1AY", "compressed with bzip2; unpack it, or use gzip"),
    (rb"\xfd7zXZ", "compressed with xz; unpack it, or use gzip"),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard; unpack it, or use gzip"),
    (rb"(?s:.{257})ustar[\0 ]+\0", "a tar archive; unpack the RDF file in it"),
    (rb"\$HDT", "an HDT file; convert it to N-Triples"),
    (rb"\{\\rtf", "rich text (RTF); save it as plain text"),
)
# Without a byte-order mark, the zero bytes of the first ASCII characters tell.
_WIDE = (
    (rb"\xff\xfe\0\0|([^\0]\0\0\0){2}", "utf-32-le"),
    (rb"\0\0\xfe\xff|(\0\0\0[^\0]){2}", "utf-32-be"),
    (rb"\xff\xfe|([^\0]\0){2}", "utf-16-le"),
    (rb"\xfe\xff|(\0[^\0]){2}", "utf-16-be"),
)
_BYTES_TO_TELL_BINARY = 256
# How many characters a message keeps of a long cause.
_START_OF_A_CAUSE, _END_OF_A_CAUSE = 250, 150
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)""")
_WESTERN = ("ascii", "iso8859-1", "cp1252")
# Windows-1252 as browsers read it, which covers ISO-8859-1 too.
_WINDOWS = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_STRAY_BYTES = {0xDC00 + byte: _WINDOWS[byte] for byte in range(128, 256)}


class NotUTF8(Exception):
    """The text is not UTF-8. The reader calls `Text.guess_encoding`, and starts again."""


class Text:
    """A document that can be read again and again, and the warnings about it."""

    def __init__(self, source: Bytes) -> None:
        self.name, self.url = source.name, source.url
        self.warnings: list[str] = []
        self._source = source
        self._encoding = "utf-8"  # or another codec, "windows" or "mixed"
        self._guess = ""
        self._refuse_gzip_bomb()
        start = next(self._unpacked(), b"")
        for pattern, what in _NOT_TEXT:
            if re.match(pattern, start):
                raise self.error(f"is {what}")
        wide = next((name for pattern, name in _WIDE if re.match(pattern, start)), None)
        if wide:
            self._encoding = wide
        elif b"\0" in start[:_BYTES_TO_TELL_BINARY]:
            raise self.error("is a binary file, not RDF")
        elif not source.decoded and (declared := _DECLARED.match(start)):
            self._follow_declaration(declared[1].decode())

    def error(self, cause: str, line: int | None = None, column: int | None = None) -> InputError:
        # A wrong guess at the encoding may be the real cause.
        guess = f" ({self._guess})" if self._guess else ""
        return InputError(self._placed(cause, line, column) + guess)

    def warn(self, cause: str, line: int | None = None) -> None:
        if (warning := self._placed(cause, line)) not in self.warnings:
            self.warnings.append(warning)

    def _placed(self, cause: str, *place: int | None) -> str:
        if len(cause) > _START_OF_A_CAUSE + _END_OF_A_CAUSE:
            cause = f"{cause[:_START_OF_A_CAUSE]} … {cause[-_END_OF_A_CAUSE:]}"
        # A cause may quote the file, whose control characters must not reach a terminal.
        cause = "".join(each if each.isprintable() else repr(each)[1:-1] for each in cause)
        return ":".join([self.name, *map(str, filter(None, place)), f" {cause}"])

    def chunks(self) -> Iterator[bytes]:
        """Give the text in pieces that hold whole characters."""
        held, first = b"", True
        for chunk in self._utf8():
            if not chunk.isascii() and codecs.BOM_UTF8 in chunk:
                # Files joined with `cat` have a mark at the start of a later line.
                chunk = chunk.replace(b"\n" + codecs.BOM_UTF8, b"\n")
                while first and chunk.startswith(codecs.BOM_UTF8):
                    chunk = chunk.removeprefix(codecs.BOM_UTF8)
            first = False
            if held or b"\r" in chunk:
                chunk = held + chunk
                held = b"\r" if chunk.endswith(b"\r") else b""
                chunk = chunk.removesuffix(held).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if chunk:
                yield chunk
        if held:
            yield b"\n"

    def head(self, chunks: int = 1) -> bytes:
        return self._joined(chunks)

    def whole(self) -> bytes:
        return self._joined(None)

    def _joined(self, chunks: int | None) -> bytes:
        try:
            return b"".join(islice(self.chunks(), chunks))
        except NotUTF8:
            self.guess_encoding()
            return self._joined(chunks)

    def line_of(self, needle: str) -> int | None:
        """Find the first line that holds the needle."""
        wanted = needle.encode(errors="replace")
        lines = enumerate(buffered(self.chunks()), 1)
        return next((number for number, line in lines if wanted in line), None)

    def guess_encoding(self) -> None:
        valid, invalid, line = self._survey()
        self._encoding, how = "mixed", "its stray bytes were read as Windows-1252"
        if valid <= invalid:
            sample = encodings.sample(self._unpacked())
            self._encoding, how = encodings.guess(sample, self._unpacked)
        self._guess = f"the file is not valid UTF-8, so {how}"
        self.warn(self._guess, line)

    def _follow_declaration(self, declared: str) -> None:
        try:
            encoding = codecs.lookup(declared).name
            if b"<?xml".decode(encoding, "replace") != "<?xml":
                return  # it says UTF-16, and has been saved again in 8 bits since
        except (LookupError, UnicodeError):
            raise self.error(f"unknown encoding {declared}", 1) from None
        if encoding not in _WESTERN:
            self._encoding = encodings.SUPERSETS.get(encoding, encoding)
            return
        valid, invalid, _ = self._survey()
        if invalid:
            self._encoding = "windows"
        elif valid:
            self.warn(f"the file declares {declared} but is UTF-8, and was read as UTF-8", 1)

    def _survey(self) -> tuple[int, int, int]:
        """Count valid non-ASCII characters and invalid bytes, and find the first invalid line."""
        valid, invalid, line = 0, 0, 1
        for text in codecs.iterdecode(self._unpacked(), "utf-8", "surrogateescape"):
            stray = [] if text.isascii() else re.findall("[\udc80-\udcff]", text)
            if not invalid:
                line += text.count("\n", 0, text.index(stray[0]) if stray else None)
            invalid += len(stray)
            valid += len(text) - len(text.encode("ascii", "ignore")) - len(stray)
        return valid, invalid, line

    def _utf8(self) -> Iterator[bytes]:
        chunks = self._unpacked()
        if self._encoding == "windows":
            for chunk in chunks:
                yield chunk.decode("latin-1").translate(_WINDOWS).encode()
        elif self._encoding == "mixed":
            for text in codecs.iterdecode(chunks, "utf-8", "surrogateescape"):
                yield text.translate(_STRAY_BYTES).encode()
        else:
            yield from self._decoded(chunks)

    def _decoded(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(self._encoding)()
        utf8, line = self._encoding == "utf-8", 1
        try:
            for chunk in chain(chunks, [b""]):
                if not (utf8 and chunk.isascii() and not decoder.getstate()[0]):
                    chunk = decoder.decode(chunk, final=not chunk).encode()
                    line += chunk.count(b"\n")
                yield chunk
        except UnicodeError as error:
            if utf8:
                raise NotUTF8 from None
            if isinstance(error, UnicodeDecodeError):
                line += error.object[: error.start].decode(self._encoding, "replace").count("\n")
            cause = f"not valid {self._encoding.upper()}; the file is damaged or cut off"
            raise self.error(cause, line) from None

    def _refuse_gzip_bomb(self) -> None:
        """Where the start is suspect, meet the limit now, and not after seconds of parsing."""
        start = self._source.read_at(0)[: limits.GZIP_ALLOWANCE // limits.GZIP_RATIO]
        if not start.startswith(_GZIP):
            return
        try:
            size = len(zlib.decompressobj(zlib.MAX_WBITS + 16).decompress(start))
        except zlib.error:
            return  # reading it will say so
        if size > limits.GZIP_ALLOWANCE // 2:
            for _ in self._unpacked():
                pass

    def _unpacked(self) -> Iterator[bytes]:
        if not self._source.read_at(0).startswith(_GZIP):
            yield from self._source.chunks()
            return
        import gzip

        packed = unpacked = 0

        def counted() -> Iterator[bytes]:
            nonlocal packed
            for chunk in self._source.chunks():
                packed += len(chunk)
                yield chunk

        try:
            stream = gzip.GzipFile(fileobj=buffered(counted()))
            if stream.peek(2).startswith(_GZIP):  # a server compressed a .gz file again
                stream = gzip.GzipFile(fileobj=stream)
            while chunk := stream.read(limits.CHUNK):
                unpacked += len(chunk)
                if unpacked > max(limits.GZIP_ALLOWANCE, packed * limits.GZIP_RATIO):
                    raise self.error(
                        f"unpacks to more than {limits.GZIP_RATIO} times its size; "
                        "if you trust it, unpack it first"
                    )
                yield chunk
        except EOFError:
            raise self.error("the gzip file is cut off") from None
        except (OSError, zlib.error) as error:
            raise self.error(f"the gzip file is damaged: {error}") from None
