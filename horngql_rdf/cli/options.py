"""The arguments that the commands share, and what they open."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from typing import Any

import click

import horngql_rdf
from horngql_rdf import HornGQLError, InputError, KnowledgeBase, Ontology
from horngql_rdf.caching.entries import saving_afterwards
from horngql_rdf.cli import console
from horngql_rdf.stores.oxigraph import is_store

Command = Callable[..., Any]

# The library says what is wrong with a path; this type only makes the shell complete one.
FILE = click.Path(allow_dash=True, readable=False)


@dataclass(frozen=True)
class Inputs:
    tbox: str
    ontologies: tuple[str, ...] = ()
    fetch: bool = False
    data: tuple[str, ...] = ()
    store: str | None = None
    endpoint: str | None = None
    graphs: tuple[str, ...] = ()
    without_graphs: tuple[str, ...] = ()
    timeout: float = 60
    ignore_imports: bool = False
    unique_names: bool = False
    skip_checks: bool = False
    assume_consistent: bool = False
    case_budget: int | None = None
    no_cache: bool = False

    def __post_init__(self) -> None:
        if len([given for given in (self.data, self.store, self.endpoint) if given]) > 1:
            raise click.UsageError("give DATA files, --store or --endpoint, but only one of them")
        if (self.tbox, *self.ontologies, *self.data).count("-") > 1:
            raise click.UsageError("standard input (-) can be read only once")

    @property
    def has_data(self) -> bool:
        return bool(self.data or self.store or self.endpoint)

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments of `Ontology.over` that say how to reason."""
        keys = "unique_names", "skip_checks", "assume_consistent", "case_budget", "without_graphs"
        return {key: getattr(self, key) for key in keys}

    def ontology(self) -> Ontology:
        with console.progress("reading the ontology"):
            files = self.tbox, *self.ontologies
            return Ontology(
                *files,
                fetch=self.fetch,
                ignore_imports=self.ignore_imports,
                cache=not self.no_cache,
            )

    def knowledge(
        self, ontology: Ontology | None = None, *, graph_names: bool = False
    ) -> KnowledgeBase:
        ontology = ontology or self.ontology()
        with console.progress("reading the data"):
            if self.endpoint:
                endpoint = horngql_rdf.Endpoint(self.endpoint, self.graphs, timeout=self.timeout)
                return ontology.over(endpoint, keep=True, **self.settings)
            if self.store and not is_store(self.store):
                cause = (
                    "not an Oxigraph store" if os.path.exists(self.store) else "no such directory"
                )
                raise InputError(f"{self.store}: {cause}; `load` makes a store")
            data = (self.store,) if self.store else self._files(graph_names)
            how = {"merge_graphs": not graph_names, "keep": True, **self.settings}
            knowledge = ontology.over(*data, graphs=self.graphs, fetch=self.fetch, **how)
        # Held until the process ends, which it then does without freeing anything.
        click.get_current_context().ensure_object(list).append(knowledge)
        return knowledge

    def _files(self, graph_names: bool) -> tuple[str, ...]:
        """Each once: `tbox.ttl *.ttl` must not give the blank nodes of TBOX a second copy."""
        files = {os.path.realpath(name): name for name in reversed(self.data)}
        for name in () if graph_names or self.graphs else (self.tbox, *self.ontologies):
            files.pop(os.path.realpath(name), None)
        return tuple(name for name in dict.fromkeys(self.data) if name in files.values())


fetch_option = click.option(
    "--fetch",
    is_flag=True,
    help="Allow fetching imports, JSON-LD contexts and URLs from the network.",
)
strict_option = click.option(
    "--strict",
    is_flag=True,
    help="Exit 4 if answers, or the verdict of consistency, may be incomplete.",
)
ignore_conflicts_option = click.option(
    "--ignore-conflicts", is_flag=True, help="Answer even if the data contradicts the ontology."
)


def format_option(*choices: str) -> Callable[[Command], Command]:
    """The first choice is the default."""
    kind = click.Choice(choices, case_sensitive=False)
    return click.option(
        "--format",
        "output_format",
        type=kind,
        default=choices[0],
        show_default=True,
        help="How to print the result.",
    )


def classes_option(description: str) -> Callable[[Command], Command]:
    """A `--class` that may be repeated, handed to the command as `classes`."""
    return click.option(
        "--class",
        "classes",
        multiple=True,
        metavar="C",
        shell_complete=complete_class,
        help=description,
    )


def with_inputs(data: Callable[[Command], Command] | None = None) -> Callable[[Command], Command]:
    """Adds TBOX, DATA and their options, and hands them to the command as `inputs`."""
    parameters = [
        click.argument("tbox", type=FILE),
        data or click.argument("data", nargs=-1, type=FILE),
        click.option(
            "--ontology",
            "ontologies",
            multiple=True,
            type=FILE,
            metavar="FILE",
            help="Add a file to TBOX, such as an import.",
        ),
        click.option(
            "--store",
            type=click.Path(readable=False),
            metavar="DIR",
            help="Take the data from an Oxigraph directory.",
        ),
        click.option("--endpoint", metavar="URL", help="Take the data from a SPARQL endpoint."),
        click.option(
            "--endpoint-timeout",
            "timeout",
            type=click.FloatRange(0, min_open=True),
            default=60,
            metavar="SECONDS",
            show_default=True,
            help="For each request to the endpoint.",
        ),
        click.option(
            "--graph",
            "graphs",
            multiple=True,
            metavar="IRI",
            help="Use only this named graph of the data. May be repeated.",
        ),
        click.option(
            "--without-graph",
            "without_graphs",
            multiple=True,
            metavar="IRI",
            help="Leave out this named graph of the store. May be repeated.",
        ),
        fetch_option,
        click.option(
            "--ignore-imports", is_flag=True, help="Count imports that are not found as empty."
        ),
        click.option(
            "--unique-names",
            is_flag=True,
            help="Two names are two individuals unless owl:sameAs joins them.",
        ),
        click.option(
            "--skip-checks",
            is_flag=True,
            help="Leave out conflicts, merges, rules and cases. Warns if that could matter.",
        ),
        click.option(
            "--assume-consistent",
            is_flag=True,
            help="Trust that the data has no conflict, and start from the question. Stays exact.",
        ),
        click.option(
            "--case-budget",
            type=click.IntRange(0),
            metavar="STEPS",
            help="The most steps for reasoning by cases. 0 turns it off.",
        ),
        click.option("--no-cache", is_flag=True, help="Neither read nor write the disk cache."),
    ]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def bundled(**given: Any) -> Any:
            inputs = Inputs(**{field.name: given.pop(field.name) for field in fields(Inputs)})
            with saving_afterwards():
                return command(inputs=inputs, **given)

        result: Command = bundled
        for parameter in reversed(parameters):
            result = parameter(result)
        return result

    return decorate


def complete_class(ctx: click.Context, _: click.Parameter, start: str) -> list[str]:
    """For the shell: the ontology's classes, by local name."""
    tbox = ctx.params.get("tbox") or next(iter(ctx.args), "-")
    try:
        classes = [] if tbox == "-" else Ontology(tbox).classes
    except HornGQLError:
        return []
    names = {re.split("[#/]", iri)[-1] for iri in classes}
    return sorted(name for name in names if name.startswith(start))
