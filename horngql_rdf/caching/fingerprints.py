"""Telling whether a file has the content that it had in an earlier run."""

import os
import stat
import time
from contextlib import suppress

from horngql_rdf.rdf.sources import Source, local_path

# Some file systems keep times in steps of so many seconds.
_COARSEST_CLOCK = 2
# Reading one of these, such as /dev/stdin, may leave nothing for the next reader.
_OPEN_FILES = ("/dev/std", "/dev/fd/")


class Fingerprint:
    """Made before a file is read. Its digest is worked out only if an entry needs it."""

    def __init__(self, path: str) -> None:
        self._path = path
        status = os.stat(path)
        self._state, self.size = _state(status), status.st_size
        # A second change within one step of the clock would leave the file's times as they are.
        is_recent = abs(time.time() - max(status.st_mtime, status.st_ctime)) < _COARSEST_CLOCK
        self._digest = self._read() if is_recent else None

    @staticmethod
    def of(source: Source) -> "Fingerprint | None":
        """None for all but the path of a regular file."""
        if isinstance(source, str | os.PathLike) and (path := local_path(source)):
            absolute = str(path.absolute())
            with suppress(OSError, ValueError):
                if stat.S_ISREG(os.stat(absolute).st_mode) and not absolute.startswith(_OPEN_FILES):
                    return Fingerprint(absolute)
        return None

    def digest(self) -> bytes | None:
        """That of the content when this was made. None if the file has changed since."""
        with suppress(OSError):
            self._digest = self._digest or self._read()
            if _state(os.stat(self._path)) == self._state:
                return self._digest
        return None

    def _read(self) -> bytes:
        import hashlib

        with open(self._path, "rb") as file:
            return hashlib.file_digest(file, "sha256").digest()


def _state(status: os.stat_result) -> tuple[int, ...]:
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
