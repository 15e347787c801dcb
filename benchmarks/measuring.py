"""Timing one workload: ours, the baseline and the other reasoners."""

import os
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from benchmarks.suite import Errors, Inputs, Question, Workload, suite
from horngql_rdf.errors import HornGQLError
from horngql_rdf.peers.merging import merge_files
from horngql_rdf.peers.process import PYTHON, Command, Usage, measure
from horngql_rdf.peers.reasoners import REASONERS, RuleReasoner
from horngql_rdf.peers.running import Status, run_ours, run_reasoner

BASELINE = "import pyoxigraph, sys; pyoxigraph.Store().bulk_load(path=sys.argv[1])"
OUR_TIMEOUT = 600
# A reasoner that takes this share of its time-out on a tenth of the data is spared the whole.
HOPELESS = 1 / 4


class WrongAnswers(HornGQLError):
    """Our answers failed their check, so no time is worth reporting."""


@dataclass(frozen=True)
class Settings:
    peers: Sequence[str]
    repeats: int
    timeout: float
    say: Callable[[str], None]


@dataclass(frozen=True)
class PeerResult:
    # None if it was not run.
    status: Status | None
    usage: Usage | None = None
    errors: Errors = field(default=Errors(0, 0))

    def is_hopeless(self, timeout: float) -> bool:
        return self.status is None or bool(self.usage and self.usage.seconds > HOPELESS * timeout)


@dataclass(frozen=True)
class Result:
    workload: Workload
    inputs: Inputs
    every_class: Usage
    # Ours on `inputs.timed`, and the baseline.
    timed: tuple[Usage, Usage] | None
    peers: dict[str, PeerResult]


def typical(usages: Sequence[Usage]) -> Usage:
    return Usage(median(u.seconds for u in usages), max(u.peak_bytes for u in usages))


def ask(files: Command, question: Question, folder: Path) -> Usage:
    """Time `horngql-rdf ask`, and check its answers."""
    arguments = (*files, *question.arguments)
    outcome = run_ours(arguments, OUR_TIMEOUT, folder / "ours")
    errors = question.check(outcome.answers)
    if outcome.status is not Status.ANSWERED or not outcome.usage or any(errors):
        fault = (
            errors if outcome.status is Status.ANSWERED else f"{outcome.status} {outcome.detail}"
        )
        raise WrongAnswers(f"ask {' '.join(map(str, arguments))}: {fault}")
    return outcome.usage


def succeed(command: Command, folder: Path) -> Usage:
    run = measure(command, OUR_TIMEOUT, folder)
    run.check()
    return run.usage


def warm_up(settings: Settings, folder: Path) -> None:
    """Give every Python process cached bytecode and buffered output, as an installation has."""
    for variable in ("PYTHONDONTWRITEBYTECODE", "PYTHONUNBUFFERED"):
        os.environ.pop(variable, None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(folder.absolute() / "bytecode")
    in_python = [name for name in settings.peers if isinstance(REASONERS[name], RuleReasoner)]
    run_workload(suite(100)["tree"], None, Settings(in_python, 1, 60, lambda _: None), folder)


def run_workload(
    workload: Workload, tenth: Result | None, settings: Settings, folder: Path
) -> Result:
    folder.mkdir(parents=True, exist_ok=True)
    inputs = workload.build(folder)
    files = inputs.tbox, inputs.data
    every_class, timed, baseline = [], [], []
    # In turns, so that a busy moment falls on both sides of a ratio.
    for _ in range(settings.repeats):
        every_class.append(ask(files, inputs.every_class, folder))
        if inputs.timed:
            same = inputs.timed is inputs.every_class
            timed.append(every_class[-1] if same else ask(files, inputs.timed, folder))
            baseline.append(succeed((*PYTHON, "-c", BASELINE, inputs.data), folder / "baseline"))
    settings.say(f"{workload.title}: every class in {typical(every_class).seconds:.2f} s, checked")
    against_baseline = (typical(timed), typical(baseline)) if timed else None
    peers = _run_peers(inputs, tenth, settings, folder)
    return Result(workload, inputs, typical(every_class), against_baseline, peers)


def _run_peers(
    inputs: Inputs, tenth: Result | None, settings: Settings, folder: Path
) -> dict[str, PeerResult]:
    results = {}
    merged = None
    for name in settings.peers:
        if tenth and tenth.peers[name].is_hopeless(settings.timeout):
            results[name] = PeerResult(None)
            continue
        merged = merged or merge_files([inputs.tbox], [inputs.data])
        outcome = run_reasoner(REASONERS[name], merged, settings.timeout, folder / name)
        shutil.rmtree(folder / name, ignore_errors=True)
        results[name] = PeerResult(
            outcome.status, outcome.usage, inputs.every_class.check(outcome.answers)
        )
        took = f"in {outcome.usage.seconds:.2f} s" if outcome.usage else ""
        settings.say(f"  {name}: {outcome.status} {outcome.detail or took}")
    return results
