"""horngql-rdf serve"""

import math
import os
import re
from collections.abc import Callable, Iterable
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from horngql_rdf import Endpoint, InputError, Ontology
from horngql_rdf.cli import console, options
from horngql_rdf.cli.options import Command, Inputs
from horngql_rdf.server.limits import Limits
from horngql_rdf.stores.oxigraph import is_store

if TYPE_CHECKING:
    from horngql_rdf.server.sources import Source

_DAY = 86_400
_MOST_MIB = 2**30
# Oxigraph reserves 200 MB for any bulk load, and a worker may start a request half full.
_LEAST_MEMORY = 512


def _setting(*names: str, **more: Any) -> Callable[[Command], Command]:
    return click.option(*names, show_default=True, **more)


def _number(_: click.Context, __: click.Parameter, value: float) -> float:
    if math.isnan(value):
        raise click.BadParameter("not a number")
    return value


def _allowance(what: str, pattern: str, example: str, meaning: str) -> Callable[[Command], Command]:
    def check(_: click.Context, __: click.Parameter, values: Iterable[str]) -> list[str]:
        cleaned = [value.lower().rstrip("/.") for value in values]
        if not all(re.fullmatch(pattern, value, re.ASCII) for value in cleaned):
            raise click.BadParameter(f"it must look like {example}")
        return cleaned

    return click.option(
        f"--allow-{what}",
        f"{what}s",
        multiple=True,
        callback=check,
        metavar=what.upper(),
        help=f"{meaning} May be repeated.",
    )


@click.command()
@_setting("--host", default="127.0.0.1", metavar="H", help="The address to listen on.")
@_setting(
    "--port", type=click.IntRange(0, 65535), default=8000, metavar="P", help="0 takes a free one."
)
@_setting(
    "--timeout",
    "seconds",
    type=click.FloatRange(0, _DAY, min_open=True),
    callback=_number,
    default=Limits.timeout,
    metavar="SECONDS",
    help="For the work of one request.",
)
@_setting(
    "--workers",
    type=click.IntRange(1, 256),
    default=Limits.workers,
    metavar="N",
    help="How many requests are worked on at once, each in a process.",
)
@_setting(
    "--max-memory",
    type=click.IntRange(_LEAST_MEMORY, _MOST_MIB),
    default=Limits.memory,
    metavar="MIB",
    help="For each worker, beyond the files that all of them share.",
)
@_setting(
    "--max-result",
    type=click.IntRange(1, _MOST_MIB),
    default=Limits.result,
    metavar="MIB",
    help="For one reply.",
)
@_setting(
    "--max-age",
    type=click.FloatRange(0),
    callback=_number,
    default=0,
    metavar="SECONDS",
    help="How long to keep what was read from --endpoint. With 0, each request reads anew.",
)
@_allowance(
    "host",
    r"[\w.-]+",
    "sparql.example.org, with no port",
    "Also answer requests for this host name, such as a proxy's.",
)
@_allowance(
    "origin",
    r"\*|\w[\w+-]*://[\w.:\[\]-]+",
    "https://example.org or http://localhost:3000",
    "Let pages from this origin read the replies (CORS).",
)
@options.strict_option
@options.ignore_conflicts_option
@options.with_inputs()
def serve(inputs: Inputs, strict: bool, ignore_conflicts: bool, **given: Any) -> None:
    """Serve the certain answers over HTTP, read-only.

    The SPARQL 1.1 Protocol is at /sparql, a page at /, and JSON routes under /api, which
    /openapi.json describes.

    \b
    Examples:
      horngql-rdf serve tbox.ttl data.ttl
      horngql-rdf serve tbox.ttl --endpoint http://localhost:7878/query --port 8080
    """
    if not hasattr(os, "fork"):
        raise InputError("serve needs a system with fork, such as Linux; on Windows, use WSL")
    if given["max_age"] and not inputs.endpoint:
        raise click.UsageError("--max-age is for --endpoint")
    from horngql_rdf.server import jobs
    from horngql_rdf.server.running import Door, run

    limits = Limits(given["workers"], given["seconds"], given["max_memory"], given["max_result"])
    # A port in use is reported before the data is read, which may take long.
    with closing(Door.open(given["host"], given["port"], given["hosts"], given["origins"])) as door:
        ontology = inputs.ontology()
        source = _source(inputs, ontology, given["max_age"])
        service = jobs.Service(ontology, source, strict, ignore_conflicts)
        with console.progress("checking the data"):
            jobs.warm_up(service)

        def ready(warnings: Iterable[str]) -> None:
            console.warn(warnings)
            click.echo(f"serving {door.url} with SPARQL at {door.url}sparql", err=True)

        run(service, door, limits, ready)


def _source(inputs: Inputs, ontology: Ontology, max_age: float) -> "Source":
    from horngql_rdf.server.sources import Directory, Files, Remote

    if inputs.endpoint:
        connect = partial(Endpoint, inputs.endpoint, inputs.graphs, timeout=inputs.timeout)
        return Remote(ontology, connect, max_age)
    # A store's directory may also be given as DATA.
    paths = [inputs.store] if inputs.store else inputs.data
    if len(paths) == 1 and is_store(paths[0]):
        return Directory(paths[0], partial(ontology.over, paths[0], graphs=inputs.graphs))
    return Files(inputs.knowledge(ontology, graph_names=True))
