"""How far rewriting reaches on a folder of ontologies, by the paper's test and by ours."""

import statistics
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import click
from matplotlib.figure import Figure

from benchmarks.harness import table
from benchmarks.report import commit, fill, fill_figure
from benchmarks.run import README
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
    """One row for each ontology in which some class fails the paper's test, or loses equality."""

    def cells(name: str, some: Sequence[Row]) -> list[str]:
        classes = sum(row.classes for row in some)
        counts = (
            sum(row.stratified for row in some),
            sum(len(row.sizes) for row in some),
            sum(row.gql for row in some),
        )
        shares = (f"{count / max(1, classes):.1%}" for count in counts)
        return [name, f"{classes:,}", *shares, f"{sum(row.basic for row in some):,}"]

    hard = [x for x in rows if x.basic or min(x.stratified, len(x.sizes), x.gql) < x.classes]
    easy = [row for row in rows if row not in hard]
    lines = [cells(row.name, [row]) for row in hard]
    lines += [cells(f"{len(easy)} others", easy), cells("**All**", rows)]
    header = ["Ontology", "Classes", "Paper's test", "SPARQL", "GQL", "Without equality"]
    sizes = [size / 1000 for row in rows for size in row.sizes] or [0]
    return (
        f"{table(header, lines)}\n\nThe others are {', '.join(row.name for row in easy)}."
        f" The median SPARQL query has {statistics.median(sizes):.1f} kB, and the largest"
        f" {max(sizes):,.0f} kB. All compile in {sum(row.seconds for row in rows):.0f} s of"
        f" processor time, at commit {commit()}."
    )


def headline(rows: Sequence[Row]) -> str:
    classes, printed = sum(row.classes for row in rows), sum(len(row.sizes) for row in rows)
    return (
        f"{printed / classes:.0%} of the {classes:,} classes in {len(rows)} public ontologies get"
        f" one SPARQL query, though {sum(row.basic for row in rows):,} of those leave out equality"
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
@click.option("--docs", is_flag=True, help="Also rewrite docs/study.md and the README's figure.")
def main(folder: Path, docs: bool) -> None:
    """Print, for each ontology in FOLDER, the share of classes that get one query."""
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
        for page in (PAGE, README):
            quoted = fill_figure(page.read_text(encoding="utf-8"), "study", headline(rows))
            page.write_text(quoted, encoding="utf-8")
        plot([row for row in rows if row.stratified < row.classes], PAGE.with_suffix(".png"))


if __name__ == "__main__":
    main()
