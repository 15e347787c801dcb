"""Pickles that are quick to load, since a large ontology's parts are loaded only when used."""

import io
from collections.abc import Callable, Mapping
from dataclasses import fields
from operator import attrgetter, methodcaller
from typing import TYPE_CHECKING, Any, ClassVar

_PICKLED = "_pickled_fields"


class LazyFields:
    """Each group of `LAZY` fields is pickled by itself, and unpickled when one of them is read.

    Such a field must never change, and must have no default. Objects that two groups share come
    back as two equal objects.
    """

    LAZY: ClassVar[tuple[tuple[str, ...], ...]] = ()

    def restore_by(self, name: str, make: Callable[[], object]) -> None:
        """Pickle `make` in place of a field that is a group by itself, and that it can make."""
        vars(self).setdefault(_PICKLED, {})[name,] = make

    def __getstate__(self) -> dict[str, Any]:
        pickled = vars(self).setdefault(_PICKLED, {})
        for group in self.LAZY:
            if group not in pickled:
                pickled[group] = dumps([getattr(self, name) for name in group])
        lazy = {name for group in self.LAZY for name in group}
        return {name: value for name, value in vars(self).items() if name not in lazy}

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            for group, pickled in vars(self).get(_PICKLED, {}).items():
                if name in group:
                    values = loads(pickled) if isinstance(pickled, bytes) else [pickled()]
                    vars(self).update(zip(group, values, strict=True))
                    return vars(self)[name]
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")


def dumps(value: object, outside: Mapping[str, object] | None = None) -> bytes:
    """The `outside` objects are left out, and `loads` must be given them under the same names."""
    import pickle

    file = io.BytesIO()
    pickler = pickle.Pickler(file, pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = _Reducers(outside or {})
    pickler.dump(value)
    return file.getvalue()


def loads(pickled: bytes, outside: Mapping[str, object] | None = None) -> Any:
    import pickle

    class Unpickler(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            if (module, name) == (__name__, _outside.__name__):
                return (outside or {}).__getitem__
            return super().find_class(module, name)

    return Unpickler(io.BytesIO(pickled)).load()


def _outside(name: str) -> object:
    """Stands in a pickle for an object that was left out. `loads` replaces it."""
    raise LookupError(name)


class _Reducers(dict[type, Callable[[Any], Any]]):
    """How to pickle each type. A KeyError leaves that to the type itself."""

    def __init__(self, outside: Mapping[str, object]) -> None:
        import copyreg
        import pickle

        super().__init__(copyreg.dispatch_table)
        self._usual = methodcaller("__reduce_ex__", pickle.HIGHEST_PROTOCOL)
        names = {id(value): name for name, value in outside.items()}

        def by_name(value: Any) -> Any:
            if id(value) in names:
                return _outside, (names[id(value)],)
            return self._usual(value)

        self.update(dict.fromkeys(map(type, outside.values()), by_name))

    def __missing__(self, kind: type) -> Callable[[Any], Any]:
        """It is noted, since a KeyError for each object would be slow."""
        if issubclass(kind, type):
            raise KeyError(kind)
        self[kind] = self._usual
        return self._usual


def reducer(kind: Any) -> Callable[[Any], Any]:
    """A `__reduce__` that makes an instance of the dataclass from its fields."""
    names = [field.name for field in fields(kind)]
    if not names:
        return lambda _: (kind, ())
    read = attrgetter(*names)
    if len(names) == 1:
        return lambda value: (kind, (read(value),))
    return lambda value: (kind, read(value))
