"""How far long work has come, for whoever wants to show it. The library itself prints nothing.

with stage("writing", unit="triples") as writing:
    writing.done += 1000
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

BYTES, TRIPLES = "bytes", "triples"


@dataclass(eq=False)
class Stage:
    doing: str
    unit: str = ""
    total: int | None = None
    done: int = 0

    def __str__(self) -> str:
        if not (self.done or self.total):
            return self.doing
        scale, unit = (1_000_000, "MB") if self.unit == BYTES else (1, self.unit)
        total = f" of {self.total // scale:,}" if self.total else ""
        return f"{self.doing}: {self.done // scale:,}{total} {unit}".rstrip()


_open_stages: ContextVar[list[Stage] | None] = ContextVar("open_stages", default=None)


@contextmanager
def stage(doing: str, *, unit: str = "", total: int | None = None) -> Iterator[Stage]:
    """Announce a stage of the work. The caller counts in its `done` as it goes."""
    current, stages = Stage(doing, unit, total), _open_stages.get()
    if stages is None:
        stages = []
    stages.append(current)
    try:
        yield current
    finally:
        stages.remove(current)


@contextmanager
def watching() -> Iterator[list[Stage]]:
    """Give a list that holds the open stages of this thread, the innermost last."""
    stages: list[Stage] = []
    token = _open_stages.set(stages)
    try:
        yield stages
    finally:
        _open_stages.reset(token)
