"""The one cache for all that is worked out from an ontology."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast

# How many results of one function are kept: as a rule, one for each vocabulary of data.
REMEMBERED = 16

_MISSING = object()


class Cache:
    """Results by the name of their function and its arguments. The least recently used go first."""

    def __init__(self) -> None:
        self.compiled: dict[str, dict[Hashable, Any]] = {}
        self.transient: dict[str, dict[Hashable, Any]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {"compiled": self.compiled, "transient": {}}


class _HasCache(Protocol):
    cache: Cache


Owner = TypeVar("Owner", bound=_HasCache)
P = ParamSpec("P")
T = TypeVar("T")


def cached(
    *, most: int = REMEMBERED, transient: bool = False
) -> Callable[[Callable[Concatenate[Owner, P], T]], Callable[Concatenate[Owner, P], T]]:
    """Keep the results of a method of `Theory`, or of a function whose first argument is one.

    Arguments and results are pickled with the theory, unless they are `transient`. That is for
    indexes, which are quicker to build than to load, and for whatever depends on some data.
    """

    def decorate(make: Callable[Concatenate[Owner, P], T]) -> Callable[Concatenate[Owner, P], T]:
        name = f"{make.__module__}.{make.__qualname__}"

        @wraps(make)
        def remembered(owner: Owner, /, *arguments: P.args, **named: P.kwargs) -> T:
            table = owner.cache.transient if transient else owner.cache.compiled
            results, key = table.setdefault(name, {}), (arguments, *named.items())
            result = results.pop(key, _MISSING)
            if result is _MISSING:
                result = make(owner, *arguments, **named)
            results[key] = result
            for old in list(results)[:-most]:
                results.pop(old, None)
            return cast(T, result)

        return remembered

    return decorate
