"""One picture: the wall time of each side on each workload."""

from collections.abc import Mapping
from math import ceil
from pathlib import Path

from benchmarks.harness import seconds

FILE = "benchmarks.png"
BLUE, GREY = "#1f66b3", "#8a9099"

# For each side, ours first: its seconds, and what is wrong with its answers.
Bars = Mapping[str, tuple[float, str]]


def draw(panels: Mapping[str, Bars], path: Path) -> None:
    if not panels:
        return
    from matplotlib.figure import Figure

    rows = ceil(len(panels) / 2)
    figure = Figure(figsize=(10, 0.5 + 1.6 * rows), layout="constrained")
    figure.suptitle("Every class assertion: wall time, whole process (each panel to its own scale)")
    for place, (title, bars) in enumerate(panels.items(), 1):
        axes, lengths = figure.add_subplot(rows, 2, place), [time for time, _ in bars.values()]
        labels = [", ".join(filter(None, (seconds(time), fault))) for time, fault in bars.values()]
        drawn = axes.barh(list(bars), lengths, color=[BLUE] + [GREY] * (len(bars) - 1))
        axes.bar_label(drawn, labels, padding=4, fontsize=9)
        axes.set(xlim=(0, 1.5 * max(lengths)), xticks=[])
        axes.set_title(title, loc="left", fontsize=11, fontweight="bold")
        axes.invert_yaxis()
        axes.tick_params(length=0, labelsize=9)
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    figure.savefig(path, dpi=110)
