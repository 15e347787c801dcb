"""Results as Markdown tables, and their place in docs/benchmarks.md."""

import os
import platform
import re
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from benchmarks.individual import Timings
from benchmarks.measuring import PeerResult, Result, Settings
from horngql_rdf.peers.process import Usage
from horngql_rdf.peers.reasoners import REASONERS
from horngql_rdf.peers.running import OURS, Status

MOST_GROWTH = 12
MOST_SHARE = 0.01
NOT_RUN = "Not measured in this run."


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    body = ["| " + " | ".join(row) + " |" for row in rows]
    top = ["| " + " | ".join(header) + " |", "|" + "---|" * len(header)]
    return "\n".join(top + body) if body else NOT_RUN


def seconds(value: float) -> str:
    return f"{value * 1000:.1f} ms" if value < 0.05 else f"{value:.{2 if value < 10 else 1}f} s"


def cost(usage: Usage) -> str:
    return f"{seconds(usage.seconds)}, {usage.peak_bytes / 1e6:,.0f} MB"


def judged(ratio: float, most: float | None, digits: int = 2) -> str:
    verdict = "" if most is None else f" ({'meets' if ratio <= most else '**misses**'} {most:g})"
    return f"{ratio:.{digits}f} ×{verdict}"


def _ratios(ours: Usage, other: Usage, time: float | None, memory: float | None) -> list[str]:
    return [
        judged(ours.seconds / other.seconds, time),
        judged(ours.peak_bytes / other.peak_bytes, memory),
    ]


def _question(result: Result) -> str:
    arguments = result.inputs.timed.arguments if result.inputs.timed else ()
    return f"`{' '.join(arguments)}`" if arguments else "every class"


def baseline_table(results: Iterable[Result]) -> str:
    rows = []
    for result in results:
        if timed := result.timed:
            ratios = _ratios(*timed, result.workload.most_time, result.workload.most_memory)
            rows.append([result.workload.title, _question(result), *map(cost, timed), *ratios])
    return table(["Workload", "Question", OURS, "Baseline", "Time", "Memory"], rows)


def scaling_table(results: Mapping[str, Result]) -> str:
    rows = []
    for large in results.values():
        if small := results.get(large.workload.tenth or ""):
            growth = _ratios(large.every_class, small.every_class, MOST_GROWTH, MOST_GROWTH)
            rows.append([small.workload.title, large.workload.title, *growth])
    return table(["From", "To", "Time", "Memory"], rows)


def _peer_cell(peer: PeerResult, ours: Usage) -> str:
    if peer.status is not Status.ANSWERED or not peer.usage:
        return peer.status or "not run"
    cell = f"{cost(peer.usage)} ({peer.usage.seconds / ours.seconds:.1f} ×)"
    return f"{cell}; {peer.errors}" if any(peer.errors) else cell


def peers_table(results: Sequence[Result], peers: Sequence[str]) -> str:
    rows = [
        [r.workload.title, cost(r.every_class)]
        + [_peer_cell(r.peers[name], r.every_class) for name in peers]
        for r in results
    ]
    text = table(["Workload", OURS, *(REASONERS[name].title for name in peers)], rows)
    ahead = [
        f"{REASONERS[name].title} on {r.workload.title}"
        + (f" (where it {peer.errors})" if any(peer.errors) else "")
        for r in results
        for name, peer in r.peers.items()
        if peer.status is Status.ANSWERED and peer.usage
        if peer.usage.seconds <= r.every_class.seconds
    ]
    if not (results and peers):
        return text
    return f"{text}\n\nFaster than {OURS} in this run: {'; '.join(ahead) or 'none'}."


def individual_table(timings: Sequence[Timings]) -> str:
    rows = (
        [t.title, seconds(t.one), seconds(t.every), judged(t.one / t.every, most, digits=4)]
        for t, most in zip(timings, (MOST_SHARE, None), strict=False)
    )
    return table(["Measured", "One individual", "Every class", "Share"], rows)


def _version(package: str) -> str:
    try:
        return f"{package} {version(package)}"
    except PackageNotFoundError:
        return f"no {package}"


def setting(settings: Settings, skipped: Sequence[str]) -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    packages = ", ".join(map(_version, ("pyoxigraph", "owlready2", "owlrl", "reasonable")))
    return (
        f"Measured on {os.cpu_count()} cores of {model[1] if model else platform.machine()} with "
        f"{memory:.0f} GB, {platform.system()}, Python {platform.python_version()}, {packages}. "
        f"Runs of {OURS} and the baseline: {settings.repeats} each (median time, highest peak). "
        f"Each other reasoner ran once, with a time-out of {settings.timeout:g} s."
        + (f" Skipped, as ../shared is absent: {', '.join(skipped)}." if skipped else "")
    )


def fill(page: str, sections: Mapping[str, str]) -> str:
    """The page with each section between its `<!-- name -->` and `<!-- /name -->`."""
    for name, text in sections.items():
        before, start, rest = page.partition(f"<!-- {name} -->")
        _, end, after = rest.partition(f"<!-- /{name} -->")
        if not end:
            raise ValueError(f"the page has no markers for {name}")
        page = f"{before}{start}\n{text}\n{end}{after}"
    return page
