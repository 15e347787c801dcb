"""Immutable trees, such as concepts and formulas, that are cheap to use as keys."""

from dataclasses import dataclass
from typing import Any, TypeVar, dataclass_transform

from horngql_rdf.logic.pickling import reducer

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

    # A pickle leaves the hash out, since strings have other hashes in another process.
    made.__hash__, made.__reduce__ = remembered, reducer(made)
    return cls
