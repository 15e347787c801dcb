"""What a selective question reads from a SPARQL server."""

from dataclasses import replace
from pathlib import Path
from time import perf_counter

from benchmarks.harness import Bench, Skipped, WrongAnswers, seconds, table
from benchmarks.servers.starting import SERVERS, is_installed, serving
from horngql_rdf import Endpoint, Ontology

SELECTIVE = (1, 3, 4, 7, 10, 12, 13)
CHAIRS = 15
MOST_BYTES = 300_000


def lubm_queries(bench: Bench) -> dict[int, tuple[str, int]]:
    """Each of LUBM's queries by its number, with its published count of rows on LUBM(1)."""
    folder = bench.shared("ontologies/lubm/queries")
    lines = (line.split("\t") for line in (folder / "rows.tsv").read_text().splitlines())
    return {int(name[1:3]): ((folder / name).read_text(), int(rows)) for name, rows in lines}


def measure(bench: Bench) -> str:
    tbox, data = bench.lubm(1)
    names = [name for name in SERVERS if is_installed(name)][: 1 if bench.quick else None]
    if not names:
        raise Skipped("no SPARQL server is installed")
    columns = [_on_server(bench, name, Ontology(tbox), data) for name in names]
    rows = ([question, *(column[question] for column in columns)] for question in columns[0])
    return (
        f"Each server holds LUBM(1), which is {data.stat().st_size / 1e6:.1f} MB as N-Triples, and"
        " listens on loopback. Each question is asked over a new connection, with nothing kept from"
        " the one before, and its rows are checked. A cell gives the bytes of all replies, the"
        f" requests and the time. The target is {MOST_BYTES // 1000} kB from Oxigraph.\n\n"
        + table(["Question", *(SERVERS[name] for name in names)], rows)
    )


def _on_server(bench: Bench, name: str, ontology: Ontology, data: Path) -> dict[str, str]:
    queries = lubm_queries(bench)
    questions = {f"Query {number}": queries[number] for number in SELECTIVE}
    cells = {}
    with serving(name, data) as url:
        for question, (text, expected) in (
            *questions.items(),
            ("`ask --class Chair`", ("", CHAIRS)),
        ):
            with Endpoint(url) as endpoint:
                start = perf_counter()
                knowledge = ontology.over(endpoint, keep=True)
                found = len(list(knowledge.query(text) if text else knowledge.ask("Chair")))
                took, read = perf_counter() - start, replace(endpoint.traffic)
            if found != expected:
                raise WrongAnswers(f"{question} on {name}: {found} rows, not {expected}")
            misses = " (**misses**)" * (name == "oxigraph" and read.bytes > MOST_BYTES)
            cells[question] = (
                f"{read.bytes / 1000:,.0f} kB{misses}, {read.requests}, {seconds(took)}"
            )
            bench.say(f"{name}, {question}: {cells[question]}")
    return cells
