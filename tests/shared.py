"""The public ontologies and test suites, which lie beside the checkout and may be absent."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"

# The slowest tests run a sample. HORNGQL_THOROUGH=1 runs every case, and many more seeds.
THOROUGH = bool(os.environ.get("HORNGQL_THOROUGH"))

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")
needs_posix = pytest.mark.skipif(os.name != "posix", reason="it needs a POSIX system")


def folders(pattern, where=lambda folder: True):
    """Parameters for the folders of ../shared that match. Without ../shared, one that skips."""
    if not SHARED.is_dir():
        return [pytest.param(None, marks=pytest.mark.skip(reason="../shared is absent"))]
    found = sorted(path for path in SHARED.glob(pattern) if path.is_dir() and where(path))
    assert found, f"no folder of ../shared matches {pattern}"
    return [pytest.param(path, id=path.name) for path in found]


def has_classes(folder):
    return (folder / "expected.tsv").exists()


def is_consistent(folder):
    return read_pairs(folder / "expected.tsv") is not None


def tbox_of(folder):
    return next(path for path in sorted(folder.glob("tbox.*")) if path.suffix != ".tsv")


def read_pairs(path):
    """The (individual, class) lines of a file of expected answers; None for INCONSISTENT."""
    lines = path.read_text(encoding="utf-8").splitlines()
    return None if lines == ["INCONSISTENT"] else {tuple(line.split("\t")) for line in lines}
