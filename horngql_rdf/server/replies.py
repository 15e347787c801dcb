"""What a job gives back, and the HTTP status of each error."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from horngql_rdf import HornGQLError, InconsistentError, InputError, StoreError

COMPLETE = "HornGQL-Complete"
WARNINGS = "HornGQL-Warnings"

# Proxies commonly allow 4 KiB for all the headers of a reply.
_ROOM_FOR_WARNINGS = 3000
_LONGEST_WARNING = 400
_STATUS = ((StoreError, 502), (InputError, 400), (InconsistentError, 409))


@dataclass(frozen=True)
class Reply:
    body: bytes
    media_type: str
    headers: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def json(cls, value: object) -> "Reply":
        return cls(json.dumps(value, separators=(",", ":")).encode(), "application/json")


class Refusal(HornGQLError):
    """A request that gets no answer, for a reason of the server's own."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(status, message)
        self.status = status

    def __str__(self) -> str:
        return str(self.args[1])


def status_of(error: HornGQLError) -> int:
    if isinstance(error, Refusal):
        return error.status
    return next((status for kind, status in _STATUS if isinstance(error, kind)), 422)


def verdict_headers(complete: bool, warnings: Sequence[str]) -> dict[str, str]:
    """As JSON in ASCII, so that no text of the user's can end the header or start another."""
    shown: list[str] = []
    for warning in warnings:
        text = warning[:_LONGEST_WARNING] + "…" * (len(warning) > _LONGEST_WARNING)
        if len(json.dumps([*shown, text])) > _ROOM_FOR_WARNINGS:
            shown.append(f"and {len(warnings) - len(shown):,} more")
            break
        shown.append(text)
    return {COMPLETE: json.dumps(complete)} | ({WARNINGS: json.dumps(shown)} if shown else {})
