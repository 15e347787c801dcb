"""What a selective question costs on a store: LUBM's nine such queries, and one user's proof."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyoxigraph as ox

import horngql_rdf
from benchmarks.harness import OURS, Bench, WrongAnswers, judged, seconds, table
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
    processes, in_process = [], []
    for number in SELECTIVE[:: 4 if bench.quick else 1]:
        query = folder / f"q{number:02}.rq"
        rows = int(counts[query.name])
        title = [str(number), f"{rows:,}"]
        processes.append([*title, *_as_processes(bench, query, rows, small, large)])
        cold = _cold(query, rows, large, closed)
        in_process.append([*title, *cold, *_printed(query, rows, small, large)])
    sizes = ["One copy", f"{copies} copies", "Ratio"]
    return "\n\n".join(
        [
            "LUBM's selective queries from a store directory, each as a whole `query` process.",
            table(["Query", "Rows", *sizes], processes),
            f"Within a process, on {copies} copies with nothing kept from earlier questions, beside"
            " the plain query on a store that holds every inference of one copy. Then the query"
            " that `--rewrite-only` prints, on bare Oxigraph; its target is twice the time on one"
            " copy, plus 50 ms. Each time is the best of five.",
            table(
                ["Query", "Rows", "Plain", "Ours", "Ratio", *(f"Printed: {x}" for x in sizes)],
                in_process,
            ),
            _one_user(bench),
        ]
    )


def _with_every_inference(bench: Bench, inputs: _Inputs) -> ox.Store:
    tbox, store = inputs
    file, directory = bench.folder / "closed.nt", bench.folder / "closed"
    bench.run("materialise", (*OURS, "materialise", tbox, "--store", store, "--output", file))
    horngql_rdf.load([file], directory)
    return ox.Store.read_only(str(directory))


def _as_processes(bench: Bench, query: Path, rows: int, *sides: _Inputs) -> list[str]:
    commands = {
        store.name: (*OURS, "query", tbox, "--store", store, "--query", query, "--format", "tsv")
        for tbox, store in sides
    }
    runs = bench.in_turn(commands, min(bench.repeats, 2)).values()
    for run in runs:
        _check(query, len(run.stdout.splitlines()) - 1, rows)
    one, many = (run.usage.seconds for run in runs)
    return [seconds(one), seconds(many), judged(many / one, 1.5)]


def _cold(query: Path, rows: int, inputs: _Inputs, closed: ox.Store) -> list[str]:
    """A pyoxigraph store cannot tell of changes, so each question reads all that it needs anew."""
    text = query.read_text()
    knowledge = horngql_rdf.Ontology(inputs[0]).over(ox.Store.read_only(str(inputs[1])))
    plain = _best(query, rows, lambda: closed.query(text))
    ours = _best(query, rows, lambda: knowledge.query(text, strict=True))
    return [seconds(plain), seconds(ours), judged(ours / plain, 10, digits=1)]


def _printed(query: Path, rows: int, *sides: _Inputs) -> list[str]:
    text = horngql_rdf.Ontology(sides[0][0]).rewrite_query(query.read_text()).text
    stores = (ox.Store.read_only(str(directory)) for _, directory in sides)
    one, many = (_best(query, rows, lambda store=store: store.query(text)) for store in stores)  # type: ignore[misc]
    verdict = "meets" if many <= 2 * one + 0.05 else "**misses**"
    return [seconds(one), seconds(many), f"{many / one:.2f} × ({verdict})"]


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
    rows = []
    for title, question in questions.items():
        start = time.perf_counter()
        knowledge = ontology.over(store)
        if not question(knowledge):
            raise WrongAnswers(f"{title} does not find that the user is trusted")
        took = time.perf_counter() - start
        rows.append([title, f"{knowledge._store.traffic.rows:,}", seconds(took)])
    triples = sum(1 for _ in scenario.triples())
    method = (
        f"One user of the paper's network of {nodes:,} computers ({triples:,} triples) in a store"
        f" directory. The user's computer reaches {REACHED} others. The time includes opening."
    )
    return f"{method}\n\n" + table(["Question", "Triples read", "Time"], rows)
