"""Many clients against `horngql-rdf serve`, with every reply checked.

python -m benchmarks.serving

The clients ask LUBM's 14 queries in turn, after a query nested 6,000 braces deep. The peer is
`oxigraph serve`, which does no reasoning, so it is given only the two queries that need none.
"""

import asyncio
import json
import os
import re
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path
from statistics import quantiles

import click
import httpx

from benchmarks.suite import ONTOLOGIES

LUBM = ONTOLOGIES / "lubm"
NESTED = "SELECT * " + "{" * 6000 + " ?s ?p ?o " + "}" * 6000
HEADERS = {"Content-Type": "application/sparql-query", "Accept": "text/tab-separated-values"}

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
    with subprocess.Popen(command, stdin=pipe, stderr=pipe, text=True, process_group=0) as process:
        assert process.stdin and process.stderr
        try:
            process.stdin.write(stdin)
            process.stdin.close()
            said = ""
            while not (found := re.search(r"^serving (\S+)", said, re.MULTILINE)):
                if not (line := process.stderr.readline()):
                    raise click.ClickException(f"the server did not start: {said}")
                said += line
            yield Server(process, found[1], said)
        finally:
            process.terminate()


def descendants(pid: int) -> list[int]:
    """Parents come before their children. Needs Linux."""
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
    """By file name, the text and the published number of rows."""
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

    def __str__(self) -> str:
        cuts = quantiles(self.latencies, n=100)
        return (
            f"{len(self.latencies):,} replies in {self.seconds:.0f} s, {self.rate:.1f} a second;"
            f" median {cuts[49] * 1000:,.0f} ms, 99th percentile {cuts[98] * 1000:,.0f} ms;"
            f" peak {self.peak_bytes / 2**20:,.0f} MiB"
        )


async def load(url: str, pid: int, expected: Expected, clients: int, seconds: float) -> Load:
    """Each reply must have the expected number of rows, and the same rows as every other."""
    latencies: list[float] = []
    first: dict[str, list[bytes]] = {}

    async def client(number: int, http: httpx.AsyncClient) -> None:
        for text in islice(cycle(expected), number, None):
            sent = time.monotonic()
            reply = await http.post(url, content=text, headers=HEADERS)
            latencies.append(time.monotonic() - sent)
            rows = sorted(reply.content.splitlines()[1:])
            is_right = len(rows) == expected[text] and rows == first.setdefault(text, rows)
            if reply.status_code != 200 or not is_right:
                got = f"status {reply.status_code} and {len(rows):,} rows"
                raise click.ClickException(f"wrong answer, with {got}, to {json.dumps(text)}")
            if time.monotonic() > start + seconds:
                return

    async with httpx.AsyncClient(timeout=None, trust_env=False) as http:
        start, peak = time.monotonic(), 0
        everyone = asyncio.gather(*(client(number, http) for number in range(clients)))
        while not everyone.done():
            await asyncio.wait([everyone], timeout=1)
            peak = max(peak, memory(pid))
        everyone.result()
    return Load(time.monotonic() - start, latencies, peak)


@click.command()
@click.option("--clients", type=click.IntRange(2), default=16, show_default=True)
@click.option("--seconds", type=click.FloatRange(0, min_open=True), default=60, show_default=True)
def main(clients: int, seconds: float) -> None:
    """Measure the server's throughput and memory on LUBM(1), and check its answers."""
    if not LUBM.is_dir():
        raise click.ClickException(f"{LUBM} is absent")
    queries = lubm_queries()
    plain = dict(queries[name] for name in ("q01.rq", "q14.rq"))
    click.echo(f"{clients} clients, {os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f}")
    with serve(LUBM / "tbox.owl", LUBM / "data.nt.gz") as server:
        url, pid = server.url + "sparql", server.process.pid
        click.echo(f"ready: {memory(pid) / 2**20:,.0f} MiB")
        nested = httpx.post(url, content=NESTED, headers=HEADERS, timeout=None, trust_env=False)
        if not nested.is_client_error:
            raise click.ClickException(f"the nested query got status {nested.status_code}")
        click.echo(f"6,000 braces: status {nested.status_code}, {nested.text.strip()}")
        whole = asyncio.run(load(url, pid, dict(queries.values()), clients, seconds))
        click.echo(f"all 14 queries: {whole}")
        ours = asyncio.run(load(url, pid, plain, clients, seconds / 6))
        click.echo(f"queries 1 and 14: {ours}")
    with _oxigraph(LUBM / "data.nt.gz") as peer:
        theirs = asyncio.run(load(peer.url, peer.process.pid, plain, clients, seconds / 6))
    click.echo(f"the same on Oxigraph: {theirs}")
    click.echo(f"throughput as a share of Oxigraph's: {ours.rate / theirs.rate:.2f}")


@contextmanager
def _oxigraph(data: Path) -> Iterator[Server]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = ["bash", str(Path(__file__).parent / "servers" / "oxigraph.sh"), str(data), str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        try:
            if not (url := process.stdout.readline().strip()):
                raise click.ClickException("`oxigraph serve` did not start")
            yield Server(process, url, "")
        finally:
            process.terminate()


if __name__ == "__main__":
    main()
