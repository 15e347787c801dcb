"""Asking again when another program has removed a file of the store's directory."""

from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, TypeVar, cast

from horngql_rdf.caching.entries import saving
from horngql_rdf.errors import StoreError

Method = TypeVar("Method", bound=Callable[..., Any])

TRIES = 5


def retried(question: Method) -> Method:
    """Repeat a method of `KnowledgeBase` that fails to read a store which has changed meanwhile.

    Oxigraph opens a file when it first needs it, and a writer may have replaced it by then. The
    method must start from the store as it is, and leave nothing behind when it fails. After the
    last try, its work goes to the disk cache.
    """

    @wraps(question)
    def asking(self: Any, *arguments: Any, **named: Any) -> Any:
        arguments = tuple(map(_reusable, arguments))
        named = {name: _reusable(value) for name, value in named.items()}
        for _ in range(TRIES - 1):
            version = self._store.version()
            try:
                return question(self, *arguments, **named)
            except StoreError:
                if self._store.version() == version:
                    raise
        return question(self, *arguments, **named)

    return cast(Method, saving(asking))


def _reusable(argument: object) -> object:
    return list(argument) if isinstance(argument, Iterator) else argument
