"""horngql-rdf serve"""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from horngql_rdf import Endpoint, InconsistentError, KnowledgeBase, Ontology
from horngql_rdf.api.inputs import as_terms
from horngql_rdf.caching.entries import saving_afterwards
from horngql_rdf.cli import console, options
from horngql_rdf.cli.options import Command, Inputs
from horngql_rdf.cli.sections import SectionedCommand
from horngql_rdf.server.limits import Limits
from horngql_rdf.stores.oxigraph import OxigraphStore, is_store

if TYPE_CHECKING:
    from horngql_rdf.server.service import QueryService
    from horngql_rdf.server.sources import DataSource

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


@click.command(cls=SectionedCommand)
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
@_setting(
    "--check-every",
    type=click.FloatRange(0, _DAY),
    callback=_number,
    default=10,
    metavar="SECONDS",
    help="The least pause between two checks of a whole store or endpoint, which run beside the"
    " requests. With 0, each request makes its own.",
)
@click.option("--watch", is_flag=True, help="Read the files again when one changes, as on SIGHUP.")
@click.option("--access-log", is_flag=True, help="Log each request to standard error.")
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

    A page for browsing and querying is at /, the SPARQL 1.1 Protocol at /sparql, the server's
    state at /health, and JSON routes under /api, which /openapi.json describes.

    \b
    Examples:
      horngql-rdf serve tbox.ttl data.ttl
      horngql-rdf serve tbox.ttl --endpoint http://localhost:7878/query --port 8080
    """
    if given["max_age"] and not inputs.endpoint:
        raise click.UsageError("--max-age is for --endpoint")
    from horngql_rdf.server.backend import Configuration
    from horngql_rdf.server.listener import Listener
    from horngql_rdf.server.reloading import is_stream
    from horngql_rdf.server.running import run

    files = inputs.tbox, *inputs.ontologies, *(() if _directory(inputs) else inputs.data)
    if given["watch"] and any(map(is_stream, files)):
        raise click.UsageError("--watch needs files: standard input or a pipe is read only once")
    configuration = Configuration(
        partial(_load, inputs, strict, ignore_conflicts, given["max_age"]),
        Limits(given["workers"], given["seconds"], given["max_memory"], given["max_result"]),
        files,
        given["watch"],
        given["access_log"],
        given["check_every"],
        strict,
    )
    # A port in use is reported before the data is read, which may take long.
    listener = Listener.open(given["host"], given["port"], given["hosts"], given["origins"])

    def ready(warnings: Iterable[str]) -> None:
        console.warn(warnings)
        click.echo(f"serving {listener.url} with SPARQL at {listener.url}sparql", err=True)

    with closing(listener):
        try:
            run(configuration, listener, ready)
        except InconsistentError as error:
            hint = "To look into the conflicts in the browser, add --ignore-conflicts."
            raise InconsistentError(f"{error}\n{hint}") from None


# The cache is written after loading. Workers never write to it, so no request waits for that.
@saving_afterwards()
def _load(inputs: Inputs, strict: bool, ignore_conflicts: bool, max_age: float) -> "QueryService":
    from horngql_rdf.server.service import QueryService

    ontology = inputs.ontology()
    service = QueryService(ontology, _source(inputs, ontology, max_age), strict, ignore_conflicts)
    with console.progress("checking the data"):
        service.warm_up()
    return service


def _directory(inputs: Inputs) -> str | None:
    """A store's directory may also be given as DATA."""
    paths = [inputs.store] if inputs.store else inputs.data
    return paths[0] if len(paths) == 1 and is_store(paths[0]) else None


def _source(inputs: Inputs, ontology: Ontology, max_age: float) -> "DataSource":
    from horngql_rdf.server.sources import Files, LiveStore

    over = partial(_over, inputs, ontology)
    if inputs.endpoint:
        connect = partial(Endpoint, inputs.endpoint, inputs.graphs, timeout=inputs.timeout)
        return LiveStore(connect, over, max_age, is_remote=True)
    if directory := _directory(inputs):
        graphs = as_terms(inputs.graphs)
        return LiveStore(partial(OxigraphStore.open, directory, graphs), over)
    # A process that was not forked has no command running, which `knowledge` expects.
    with click.Context(serve):
        return Files(inputs.knowledge(ontology, graph_names=True))


def _over(inputs: Inputs, ontology: Ontology, store: Any, assume_consistent: bool) -> KnowledgeBase:
    assumed = {"assume_consistent": assume_consistent or inputs.assume_consistent}
    settings: dict[str, Any] = inputs.settings | assumed
    return ontology.over(store, keep=True, **settings)
