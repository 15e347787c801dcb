"""One picture: the time for every class, ours beside each reasoner's."""

from collections.abc import Sequence
from math import ceil
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.measuring import Result
from benchmarks.report import seconds
from horngql_rdf.peers.reasoners import REASONERS
from horngql_rdf.peers.running import OURS, Status

BLUE, GREY, PALE = "#1f66b3", "#8a9099", "#dfe2e6"


def _bars(result: Result) -> list[tuple[str, float, str, str]]:
    """Name, length, colour and label."""
    ours = result.every_class.seconds
    bars = [(OURS, ours, BLUE, seconds(ours))]
    for name, peer in result.peers.items():
        length, colour, label = 0.0, PALE, str(peer.status or "not run")
        if peer.usage and peer.status is Status.TIMED_OUT:
            length, label = peer.usage.seconds, f"over {peer.usage.seconds:.0f} s"
        elif peer.usage and peer.status is Status.ANSWERED:
            length, colour = peer.usage.seconds, GREY
            label = seconds(length) + (f", {peer.errors}" if any(peer.errors) else "")
        bars.append((REASONERS[name].title, length, colour, label))
    return bars


def _panel(axes: Axes, result: Result) -> None:
    names, lengths, colours, labels = zip(*_bars(result), strict=True)
    axes.bar_label(axes.barh(names, lengths, color=colours), labels, padding=4, fontsize=9)
    axes.set(xlim=(0, 1.55 * max(lengths)), xticks=[])
    axes.set_title(result.workload.title, loc="left", fontsize=11, fontweight="bold")
    axes.invert_yaxis()
    axes.tick_params(length=0, labelsize=9)
    axes.spines[["top", "right", "bottom"]].set_visible(False)


def draw(results: Sequence[Result], path: Path) -> None:
    rows = ceil(len(results) / 2)
    figure = Figure(figsize=(10, 0.5 + 1.7 * rows), layout="constrained")
    figure.suptitle("Every class assertion: wall time, whole process (each panel to its own scale)")
    for place, result in enumerate(results, 1):
        _panel(figure.add_subplot(rows, 2, place), result)
    figure.savefig(path, dpi=110)
