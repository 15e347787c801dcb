"""Everything that the library raises on purpose."""

from collections.abc import Sequence
from typing import Self

from horngql_rdf.diagnostics import Gap, messages


class HornGQLError(Exception):
    """The base of this library's errors. The message is written for the user."""


class InputError(HornGQLError):
    """A file, name, option or query cannot be used."""


class StoreError(InputError):
    """A store could not be reached, or gave a reply that cannot be trusted."""


class InconsistentError(HornGQLError):
    """The data and the ontology contradict each other."""


class NoRewritingError(HornGQLError):
    """The target language has no query for this class, or none within the size limits."""


class IncompleteError(HornGQLError):
    """Strict answers were asked for, and some may be missing."""

    gaps: tuple[Gap, ...] = ()

    @classmethod
    def of(cls, gaps: Sequence[Gap]) -> Self:
        error = cls("\n".join(messages(gaps)))
        error.gaps = tuple(gaps)
        return error


def counted(number: int, noun: str) -> str:
    """Write a number with its noun for a message, as in "1 axiom" or "1,200 rows"."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"
