from collections import Counter

import pytest

from horngql_rdf.caching import entries
from horngql_rdf.compilation import theory
from horngql_rdf.non_horn import decision
from horngql_rdf.rdf import imports
from horngql_rdf.reasoner import saturation


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """A cache that keeps even the smallest work."""
    monkeypatch.setenv("HORNGQL_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(entries, "WORTH_SAVING", 1e-9)
    monkeypatch.setattr(entries, "WORTH_SAVING_FOR_A_DIRECTORY", 1e-9)
    monkeypatch.setattr(entries, "_BYTES_RECOGNISED_PER_SECOND", float("inf"))
    return tmp_path / "cache"


@pytest.fixture
def work(monkeypatch):
    """How often each of the costly steps has run."""
    calls = Counter()

    def count(module, name):
        step = getattr(module, name)

        def counted(*arguments, **named):
            calls[name] += 1
            return step(*arguments, **named)

        monkeypatch.setattr(module, name, counted)

    count(imports, "parse")
    count(theory, "normalise")
    count(saturation, "saturate")
    count(decision, "decide")
    return calls
