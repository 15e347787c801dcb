"""Leaving out all that is not needed."""

from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")


def minimal(items: Sequence[T], enough: Callable[[Sequence[T]], bool]) -> list[T]:
    """A part of the items that is enough and has none to spare (QuickXplain; Junker, 2004)."""

    def search(kept: list[T], grown: bool, rest: Sequence[T]) -> list[T]:
        if grown and enough(kept):
            return []
        if len(rest) < 2:
            return list(rest)
        first, second = list(rest[: len(rest) // 2]), rest[len(rest) // 2 :]
        later = search(kept + first, True, second)
        return search(kept + later, bool(later), first) + later

    return search([], True, items)
