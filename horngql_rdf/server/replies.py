"""What a job gives back, and the HTTP status of each error."""

import json
import time
from collections.abc import Mapping
from dataclasses import dataclass, field

from horngql_rdf import HornGQLError, InconsistentError, InputError, StoreError
from horngql_rdf.server.shapes import Assurance

CHECKED = "HornGQL-Checked"
CODES = "HornGQL-Codes"
COMPLETE = "HornGQL-Complete"
WARNINGS = "HornGQL-Warnings"

# Proxies commonly allow 4 KiB for all the headers of a reply.
_ROOM_FOR_WARNINGS = 3000
_LONGEST_WARNING = 400
_STATUS = ((StoreError, 502), (InputError, 400), (InconsistentError, 409))


@dataclass(frozen=True)
class JobReply:
    body: bytes
    media_type: str
    headers: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def json(cls, value: object) -> "JobReply":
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


def timestamp(seconds: float) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(seconds))


def assurance_headers(assurance: Assurance) -> dict[str, str]:
    """Warnings are JSON in ASCII, so that no text of the user's can end the header."""
    warnings = assurance["warnings"]
    shown: list[str] = []
    for warning in warnings:
        text = f"{warning[:_LONGEST_WARNING]}…" if len(warning) > _LONGEST_WARNING else warning
        if len(json.dumps([*shown, text])) > _ROOM_FOR_WARNINGS:
            shown.append(f"and {len(warnings) - len(shown):,} more")
            break
        shown.append(text)
    headers = {
        COMPLETE: json.dumps(assurance["complete"]),
        WARNINGS: json.dumps(shown) if shown else None,
        CODES: ", ".join(dict.fromkeys(item["code"] for item in assurance["diagnostics"])),
        CHECKED: assurance["checked"],
    }
    return {name: value for name, value in headers.items() if value}
