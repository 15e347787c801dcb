"""Inputs on which a careless plan is quadratic, each at two sizes that are ten times apart."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import OURS, Bench, WrongAnswers, judged, table
from horngql_rdf.logic.terms import SAME_AS, TYPE
from horngql_rdf.peers.process import Command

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
        "A rule whose selective atom is last",
        "Rule: in(?x,?c), in(?y,?c), p(?x,?y) -> A(?x)",
        _grouped,
        _ASK,
        lambda n: n + 1,
    ),
    Shape(
        "Rules with an unused variable",
        "Rule: in(?x,?c), in(?y,?c), B(?y), differentFrom(?x,?y) -> A(?x)\n"
        "Rule: in(?x,?c), in(?y,?c), B(?y) -> A(?x)",
        _grouped,
        _ASK,
        lambda n: n + 1,
    ),
    Shape(
        "`explain` among merged values",
        "ObjectProperty: p Characteristics: Functional\nClass: A EquivalentTo: p some B",
        _hub,
        ("explain", "--individual", "x0", "--class", "A"),
        lambda _: 4,
    ),
    Shape(
        "`query` over merged subjects",
        "Class: A EquivalentTo: p some B",
        _clique,
        ("query", "--query", "{query}", "--format", "csv"),
        lambda n: n + 1,
    ),
]


def measure(bench: Bench) -> str:
    # The edges of `_grouped` stay within a group only if the size is a multiple of the groups.
    small = _GROUPS * (100 if bench.quick else 2_000)
    sizes = small, 10 * small
    rows = [[shape.title, *_ratios(bench, shape, sizes)] for shape in SHAPES]
    return table([f"{sizes[1]:,} individuals against {small:,}", "File", "Directory"], rows)


def _ratios(bench: Bench, shape: Shape, sizes: tuple[int, int]) -> Iterator[str]:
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
    for sides in (files, stores):
        runs = bench.in_turn(sides, repeats=1)
        for size in sizes:
            if (lines := runs[str(size)].stdout.count("\n")) != shape.lines(size):
                raise WrongAnswers(f"{shape.title}: {lines:,} lines, not {shape.lines(size):,}")
        small, large = (run.usage for run in runs.values())
        yield judged(large.processor_seconds / small.processor_seconds, 12, digits=1)


def _write(shape: Shape, size: int, path: Path) -> Path:
    path.parent.mkdir(exist_ok=True)
    with path.open("w") as file:
        for fact in (fact for i in range(size) for fact in shape.facts(i, size)):
            file.write(" ".join(f"<{_WORDS.get(x, EX + x)}>" for x in fact.split()) + " .\n")
    return path
