"""What a part of the benchmark is given: data, timers, and the cells of its table.

A part is a module with a function `measure(bench) -> str`, which checks its answers and returns
Markdown. `benchmarks.run.PARTS` lists the parts.
"""

import os
import shutil
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from benchmarks.workloads import write_lubm
from horngql_rdf.errors import HornGQLError
from horngql_rdf.peers.process import PYTHON, Command, Run, Usage, measure

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
OURS = (*PYTHON, "-m", "horngql_rdf")
TIMEOUT = 600
# A side that takes longer than so many seconds runs only once.
LONG_RUN = 3
FIGURE_FILE = "figure.md"

# Every run is a first run, unless a part gives it a cache of its own. None uses the user's.
os.environ["HORNGQL_CACHE"] = "off"

_BARE_LOAD = """
import gzip, sys, pyoxigraph as ox
store = ox.Store()
for path in sys.argv[1:]:
    if path.endswith(".gz"):
        store.bulk_load(gzip.open(path), ox.RdfFormat.from_extension(path.split(".")[-2]))
    else:
        store.bulk_load(path=path)
"""


class WrongAnswers(HornGQLError):
    """Our answers failed their check, so no time is worth reporting."""


class Skipped(HornGQLError):
    """The part needs something that this machine lacks."""


@dataclass(frozen=True)
class Bench:
    # The part's own folder, and one for the data that all parts use.
    folder: Path
    common: Path
    # With `quick`, a part uses small data and ends in a few seconds.
    quick: bool = False
    repeats: int = 3

    def say(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def headline(self, text: str) -> None:
        """Give the part's figure for the top of the page and for the README."""
        (self.folder / FIGURE_FILE).write_text(text, encoding="utf-8")

    def shared(self, path: str) -> Path:
        """Find a public file in ../shared, or skip the part."""
        if not (SHARED / path).exists():
            raise Skipped(f"../shared/{path} is absent")
        return SHARED / path

    def lubm(self, copies: int) -> tuple[Path, Path]:
        """Give LUBM's ontology, and an N-Triples file with so many copies of LUBM(1)."""
        source, data = self.shared("ontologies/lubm"), self.common / f"lubm-{copies}.nt"
        if not data.exists():
            self.common.mkdir(parents=True, exist_ok=True)
            write_lubm(source / "data.nt.gz", copies, data.with_suffix(".part"))
            data.with_suffix(".part").replace(data)
        return source / "tbox.owl", data

    def lubm_store(self, copies: int) -> tuple[Path, Path]:
        """Give the same in a store directory. Other parts use it too, so write to a copy."""
        tbox, data = self.lubm(copies)
        store, draft = data.with_suffix(".store"), data.with_suffix(".draft")
        if not store.exists():
            shutil.rmtree(draft, ignore_errors=True)
            self.run("load", (*OURS, "load", data, "--store", draft))
            draft.replace(store)
        return tbox, store

    def run(self, side: str, command: Command, statuses: Collection[int] = (0,)) -> Run:
        """Run one whole process, which must succeed. The result has its usage and its output."""
        run = measure(command, TIMEOUT, self.folder / side)
        if run.status not in statuses:
            run.check()
        return run

    def in_turn(self, sides: Mapping[str, Command], repeats: int | None = None) -> dict[str, Run]:
        """Run the sides in turn, so that a busy moment falls on all of them.

        Each result has the side's typical usage, and the output of its last run.
        """
        usages: dict[str, list[Usage]] = {side: [] for side in sides}
        for _ in range(repeats or self.repeats):
            for side, earlier in usages.items():
                if not earlier or earlier[0].seconds <= LONG_RUN:
                    earlier.append(self.run(side, sides[side]).usage)
        return {side: Run(0, typical(usages[side]), self.folder / side) for side in sides}


def bare_load(*files: Path) -> Command:
    """Give the baseline: a process that only loads the files into an in-memory pyoxigraph store."""
    return (*PYTHON, "-c", _BARE_LOAD, *files)


def with_cache(directory: Path, command: Command) -> Command:
    """Give the command with a disk cache in the directory."""
    return ("env", f"HORNGQL_CACHE={directory}", *command)


def typical(usages: Sequence[Usage]) -> Usage:
    """Take the median times and the highest peak of memory."""
    return Usage(
        median(usage.seconds for usage in usages),
        max(usage.peak_bytes for usage in usages),
        median(usage.processor_seconds for usage in usages),
    )


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(row) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


def seconds(value: float) -> str:
    return f"{value * 1000:.1f} ms" if value < 0.05 else f"{value:.{2 if value < 10 else 1}f} s"


def cost(usage: Usage) -> str:
    """Write wall time, processor time and memory, as in `1.20 s (1.90 s), 150 MB`."""
    times = f"{seconds(usage.seconds)} ({seconds(usage.processor_seconds)})"
    return f"{times}, {usage.peak_bytes / 1e6:,.0f} MB"


def judged(ratio: float, most: float | None, digits: int = 2) -> str:
    """Write a ratio beside its target, as in `0.45× (meets 0.5)`."""
    verdict = "" if most is None else f" ({'meets' if ratio <= most else '**misses**'} {most:g})"
    return f"{ratio:.{digits}f}×{verdict}"


def span(values: Collection[float], style: str = ".2f") -> str:
    """Write the least and the greatest value, as in `0.37 to 1.15`, or one if they look alike."""
    return " to ".join(dict.fromkeys(format(x, style) for x in (min(values), max(values))))


def kilobytes(counts: Collection[int], most: int | None = None) -> str:
    """Write numbers of bytes as their span, and say if one is past the target."""
    text = f"{span([count / 1000 for count in counts], ',.0f')} kB"
    return f"{text} (**misses**)" if most and max(counts) > most else text
