"""The replies of the JSON routes. mypy holds the jobs to them, and OpenAPI publishes them."""

from typing import Literal

# Pydantic cannot read the standard library's TypedDict before Python 3.12.
from typing_extensions import TypedDict


class Named(TypedDict):
    """A full IRI or `_:label`, and the name that people read."""

    iri: str
    name: str


class Gap(TypedDict):
    """Where answers may be missing, and how many of each class. Null where that is not known."""

    affects: list[str] | None
    at_most: dict[str, int] | None
    limit: str | None


class Diagnostic(TypedDict):
    """A warning with its stable code. `gap` is null if it leaves the answers complete."""

    code: str
    message: str
    gap: Gap | None


class Assurance(TypedDict):
    """`checked` is when the data was last checked as a whole, and null under --skip-checks."""

    complete: bool
    warnings: list[str]
    diagnostics: list[Diagnostic]
    checked: str | None


class Classes(TypedDict):
    classes: list[Named]


class Member(Named):
    classes: list[str]


class Answers(Assurance):
    """`total` counts the individuals of all pages."""

    total: int
    individuals: list[Member]


class Rewriting(TypedDict):
    query: str


class Explanation(TypedDict):
    """All that `explain --format json` prints, of which these fields are a part."""

    holds: bool
    text: str
    warnings: list[str]
    diagnostics: list[Diagnostic]


class StatedTriple(TypedDict):
    """A literal is written as in N-Triples. What is not known of the place is null."""

    subject: str
    predicate: str
    object: str
    file: str | None
    line: int | None
    graph: str | None


class ListedConflict(TypedDict):
    individual: str | None
    summary: str
    triples: list[StatedTriple]


class Cause(TypedDict):
    """`count` counts the cause's conflicts on all pages."""

    axioms: list[str]
    count: int
    conflicts: list[ListedConflict]


class Conflicts(TypedDict):
    """`individual_count` is the `conflict_count` of /api/check."""

    complete: bool
    warnings: list[str]
    diagnostics: list[Diagnostic]
    count: int
    individual_count: int
    causes: list[Cause]


class AutomatonState(TypedDict):
    id: str
    label: str
    stratum: int


class AutomatonTransition(TypedDict):
    """A transition with no targets accepts. With several targets, all of them must accept."""

    source: str
    targets: list[str]
    label: str


class Automaton(TypedDict):
    start: str
    states: list[AutomatonState]
    transitions: list[AutomatonTransition]


class Health(TypedDict):
    """`read` is when the served files were read. Times are in UTC, as RFC 3339 writes them."""

    status: Literal["ok", "stale", "slow", "failing"]
    problems: list[str]
    read: str
    checked: str | None


class Error(TypedDict):
    error: str
