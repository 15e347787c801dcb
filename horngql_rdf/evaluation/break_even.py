"""The one rule for when look-ups give way to reading the whole.

Nobody knows beforehand how far a question will reach. So it starts with look-ups, and switches
once they have cost as much as the whole would. The worse choice then at most doubles the time.
"""

from collections.abc import Callable


class BreakEven:
    """The running cost of some look-ups, in triples that a scan reads in the same time."""

    def __init__(self, free: int) -> None:
        """Look-ups that cost no more than `free` in all never give way."""
        self._spent = 0
        self._next_check = free

    def is_reached(self, cost: int, size: Callable[[int], int] | None = None) -> bool:
        """Adds the cost of the next look-up, and tells whether to read the whole instead.

        `size(most)` counts the triples of the whole, up to `most`. That can take a request, so it
        is asked only as the cost doubles. Without it, the whole is read once `free` is spent.
        """
        self._spent += cost
        if self._spent <= self._next_check:
            return False
        if size is None:
            return True
        self._next_check = 2 * self._spent
        return size(self._spent) < self._spent
