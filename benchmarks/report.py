"""The place of measured text in a page of the docs."""

import os
import platform
import re
from collections.abc import Mapping
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from benchmarks.harness import seconds, table

__all__ = ["fill", "machine", "seconds", "table"]

_PACKAGES = ("pyoxigraph", "sparq-rdf", "nemo-python", "reasonable", "owlrl", "owlready2")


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
