"""Immutable values that nest."""

from dataclasses import dataclass
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True)
def value(cls: type[T]) -> type[T]:
    """A frozen dataclass that remembers its hash, so that a deep tree is a cheap key."""
    made: Any = dataclass(frozen=True)(cls)
    of_fields = made.__hash__

    def remembered(self: Any) -> int:
        known: int | None = self.__dict__.get("_hash")
        if known is None:
            known = self.__dict__["_hash"] = hash((cls.__name__, of_fields(self)))
        return known

    made.__hash__ = remembered
    return cls
