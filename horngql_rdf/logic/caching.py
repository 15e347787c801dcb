"""A cache for the results of a method."""

from collections.abc import Callable
from functools import cache, cached_property
from types import MethodType
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

P = ParamSpec("P")
R = TypeVar("R")


def cached_method(
    method: Callable[Concatenate[Any, P], R],
) -> "cached_property[Callable[P, R]]":
    """Each instance has its own cache. `functools.cache` would keep every instance alive."""
    return cached_property(lambda self: cast(Callable[P, R], cache(MethodType(method, self))))
