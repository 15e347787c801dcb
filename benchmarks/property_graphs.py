"""Printed Cypher on ArcadeDB: loading the export, every class of LUBM, and stars over cycles."""

import json
from importlib.util import find_spec
from pathlib import Path

from benchmarks.harness import OURS, Bench, Skipped, WrongAnswers, seconds, table
from benchmarks.workloads import NET, Shape, network
from horngql_rdf import Ontology
from horngql_rdf.peers.process import PYTHON
from horngql_rdf.peers.process import measure as run_process

# It prints the seconds for loading, and then the rows and seconds of each query.
_ARCADEDB = """
import json, os, sys, time, arcadedb_embedded as arcadedb
os.chdir(sys.argv[1])
arcadedb.jvm.start_jvm(heap_size="4g", jvm_args=["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"])
with arcadedb.create_database("database") as db, open("report.json", "w") as report:
    start = time.process_time()
    for statement in open("graph.cypher", encoding="utf-8").read().split(";\\n")[:-1]:
        db.command("opencypher", statement)
    loading, results = time.process_time() - start, {}
    for name, query in json.load(open("queries.json")).items():
        start = time.process_time()
        rows = [row.get("iri") for row in db.query("opencypher", query)]
        results[name] = rows, time.process_time() - start
    json.dump([loading, results], report)
"""
_TIMEOUT = 4000
_HEADER = ("Data", "Loading", "Slowest class", "`ask`, all classes")


def _measured(bench: Bench, networks: list[tuple[Shape, int]], with_lubm: bool) -> str:
    if not find_spec("arcadedb_embedded"):
        raise Skipped("arcadedb-embedded is not installed")
    rows = [_lubm(bench)] if with_lubm else []
    rows += [_network(bench, shape, nodes) for shape, nodes in networks]
    return table(_HEADER, rows)


def measure(bench: Bench) -> str:
    if bench.quick:
        return _measured(bench, [("random", 500)], with_lubm=False)
    # The largest has a million edges.
    networks: list[tuple[Shape, int]] = [("random", 10_000), ("chain", 1_000), ("random", 480_000)]
    return _measured(bench, networks, with_lubm=True)


def _lubm(bench: Bench) -> list[str]:
    tbox, data = bench.lubm(1)
    lines = bench.shared("ontologies/lubm/class-counts.tsv").read_text().splitlines()
    counts = {name: int(count) for name, count in map(str.split, lines)}
    row, found = _run(bench, "LUBM", tbox, data, Ontology(tbox).classes)
    if wrong := [name for name, iris in found.items() if len(iris) != counts.get(name, 0)]:
        raise WrongAnswers(f"ArcadeDB has another count for {wrong[0]}")
    return row


def _network(bench: Bench, shape: Shape, nodes: int) -> list[str]:
    scenario = network(nodes, shape)
    files = scenario.write(bench.folder / f"{shape}-{nodes}")
    row, found = _run(bench, f"{shape.capitalize()}, {nodes:,} nodes", *files, [NET + "Trust"])
    if set(found[NET + "Trust"]) != scenario.members()["Trust"]:
        raise WrongAnswers(f"ArcadeDB has other members of Trust on the {shape} network")
    return row


def _run(
    bench: Bench, title: str, tbox: Path, data: Path, classes: list[str]
) -> tuple[list[str], dict[str, list[str]]]:
    """Give a row of the table, and the answers for each class."""
    bench.say(f"ArcadeDB: {title}")
    (folder := bench.folder.resolve() / "".join(filter(str.isalnum, title))).mkdir(parents=True)
    ontology = Ontology(tbox)
    ontology.over(data).export(folder / "graph.cypher", to="cypher")
    queries = {name: ontology.rewrite(name, to="cypher") for name in classes}
    (folder / "queries.json").write_text(json.dumps(queries))
    run_process((*PYTHON, "-c", _ARCADEDB, folder), _TIMEOUT, folder).check()
    loading, results = json.loads((folder / "report.json").read_text())
    times = [time for _, time in results.values()]
    ask = bench.run("ask", (*OURS, "ask", tbox, data)).usage.processor_seconds
    cells = [title, *map(seconds, (loading, max(times), ask))]
    return cells, {name: rows for name, (rows, _) in results.items()}
