"""The one cache for all that is worked out from an ontology."""

import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import wraps
from typing import Any, Concatenate, NamedTuple, ParamSpec, Protocol, TypeVar, cast

from horngql_rdf.logic.pickling import dumps, loads

# How many results of one function are kept: as a rule, one for each vocabulary of data.
REMEMBERED = 16

_MISSING = object()
# The clock of Windows moves in steps of 16 ms, and shorter work must still count as unsaved.
_LEAST_SECONDS = 1e-6

P = ParamSpec("P")
T = TypeVar("T")


class _Pickled(NamedTuple):
    result: bytes


class Stopwatch:
    """The processor time of the work that a saved copy would spare, and that is not saved yet."""

    seconds = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        """Work within other work counts once."""
        before, start = self.seconds, time.process_time()
        yield
        self.seconds = before + max(time.process_time() - start, _LEAST_SECONDS)


class Results:
    """Results by the name of their function and its arguments. The least recently used go first.

    Each is pickled by itself, so that it is loaded only if it is used.
    """

    def __init__(self, pickled: Mapping[str, bytes] | None = None) -> None:
        self._pickled = dict(pickled or {})
        self._tables: dict[str, dict[Hashable, Any]] = {}

    def get(
        self, name: str, key: Hashable, make: Callable[[], T], most: int, owner: "_HasCache"
    ) -> T:
        if name not in self._tables:
            self._tables[name] = _loaded(self._pickled.pop(name, None), owner, {})
        results = self._tables[name]
        result = results.pop(key, _MISSING)
        if type(result) is _Pickled:
            result = _loaded(result.result, owner, _MISSING)
        if result is _MISSING:
            result = make()
        results[key] = result
        for old in list(results)[:-most]:
            results.pop(old, None)
        return cast(T, result)

    def pickled(self, owner: "_HasCache") -> dict[str, bytes]:
        """What cannot be pickled is left out, and will be worked out again."""
        found, outside = dict(self._pickled), _theories(owner)
        for name, results in list(self._tables.items()):
            table = {}
            for key, result in list(results.items()):
                with suppress(Exception):
                    is_pickled = type(result) is _Pickled
                    table[key] = result if is_pickled else _Pickled(dumps(result, outside))
            with suppress(Exception):
                found[name] = dumps(table, outside)
        return found


def _loaded(pickled: bytes | None, owner: "_HasCache", otherwise: object) -> Any:
    if pickled is not None:
        with suppress(Exception):
            return loads(pickled, _theories(owner))
    return otherwise


def _theories(owner: "_HasCache") -> dict[str, object]:
    """What a result may refer to without having its own copy."""
    return {"theory": owner, "original": owner.original, "statements": owner.original.statements}


class Cache:
    """A theory's results, in the three tables that `cached` chooses from."""

    def __init__(self, pickled: Mapping[str, bytes] | None = None) -> None:
        self.compiled = Results(pickled)
        self.transient = Results()
        self.of_data = Results()
        self.unsaved = Stopwatch()


class _HasCache(Protocol):
    cache: Cache

    @property
    def original(self) -> "_HasCache": ...

    @property
    def statements(self) -> object: ...


Owner = TypeVar("Owner", bound=_HasCache)


def cached(
    *, most: int = REMEMBERED, transient: bool = False, of_data: bool = False
) -> Callable[[Callable[Concatenate[Owner, P], T]], Callable[Concatenate[Owner, P], T]]:
    """Keep the results of a method of `Theory`, or of a function whose first argument is one.

    Arguments and results are pickled with the theory, unless they are `transient`. That is for
    indexes, which are quicker to build than to load, and for whatever depends on some data. Those
    `of_data` go into the user's disk cache, but into no other pickle.

    Each result is pickled by itself. If it holds another result, it comes back with its own copy.
    """

    def decorate(make: Callable[Concatenate[Owner, P], T]) -> Callable[Concatenate[Owner, P], T]:
        name = f"{make.__module__}.{make.__qualname__}"

        @wraps(make)
        def remembered(owner: Owner, /, *arguments: P.args, **named: P.kwargs) -> T:
            def made() -> T:
                if transient:
                    return make(owner, *arguments, **named)
                with owner.original.cache.unsaved.running():
                    return make(owner, *arguments, **named)

            results = owner.cache.of_data if of_data else owner.cache.compiled
            if transient:
                results = owner.cache.transient
            return results.get(name, (arguments, *named.items()), made, most, owner)

        return remembered

    return decorate
