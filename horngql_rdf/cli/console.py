"""Results go to standard output; warnings, errors and progress go to standard error."""

import json
import os
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import click

from horngql_rdf.rdf.progress import TRIPLES, Stage, watching

# A command that ends within so many seconds shows no progress.
_PATIENCE = 1.5
_REDRAW = 0.25
_START = time.monotonic()
_CLEAR = "\r\x1b[K"


def elapsed() -> float:
    """The seconds since the command started."""
    return time.monotonic() - _START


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
    """On a terminal, show the stage that the work has reached, and how long it has taken."""
    if not sys.stderr.isatty():
        yield
        return
    import threading

    done = threading.Event()

    def show(stages: list[Stage]) -> None:
        shown = False
        while not done.wait(_REDRAW):
            if (seconds := elapsed()) >= _PATIENCE:
                shown = True
                click.echo(_CLEAR + _status(doing, stages[:], seconds), err=True, nl=False)
        if shown:
            click.echo(_CLEAR, err=True, nl=False)

    with watching() as stages:
        thread = threading.Thread(target=show, args=[stages], daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()


def _status(doing: str, stages: Sequence[Stage], seconds: float) -> str:
    """A line that wraps cannot be cleared, so the text is cut to the terminal's width."""
    text = str(stages[-1]) if stages else doing
    if totals := [x.done for x in stages[:-1] if x.unit == TRIPLES and x.done]:
        text += f", {totals[0]:,} triples so far"
    text += f"… {seconds:.0f} s"
    text = "".join(filter(str.isprintable, text))
    try:
        width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except (OSError, ValueError):
        width = 80
    return text if len(text) < width else "…" + text[2 - width :]
