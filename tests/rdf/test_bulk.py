"""The fast reader against the careful one, on seeded files with seeded damage."""

import gzip
import io
import os
import random
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from horngql_rdf.errors import InputError
from horngql_rdf.rdf import bulk, limits, reading, tables, workers
from horngql_rdf.stores.memory import MemoryStore

from .helpers import EX, PREFIXES

XSD = "http://www.w3.org/2001/XMLSchema#"
NODES = [
    *(f"<{EX}{name}>" for name in ("a", "b", "c#d", "é", "x%20y", "q?a=1&b_=_:")),
    *(
        "<urn:x:1>",
        "<http://host:port/>",
        "_:b1",
        "_:b2",
        "_:x-1",
        f"_:{'a' * 32}",
        f"_:{'b' * 32}",
    ),
]
LITERALS = [
    *('""', '"a b ."', '"100% <b> #1"', '"é ☃"@EN-gb', r'"\"q\"\\\n\t\u00e9\U0001F600\'"'),
    *(f'"1"^^<{XSD}int>', f'"s"^^<{XSD}string>', '"_:b1 ."', r'"\\u0041"', '"a\tb\x0c\u2028"'),
]
ODD = [
    *(f"<{EX}a b>", f"<{EX}100%>", f"<{EX}a#b#c>", rf"<{EX}\u00e9>", "<relative>", "_:a.b"),
    *('"a"@en--rtl', r'"\uD83D\uDE00"', r'"\q"', '"a"@', '"a"@toolongforatag', "<http://[::1]/>"),
    '"a"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>',
    "<<( <a:s> <a:p> <a:o> )>>",
]
DAMAGE = [
    *(bytes([byte]) for byte in b'<>"\\ \t\n\r.#%_:@^[(\0\xe9'),
    b"",
    b"\xef\xbb\xbf",
    b"\n\n",
]


def lines(chance):
    graphs = chance.choice([[""], ["", f" <{EX}g>", f" <{EX}h>"], [f" <{EX}g>"]])
    odd = chance.choice([0, 0, 0.03])
    for _ in range(60):
        value = chance.choice(ODD if chance.random() < odd else NODES + LITERALS)
        subject, graph = chance.choice(NODES), chance.choice(graphs)
        yield f"{subject} <{EX}{chance.choice('pqr')}> {value}{graph} .\n"


def turtle(chance):
    yield "# A comment.\n" + PREFIXES
    rare = ["@prefix : <urn:other:> .\n", "BASE <urn:base:>\n", ':a :p """a .\nb""" .\n']
    rare += [":g { :a :p :b .\n:a :p :c .\n}\n", f":a :p <{EX}a b> .\n"]
    values = [*LITERALS, ":b", "<c>", "_:b1", "[ :q 1.5 ]", "( :a true )", "'''x\ny'''"]
    for _ in range(60):
        if chance.random() < 0.005:
            yield chance.choice(rare)
        yield f"{chance.choice([':a', '[]', '_:b1'])} a :C ;\n  :p {chance.choice(values)} .\n"


def damaged(chance, statements):
    content = "".join(statements).encode()
    for _ in range(chance.choice([0, 0, 1, 1, 3])):
        place = chance.randrange(len(content))
        content = content[:place] + chance.choice(DAMAGE) + content[place + chance.randrange(2) :]
    content = content.replace(b"\n", b"\r\n") if chance.random() < 0.1 else content
    return gzip.compress(content) if chance.random() < 0.1 else content


def outcome(content, graph_names=True):
    """Give all that a user can see of a file that is read twice, so that blank labels clash."""
    try:
        store = MemoryStore.read([io.BytesIO(content) for _ in "12"], graph_names=graph_names)
    except InputError as error:
        return str(error)
    return Counter(store.quads()), store.warnings, store.prefixes


@pytest.fixture
def both(monkeypatch):
    """Hold the readers against each other, with pieces of a few lines, and count the packed."""
    monkeypatch.setattr(limits, "CHUNK", 512)
    monkeypatch.setattr(bulk, "PIECE", 1)
    add_packed = tables.FileTable.add_packed

    def counted(table, packed):
        compare.packed += 1
        add_packed(table, packed)

    def compare(content, graph_names=True):
        monkeypatch.setattr(reading, "BULK_FROM", sys.maxsize)
        careful = outcome(content, graph_names)
        monkeypatch.setattr(reading, "BULK_FROM", 0)
        assert outcome(content, graph_names) == careful, content
        return careful

    monkeypatch.setattr(tables.FileTable, "add_packed", counted)
    compare.packed = 0
    return compare


@pytest.mark.slow
def test_lines_give_the_same_triples_warnings_and_errors(both, monkeypatch):
    monkeypatch.setenv("HORNGQL_WORKERS", "0")
    kinds = Counter()
    for seed in range(int(os.environ.get("SEEDS", 300))):
        chance = random.Random(seed)
        found = both(damaged(chance, lines(chance)), graph_names=seed % 3 > 0)
        kinds["error" if isinstance(found, str) else "warning" if found[1] else "clean"] += 1
    assert min(kinds[kind] for kind in ("error", "warning", "clean")) > 20
    assert both.packed > 2_000


@pytest.mark.slow
@pytest.mark.parametrize("statements", [lines, turtle])
def test_workers_give_the_same_triples_warnings_and_errors(statements, both, monkeypatch):
    monkeypatch.setenv("HORNGQL_WORKERS", "2")
    for seed in range(int(os.environ.get("SEEDS", 300)) // 25):
        chance = random.Random(seed)
        both(damaged(chance, statements(chance)))
    assert both.packed > 40


CLEAN = "".join(f'<{EX}s{n}> <{EX}p> "{n}" .\n' for n in range(200)).encode()


@pytest.mark.parametrize("content", [CLEAN, PREFIXES.encode() + CLEAN], ids=["lines", "turtle"])
@pytest.mark.parametrize("fault", ["cannot start", "dies"])
@pytest.mark.slow
def test_the_file_is_read_though_the_workers_fail(content, fault, both, monkeypatch, tmp_path):
    monkeypatch.setenv("HORNGQL_WORKERS", "2")
    if fault == "dies":
        (script := tmp_path / "worker.py").write_text("import sys; sys.stdin.buffer.read(9)")
        monkeypatch.setattr(workers.packing, "__file__", str(script))
    else:
        monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    assert len(both(content)[0]) == 200


@pytest.mark.slow
def test_threads_read_side_by_side_without_fork_and_leave_no_process(both, monkeypatch):
    monkeypatch.setenv("HORNGQL_WORKERS", "2")
    monkeypatch.delattr(os, "fork")
    started, popen = [], workers.subprocess.Popen
    monkeypatch.setattr(
        workers.subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)) or started[-1]
    )
    expected = both(CLEAN)
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(outcome, [CLEAN] * 3)) == [expected] * 3
    assert started and all(process.returncode is not None for process in started)


def test_a_frozen_program_is_never_started_as_a_worker(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/usr/bin/uwsgi")
    assert workers.available() == 0


def test_a_lost_bracket_is_an_error_on_every_line(both, monkeypatch):
    monkeypatch.setenv("HORNGQL_WORKERS", "0")
    for number in range(1, 30):
        broken = CLEAN.replace(f'"{number}"'.encode(), b"<a:lost")
        assert both(broken).startswith(f"<stream>:{number + 1}:")
