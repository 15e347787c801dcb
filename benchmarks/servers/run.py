"""What a selective question reads from a SPARQL server."""

from pathlib import Path

from benchmarks.harness import Bench, Skipped, WrongAnswers, kilobytes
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
    read = {name: _on_server(bench, name, Ontology(tbox), data) for name in names}
    every = [count for counts in read.values() for count in counts]
    bench.headline(f"{kilobytes(every)} of {data.stat().st_size / 1e6:.1f} MB")
    sizes = (f"{kilobytes(read[name], MOST_BYTES)} from {SERVERS[name]}" for name in names)
    return f"Seven queries and `ask --class Chair` on LUBM each read {', '.join(sizes)}."


def _on_server(bench: Bench, name: str, ontology: Ontology, data: Path) -> list[int]:
    """The bytes that each question reads over a new connection, with nothing kept."""
    queries = lubm_queries(bench)
    questions = {f"Query {number}": queries[number] for number in SELECTIVE}
    counts = []
    with serving(name, data) as url:
        for question, (text, expected) in (
            *questions.items(),
            ("`ask --class Chair`", ("", CHAIRS)),
        ):
            with Endpoint(url) as endpoint:
                knowledge = ontology.over(endpoint, keep=True)
                found = len(list(knowledge.query(text) if text else knowledge.ask("Chair")))
                counts.append(endpoint.traffic.bytes)
            if found != expected:
                raise WrongAnswers(f"{question} on {name}: {found} rows, not {expected}")
    return counts
