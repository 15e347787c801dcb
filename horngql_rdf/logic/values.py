"""Immutable trees, such as concepts and formulas, that are cheap to use as keys."""

from dataclasses import dataclass, fields
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True)
def value(cls: type[T]) -> type[T]:
    """Make a frozen dataclass that remembers its hash, so that its tree is walked only once."""
    made: Any = dataclass(frozen=True)(cls)
    hash_of_fields = made.__hash__

    def remembered(self: Any) -> int:
        known: int | None = self.__dict__.get("_hash")
        if known is None:
            known = self.__dict__["_hash"] = hash((cls.__name__, hash_of_fields(self)))
        return known

    def by_fields(self: Any) -> tuple[type, tuple[object, ...]]:
        """A pickle leaves the hash out, since strings have other hashes in another process."""
        return type(self), tuple(getattr(self, field.name) for field in fields(self))

    made.__hash__, made.__reduce__ = remembered, by_fields
    return cls
