"""The cache's directory and its entries. Whatever goes wrong here is a miss, and never an error.

An entry holds pickles, and loading one runs code. So an entry is read only if nobody but the user
can have written it.
"""

import os
import re
import stat
import sys
import time
import zlib
from collections.abc import Hashable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from horngql_rdf.logic.pickling import dumps, loads
from horngql_rdf.version import VERSION

VARIABLE = "HORNGQL_CACHE"
# Past so many bytes, the entries that were used longest ago are removed.
MOST_BYTES = 1_000_000_000
# A draft that is older than so many seconds was left by a process that was killed.
_ABANDONED = 3600
_OWN_FILE = re.compile(r"[a-z]+-[0-9a-f]{8}\.(entry|[0-9a-f]{16}\.draft)")
_PACKAGE = Path(__file__).parent.parent
# The libraries that parse, or solve. Installing another release replaces their files.
_LIBRARIES = ("pyoxigraph", "pyhornedowl", "pysat", "rdflib")
_CHECKSUM_BYTES = 4
_IMPORTED_AT = time.time_ns()


def default_directory() -> Path | None:
    """The one that HORNGQL_CACHE names, or else the platform's. None if the cache is off."""
    if named := os.environ.get(VARIABLE):
        return None if named.lower() == "off" else Path(os.path.expanduser(named)).absolute()
    if sys.platform == "win32":
        base = os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/AppData/Local")
    elif sys.platform == "darwin":
        base = os.path.expanduser("~/Library/Caches")
    elif not os.path.isabs(base := os.environ.get("XDG_CACHE_HOME", "")):
        base = os.path.expanduser("~/.cache")
    # A user with no home has no cache.
    return Path(base, "horngql-rdf") if os.path.isabs(base) else None


class Directory:
    def __init__(self, path: Path) -> None:
        self.path = path

    def entry(self, kind: str, subject: Hashable) -> "Entry":
        """The one entry about the subject, such as some paths. Its `repr` must not vary."""
        return Entry(self, kind, repr((subject, VERSION, str(_PACKAGE), sys.version)))

    def fault(self) -> str | None:
        """Why the directory is not used. One that does not exist yet has no fault."""
        try:
            status = self.path.stat()
        except FileNotFoundError:
            return None
        except OSError as error:
            return error.strerror or str(error)
        if not stat.S_ISDIR(status.st_mode):
            return "it is not a directory"
        if os.name == "nt":
            # Python cannot read access lists. By default, only a user's profile is private.
            is_private = self.path.resolve().is_relative_to(Path.home().resolve())
            return None if is_private else "it is outside the user's profile"
        return None if _is_private(status) else "others can write to it"

    def files(self) -> list[tuple[Path, os.stat_result]]:
        """The cache's own files, those that were used last first."""
        found = []
        with suppress(OSError):
            for path in list(self.path.iterdir()):
                if _OWN_FILE.fullmatch(path.name):
                    with suppress(OSError):
                        found.append((path, path.lstat()))
        return sorted(found, key=lambda file: -file[1].st_mtime_ns)

    def trim(self) -> None:
        size = 0
        for path, status in self.files():
            if path.suffix == ".draft":
                is_unwanted = time.time() - status.st_mtime > _ABANDONED
            else:
                size += status.st_size
                is_unwanted = size > MOST_BYTES
            if is_unwanted:
                with suppress(OSError):
                    path.unlink()


class Entry:
    """A file with a line that says what it is about, a checksum, and a pickle."""

    def __init__(self, directory: Directory, kind: str, subject: str) -> None:
        self._directory = directory
        self._subject = subject.encode(errors="backslashreplace")
        self.path = directory.path / f"{kind}-{zlib.crc32(self._subject):08x}.entry"

    def read(self) -> Any:
        """What was written by this same code, or None."""
        with suppress(Exception):
            if not self.path.is_file() or self._directory.fault():
                return None
            with self.path.open("rb") as file:
                if not _is_private(os.fstat(file.fileno())):
                    return None
                heading = self._heading()
                if file.read(len(heading)) != heading:
                    return None
                checksum, pickled = file.read(_CHECKSUM_BYTES), file.read()
            if checksum == _checksum(pickled):
                with suppress(OSError):
                    os.utime(self.path)
                return loads(pickled)
        return None

    def can_be_written(self) -> bool:
        with suppress(OSError):
            self._directory.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            return not self._directory.fault() and os.access(self._directory.path, os.W_OK)
        return False

    def write(self, value: object) -> None:
        """Replace the entry in one step, so that a reader finds the old one or the new one."""
        draft = self.path.with_suffix(f".{os.urandom(8).hex()}.draft")
        try:
            with suppress(Exception):
                pickled = dumps(value)
                if len(pickled) < MOST_BYTES and self.can_be_written() and _runs_its_code():
                    with open(draft, "xb", opener=_for_the_user_alone) as file:
                        file.writelines([self._heading(), _checksum(pickled), pickled])
                    draft.replace(self.path)
                    self._directory.trim()
        finally:
            with suppress(OSError):
                draft.unlink()

    def _heading(self) -> bytes:
        return b"horngql-rdf %s %s\n" % (code_digest().encode(), self._subject)


def _for_the_user_alone(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def _is_private(status: os.stat_result) -> bool:
    if sys.platform == "win32":
        return True
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _checksum(pickled: bytes) -> bytes:
    return zlib.crc32(pickled).to_bytes(_CHECKSUM_BYTES)


def _runs_its_code() -> bool:
    """False after an upgrade beneath a running process, whose results are the old release's."""
    # On Windows, the first of these is when the file was created.
    changes = (
        x for status in map(os.stat, _code()) for x in (status.st_ctime_ns, status.st_mtime_ns)
    )
    return not any(_IMPORTED_AT < change < time.time_ns() for change in changes)


@cache
def code_digest() -> str:
    """It changes with any file of the product, and with the libraries that affect its results."""
    from hashlib import sha256

    states = [
        (path, (x := os.stat(path)).st_size, x.st_mtime_ns, x.st_ctime_ns) for path in _code()
    ]
    return sha256(repr(sorted(states)).encode()).hexdigest()


def _code() -> Iterator[str]:
    from importlib.util import find_spec

    for folder, below, names in os.walk(_PACKAGE):
        below[:] = [name for name in below if name != "__pycache__"]
        yield from (os.path.join(folder, name) for name in names if name.endswith(".py"))
    for name in _LIBRARIES:
        if (found := find_spec(name)) and found.origin:
            yield found.origin
