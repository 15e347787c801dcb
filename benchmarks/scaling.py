"""Inputs on which a careless plan is quadratic, each at two sizes that are ten times apart."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import OURS, Bench, WrongAnswers, judged, seconds, table
from horngql_rdf.logic.terms import SAME_AS, TYPE
from horngql_rdf.peers.process import Command, Usage

EX = "http://example.org/"
HEADER = f"Prefix: : <{EX}>\nOntology:\nObjectProperty: p\nObjectProperty: in\nClass: A\nClass: B\n"
_WORDS = {"a": TYPE, "sameAs": SAME_AS}
_GROUPS = 3
_ASK = "ask", "--class", "A", "--strict", "--format", "csv"
_SUBJECTS = f"SELECT DISTINCT ?s {{ ?s <{EX}p> ?o }}"


class Shape(NamedTuple):
    title: str
    axioms: str
    # The facts about the individual with a number, out of so many, such as `x1 p x4`.
    facts: Callable[[int, int], Iterator[str]]
    command: tuple[str, ...]
    # The lines that the command prints for so many individuals.
    lines: Callable[[int], int]


def _grouped(i: int, n: int) -> Iterator[str]:
    yield f"x{i} in c{i % _GROUPS}"
    yield f"x{i} p x{(i + _GROUPS) % n}"
    if i % 2:
        yield f"x{i} a B"


def _hub(i: int, _: int) -> Iterator[str]:
    yield f"x0 p x{i}" if i else "x1 a B"


def _clique(i: int, n: int) -> Iterator[str]:
    yield f"x{i} sameAs x{(i + 1) % n}"
    yield f"x{i} p y{i}"


SHAPES = [
    Shape(
        "`ask`, a rule whose selective atom is last",
        "Rule: in(?x,?c), in(?y,?c), p(?x,?y) -> A(?x)",
        _grouped,
        _ASK,
        lambda n: n + 1,
    ),
    Shape(
        "`ask`, rules with a variable that only has to exist",
        "Rule: in(?x,?c), in(?y,?c), B(?y), differentFrom(?x,?y) -> A(?x)\n"
        "Rule: in(?x,?c), in(?y,?c), B(?y) -> A(?x)",
        _grouped,
        _ASK,
        lambda n: n + 1,
    ),
    Shape(
        "`explain`, at a node whose values are all merged",
        "ObjectProperty: p Characteristics: Functional\nClass: A EquivalentTo: p some B",
        _hub,
        ("explain", "--individual", "x0", "--class", "A"),
        lambda _: 4,
    ),
    Shape(
        "`query`, the subjects of a property, which are all one",
        "Class: A EquivalentTo: p some B",
        _clique,
        ("query", "--query", "{query}", "--format", "csv"),
        lambda n: n + 1,
    ),
]


def measure(bench: Bench) -> str:
    small = 300 if bench.quick else 6_000
    sizes = small, 10 * small
    rows = [row for shape in SHAPES for row in _rows(bench, shape, sizes)]
    header = ["Question", "Data", *(f"{size:,} individuals" for size in sizes), "Ratio"]
    return "Processor time and peak memory of whole processes.\n\n" + table(header, rows)


def _rows(bench: Bench, shape: Shape, sizes: tuple[int, int]) -> Iterator[list[str]]:
    tbox, query = bench.folder / "tbox.omn", bench.folder / "query.rq"
    tbox.write_text(f"{HEADER}{shape.axioms}\n")
    query.write_text(_SUBJECTS)
    name, *options = (word.format(query=query) for word in shape.command)
    files: dict[str, Command] = {}
    stores: dict[str, Command] = {}
    for size in sizes:
        data = _write(shape, size, bench.folder / "data" / f"{SHAPES.index(shape)}-{size}.nt")
        store = data.with_suffix(".store")
        if not store.exists():
            bench.run("load", (*OURS, "load", data, "--store", store))
        files[str(size)] = *OURS, name, tbox, data, *options
        stores[str(size)] = *OURS, name, tbox, "--store", store, *options
    for source, sides in (("File", files), ("Store", stores)):
        runs = bench.in_turn(sides)
        for size in sizes:
            if (lines := runs[str(size)].stdout.count("\n")) != shape.lines(size):
                raise WrongAnswers(f"{shape.title}: {lines:,} lines, not {shape.lines(size):,}")
        small, large = (run.usage for run in runs.values())
        ratio = judged(large.processor_seconds / small.processor_seconds, 12, digits=1)
        yield [shape.title, source, _cost(small), _cost(large), ratio]


def _cost(usage: Usage) -> str:
    return f"{seconds(usage.processor_seconds)}, {usage.peak_bytes / 1e6:,.0f} MB"


def _write(shape: Shape, size: int, path: Path) -> Path:
    path.parent.mkdir(exist_ok=True)
    with path.open("w") as file:
        for fact in (fact for i in range(size) for fact in shape.facts(i, size)):
            file.write(" ".join(f"<{_WORDS.get(x, EX + x)}>" for x in fact.split()) + " .\n")
    return path
