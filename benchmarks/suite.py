"""The workloads on which `ask` is timed, each with an independent check of its answers."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Collection, Set
from pathlib import Path
from typing import NamedTuple

import pyoxigraph as ox

from benchmarks.harness import OURS, SHARED, Bench, WrongAnswers
from benchmarks.workloads import NET, Shape, network
from horngql_rdf.peers.process import Command, Run

ONTOLOGIES = SHARED / "ontologies"

Pair = tuple[str, str]


class Errors(NamedTuple):
    missing: int
    extra: int

    def __str__(self) -> str:
        parts = (("misses", self.missing), ("adds", self.extra))
        return ", ".join(f"{verb} {count:,}" for verb, count in parts if count)


Check = Callable[[Collection[Pair]], Errors]


class Workload(NamedTuple):
    title: str
    tbox: Path
    data: Path
    check: Check
    # The question is every class, unless these arguments say otherwise.
    arguments: tuple[str, ...] = ()

    @property
    def ask(self) -> Command:
        data = ("--store", self.data) if self.data.is_dir() else (self.data,)
        return (*OURS, "ask", self.tbox, *data, *self.arguments, "--format", "csv")

    def verify(self, run: Run) -> None:
        """Raise WrongAnswers unless the output of `ask` is right."""
        if any(errors := self.check(answers_of(run))):
            raise WrongAnswers(f"{self.title}: `ask` {errors}")


def answers_of(run: Run) -> set[Pair]:
    rows = csv.reader(io.StringIO(run.stdout.partition("\n")[2]))
    return {(individual, name) for individual, name in rows if not individual.startswith("_:")}


def between(required: Set[Pair], optional: Set[Pair] = frozenset(), within: str = "") -> Check:
    """Check the answers for the individuals whose IRIs start with `within`."""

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


def paper_network(bench: Bench, nodes: int, shape: Shape, only: str = "") -> Workload:
    """Build the paper's scenario. The question is every class, or `only` the one named."""
    scenario = network(nodes, shape)
    answers = {pair for pair in scenario.answers() if not only or pair[1] == NET + only}
    title = f"{shape.capitalize()}, {nodes:,} nodes"
    files = scenario.write(bench.folder / f"{shape}-{nodes}")
    return Workload(title, *files, between(answers), ("--class", only) if only else ())


def lubm(bench: Bench, copies: int) -> Workload:
    rows = _rows(bench.shared("ontologies/lubm/class-counts.tsv"))
    counts = Counter({name: int(count) * copies for name, count in rows})
    title = f"LUBM×{copies}" if copies > 1 else "LUBM"
    return Workload(title, *bench.lubm(copies), counting(counts))


def as_turtle(workload: Workload) -> Workload:
    turtle = workload.data.with_suffix(".ttl")
    if not turtle.exists():
        prefixes = {"ub": "http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#"}
        draft = turtle.with_suffix(".part")
        ox.serialize(ox.parse(path=workload.data), draft, ox.RdfFormat.TURTLE, prefixes=prefixes)
        draft.replace(turtle)
    return workload._replace(title=f"{workload.title}, Turtle", data=turtle)


def brick(bench: Bench) -> Workload:
    source = bench.shared("ontologies/brick")
    building = "https://brickschema.org/schema/1.0.2/building_example#"
    check = between(_rows(source / "data-soda.expected.tsv"), within=building)
    return Workload("Brick, Soda Hall", source / "tbox.ttl", source / "data-soda.ttl", check)


def galen(bench: Bench) -> Workload:
    source = bench.shared("ontologies/galen")
    required, optional = _rows(source / "required.tsv"), _rows(source / "optional.tsv")
    check = between(required, optional, "http://example.org/d#")
    return Workload("GALEN", source / "tbox.owl", source / "witness.ttl", check)
