"""The bytes of a file, pipe, stream or URL, readable from the start as often as needed."""

import io
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any
from urllib.parse import urlsplit

from horngql_rdf.errors import InputError
from horngql_rdf.logic.values import compact_record, record
from horngql_rdf.rdf import limits
from horngql_rdf.rdf.user_agent import user_agent

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

# A Path made from a URL has lost one of its slashes.
_WEB = re.compile(r"(https?):/+", re.IGNORECASE)
_ACCEPT = (
    "text/turtle, application/rdf+xml, application/n-triples, application/ld+json;q=0.9, "
    "application/trig;q=0.9, application/n-quads;q=0.9, application/owl+xml;q=0.8, */*;q=0.1"
)


@compact_record
class Bytes:
    name: str
    url: str
    read_at: Callable[[int], bytes]
    decoded: bool = False  # it came as text, so it is UTF-8 whatever it declares
    size: int | None = None

    def chunks(self) -> Iterator[bytes]:
        offset = 0
        while chunk := self.read_at(offset):
            offset += len(chunk)
            yield chunk


@record
class DataFiles:
    """The files of some data, and how they were read."""

    sources: tuple[Source, ...]
    graphs: tuple[str, ...] = ()
    graph_names: bool = False


class ChunkStream(io.RawIOBase):
    """Chunks as a file. One read never takes more than one chunk."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = filter(None, chunks)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(rest))
        buffer[:size] = rest[:size]
        self._rest = rest[size:]
        return size


def buffered(chunks: Iterator[bytes]) -> IO[bytes]:
    return io.BufferedReader(ChunkStream(chunks), limits.CHUNK)


def is_web(location: str) -> bool:
    return _WEB.match(location) is not None


def local_path(source: Source) -> Path | None:
    """Give the path that a source names, or that its stream was opened from."""
    if not isinstance(source, str | os.PathLike):
        name = getattr(source, "name", None)
        return Path(name) if isinstance(name, str) and os.path.isfile(name) else None
    location = os.fspath(source)
    if source == "-" or is_web(location):
        return None
    if location.startswith("file:/"):
        from urllib.request import url2pathname

        return Path(url2pathname(urlsplit(location).path))
    return Path(location)


_opened: ContextVar[list[Source] | None] = ContextVar("opened", default=None)


@contextmanager
def listing_opened() -> Iterator[list[Source]]:
    """Give a list that receives each source that is opened meanwhile."""
    opened: list[Source] = []
    token = _opened.set(opened)
    try:
        yield opened
    finally:
        _opened.reset(token)


@contextmanager
def open_bytes(source: Source, *, fetch: bool) -> Iterator[Bytes]:
    if (opened := _opened.get()) is not None:
        opened.append(source)
    with ExitStack() as stack:
        path = local_path(source)
        if source == "-":
            if sys.stdin is None:
                raise InputError("<stdin>: standard input is closed")
            yield _of_stream("<stdin>", None, getattr(sys.stdin, "buffer", sys.stdin), stack)
        elif not isinstance(source, str | os.PathLike):
            yield _of_stream(str(path or "<stream>"), path, source, stack)
        elif path is None:
            yield _download(_WEB.sub(r"\1://", os.fspath(source), count=1), fetch, stack)
        else:
            name = os.fspath(source)
            if not name:
                raise InputError("a file name is empty")
            if os.path.isdir(path):
                raise InputError(f"{name}: is a directory; name the files in it")
            with _reading(name):
                stream = stack.enter_context(path.open("rb"))
            yield _of_stream(name, path, stream, stack)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{name}: no such file") from None
    except (OSError, ValueError, EOFError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{name}: cannot be read: {cause}") from None


def _of_stream(name: str, path: Path | None, stream: IO[Any], stack: ExitStack) -> Bytes:
    if path is not None and os.path.isfile(path):
        url = Path(os.path.abspath(path)).as_uri()
    else:
        url = Path.cwd().as_uri().rstrip("/") + "/"
    with _reading(name):
        decoded = isinstance(stream.read(0), str)
        # A device may claim that it can seek, and a GzipFile over a pipe does too.
        plain = isinstance(stream, io.BufferedReader | io.BytesIO) and stream.seekable()
        start = stream.tell() if plain else 0
        size = os.path.getsize(path) - start if path and os.path.isfile(path) else None

    def read() -> bytes:
        with _reading(name):
            chunk = stream.read(limits.CHUNK // 4 if decoded else limits.CHUNK)
            return chunk.encode() if decoded else chunk or b""

    def read_at(offset: int) -> bytes:
        stream.seek(start + offset)
        return read()

    return Bytes(name, url, read_at if plain else _spooled(name, read, stack), decoded, size)


def _spooled(name: str, read: Callable[[], bytes], stack: ExitStack) -> Callable[[int], bytes]:
    """Keep what has been read, on disk once it is large, so that it can be read again."""
    from tempfile import SpooledTemporaryFile

    spool = stack.enter_context(SpooledTemporaryFile(8 * limits.MEGABYTE))  # noqa: SIM115
    ended = False

    def read_at(offset: int) -> bytes:
        nonlocal ended
        with _reading(name):
            size = spool.seek(0, os.SEEK_END)
            while not ended and size < offset + limits.CHUNK:
                chunk = read()
                ended = not chunk
                size += spool.write(chunk)
            spool.seek(offset)
            return spool.read(limits.CHUNK)

    return read_at


def _download(url: str, fetch: bool, stack: ExitStack) -> Bytes:
    if not fetch:
        raise InputError(f"{url}: is a URL, and nothing is fetched without --fetch")
    import httpx

    @contextmanager
    def fetching() -> Iterator[None]:
        try:
            yield
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            raise InputError(f"{url}: cannot be fetched: {error or 'no reply'}") from None

    # The body stays compressed, so that it meets the same limit as a gzip file.
    headers = {"Accept": _ACCEPT, "Accept-Encoding": "gzip", "User-Agent": user_agent()}
    with fetching():
        request = httpx.stream("GET", url, headers=headers, follow_redirects=True, timeout=30)
        reply = stack.enter_context(request)
    if reply.status_code != httpx.codes.OK:
        raise InputError(f"{url}: cannot be fetched: HTTP {reply.status_code}")
    body = reply.iter_raw(limits.CHUNK)

    def read() -> bytes:
        if reply.num_bytes_downloaded > limits.DOWNLOAD:
            raise InputError(f"{url}: is larger than {limits.DOWNLOAD >> 20} MB; download it first")
        with fetching():
            return next(body, b"")

    return Bytes(url, str(reply.url.copy_with(fragment=None)), _spooled(url, read, stack))
