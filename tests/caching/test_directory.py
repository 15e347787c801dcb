"""Whatever is wrong with the cache costs time, and nothing else."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

from horngql_rdf.caching import directory, entries
from tests.caching.support import PETS, TOM, outcome, written
from tests.shared import needs_posix
from tests.support import NETWORK

EAGER = (
    "from horngql_rdf.caching import entries; entries.WORTH_SAVING = 1e-9;"
    "from horngql_rdf.cli import main; main()"
)


@pytest.fixture
def ask(tmp_path):
    return "ask", written(tmp_path / "pets.ttl", PETS), written(tmp_path / "tom.ttl", TOM)


@pytest.fixture
def repeats_all(cache, work, ask):
    """Fills the cache, and gives a test of whether the next run, which is right, had to read."""
    fresh = outcome(*ask, "--no-cache")
    assert outcome(*ask) == fresh

    def check():
        work.clear()
        assert outcome(*ask) == fresh
        return set(work) == {"parse", "normalise", "saturate", "decide"}

    assert not check() and not work
    return check


@pytest.mark.parametrize(
    "damage",
    [
        lambda _: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content.replace(b"Meat", b"Meal"),
        lambda content: content + b"\0",
        lambda content: content[::-1],
    ],
)
def test_a_damaged_entry_is_replaced(cache, repeats_all, damage):
    for entry in cache.iterdir():
        entry.write_bytes(damage(entry.read_bytes()))
    assert repeats_all()
    assert not repeats_all()


def test_findings_go_with_the_entry_of_their_ontology(cache, repeats_all):
    next(cache.glob("ontology-*")).unlink()
    assert repeats_all()


def test_another_release(repeats_all, monkeypatch):
    monkeypatch.setattr(directory, "VERSION", "99")
    assert repeats_all()


def test_other_code_of_the_same_release(repeats_all, monkeypatch, tmp_path):
    files = [*directory._code(), __file__]
    assert directory.__file__ in files
    monkeypatch.setattr(directory, "_code", lambda: files)
    monkeypatch.setattr(directory, "code_digest", directory.code_digest.__wrapped__)
    assert repeats_all()


def test_a_process_writes_nothing_after_its_code_was_replaced(cache, ask, monkeypatch):
    monkeypatch.setattr(directory, "_code", lambda: [str(ask[1])])
    assert outcome(*ask)[2] == 0 and not any(cache.iterdir())


def test_a_full_disk_leaves_nothing_behind(cache, ask, monkeypatch):
    class Full(io.FileIO):
        def write(self, content):
            super().write(content[:10])
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(directory, "open", Full, raising=False)
    assert outcome(*ask) == outcome(*ask, "--no-cache")
    assert not any(cache.iterdir())


def test_a_file_in_place_of_the_directory(cache, ask):
    cache.write_text("mine")
    assert outcome(*ask) == outcome(*ask, "--no-cache")
    assert "not a directory" in outcome("cache")[1] and cache.read_text() == "mine"


@needs_posix
@pytest.mark.parametrize("mode", [0o770, 0o1777])
def test_a_directory_that_others_can_write_to(cache, repeats_all, mode):
    assert [x.stat().st_mode & 0o777 for x in (cache, *cache.iterdir())] == [0o700, 0o600, 0o600]
    before = {entry: entry.read_bytes() for entry in cache.iterdir()}
    cache.chmod(mode)
    assert repeats_all()
    assert {entry: entry.read_bytes() for entry in cache.iterdir()} == before
    assert "others can write to it" in outcome("cache")[1]


@needs_posix
def test_an_entry_that_others_can_write_to(cache, repeats_all):
    next(cache.glob("ontology-*")).chmod(0o666)
    assert repeats_all()


@needs_posix
def test_another_users_directory(repeats_all, monkeypatch):
    other = os.geteuid() + 1
    monkeypatch.setattr(os, "geteuid", lambda: other)
    assert repeats_all()


@pytest.mark.slow
def test_two_commands_at_once(cache, work, ask):
    fresh = outcome(*ask, "--no-cache")
    command = [sys.executable, "-c", EAGER, *map(str, ask)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    both = [
        subprocess.Popen(command, env=os.environ | {"PYTHONHASHSEED": x}, **pipes) for x in "12"
    ]
    assert [(*x.communicate(timeout=60), x.returncode) for x in both] == [fresh] * 2
    assert [entry.suffix for entry in cache.iterdir()] == [".entry"] * 2
    work.clear()
    assert outcome(*ask) == fresh and "parse" not in work


def test_the_entries_used_longest_ago_go_first(cache, ask, monkeypatch):
    outcome(*ask)
    old = set(cache.iterdir())
    (abandoned := cache / f"data-{0:08x}.{0:016x}.draft").touch()
    for path in (*old, abandoned):
        os.utime(path, (0, 0))
    outcome("ask", *NETWORK)
    new = set(cache.iterdir()) - old
    assert abandoned not in new and old < set(cache.iterdir())
    monkeypatch.setattr(directory, "MOST_BYTES", sum(path.stat().st_size for path in new))
    directory.Directory(cache).trim()
    assert set(cache.iterdir()) == new


def test_small_work_is_not_kept(cache, ask, monkeypatch):
    monkeypatch.setattr(entries, "WORTH_SAVING", 3600)
    assert outcome(*ask)[2] == 0 and not cache.exists()


def test_the_command_shows_and_clears(cache, ask, monkeypatch):
    assert outcome("cache")[0].startswith(f"{cache}: 0 entries")
    outcome(*ask)
    (notes := cache / "notes.txt").touch()
    assert outcome("cache")[0].startswith(f"{cache}: 2 entries")
    assert "removed 2 entries" in outcome("cache", "--clear")[0]
    assert list(cache.iterdir()) == [notes]
    monkeypatch.setenv("HORNGQL_CACHE", "off")
    assert "is off" in outcome("cache")[0]


@pytest.mark.parametrize(
    ("platform", "variables", "expected"),
    [
        ("linux", {}, "/home/u/.cache"),
        ("linux", {"XDG_CACHE_HOME": "/fast"}, "/fast"),
        ("linux", {"XDG_CACHE_HOME": "relative"}, "/home/u/.cache"),
        ("darwin", {}, "/home/u/Library/Caches"),
        ("win32", {"LOCALAPPDATA": "/Users/u/AppData/Local"}, "/Users/u/AppData/Local"),
    ],
)
def test_the_usual_directory(monkeypatch, platform, variables, expected):
    for name in ("HORNGQL_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    for name, value in ({"HOME": "/home/u", "USERPROFILE": "/home/u"} | variables).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(sys, "platform", platform)
    assert directory.default_directory() == Path(expected, "horngql-rdf")
