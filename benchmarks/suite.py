"""The workloads that are measured, each with an independent check of its answers."""

from collections import Counter
from collections.abc import Callable, Collection, Set
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.workloads import NET, SHAPES, Shape, network, write_lubm

ROOT = Path(__file__).resolve().parent.parent
ONTOLOGIES = ROOT.parent / "shared" / "ontologies"

Pair = tuple[str, str]


class Errors(NamedTuple):
    missing: int
    extra: int

    def __str__(self) -> str:
        parts = (("misses", self.missing), ("adds", self.extra))
        return ", ".join(f"{verb} {count:,}" for verb, count in parts if count)


Check = Callable[[Collection[Pair]], Errors]


class Question(NamedTuple):
    arguments: tuple[str, ...]
    check: Check


class Inputs(NamedTuple):
    tbox: Path
    data: Path
    every_class: Question
    # What is timed against the baseline, if anything.
    timed: Question | None = None


@dataclass(frozen=True)
class Workload:
    name: str
    title: str
    build: Callable[[Path], Inputs]
    public: bool = False
    # The name of the workload with a tenth of the data.
    tenth: str | None = None
    # The targets, as multiples of the baseline.
    most_time: float | None = None
    most_memory: float | None = None


def between(required: Set[Pair], optional: Set[Pair] = frozenset(), within: str = "") -> Check:
    """Checks the answers for the individuals whose IRIs start with `within`."""

    def check(answers: Collection[Pair]) -> Errors:
        found = {pair for pair in answers if pair[0].startswith(within)}
        return Errors(len(required - found), len(found - required - optional))

    return check


def counting(expected: Counter[str]) -> Check:
    def check(answers: Collection[Pair]) -> Errors:
        found = Counter(name for _, name in answers)
        return Errors((expected - found).total(), (found - expected).total())

    return check


def _rows(path: Path) -> set[Pair]:
    lines = path.read_text(encoding="utf-8").splitlines()
    return {(first, second) for first, second in (line.split("\t") for line in lines)}


def _network(nodes: int, shape: Shape, folder: Path) -> Inputs:
    scenario = network(nodes, shape)
    answers = scenario.answers()
    trusted = {pair for pair in answers if pair[1] == NET + "Trust"}
    question = Question(("--class", "Trust"), between(trusted))
    return Inputs(*scenario.write(folder), Question((), between(answers)), question)


def _lubm(copies: int, folder: Path) -> Inputs:
    source = ONTOLOGIES / "lubm"
    write_lubm(source / "data.nt.gz", copies, folder / "data.nt")
    counts = Counter({name: int(n) * copies for name, n in _rows(source / "class-counts.tsv")})
    question = Question((), counting(counts))
    return Inputs(source / "tbox.owl", folder / "data.nt", question, question)


def _brick(_: Path) -> Inputs:
    source = ONTOLOGIES / "brick"
    building = "https://brickschema.org/schema/1.0.2/building_example#"
    check = between(_rows(source / "data-soda.expected.tsv"), within=building)
    return Inputs(source / "tbox.ttl", source / "data-soda.ttl", Question((), check))


def _galen(_: Path) -> Inputs:
    source = ONTOLOGIES / "galen"
    required, optional = _rows(source / "required.tsv"), _rows(source / "optional.tsv")
    check = between(required, optional, "http://example.org/d#")
    return Inputs(source / "tbox.owl", source / "witness.ttl", Question((), check))


def suite(nodes: int) -> dict[str, Workload]:
    """Every workload by name, each after the one with a tenth of its data."""
    workloads = [
        Workload("lubm", "LUBM(1)", partial(_lubm, 1), public=True, most_time=2),
        Workload("lubm-10", "LUBM(1) × 10", partial(_lubm, 10), True, "lubm", 1.5, 1.5),
    ]
    for shape in SHAPES:
        kind = "Random graph" if shape == "random" else shape.capitalize()
        small, large = (
            (f"{kind}, {n:,}", partial(_network, n, shape)) for n in (nodes // 10, nodes)
        )
        most_time = None if shape == "tree" else 1.3
        workloads.append(Workload(f"{shape}-small", *small))
        workloads.append(Workload(shape, *large, tenth=f"{shape}-small", most_time=most_time))
    workloads.append(Workload("brick", "Brick, Soda Hall", _brick, public=True))
    workloads.append(Workload("galen", "GALEN", _galen, public=True))
    return {workload.name: workload for workload in workloads}
