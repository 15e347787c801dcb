"""Advice for a person at a terminal. It is no warning, so scripts never see it."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import click

from horngql_rdf.cli.options import Inputs
from horngql_rdf.reasoner.check_time import measuring

# The check is worth a hint once it takes so many seconds, and this share of all the work.
_LONG_CHECK = 2.0
_LARGE_SHARE = 0.75


@contextmanager
def on_a_costly_check(inputs: Inputs) -> Iterator[None]:
    """Name --assume-consistent if the check of a store costs far more than the question."""
    start = time.monotonic()
    with measuring() as check:
        yield
    total = time.monotonic() - start
    can_help = (inputs.store or inputs.endpoint) and not inputs.assume_consistent
    if can_help and check.seconds >= max(_LONG_CHECK, _LARGE_SHARE * total) and sys.stderr.isatty():
        click.echo(
            f"hint: checking all the data took {check.seconds:.0f} s of {total:.0f}. If it is known"
            " to be consistent, --assume-consistent reads only what the question reaches",
            err=True,
        )
