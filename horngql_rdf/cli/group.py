"""The commands as one program, and how it ends."""

import gc
import io
import os
import signal
import sys
from contextlib import nullcontext, suppress
from importlib import import_module
from typing import Any

import click

from horngql_rdf import (
    HornGQLError,
    IncompleteError,
    InconsistentError,
    NoRewritingError,
    __version__,
)
from horngql_rdf.cli import console, termination
from horngql_rdf.cli.sections import COMMAND_SECTIONS
from horngql_rdf.cli.status import ExitStatus, after_signal

COMMANDS = tuple(name for names in COMMAND_SECTIONS.values() for name in names)
_STATUS = {
    InconsistentError: ExitStatus.INCONSISTENT,
    NoRewritingError: ExitStatus.INCOMPLETE,
    IncompleteError: ExitStatus.INCOMPLETE,
}


class _Group(click.Group):
    """Imports a command only when it is used."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        cmd_name = "materialise" if cmd_name == "materialize" else cmd_name
        if cmd_name not in COMMANDS:
            if ctx.resilient_parsing:
                return None
            from difflib import get_close_matches

            hints = (f" Did you mean '{x}'?" for x in get_close_matches(cmd_name, COMMANDS, 1))
            raise click.UsageError(f"No such command {cmd_name!r}.{''.join(hints)}", ctx)
        command: click.Command = getattr(import_module(f"horngql_rdf.cli.{cmd_name}"), cmd_name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, names in COMMAND_SECTIONS.items():
            rows = [
                (name.ljust(max(map(len, COMMANDS))), command.get_short_help_str(sys.maxsize))
                for name in names
                if (command := self.get_command(ctx, name))
            ]
            with formatter.section(title):
                formatter.write_dl(rows)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except HornGQLError as error:
            console.fail(str(error))
            ctx.exit(_STATUS.get(type(error), ExitStatus.BAD_INPUT))
        except MemoryError:
            console.fail("out of memory. `load` the data into a store, and ask with --store")
            ctx.exit(ExitStatus.BAD_INPUT)
        except RecursionError:
            console.fail("the input nests too deeply")
            ctx.exit(ExitStatus.BAD_INPUT)
        except KeyboardInterrupt:
            ctx.exit(after_signal(signal.SIGINT))
        except BrokenPipeError:
            console.discard_output()
            ctx.exit(ExitStatus.DONE)
        except OSError as error:
            console.fail(
                f"{error.filename or 'cannot write the output'}: {error.strerror or error}"
            )
            ctx.exit(ExitStatus.BAD_INPUT)


@click.group(
    cls=_Group, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="horngql-rdf")
def cli() -> None:
    """Certain answers over RDF data and an OWL ontology, by rewriting the question.

    \b
    Start with:
      horngql-rdf ask tbox.ttl data.ttl
      horngql-rdf rewrite tbox.ttl --class Trust

    \b
    Exit status:
      0  done
      1  the individual is not a certain answer, or compare found a difference
      2  bad input
      3  the data contradicts the ontology, or --coherent and a class can have no member
      4  no rewriting, or --strict and answers may be incomplete

    \b
    Shell completion (or zsh_source, or fish_source):
      eval "$(_HORNGQL_RDF_COMPLETE=bash_source horngql-rdf)"
    """


def main() -> None:
    # With standard output closed, the exit status is all that the caller wants.
    sys.stdout = sys.stdout or open(os.devnull, "w")  # noqa: SIM115
    sys.stderr = sys.stderr or open(os.devnull, "w")  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    # No linear algebra is done, and starting its threads is a third of NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    is_server = sys.argv[1:2] == ["serve"]
    # A run makes millions of objects and almost no cycles, so collecting only costs time.
    if not is_server:
        gc.disable()
    opened: list[object] = []
    try:
        # The server has signal handlers of its own.
        with nullcontext() if is_server else termination.clearing_up():
            cli(prog_name="horngql-rdf", obj=opened)
    except SystemExit as end:
        if not opened or not isinstance(end.code, int) or sys.getprofile() or sys.gettrace():
            raise
        # Freeing the data object by object would take a tenth of the whole run.
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError):
                stream.flush()
        os._exit(end.code)
