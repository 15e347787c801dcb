"""The place of measured text in a page of the docs."""

import os
import platform
import re
import subprocess
from collections.abc import Mapping
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from benchmarks.harness import ROOT, seconds, table

__all__ = ["commit", "figures", "fill", "fill_figure", "machine", "seconds", "table"]

_PACKAGES = ("pyoxigraph", "sparq-rdf", "nemo-python")
_FIGURE = re.compile(r"<!--figure:([\w-]+)-->(.*?)<!--/-->", re.DOTALL)


def _version(package: str) -> str:
    try:
        return f"{package} {version(package)}"
    except PackageNotFoundError:
        return f"no {package}"


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    return (
        f"Measured on {os.cpu_count()} cores of {model[1] if model else platform.machine()} with "
        f"{memory:.0f} GB, {platform.system()}, Python {platform.python_version()}, "
        f"{', '.join(map(_version, _PACKAGES))}."
    )


def fill(page: str, sections: Mapping[str, str]) -> str:
    """Put each section between its `<!-- name -->` and `<!-- /name -->` in the page."""
    for name, text in sections.items():
        before, start, rest = page.partition(f"<!-- {name} -->")
        _, end, after = rest.partition(f"<!-- /{name} -->")
        if not end:
            raise ValueError(f"the page has no markers for {name}")
        page = f"{before}{start}\n{text}\n{end}{after}"
    return page


def figures(page: str) -> dict[str, str]:
    """Find the headline figures, each between `<!--figure:name-->` and `<!--/-->`."""
    return dict(_FIGURE.findall(page))


def fill_figure(page: str, name: str, text: str) -> str:
    """Replace the headline figure of that name, if the page quotes it."""
    figure = f"<!--figure:{name}-->{text}<!--/-->"
    return _FIGURE.sub(lambda old: figure if old[1] == name else old[0], page)


def commit() -> str:
    command = ["git", "-C", str(ROOT), "rev-parse", "--short", "HEAD"]
    return subprocess.run(command, capture_output=True, text=True).stdout.strip() or "unknown"
