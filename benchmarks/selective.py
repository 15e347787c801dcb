"""What a selective question costs on a store: LUBM's nine such queries, and one user's proof."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyoxigraph as ox

import horngql_rdf
from benchmarks.harness import OURS, Bench, WrongAnswers, judged, span
from benchmarks.workloads import NET, Network, network, user

# Their rows are the same on one copy of LUBM(1) and on any number of copies.
SELECTIVE = (1, 3, 4, 5, 7, 10, 11, 12, 13)
# The computers that the user's computer reaches.
REACHED = 100

_Inputs = tuple[Path, Path]


def measure(bench: Bench) -> str:
    copies = 2 if bench.quick else 10
    small, large = bench.lubm_store(1), bench.lubm_store(copies)
    folder = bench.shared("ontologies/lubm/queries")
    counts = dict(map(str.split, (folder / "rows.tsv").read_text().splitlines()))
    closed = _with_every_inference(bench, small)
    processes, cold, printed = [], [], []
    for number in SELECTIVE[:: 4 if bench.quick else 1]:
        query = folder / f"q{number:02}.rq"
        rows = int(counts[query.name])
        processes.append(_as_processes(bench, query, rows, small, large))
        cold.append(_cold(query, rows, large, closed))
        printed.append(_printed(query, rows, small, large))
    milliseconds = span([1000 * ours for ours, _ in cold], ".0f")
    return (
        f"- LUBM's selective queries on a directory of {copies} copies take at most"
        f" {judged(max(processes), 1.5)} as long as on one. Their `--rewrite-only` forms, on bare"
        f" Oxigraph, take at most {judged(max(printed), None)}.\n"
        f"- Within a process, with nothing kept, they take {milliseconds} ms:"
        f" {span([x / plain for x, plain in cold], '.0f')} times the plain query on a materialised"
        f" store.\n{_one_user(bench)}"
    )


def _with_every_inference(bench: Bench, inputs: _Inputs) -> ox.Store:
    tbox, store = inputs
    file, directory = bench.folder / "closed.nt", bench.folder / "closed"
    bench.run("materialise", (*OURS, "materialise", tbox, "--store", store, "--output", file))
    horngql_rdf.load([file], directory)
    return ox.Store.read_only(str(directory))


def _as_processes(bench: Bench, query: Path, rows: int, *sides: _Inputs) -> float:
    commands = {
        store.name: (*OURS, "query", tbox, "--store", store, "--query", query, "--format", "tsv")
        for tbox, store in sides
    }
    runs = bench.in_turn(commands).values()
    for run in runs:
        _check(query, len(run.stdout.splitlines()) - 1, rows)
    one, many = (run.usage.seconds for run in runs)
    return many / one


def _cold(query: Path, rows: int, inputs: _Inputs, closed: ox.Store) -> tuple[float, float]:
    """A pyoxigraph store cannot tell of changes, so each question reads all that it needs anew."""
    text = query.read_text()
    knowledge = horngql_rdf.Ontology(inputs[0]).over(ox.Store.read_only(str(inputs[1])))
    plain = _best(query, rows, lambda: closed.query(text))
    ours = _best(query, rows, lambda: knowledge.query(text, strict=True))
    return ours, plain


def _printed(query: Path, rows: int, *sides: _Inputs) -> float:
    text = horngql_rdf.Ontology(sides[0][0]).rewrite_query(query.read_text()).text
    stores = (ox.Store.read_only(str(directory)) for _, directory in sides)
    one, many = (_best(query, rows, lambda store=store: store.query(text)) for store in stores)  # type: ignore[misc]
    return many / one


def _best(query: Path, rows: int, run: Callable[[], Any]) -> float:
    times = []
    for _ in range(5):
        start = time.perf_counter()
        found = len(list(run()))
        times.append(time.perf_counter() - start)
        _check(query, found, rows)
    return min(times)


def _check(query: Path, found: int, expected: int) -> None:
    if found != expected:
        raise WrongAnswers(f"{query.name}: {found:,} rows, not {expected:,}")


def _one_user(bench: Bench) -> str:
    """A chain of computers is added to the network, with a sensitive gateway at its far end."""
    nodes = 2_000 if bench.quick else 200_000
    around, last = network(nodes), nodes + REACHED
    scenario = Network(
        around.links + [(number, number + 1) for number in range(nodes, last)],
        {name: some + [last] * (name != "Onl") for name, some in around.asserted.items()},
        [*around.accessed, nodes],
    )
    tbox, data = scenario.write(bench.folder / "network")
    horngql_rdf.load([data], store := bench.folder / "network" / "store")
    ontology, someone, name = horngql_rdf.Ontology(tbox), user(nodes), NET + "Trust"
    questions: dict[str, Callable[[horngql_rdf.KnowledgeBase], object]] = {
        "`ask --individual`": lambda known: list(known.ask(name, someone, strict=True)),
        "`query`": lambda known: known.query(f"ASK {{ <{someone}> a <{name}> }}", strict=True),
        "`explain`": lambda known: known.explain(name, someone).holds,
    }
    read = []
    for title, question in questions.items():
        knowledge = ontology.over(store)
        if not question(knowledge):
            raise WrongAnswers(f"{title} does not find that the user is trusted")
        read.append(knowledge._store.traffic.rows)
    return (
        f"- For a user who reaches {REACHED} of {nodes:,} nodes, `ask`, `query` and `explain` read"
        f" {span(read, ',')} triples."
    )
