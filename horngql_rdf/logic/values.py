"""Immutable dataclasses that are quick to define, to make, and to use as keys.

`dataclass(frozen=True)` compiles six methods for each class, which came to a fifth of the time of
a small question. These compile only `__init__`, so it is the type checker that forbids a change.
A public class stays a frozen dataclass.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

from horngql_rdf.logic.pickling import reducer

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record(cls: type[T]) -> type[T]:
    """Instances are equal if their fields are."""
    return _comparable(cls, slots=False)


@dataclass_transform(frozen_default=True)
def compact_record(cls: type[T]) -> type[T]:
    """A record with slots, for rules and the like, of which there may be millions."""
    made: Any = _comparable(cls, slots=True)
    # Slots have their own way to be pickled, which takes thrice as long.
    made.__reduce__ = reducer(made)
    return made  # type: ignore[no-any-return]


@dataclass_transform(frozen_default=True)
def value(cls: type[T]) -> type[T]:
    """A record that remembers its hash, so that the tree of a concept is walked only once."""
    made: Any = _comparable(cls, slots=False)
    key = _key(made)

    def remembered(self: Any) -> int:
        known: int | None = self.__dict__.get("_hash")
        if known is None:
            known = self.__dict__["_hash"] = hash((cls.__name__, key(self)))
        return known

    made.__hash__ = remembered
    # A pickle leaves the hash out, since strings have other hashes in another process.
    made.__reduce__ = reducer(made)
    return cls


def _comparable(cls: type[T], *, slots: bool) -> type[T]:
    # Without a docstring, `dataclass` takes its time to write one.
    cls.__doc__ = cls.__doc__ or cls.__name__
    made: Any = dataclass(eq=False, repr=False, slots=slots)(cls)
    key = _key(made)

    def equals(self: Any, other: object) -> Any:
        return key(self) == key(other) if type(other) is type(self) else NotImplemented

    def hashed(self: Any) -> int:
        return hash(key(self))

    made.__eq__, made.__hash__, made.__repr__ = equals, hashed, _shown
    return made  # type: ignore[no-any-return]


def _key(kind: Any) -> Callable[[Any], object]:
    names = [x.name for x in fields(kind) if x.compare]
    return attrgetter(*names) if names else type


def _shown(self: Any) -> str:
    parts = ", ".join(f"{x.name}={getattr(self, x.name)!r}" for x in fields(self))
    return f"{type(self).__qualname__}({parts})"
