"""How long the check of the whole data takes, for whoever wants to compare it with the question."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from horngql_rdf.rdf.progress import stage


@dataclass
class CheckTime:
    seconds: float = 0


_measured: ContextVar[CheckTime | None] = ContextVar("check_time", default=None)


@contextmanager
def checking(doing: str) -> Iterator[None]:
    """Announce a stage of the check. Stages may lie within each other."""
    total, start = _measured.get() or CheckTime(), time.monotonic()
    before = total.seconds
    with stage(doing):
        yield
    total.seconds = before + time.monotonic() - start


@contextmanager
def measuring() -> Iterator[CheckTime]:
    """Give the time that this thread spends on the check within the block."""
    token = _measured.set(total := CheckTime())
    try:
        yield total
    finally:
        _measured.reset(token)
