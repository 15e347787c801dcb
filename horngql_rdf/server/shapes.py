"""The replies of the JSON routes. mypy holds the jobs to them, and OpenAPI publishes them."""

# Pydantic cannot read the standard library's TypedDict before Python 3.12.
from typing_extensions import TypedDict


class Named(TypedDict):
    """A full IRI or `_:label`, and the name that people read."""

    iri: str
    name: str


class Verdict(TypedDict):
    complete: bool
    warnings: list[str]


class Classes(TypedDict):
    classes: list[Named]


class Member(Named):
    classes: list[str]


class Answers(Verdict):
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


class State(TypedDict):
    id: str
    label: str
    stratum: int


class Transition(TypedDict):
    """With no targets it accepts. With several, all of them must."""

    source: str
    targets: list[str]
    label: str


class Automaton(TypedDict):
    start: str
    states: list[State]
    transitions: list[Transition]


class Error(TypedDict):
    error: str
