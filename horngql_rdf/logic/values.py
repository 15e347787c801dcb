"""Immutable trees, such as concepts and formulas, that are cheap to use as keys."""

from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

from horngql_rdf.logic.pickling import reducer

T = TypeVar("T")


@dataclass_transform(frozen_default=True)
def value(cls: type[T]) -> type[T]:
    """Make a frozen dataclass that remembers its hash, so that its tree is walked only once.

    `dataclass` would compile its own equality and `repr` for each class, which slows the start.
    """
    made: Any = dataclass(frozen=True, eq=False, repr=False)(cls)
    names = [field.name for field in fields(made)]
    key = attrgetter("__class__.__name__", *names)

    def remembered(self: Any) -> int:
        known: int | None = self.__dict__.get("_hash")
        if known is None:
            known = self.__dict__["_hash"] = hash(key(self))
        return known

    def equals(self: Any, other: object) -> Any:
        return key(self) == key(other) if type(other) is type(self) else NotImplemented

    def shown(self: Any) -> str:
        parts = ", ".join(f"{name}={getattr(self, name)!r}" for name in names)
        return f"{type(self).__qualname__}({parts})"

    made.__hash__, made.__eq__, made.__repr__ = remembered, equals, shown
    # A pickle leaves the hash out, since strings have other hashes in another process.
    made.__reduce__ = reducer(made)
    return cls
