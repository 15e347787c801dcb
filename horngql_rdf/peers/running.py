"""One side of a comparison, ours or a reasoner's, run to an outcome."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Any

from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import is_blank
from horngql_rdf.peers.merging import Merged
from horngql_rdf.peers.process import PYTHON, Command, PeerError, Run, Usage, measure
from horngql_rdf.peers.reasoners import Classifier, Peer
from horngql_rdf.stores.protocol import Pair

OURS = "horngql-rdf"
PROGRAM = (*PYTHON, "-m", "horngql_rdf")
_EXIT_INCONSISTENT = 3


class Status(StrEnum):
    ANSWERED = "answered"
    INCONSISTENT = "inconsistent"
    MISSING = "missing"
    # Its input could not be written, which is our failure and not the reasoner's.
    NOT_RUN = "not run"
    CRASHED = "crashed"
    TIMED_OUT = "timed out"


@dataclass(frozen=True)
class PeerOutcome:
    name: str
    status: Status
    answers: frozenset[Pair] = frozenset()
    usage: Usage | None = None
    # Why it has no verdict.
    detail: str = ""
    # Axioms that its input lacks.
    lost: tuple[str, ...] = ()
    # Our warnings, as `ask --format json` gives them.
    diagnostics: tuple[dict[str, Any], ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(item["message"] for item in self.diagnostics)

    @property
    def has_verdict(self) -> bool:
        return self.status in (Status.ANSWERED, Status.INCONSISTENT)


def run_reasoner(
    reasoner: Peer, merged: Merged, timeout: float, folder: Path, *, hierarchy: bool = False
) -> PeerOutcome:
    """Run the reasoner in a folder of its own. Writing its input is not part of its time.

    With `hierarchy` it must be a `Classifier`, and the answers are the pairs of `classify --all`.
    """
    if advice := reasoner.missing():
        return PeerOutcome(reasoner.name, Status.MISSING, detail=advice)
    folder.mkdir(parents=True, exist_ok=True)
    path = folder.absolute() / reasoner.file_name
    try:
        lost = reasoner.write(merged, path)
    except (PeerError, InputError) as error:
        detail = f"{OURS} could not convert the input for it: {error}"
        return PeerOutcome(reasoner.name, Status.NOT_RUN, detail=detail)

    def read(run: Run) -> Iterable[Pair] | None:
        pairs = reasoner.read(run, path)
        return None if pairs is None else merged.answers(pairs)

    def read_hierarchy(classifier: Classifier, run: Run) -> Iterable[Pair] | None:
        parents = classifier.read_hierarchy(run, path)
        return None if parents is None else merged.hierarchy(parents)

    if hierarchy:
        assert isinstance(reasoner, Classifier)
        command = reasoner.hierarchy_command(path)
        outcome = _run(reasoner.name, command, partial(read_hierarchy, reasoner), timeout, folder)
    else:
        outcome = _run(reasoner.name, reasoner.command(path), read, timeout, folder)
    return replace(outcome, lost=tuple(lost))


def run_ours(
    arguments: Command, timeout: float, folder: Path, *, hierarchy: bool = False
) -> PeerOutcome:
    """Run `horngql-rdf ask`, or for the `hierarchy` `classify`, with these arguments."""
    diagnostics = []

    def read(run: Run) -> Iterable[Pair] | None:
        if run.status == _EXIT_INCONSISTENT:
            return None
        run.check()
        reply = json.loads(run.stdout)
        diagnostics.extend(reply["diagnostics"])
        if hierarchy:
            classes = reply["classes"]
            return [(x["class"], y) for x in classes for y in x["superclasses"] + x["equivalents"]]
        rows = reply["answers"]
        return [(r["individual"], r["class"]) for r in rows if not is_blank(r["individual"])]

    task = ("classify", "--all") if hierarchy else ("ask",)
    outcome = _run(OURS, (*PROGRAM, *task, "--format=json", *arguments), read, timeout, folder)
    return replace(outcome, diagnostics=tuple(diagnostics))


def _run(
    name: str,
    command: Command,
    read: Callable[[Run], Iterable[Pair] | None],
    timeout: float,
    folder: Path,
) -> PeerOutcome:
    usage = None
    try:
        run = measure(command, timeout, folder)
        usage = run.usage
        if run.status is None:
            return PeerOutcome(name, Status.TIMED_OUT, usage=usage, detail=f"after {timeout:g} s")
        pairs = read(run)
    except PeerError as error:
        return PeerOutcome(name, Status.CRASHED, usage=usage, detail=str(error))
    if pairs is None:
        return PeerOutcome(name, Status.INCONSISTENT, usage=usage)
    return PeerOutcome(name, Status.ANSWERED, frozenset(pairs), usage)
