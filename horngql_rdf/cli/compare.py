"""horngql-rdf compare"""

import math
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from horngql_rdf import Endpoint, HornGQLError, InputError, KnowledgeBase
from horngql_rdf.api.inputs import as_term, open_store
from horngql_rdf.cli import console, options
from horngql_rdf.cli.options import Inputs
from horngql_rdf.cli.sections import SectionedCommand
from horngql_rdf.cli.status import ExitStatus
from horngql_rdf.logic.terms import ntriples
from horngql_rdf.peers import comparison, reporting
from horngql_rdf.peers.causes import Cause, Diagnosis
from horngql_rdf.peers.comparison import Agreement
from horngql_rdf.peers.merging import Merged, merge
from horngql_rdf.peers.reasoners import REASONERS, Classifier, Peer
from horngql_rdf.peers.running import OURS, run_ours, run_reasoner


@click.command(cls=SectionedCommand)
@click.option(
    "--with",
    "names",
    multiple=True,
    type=click.Choice(list(REASONERS), case_sensitive=False),
    help="Run this reasoner. May be repeated. By default, all that are installed.",
)
@click.option(
    "--timeout",
    "limit",
    type=click.FloatRange(0, min_open=True),
    default=60,
    metavar="SECONDS",
    show_default=True,
    help="For each reasoner, and for our own side.",
)
@click.option(
    "--hierarchy",
    is_flag=True,
    help="Compare the superclasses of classes, as `classify` gives them.",
)
@options.format_option("table", "json")
@options.with_inputs()
def compare(
    inputs: Inputs, names: tuple[str, ...], limit: float, hierarchy: bool, output_format: str
) -> None:
    """Hold the answers against other reasoners, with time and peak memory.

    Exit 0 if every reasoner agrees, 1 if one differs, and otherwise 2 if one is missing, crashes
    or times out.

    \b
    Examples:
      horngql-rdf compare tbox.ttl data.ttl
      horngql-rdf compare tbox.ttl data.ttl --with hermit --timeout 300 --format json
      horngql-rdf compare tbox.ttl --hierarchy --with rustdl
    """
    if math.isnan(limit):
        raise click.BadParameter("not a number", param_hint="--timeout")
    if inputs.unique_names:
        console.warn([f"--unique-names applies to {OURS} alone; the others may merge names"])
    able = [x for x in REASONERS.values() if isinstance(x, Classifier) or not hierarchy]
    if unable := [name for name in names if REASONERS[name] not in able]:
        raise click.UsageError(f"{unable[0]} computes no class hierarchy")
    reasoners = [REASONERS[name] for name in dict.fromkeys(names)] or _installed(able)
    with TemporaryDirectory(prefix="horngql-rdf-") as work, _on_disk(inputs, Path(work)) as inputs:
        knowledge = inputs.knowledge()
        with console.progress(f"running {OURS}"):
            ours = run_ours(_arguments(inputs), limit, Path(work, OURS), hierarchy=hierarchy)
        console.warn(ours.warnings)
        if not ours.has_verdict:
            command = "classify" if hierarchy else "ask"
            raise HornGQLError(f"nothing to compare: `{command}` {ours.status} ({ours.detail})")
        with console.progress("merging the files"):
            merged = _merged(inputs)
        diagnosis = Diagnosis(
            merged,
            _not_classified(knowledge) if hierarchy else _skipped(knowledge),
            partial(_proof, knowledge, hierarchy=hierarchy),
            _values_outside_their_range(knowledge),
        )
        results = []
        for reasoner in reasoners:
            with console.progress(f"running {reasoner.title}"):
                outcome = run_reasoner(
                    reasoner, merged, limit, Path(work, reasoner.name), hierarchy=hierarchy
                )
                results.append(comparison.compare(ours, outcome, diagnosis))

    if output_format == "json":
        console.write_json(reporting.as_json(ours, results, hierarchy=hierarchy))
    else:
        console.write(console.table(reporting.HEADER, reporting.as_rows(ours, results)))
        for result in results:
            console.write(reporting.details(result, knowledge.shorten, hierarchy=hierarchy))
    verdicts = {result.verdict for result in results}
    if Agreement.DIFFERS in verdicts:
        sys.exit(ExitStatus.NO)
    if Agreement.UNKNOWN in verdicts:
        sys.exit(ExitStatus.BAD_INPUT)


def _proof(knowledge: KnowledgeBase, one: str, name: str, *, hierarchy: bool) -> tuple[str, ...]:
    if hierarchy:
        return knowledge.explain_subclass(one, name).axioms
    return knowledge.explain(name, one).axioms


def _not_classified(knowledge: KnowledgeBase) -> Iterator[Cause]:
    """Blame the axioms that are not used in full only if the hierarchy has a gap."""
    if not knowledge.classify(ignore_conflicts=True).complete:
        for item in knowledge.check().skipped:
            yield Cause(f"{OURS} skips this: {item.reason}", item.axiom)


def _skipped(knowledge: KnowledgeBase) -> Iterator[Cause]:
    """Blame only the axioms that `check` says can matter on this data."""
    for item in knowledge.check().skipped:
        if item.matters:
            yield Cause(f"{OURS} skips this: {item.reason}", item.axiom)


def _values_outside_their_range(knowledge: KnowledgeBase) -> Iterator[Cause]:
    reason = f"a value is outside its range, which {OURS} calls a conflict only under --strict"
    for axiom, triple in knowledge._snapshot.saturated().ill_typed_values:
        stated = " ".join(map(ntriples, triple))
        yield Cause(reason, f"{stated}, against {knowledge._snapshot.stated.names.axiom(axiom)}")


def _installed(able: list[Peer]) -> list[Peer]:
    absent = [f"{x.title} ({advice})" for x in able if (advice := x.missing())]
    if len(absent) == len(able):
        raise InputError(f"no other reasoner is installed. Install one of: {', '.join(absent)}")
    console.warn([f"not installed, so not compared: {', '.join(absent)}"] if absent else [])
    return [reasoner for reasoner in able if not reasoner.missing()]


@contextmanager
def _on_disk(inputs: Inputs, folder: Path) -> Iterator[Inputs]:
    """Copy the streams among the inputs to files, as each is read twice and by two processes."""
    originals: dict[str, str] = {}

    def kept(source: str) -> str:
        ours_alone = os.path.abspath(source).startswith(("/dev/std", "/dev/fd/", "/proc/self/"))
        if source != "-" and not ours_alone and not Path(source).is_fifo():
            return source
        copy = folder / f"stream-{len(originals)}"
        originals[str(copy)] = "<stdin>" if source == "-" else source
        with click.open_file(source, "rb") as stream, copy.open("wb") as file:
            shutil.copyfileobj(stream, file)
        return str(copy)

    ontologies, data = tuple(map(kept, inputs.ontologies)), tuple(map(kept, inputs.data))
    try:
        yield replace(inputs, tbox=kept(inputs.tbox), ontologies=ontologies, data=data)
    except InputError as error:
        message = str(error)
        for copy, original in originals.items():
            message = message.replace(copy, original)
        raise InputError(message) from None


def _arguments(inputs: Inputs) -> list[str]:
    """Write the same inputs as arguments for `ask`."""
    given = [("ontology", file) for file in inputs.ontologies]
    given += [("graph", graph) for graph in inputs.graphs]
    given += [("store", inputs.store or ""), ("endpoint", inputs.endpoint or "")]
    given += [("endpoint-timeout", str(inputs.timeout))]
    given += [("case-budget", "" if inputs.case_budget is None else str(inputs.case_budget))]
    flags = [f"--{name}={value}" for name, value in given if value]
    switches = ("fetch", "ignore_imports", "unique_names", "skip_checks", "assume_consistent")
    flags += ["--" + name.replace("_", "-") for name in switches if getattr(inputs, name)]
    return [*flags, "--", inputs.tbox, *inputs.data]


def _merged(inputs: Inputs) -> Merged:
    graphs = [as_term(graph) for graph in inputs.graphs]
    data = [inputs.store] if inputs.store else inputs.data
    store = (
        Endpoint(inputs.endpoint, inputs.graphs, timeout=inputs.timeout)
        if inputs.endpoint
        else open_store(data, graphs, inputs.fetch, graph_names=False)
    )
    return merge((inputs.tbox, *inputs.ontologies), store, fetch=inputs.fetch)
