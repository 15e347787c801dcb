"""Progress shows on a terminal, and nowhere else."""

import io
import sys
import time

import pytest

from horngql_rdf.cli import console
from horngql_rdf.rdf import limits, progress
from horngql_rdf.rdf.reading import parse


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_reading_counts_the_bytes_of_the_file(tmp_path):
    (path := tmp_path / "data.nt").write_bytes(b"<a:s> <a:p> <a:o> .\n" * 20_000)
    with progress.watching() as stages:
        seen = parse(
            path, lambda quads: [(x.doing, x.done, x.total) for _ in quads for x in stages]
        )
        assert stages == []
    done = [done for _, done, _ in seen.value]
    assert {(doing, total) for doing, _, total in seen.value} == {("reading data.nt", 400_000)}
    assert done == sorted(done) and done[0] < done[-1] > 400_000 - limits.CHUNK


@pytest.mark.parametrize("stream", [Terminal, io.StringIO])
def test_a_terminal_shows_the_innermost_stage_and_is_cleared(stream, monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := stream())
    monkeypatch.setattr(console, "_PATIENCE", 0)
    monkeypatch.setattr(console, "_REDRAW", 0.001)
    stage = progress.stage("reading \x1ba.nt", unit=progress.BYTES, total=9_000_000)
    with console.progress("answering"), stage as reading:
        reading.done = 4_000_000
        deadline = time.monotonic() + (5 if screen.isatty() else 0.02)
        while "4 of" not in screen.getvalue() and time.monotonic() < deadline:
            time.sleep(0.001)
    if screen.isatty():
        assert "reading a.nt: 4 of 9 MB… " in screen.getvalue()
        assert screen.getvalue().endswith("\r\x1b[K")
    else:
        assert screen.getvalue() == ""
