"""Public ontologies with their own data, asked as each folder's arguments.txt says."""

import pytest

from tests.shared import SHARED, needs_shared, read_pairs
from tests.support import run

pytestmark = [needs_shared, pytest.mark.slow]


def ask(name, monkeypatch, *options):
    monkeypatch.chdir(folder := SHARED / "field" / name)
    words = (folder / "arguments.txt").read_text().split()
    arguments = [
        x for word in words for x in (sorted(folder.glob(word)) if "*" in word else [word])
    ]
    return run("ask", *arguments, "--format", "tsv", *options)


@pytest.mark.parametrize("name", ["om2", "iof"])
def test_the_answers_that_other_reasoners_find_are_found(name, monkeypatch):
    result = ask(name, monkeypatch, "--ignore-imports")
    found = {tuple(line.split("\t")) for line in result.stdout.splitlines()}
    assert read_pairs(SHARED / "field" / name / "missed.tsv") <= found
    assert (result.exit_code, result.stderr) == (0, "")


def test_values_outside_their_range_are_named_and_answers_still_given(monkeypatch):
    result = ask("qudt", monkeypatch)
    assert result.exit_code == 0 and "\thttp://qudt.org/schema/qudt/Unit\n" in result.stdout
    assert "outside the range" in result.stderr


def test_a_conflict_is_explained(monkeypatch):
    result = ask("dbpedia", monkeypatch)
    assert result.exit_code == 3 and "DisjointWith" in result.stderr
