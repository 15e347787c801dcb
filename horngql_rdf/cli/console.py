"""Results go to standard output; warnings, errors and progress go to standard error."""

import json
import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import click

# Work that ends sooner shows no progress.
_PATIENCE = 1.0


def write(pieces: Iterable[str]) -> None:
    try:
        sys.stdout.writelines(pieces)
        sys.stdout.flush()
    except BrokenPipeError:
        # The command goes on, since its exit status may be the answer.
        discard_output()


def discard_output() -> None:
    """The reader has what it wanted, and nothing more may be flushed to it."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def write_json(value: object) -> None:
    write([json.dumps(value, indent=2, ensure_ascii=False), "\n"])


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"{click.style('warning:', fg='yellow')} {warning}", err=True)


def fail(message: str) -> None:
    click.echo(f"{click.style('error:', fg='red')} {message}", err=True)


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [min(60, max(map(len, column))) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        yield "  ".join(cells).rstrip() + "\n"


@contextmanager
def progress(doing: str) -> Iterator[None]:
    """On a terminal, say what is going on and for how long."""
    if not sys.stderr.isatty():
        yield
        return
    done, start = threading.Event(), time.monotonic()

    def show() -> None:
        shown = False
        while not done.wait(_PATIENCE):
            shown = True
            click.echo(f"\r{doing}… {time.monotonic() - start:.0f} s", err=True, nl=False)
        if shown:
            click.echo("\r\x1b[K", err=True, nl=False)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
