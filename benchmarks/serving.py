"""Sixteen clients against `horngql-rdf serve`, on files and on data that is being written to.

Every reply is checked. The peer is `oxigraph serve`, which does no reasoning, so it is given only
the query that needs none.
"""

import asyncio
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path
from statistics import quantiles

import httpx
import pyoxigraph as ox

import horngql_rdf
from benchmarks import local
from benchmarks.harness import ROOT, SHARED, Bench, Skipped, WrongAnswers, seconds, table
from benchmarks.servers.starting import PATH

LUBM = SHARED / "ontologies" / "lubm"
NESTED = "SELECT * " + "{" * 6000 + " ?s ?p ?o " + "}" * 6000
HEADERS = {"Content-Type": "application/sparql-query", "Accept": "text/tab-separated-values"}
CLIENTS = 16
# The queries whose rows are the same on any number of copies of the data.
SELECTIVE = (1, 3, 4, 5, 7, 10, 11, 12, 13)
WRITES_A_SECOND = 5
# What the writer adds, and what follows. No selective query finds such a student.
STUDENTS = "ub:GraduateStudent", "ub:Person"
RICO = "https://www.ica.org/standards/RiC/ontology#"
LEAST_SHARE_ON_RICO = 0.5
COLUMNS = "Data", "Queries", "Replies a second", "99th percentile", "MB"

# From the text of a query to its number of rows.
Expected = Mapping[str, int]


@dataclass(frozen=True)
class Server:
    process: subprocess.Popen[str]
    url: str
    # Standard error, up to the line with the URL.
    said: str


@contextmanager
def serve(*arguments: object, stdin: str = "") -> Iterator[Server]:
    """`horngql-rdf serve` on a free port of loopback, in a process group of its own."""
    command = [sys.executable, "-m", "horngql_rdf", "serve", "--port", "0", *map(str, arguments)]
    pipe = subprocess.PIPE
    group = 0 if os.name == "posix" else None
    with subprocess.Popen(
        command, cwd=ROOT, stdin=pipe, stderr=pipe, text=True, process_group=group
    ) as process:
        assert process.stdin and process.stderr
        try:
            process.stdin.write(stdin)
            process.stdin.close()
            said = ""
            while not (found := re.search(r"^serving (\S+)", said, re.MULTILINE)):
                if not (line := process.stderr.readline()):
                    raise RuntimeError(f"the server did not start: {said}")
                said += line
            yield Server(process, found[1], said)
        finally:
            process.terminate()


def descendants(pid: int) -> list[int]:
    """The processes below this one, parents before their children. This needs Linux."""
    parents = {}
    for file in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            parents[int(file.parent.name)] = int(file.read_text().rpartition(")")[2].split()[1])
    found = [pid]
    for known in found:
        found += [child for child, parent in parents.items() if parent == known]
    return found[1:]


def memory(pid: int) -> int:
    """The proportional set size of a process and all below it: a shared page counts once."""
    total = 0
    for member in (pid, *descendants(pid)):
        with suppress(OSError):
            text = Path(f"/proc/{member}/smaps_rollup").read_text()
            total += 1024 * sum(map(int, re.findall(r"^Pss: +(\d+)", text, re.MULTILINE)))
    return total


def lubm_queries() -> dict[str, tuple[str, int]]:
    """The text and the published number of rows of each query, by its file name."""
    folder = LUBM / "queries"
    lines = (line.split("\t") for line in (folder / "rows.tsv").read_text().splitlines())
    return {name: ((folder / name).read_text(), int(rows)) for name, rows in lines}


@dataclass(frozen=True)
class Load:
    seconds: float
    latencies: list[float]
    peak_bytes: int

    @property
    def rate(self) -> float:
        return len(self.latencies) / self.seconds

    def cells(self) -> tuple[str, ...]:
        cuts = quantiles(self.latencies, n=100, method="inclusive")
        return f"{self.rate:,.0f}", seconds(cuts[98]), f"{self.peak_bytes / 1e6:,.0f}"


async def load(url: str, pid: int, expected: Expected, clients: int, duration: float) -> Load:
    """Each reply must be complete, with the expected number of rows, and the same as others."""
    latencies: list[float] = []
    first: dict[str, list[bytes]] = {}

    async def client(number: int, http: httpx.AsyncClient) -> None:
        for text in islice(cycle(expected), number, None):
            sent = time.monotonic()
            reply = await http.post(url, content=text, headers=HEADERS)
            latencies.append(time.monotonic() - sent)
            rows = sorted(reply.content.splitlines()[1:])
            is_right = len(rows) == expected[text] and rows == first.setdefault(text, rows)
            is_right &= reply.headers.get("HornGQL-Complete") != "false"
            if reply.status_code != 200 or not is_right:
                warnings = reply.headers.get("HornGQL-Warnings", "no warning")
                got = f"status {reply.status_code}, {len(rows):,} rows and {warnings}"
                raise WrongAnswers(f"wrong answer, with {got}, to {json.dumps(text)}")
            if time.monotonic() > start + duration:
                return

    async with httpx.AsyncClient(timeout=None, trust_env=False) as http:
        start, peak = time.monotonic(), 0
        everyone = asyncio.gather(*(client(number, http) for number in range(clients)))
        while not everyone.done():
            await asyncio.wait([everyone], timeout=1)
            peak = max(peak, memory(pid))
        everyone.result()
    return Load(time.monotonic() - start, latencies, peak)


def measure(bench: Bench) -> str:
    tbox, data = bench.lubm(1)
    duration = 1 if bench.quick else 4
    every, selective, first = _numbered(*range(1, 15)), _numbered(*SELECTIVE), _numbered(1)
    rows = {}
    with serve(tbox, data) as server:
        rows["Files", "All 14"] = _warm_load(server, every, duration)
        rows["Files", "Selective"] = _warm_load(server, selective, duration)
    directory = shutil.copytree(bench.lubm_store(1)[1], bench.folder / "store", dirs_exist_ok=True)
    store = ox.Store(directory)
    with serve(tbox, "--store", directory) as server, _writing(store.update, server):
        rows["Directory", "Selective"] = _warm_load(server, selective, duration)
    with _oxigraph(data) as peer:
        with serve(tbox, "--endpoint", peer.url) as server, _writing(_updater(peer), server):
            name = "Endpoint"
            rows[name, "Selective"] = on_lubm = _warm_load(server, selective, 2 * duration)
            rows[name, "1"] = ours = _warm_load(server, first, duration / 2)
        plain = asyncio.run(load(peer.url, peer.process.pid, first, CLIENTS, duration / 2))
        rows["Oxigraph alone", "1"] = plain
    rows[name, "RiC-O"] = on_rico = _on_rico(bench, 2 * duration)
    ratio = f"On query 1, `serve --endpoint` has {ours.rate / plain.rate:.2f}× Oxigraph's rate."
    share = on_rico.rate / on_lubm.rate
    verdict = "meets" if share >= LEAST_SHARE_ON_RICO else "**misses**"
    real = f"On RiC-O it has {share:.2f}× its rate on LUBM ({verdict} {LEAST_SHARE_ON_RICO})."
    return f"{_table(rows)}\n\n{ratio} {real}"


def _on_rico(bench: Bench, duration: float) -> Load:
    """The numbers of rows are those from the files, which are checked as a whole."""
    work = local.rico(bench, local.RICO_QUERIES)
    data = local.write_copies(work, bench.folder, 1)
    files = horngql_rdf.Ontology(*work.ontology).over(data)
    texts = (path.read_text(encoding="utf-8") for path in work.queries.values())
    expected = {text: len(files.query(text, strict=True)) for text in texts}
    with (
        _oxigraph(data) as peer,
        serve(*work.ontology, "--endpoint", peer.url) as server,
        _writing(_updater(peer), server, (f"<{RICO}Record>", f"<{RICO}RecordResource>")),
    ):
        return _warm_load(server, expected, duration)


def _table(rows: Mapping[tuple[str, str], Load]) -> str:
    return table(COLUMNS, [(*names, *found.cells()) for names, found in rows.items()])


def _numbered(*numbers: int) -> Expected:
    queries = lubm_queries()
    return dict(queries[f"q{number:02}.rq"] for number in numbers)


def _warm_load(server: Server, expected: Expected, duration: float) -> Load:
    """A first run, which is not counted, starts the workers and lets each meet every query."""
    place = server.url + "sparql", server.process.pid
    asyncio.run(load(*place, expected, CLIENTS, duration))
    return asyncio.run(load(*place, expected, CLIENTS, duration))


@contextmanager
def _writing(
    update: Callable[[str], object], server: Server, classes: tuple[str, str] = STUDENTS
) -> Iterator[None]:
    """Adds members of the first class, which the server must at once know to be in the second."""
    prefix = re.findall(r"PREFIX ub: *<.*?>", lubm_queries()["q01.rq"][0])[0]
    stated, inferred = classes
    done = threading.Event()

    def write() -> None:
        with httpx.Client(headers=HEADERS, timeout=None, trust_env=False) as http:
            while not done.wait(1 / WRITES_A_SECOND):
                member = f"<http://example.org/member{time.monotonic_ns()}>"
                update(f"{prefix} INSERT DATA {{ {member} a {stated} }}")
                question = f"{prefix} ASK {{ {member} a {inferred} }}"
                if http.post(server.url + "sparql", content=question).text != "true\n":
                    raise WrongAnswers("a reply did not show the write before it")

    with ThreadPoolExecutor() as threads:
        writer = threads.submit(write)
        try:
            yield
        finally:
            done.set()
        writer.result()


def _updater(peer: Server) -> Callable[[str], object]:
    url = peer.url.removesuffix("query") + "update"
    headers = {"Content-Type": "application/sparql-update"}
    how = {"headers": headers, "timeout": None, "trust_env": False, "verify": False}
    return lambda text: httpx.post(url, content=text, **how).raise_for_status()


@contextmanager
def _oxigraph(data: Path) -> Iterator[Server]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = ["bash", str(ROOT / "benchmarks" / "servers" / "oxigraph.sh"), str(data), str(port)]
    environment = os.environ | {"WRITABLE": "1", "PATH": PATH}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        assert process.stdout
        try:
            if not (url := process.stdout.readline().strip()):
                raise Skipped("`oxigraph serve` did not start")
            yield Server(process, url, "")
        finally:
            process.terminate()
