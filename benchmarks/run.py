"""The one command: `python -m benchmarks.run`."""

from functools import partial
from pathlib import Path

import click

from benchmarks import individual, plot, report
from benchmarks.measuring import Result, Settings, run_workload, warm_up
from benchmarks.suite import ONTOLOGIES, ROOT, suite
from horngql_rdf.errors import HornGQLError
from horngql_rdf.peers.reasoners import REASONERS

PAGE = ROOT / "docs" / "benchmarks.md"
NODES, QUICK_NODES = 200_000, 2_000
NAMES = [*suite(NODES), "individual"]
QUICK_NAMES = [name for name in NAMES if name not in ("lubm-10", "galen")]


@click.command()
@click.option("--workload", "names", multiple=True, type=click.Choice(NAMES), help="Default: all.")
@click.option(
    "--with", "peers", multiple=True, type=click.Choice([*REASONERS, "none"]), help="Default: all."
)
@click.option("--repeats", type=click.IntRange(1), help="Of ours and the baseline. Default: 3.")
@click.option(
    "--timeout",
    type=click.FloatRange(0, min_open=True),
    help="Seconds for each other reasoner. Default: 30.",
)
@click.option("--quick", is_flag=True, help="Small data, one repeat and a time-out of 3 s.")
@click.option(
    "--cache",
    type=click.Path(file_okay=False, path_type=Path),
    default=ROOT / "build" / "benchmarks",
    help="Where the workloads are generated. Default: build/benchmarks.",
)
def main(
    names: tuple[str, ...],
    peers: tuple[str, ...],
    repeats: int | None,
    timeout: float | None,
    quick: bool,
    cache: Path,
) -> None:
    """Generate the workloads, check our answers and time them beside the other reasoners.

    A full run rewrites the tables and the plot of docs/benchmarks.md. A run with --quick,
    --workload or --with writes its copy of them to the cache instead.
    """
    chosen = names or (QUICK_NAMES if quick else NAMES)
    settings = Settings(
        peers=[name for name in REASONERS if name in peers or not peers],
        repeats=repeats or (1 if quick else 3),
        timeout=timeout or (3 if quick else 30),
        say=partial(click.echo, err=True),
    )
    workloads = suite(QUICK_NODES if quick else NODES)
    public = ["individual", *(name for name in workloads if workloads[name].public)]
    skipped = [] if ONTOLOGIES.is_dir() else [name for name in chosen if name in public]
    for name in skipped:
        settings.say(f"{name}: skipped, as ../shared is absent")

    results: dict[str, Result] = {}
    timings = []
    try:
        warm_up(settings, cache / "warm-up")
        for name in (name for name in NAMES if name in chosen and name not in skipped):
            if workload := workloads.get(name):
                tenth = results.get(workload.tenth or "")
                results[name] = run_workload(workload, tenth, settings, cache / name)
            else:
                lubm = workloads["lubm" if quick else "lubm-10"]
                timings = individual.run(lubm, settings, cache / name)
    except HornGQLError as error:
        raise click.ClickException(str(error)) from None

    measured = list(results.values())
    sections = {
        "setting": report.setting(settings, skipped),
        "baseline": report.baseline_table(measured),
        "peers": report.peers_table(measured, settings.peers),
        "scaling": report.scaling_table(results),
        "individual": report.individual_table(timings),
    }
    click.echo("\n\n".join(text for text in sections.values() if text != report.NOT_RUN))
    page = cache / PAGE.name if quick or names or peers or skipped else PAGE
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(report.fill(PAGE.read_text(encoding="utf-8"), sections), encoding="utf-8")
    if measured:
        plot.draw(measured, page.with_suffix(".png"))
    settings.say(f"Wrote {page}")


if __name__ == "__main__":
    main()
