"""Pickles that are quick to load, since a large ontology's parts are loaded only when used."""

import io
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from operator import attrgetter
from typing import TYPE_CHECKING, Any, ClassVar

_PICKLED = "_pickled_fields"


class LazyFields:
    """Each group of `LAZY` fields is pickled by itself, and unpickled when one of them is read.

    Such a field must never change, and must have no default. Objects that two groups share come
    back as two equal objects.
    """

    LAZY: ClassVar[tuple[tuple[str, ...], ...]] = ()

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
                    vars(self).update(zip(group, loads(pickled), strict=True))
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
        names = {id(value): name for name, value in outside.items()}

        def by_name(value: Any) -> Any:
            if id(value) in names:
                return _outside, (names[id(value)],)
            return value.__reduce_ex__(pickle.HIGHEST_PROTOCOL)

        self.update(dict.fromkeys(map(type, outside.values()), by_name))

    def __missing__(self, kind: type) -> Callable[[Any], Any]:
        """Rules and transitions are dataclasses with slots, whose own way takes thrice as long."""
        if not (is_dataclass(kind) and "__slots__" in vars(kind) and _is_plain(kind)):
            raise KeyError(kind)
        names = [field.name for field in fields(kind)]
        read = attrgetter(*names)
        if len(names) == 1:
            self[kind] = lambda value: (kind, (read(value),))
        else:
            self[kind] = lambda value: (kind, read(value))
        return self[kind]


def _is_plain(kind: Any) -> bool:
    """Whether an instance is immutable, and is made from its fields in their order."""
    names = tuple(field.name for field in fields(kind))
    is_frozen = kind.__dataclass_params__.frozen and not hasattr(kind, "__post_init__")
    return is_frozen and bool(names) and kind.__match_args__ == names
