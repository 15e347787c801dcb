"""Immutable values. They are dataclasses, made without most of what `dataclass` costs at start-up.

A frozen dataclass compiles six methods, and the logic has some fifty such classes. Here only
`__init__` is compiled, when the first instance is made. Fields may have plain defaults only.
"""

from dataclasses import MISSING, FrozenInstanceError, dataclass, fields
from operator import attrgetter
from typing import Any, NoReturn, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True)
def record(cls: type[T]) -> type[T]:
    """Make a frozen dataclass with slots, for flat values of which there are very many."""
    return _frozen(cls, slots=True)


@dataclass_transform(frozen_default=True)
def value(cls: type[T]) -> type[T]:
    """Make a frozen dataclass that remembers its hash, so that a deep tree is a cheap key."""
    made: Any = _frozen(cls, slots=False)
    of_fields = made.__hash__

    def remembered(self: Any) -> int:
        known: int | None = self.__dict__.get("_hash")
        if known is None:
            known = self.__dict__["_hash"] = hash((cls.__name__, of_fields(self)))
        return known

    made.__hash__ = remembered
    return cls


def _frozen(cls: type[T], *, slots: bool) -> type[T]:
    # Without a docstring, `dataclass` would inspect the class to write one.
    cls.__doc__ = cls.__doc__ or cls.__name__
    made: Any = dataclass(cls, init=False, repr=False, eq=False, slots=slots)
    names = [field.name for field in fields(made)]
    key = attrgetter(*names or ["__class__"])

    def first_init(self: Any, *arguments: Any, **named: Any) -> None:
        made.__init__ = _compiled_init(made)
        made.__init__(self, *arguments, **named)

    def equals(self: Any, other: Any) -> Any:
        return key(self) == key(other) if other.__class__ is self.__class__ else NotImplemented

    def shown(self: Any) -> str:
        parts = ", ".join(f"{name}={getattr(self, name)!r}" for name in names)
        return f"{type(self).__qualname__}({parts})"

    made.__init__, made.__eq__, made.__repr__ = first_init, equals, shown
    made.__hash__ = lambda self: hash(key(self))
    made.__reduce__ = lambda self: (type(self), tuple(getattr(self, name) for name in names))
    made.__setattr__ = made.__delattr__ = _refuse_change
    result: type[T] = made
    return result


def _compiled_init(cls: Any) -> Any:
    names = [field.name for field in fields(cls)]
    body = "".join(f"; _set(self, {name!r}, {name})" for name in names)
    scope: dict[str, Any] = {"_set": object.__setattr__}
    exec(f"def __init__({', '.join(['self', *names])}): pass{body}", scope)
    defaults = (field.default for field in fields(cls))
    scope["__init__"].__defaults__ = tuple(each for each in defaults if each is not MISSING)
    return scope["__init__"]


def _refuse_change(_: object, name: str, *__: object) -> NoReturn:
    raise FrozenInstanceError(f"cannot change {name!r}")
