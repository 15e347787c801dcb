"""Unsatisfiable classes as `classify` and `check` report them."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence

import click

from horngql_rdf.cli import console
from horngql_rdf.cli.status import ExitStatus

Causes = Mapping[str, Sequence[str]]

_MOST_NAMED = 5
_HOW_TO_EXPLAIN = "`explain --class C --subclass-of owl:Nothing` shows why"

coherent_option = click.option(
    "--coherent", is_flag=True, help="Exit 3 if some class can have no member."
)


def unsatisfiable_lines(causes: Causes, shorten: Callable[[str], str]) -> Iterator[str]:
    """The roots come first, since mending them often mends the others."""
    yield f"{_counted(causes)} can have no member; {_HOW_TO_EXPLAIN}"
    yield from (f"  {shorten(name)}" for name, others in causes.items() if not others)
    for name, others in causes.items():
        if others:
            yield f"  {shorten(name)}, because of {', '.join(map(shorten, others))}"


def require_coherence(causes: Causes, shorten: Callable[[str], str]) -> None:
    if not causes:
        return
    roots = [name for name, others in causes.items() if not others] or list(causes)
    named = ", ".join(map(shorten, roots[:_MOST_NAMED]))
    if len(roots) > _MOST_NAMED:
        named += ", …"
    console.fail(f"{_counted(causes)} can have no member. Start with {named}; {_HOW_TO_EXPLAIN}")
    sys.exit(ExitStatus.INCONSISTENT)


def _counted(causes: Causes) -> str:
    return "1 class" if len(causes) == 1 else f"{len(causes):,} classes"
