"""Tabled evaluation: each subgoal is expanded once, and hands every answer to all its readers.

An answer is *open* if some way to derive it passes through a choice.
"""

from collections import deque
from collections.abc import Callable, Hashable
from functools import partial, wraps
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar

Agenda = deque[Callable[[], object]]
# It is given an answer, and whether that is open.
Reader = Callable[[Any, bool], object]


class Table:
    """The answers of one subgoal. Readers run from the agenda, so no chain of them recurses."""

    __slots__ = ("_agenda", "_readers", "answers", "is_open")

    def __init__(self, agenda: Agenda) -> None:
        self._agenda = agenda
        self._readers: list[tuple[Reader, bool]] = []
        self.answers: dict[Any, bool] = {}
        # Whether every answer that is added from now on counts as open.
        self.is_open = False

    def add(self, answer: Hashable, is_open: bool = False) -> None:
        """An answer is passed on when it is new, and once more if it turns out to be open."""
        is_open |= self.is_open
        known = self.answers.get(answer)
        if known is None or (is_open and not known):
            self.answers[answer] = is_open
            for reader, was_open in self._readers:
                if known is None or not was_open:
                    self._agenda.append(partial(reader, answer, is_open or was_open))

    def each(self, reader: Reader, is_open: bool = False) -> None:
        """Passes on all answers, now and later. `is_open` says so of the premises before them."""
        self._readers.append((reader, is_open))
        for answer, answer_is_open in self.answers.items():
            self._agenda.append(partial(reader, answer, is_open or answer_is_open))

    def gives(self, other: "Table", answer: Hashable, is_open: bool = False) -> None:
        """Adds the answer to the other table if this one has any."""
        self.each(lambda _, either: other.add(answer, either), is_open)


class _Tabled(Protocol):
    agenda: Agenda
    tables: dict[Hashable, Table]


Owner = TypeVar("Owner", bound=_Tabled)
P = ParamSpec("P")


def tabled(
    expand: Callable[Concatenate[Owner, Table, P], None],
) -> Callable[Concatenate[Owner, P], Table]:
    """Turns a method that fills a table into one that returns it, and fills it only once."""

    @wraps(expand)
    def table_of(owner: Owner, /, *arguments: P.args, **named: P.kwargs) -> Table:
        key = expand, *arguments
        if (table := owner.tables.get(key)) is None:
            table = owner.tables[key] = Table(owner.agenda)
            owner.agenda.append(partial(expand, owner, table, *arguments, **named))
        return table

    return table_of
