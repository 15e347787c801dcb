"""The exit statuses of the commands."""

from enum import IntEnum


class ExitStatus(IntEnum):
    DONE = 0
    # The individual is not a certain answer, or `compare` found a difference.
    NO = 1
    BAD_INPUT = 2
    INCONSISTENT = 3
    # There is no rewriting, or --strict was given and answers may be missing.
    INCOMPLETE = 4


def after_signal(number: int) -> int:
    """The status that a shell reports for a process that this signal ended."""
    return 128 + number
