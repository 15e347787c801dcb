"""Writing files so that a failure leaves what was there before."""

import os
import secrets
import shutil
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TextIO

from horngql_rdf.errors import InputError


def replace_files(writers: Mapping[Path, Callable[[TextIO], None]]) -> None:
    """No file is put in place before all are written. A missing directory is made."""
    drafts: dict[Path, Path] = {}
    with ExitStack() as undo:
        try:
            for path, write in writers.items():
                if path.exists() and not path.is_file():
                    # A pipe or a device must be written to, not replaced.
                    with _open(path, "w") as file:
                        write(file)
                else:
                    drafts[path] = _draft(path.resolve(), write, undo)
            for path, draft in drafts.items():
                draft.replace(path.resolve())
        except BrokenPipeError:
            raise
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error
        undo.pop_all()


def _draft(path: Path, write: Callable[[TextIO], None], undo: ExitStack) -> Path:
    if not path.parent.exists():
        path.parent.mkdir()
        undo.callback(_quietly, path.parent.rmdir)
    draft = path.with_name(f".horngql-{secrets.token_hex(8)}.part")
    # This comes first, so that a signal just after the opening leaves no draft behind.
    undo.callback(_quietly, draft.unlink)
    with _open(draft, "x") as file:
        if path.exists():
            shutil.copymode(path, draft)
        write(file)
        file.flush()
        os.fsync(file.fileno())
    return draft


def _open(path: Path, mode: str) -> TextIO:
    return open(path, mode, encoding="utf-8", errors="backslashreplace", newline="")  # type: ignore[return-value]


def _quietly(remove: Callable[[], None]) -> None:
    with suppress(OSError):
        remove()
