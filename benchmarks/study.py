"""How far rewriting reaches on a folder of ontologies, by the paper's test and by ours."""

import statistics
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import click
from matplotlib.figure import Figure

from benchmarks.harness import seconds, table
from benchmarks.report import fill
from horngql_rdf import HornGQLError, Ontology
from horngql_rdf.logic.automaton import Kind
from horngql_rdf.rewriting.strata import Strata

PAGE = Path(__file__).resolve().parent.parent / "docs/study.md"
KINDS = tuple(map(str, Kind))
COLOURS = ("#1f66b3", "#7fb2e5", "#f0b750", "#c4473a")
SUFFIXES = {".ttl", ".owl", ".rdf", ".xml", ".nt", ".ofn", ".owx", ".omn", ".jsonld"}


@dataclass(frozen=True)
class Row:
    name: str
    paper: Counter[str]
    ours: Counter[str]
    gql: int
    # Classes whose SPARQL query leaves out what follows from equality.
    basic: int
    # The bytes of each SPARQL query.
    sizes: list[int]
    seconds: float

    @property
    def classes(self) -> int:
        return self.ours.total()

    @property
    def stratified(self) -> int:
        return self.paper[KINDS[0]] + self.paper[KINDS[1]]


def ontologies(folder: Path) -> Iterator[tuple[str, Path]]:
    """Each file of the folder, and the tbox.* of each of its subfolders."""
    for path in sorted([*folder.glob("*"), *folder.glob("*/tbox.*")]):
        if path.is_file() and path.suffix.lower() in SUFFIXES:
            yield path.stem if path.parent == folder else path.parent.name, path


def measure(name: str, path: Path) -> Row:
    start = time.process_time()
    ontology = Ontology(path)
    classes = ontology.check().classes
    elapsed = time.process_time() - start
    theory, queries = ontology._theory, ontology._queries
    printable = [cls for cls in classes if classes[cls].sparql]
    strata = Strata(theory.program(theory.goals, None, basic=True).automaton)
    return Row(
        name,
        Counter(str(strata.kind(cls)) for cls in classes),
        Counter(report.kind for report in classes.values()),
        sum(report.gql for report in classes.values()),
        sum(queries.best_for(cls, "sparql") is not queries for cls in printable),
        [len(ontology.rewrite(f"<{cls}>").encode()) for cls in printable],
        elapsed,
    )


def as_table(rows: Sequence[Row]) -> str:
    def kinds(counts: Counter[str]) -> str:
        return " / ".join(f"{counts[kind]:,}" for kind in KINDS)

    def cells(row: Row) -> list[str]:
        sizes = (statistics.median(row.sizes or [0]), max(row.sizes, default=0))
        return [
            row.name,
            f"{row.classes:,}",
            kinds(row.paper),
            kinds(row.ours),
            *(f"{n / max(1, row.classes):.1%}" for n in (row.stratified, len(row.sizes), row.gql)),
            f"{row.basic:,}",
            " / ".join(f"{size / 1000:,.1f}" for size in sizes),
            seconds(row.seconds),
        ]

    whole = Row(
        "**All**",
        sum((row.paper for row in rows), Counter()),
        sum((row.ours for row in rows), Counter()),
        sum(row.gql for row in rows),
        sum(row.basic for row in rows),
        [size for row in rows for size in row.sizes],
        sum(row.seconds for row in rows),
    )
    header = ["Ontology", "Classes", "Kinds, paper", "Kinds, ours", "Paper's test", "SPARQL", "GQL"]
    return table(
        [*header, "Without equality", "kB, median / largest", "Compile"], map(cells, [*rows, whole])
    )


def plot(rows: Sequence[Row], path: Path) -> None:
    rows = sorted(rows, key=lambda row: row.stratified / row.classes)
    figure = Figure(figsize=(9, 1.4 + 0.3 * len(rows)), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    names = [f"{row.name} ({row.classes:,})" for row in rows]
    for axes, title, side in zip(
        panels, ("The paper's automaton", "Simplified"), ("paper", "ours"), strict=True
    ):
        left = [0.0] * len(rows)
        for kind, colour in zip(KINDS, COLOURS, strict=True):
            shares = [100 * getattr(row, side)[kind] / row.classes for row in rows]
            axes.barh(names, shares, left=left, color=colour, label=kind)
            left = [sum(pair) for pair in zip(left, shares, strict=True)]
        axes.set(title=title, xlim=(0, 100), xlabel="% of classes")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    figure.savefig(path, dpi=110)


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--docs", is_flag=True, help="Also rewrite the table and plot of docs/study.md.")
def main(folder: Path, docs: bool) -> None:
    """Print, for each ontology in FOLDER, the classes of each kind and the size of queries."""
    rows = []
    for name, path in ontologies(folder):
        click.echo(name, err=True)
        try:
            rows.append(measure(name, path))
        except HornGQLError as error:
            click.echo(f"  left out: {error}", err=True)
    click.echo(text := as_table(rows))
    if docs:
        PAGE.write_text(fill(PAGE.read_text(encoding="utf-8"), {"study": text}), encoding="utf-8")
        plot([row for row in rows if row.stratified < row.classes], PAGE.with_suffix(".png"))


if __name__ == "__main__":
    main()
