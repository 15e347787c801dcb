"""Limits on work, counted in steps so that the same input always ends the same way."""

from collections.abc import Callable, Iterable


class OverBudget(Exception):
    """A pass gave up. `culprits` are the classes or properties that it was working on."""

    def __init__(self, culprits: Iterable[str] = ()) -> None:
        super().__init__()
        self.culprits = tuple(culprits)


class Budget:
    def __init__(self, steps: int, error: Callable[[], Exception] = OverBudget) -> None:
        self.initial = self.left = steps
        self._error = error

    def spend(self, steps: int = 1) -> None:
        self.left -= steps
        if self.left < 0:
            raise self._error()
