"""The one command: `python -m benchmarks.run`.

Each part runs in a process of its own, and its section of the page is written as soon as it ends.
So a part that fails, hangs or runs out of memory loses nothing of the others.
"""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import click

from benchmarks import plot, report
from benchmarks.harness import FIGURE_FILE, ROOT, Bench, Skipped, WrongAnswers

PAGE = ROOT / "docs" / "benchmarks.md"
README = ROOT / "README.md"
_EXIT_SKIPPED = 77
# Other work that takes more than this share of the processors is noted beside the figures.
_BUSY = 0.15


class Part(NamedTuple):
    module: str
    # Its seconds on two quiet cores, roughly. It is stopped at ten times that.
    seconds: int
    function: str = "measure"
    # A long part runs only when it is asked for, so its section names the commit.
    is_long: bool = False


# Those with a headline figure come first.
PARTS = {
    "data": Part("data", 120),
    "servers": Part("servers.run", 25),
    "local": Part("local", 170),
    "ontologies": Part("ontologies", 40),
    "hierarchies": Part("hierarchies", 130),
    "cache": Part("caching", 30),
    "cases": Part("cases", 50),
    "conflicts": Part("conflicts", 120),
    "serving": Part("serving", 55),
    "into": Part("into", 100),
    "materialise": Part("materialise", 50),
    "scaling": Part("scaling", 25),
    "selective": Part("selective", 25),
    "pizzas": Part("cases", 200, "measure_long", is_long=True),
    "growth": Part("data", 120, "measure_long", is_long=True),
    "equality": Part("equality", 30, is_long=True),
    "reasoners": Part("reasoners", 240, is_long=True),
    "property-graphs": Part("property_graphs", 900, is_long=True),
}


@click.command()
@click.option("--part", "names", multiple=True, type=click.Choice(list(PARTS)), help="Only this.")
@click.option("--long", "with_long", is_flag=True, help="Run the long parts too.")
@click.option("--repeats", type=click.IntRange(1), help="Runs of each side. Default: 3.")
@click.option("--quick", is_flag=True, help="Small data and one run. The docs stay as they are.")
@click.option("--write/--no-write", default=True, help="Write the docs, or a copy in the cache.")
@click.option(
    "--cache",
    type=click.Path(file_okay=False, path_type=Path, resolve_path=True),
    default=ROOT / "build" / "benchmarks",
    help="Where the data is generated. Default: build/benchmarks.",
)
@click.option("--here", is_flag=True, hidden=True)
def main(
    names: tuple[str, ...],
    with_long: bool,
    repeats: int | None,
    quick: bool,
    write: bool,
    cache: Path,
    here: bool,
) -> None:
    """Generate the data, check the answers, time them, and rewrite docs/benchmarks.md."""
    repeats = repeats or (1 if quick else 3)
    if here:
        _measure(PARTS[names[0]], Bench(cache / names[0], cache / "common", quick, repeats))
        return
    page = PAGE if write and not quick else cache / PAGE.name
    cache.mkdir(parents=True, exist_ok=True)
    page.write_text(PAGE.read_text(encoding="utf-8"), encoding="utf-8")
    _compile_bytecode()
    options = ["--here", f"--cache={cache}", f"--repeats={repeats}", *["--quick"] * quick]
    chosen = names or [name for name, part in PARTS.items() if with_long or not part.is_long]
    failed = [name for name in chosen if not _run(name, options, cache / name, page)]
    if failed:
        raise click.ClickException(f"these parts failed, and keep their old text: {failed}")
    click.echo(f"Wrote {page}", err=True)


def _compile_bytecode() -> None:
    """Give every Python process compiled bytecode and buffered output, as an installation has."""
    for variable in ("PYTHONDONTWRITEBYTECODE", "PYTHONUNBUFFERED"):
        os.environ.pop(variable, None)
    subprocess.run([sys.executable, "-m", "compileall", "-q", ROOT / "horngql_rdf"], check=True)


def _measure(part: Part, bench: Bench) -> None:
    try:
        text = getattr(import_module(f"benchmarks.{part.module}"), part.function)(bench)
    except Skipped as reason:
        bench.say(f"  skipped: {reason}")
        sys.exit(_EXIT_SKIPPED)
    except WrongAnswers as fault:
        sys.exit(f"  wrong answers: {fault}")
    (bench.folder / "section.md").write_text(text.strip(), encoding="utf-8")


def _run(name: str, options: list[str], folder: Path, page: Path) -> bool:
    """Run a part and write its section. Return False if it failed."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    click.echo(f"{name}…", err=True)
    start, others = time.monotonic(), _other_work()
    command = [sys.executable, "-m", "benchmarks.run", f"--part={name}", *options]
    status = _wait(command, 10 * PARTS[name].seconds)
    elapsed = time.monotonic() - start
    click.echo(f"{name}: {'done' if status == 0 else 'no result'} in {elapsed:.0f} s", err=True)
    if status != 0:
        return status == _EXIT_SKIPPED
    text = (folder / "section.md").read_text(encoding="utf-8")
    if PARTS[name].is_long:
        text += f"\n\nMeasured at commit {report.commit()}."
    share = (_other_work() - others) / (elapsed * (os.cpu_count() or 1))
    if share > _BUSY:
        text += f"\n\nOther programs took {share:.0%} of the processors during this part."
    click.echo(f"\n{text}\n")
    sections = {name: text, "machine": report.machine()}
    page.write_text(report.fill(page.read_text(encoding="utf-8"), sections), encoding="utf-8")
    if (folder / FIGURE_FILE).exists():
        _quote(name, (folder / FIGURE_FILE).read_text(encoding="utf-8"), page)
    if (folder / plot.FILE).exists():
        shutil.copy(folder / plot.FILE, page.with_name(plot.FILE))
    return True


def _quote(name: str, figure: str, page: Path) -> None:
    """Put a headline figure on the page, and in the README unless the page is a copy."""
    for path in (page, README) if page == PAGE else (page,):
        text = report.fill_figure(path.read_text(encoding="utf-8"), name, figure)
        path.write_text(text, encoding="utf-8")


def _wait(command: list[str], limit: float) -> int | None:
    """Run the command. If it is stopped, it gets ten seconds to end the servers that it started."""
    with subprocess.Popen(command, cwd=ROOT) as process:
        try:
            return process.wait(limit)
        except subprocess.TimeoutExpired:
            process.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                process.wait(10)
            process.kill()
            return None


def _other_work() -> float:
    """Count the processor seconds that all but our own processes have used, where Linux tells."""
    try:
        user, nice, system = map(int, Path("/proc/stat").read_text().split()[1:4])
    except OSError:
        return 0
    return (user + nice + system) / os.sysconf("SC_CLK_TCK") - sum(os.times()[:4])


if __name__ == "__main__":
    main()
