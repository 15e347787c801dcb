"""`materialise` to a file against other reasoners, and inside each kind of store."""

import json
import shutil
from pathlib import Path

import pyoxigraph as ox

from benchmarks.harness import OURS, Bench, Skipped, WrongAnswers, cost, judged, table
from benchmarks.servers.run import lubm_queries
from benchmarks.servers.starting import SERVERS, is_installed, serving, update_url
from horngql_rdf import Endpoint
from horngql_rdf.peers.process import PYTHON, Run
from horngql_rdf.peers.process import measure as run_process
from horngql_rdf.stores.oxigraph import in_memory

TARGET = "urn:example:inferred"
# A peer is stopped at this many times our own time, or after the least time if that is longer.
PATIENCE, LEAST_SECONDS = 6, 10

# Each reads the file of data and ontology, reasons, and writes all triples as N-Triples.
_PEERS = {
    "sparq": """
import sparq
graph = sparq.Graph.load(source)
graph.reason("owl")
triples = graph.construct("CONSTRUCT WHERE { ?s ?p ?o }")
lines = (f"{repr(s)[5:-1]} {repr(p)[5:-1]} {repr(o)[5:-1]} .\\n" for s, p, o in triples)
open(output, "w").writelines(lines)
""",
    "sparq, writing nothing": """
import sparq
sparq.Graph.load(source).reason("owl")
open(output, "w").close()
""",
    "reasonable": """
import reasonable
reasoner = reasonable.PyReasoner()
reasoner.load_file(source.removesuffix(".nt") + ".ttl")
open(output, "w").writelines(f"{s.n3()} {p.n3()} {o.n3()} .\\n" for s, p, o in reasoner.reason())
""",
    "owlrl": """
import owlrl, rdflib
graph = rdflib.Graph().parse(source)
owlrl.OWLRL_Semantics(graph, axioms=False, daxioms=False, rdfs=False).closure()
graph.serialize(output, format="nt", encoding="utf-8")
""",
}
_ARGUMENTS = "import sys\nsource, output = sys.argv[1:]"

_INTO = """
import json, sys
from horngql_rdf import Endpoint, Ontology
tbox, url, update_url, target = sys.argv[1:]
endpoint = Endpoint(url, timeout=600)
knowledge = Ontology(tbox).over(endpoint, keep=True)
result = knowledge.materialise_into(target, update_endpoint=update_url, derive="store")
print(json.dumps({"added": result.added, **vars(endpoint.traffic)}))
"""


def measure(bench: Bench) -> str:
    return f"{_to_a_file(bench)}\n\n{_inside_stores(bench)}"


def measure_long(bench: Bench) -> str:
    """The client's memory as the server's data grows."""
    if not is_installed("oxigraph"):
        raise Skipped("the Oxigraph server is not installed")
    runs = {}
    for copies in (1, 2 if bench.quick else 100):
        tbox, data = bench.lubm(copies)
        with serving("oxigraph", data, WRITABLE="1") as url:
            runs[copies] = _into_server(bench, tbox, url)
    (_, one), (copies, many) = runs.items()
    added = [json.loads(run_output)["added"] for _, run_output in runs.values()]
    if added[1] != copies * added[0]:
        raise WrongAnswers(f"{copies} copies gave {added[1]} triples, and one gave {added[0]}")
    ratio = judged(many[0].usage.peak_bytes / one[0].usage.peak_bytes, 1.5)
    return (
        "`materialise --into --derive store` on an Oxigraph server, one run each. The client's"
        f" memory on {copies} copies of LUBM(1) is {ratio} that on one.\n\n"
        + table(["Copies", *_INTO_COLUMNS], ([str(n), *_cells(*run)] for n, run in runs.items()))
    )


def _to_a_file(bench: Bench) -> str:
    copies = 1 if bench.quick else 10
    tbox, data = bench.lubm(copies)
    output, merged = bench.folder / "ours.nt", bench.folder / "merged.nt"
    bench.run("check", (*OURS, "materialise", tbox, bench.lubm(1)[1], "--output", output))
    store = ox.Store()
    store.bulk_load(path=output)
    _check_queries(bench, store, "the file")
    shutil.copy(data, merged)
    with merged.open("ab") as file:
        quads = ox.parse(path=tbox, format=ox.RdfFormat.RDF_XML, base_iri=tbox.as_uri())
        ox.serialize(quads, file, ox.RdfFormat.N_TRIPLES)
    # reasonable takes N-Triples only under the name of a Turtle file.
    merged.with_suffix(".ttl").symlink_to(merged.name)
    ours = bench.in_turn({"ours": (*OURS, "materialise", tbox, data, "--output", output)})["ours"]
    rows = [["horngql-rdf", cost(ours.usage), f"{_lines(output):,}", ""]]
    patience = max(PATIENCE * ours.usage.seconds, 2 if bench.quick else LEAST_SECONDS)
    for name, program in _PEERS.items():
        theirs = bench.folder / f"{name}.nt"
        command = (*PYTHON, "-c", _ARGUMENTS + program, merged, theirs)
        run = run_process(command, patience, bench.folder / name)
        ratio = ours.usage.seconds / run.usage.seconds
        if run.status is None:
            rows.append([name, f"stopped at {patience:.0f} s", "", f"under {judged(ratio, 1)}"])
        elif "ModuleNotFoundError" in run.stderr:
            rows.append([name, "not installed", "", ""])
        else:
            run.check()
            lines = _lines(theirs)
            rows.append([name, cost(run.usage), f"{lines:,}", judged(ratio, 1 if lines else None)])
    return (
        f"Each tool reads {copies} × LUBM(1), reasons, and writes all triples as N-Triples, as a"
        " whole process. The peers also write OWL RL's triples about the schema. sparq and"
        " reasonable have no writer, so a loop in Python writes for them, which takes much of their"
        " time; one row shows sparq without it. Bare Oxigraph gives"
        " the published rows of all 14 queries from our output for LUBM(1).\n\n"
        + table(["Tool", "Time (processor), memory", "Triples", "Our time against theirs"], rows)
    )


_INTO_COLUMNS = ["The client's time (processor), memory", "New triples", "Requests", "Read"]


def _inside_stores(bench: Bench) -> str:
    tbox, data = bench.lubm(1)
    directory = shutil.copytree(bench.lubm_store(1)[1], bench.folder / "store")
    into = "--store", directory, "--into", TARGET, "--derive", "store"
    run = bench.run("directory", (*OURS, "materialise", tbox, *into))
    _check_queries(bench, ox.Store.read_only(str(directory)), "the directory")
    rows = [["Directory", cost(run.usage), run.stderr.split()[1], "", ""]]
    for name in list(filter(is_installed, SERVERS))[: 1 if bench.quick else None]:
        with serving(name, data, WRITABLE="1") as url:
            rows.append([f"{SERVERS[name]} server", *_cells(*_into_server(bench, tbox, url))])
            with Endpoint(url, [TARGET]) as endpoint:
                store = in_memory(endpoint.quads())
        store.bulk_load(path=data)
        _check_queries(bench, store, name)
    return (
        "`materialise --into --derive store` on LUBM(1), one run each. The 14 queries give their"
        " published rows from the data and the new graph. The target for what the client reads is"
        " 1 MB.\n\n" + table(["Store", *_INTO_COLUMNS], rows)
    )


def _into_server(bench: Bench, tbox: Path, url: str) -> tuple[Run, str]:
    command = (*PYTHON, "-c", _INTO, tbox, url, update_url(url), TARGET)
    run = run_process(command, 7200, bench.folder / "into")
    run.check()
    return run, run.stdout


def _cells(run: Run, output: str) -> list[str]:
    told = json.loads(output)
    read = f"{told['bytes'] / 1000:,.0f} kB"
    return [cost(run.usage), f"{told['added']:,}", str(told["requests"]), read]


def _check_queries(bench: Bench, store: ox.Store, place: str) -> None:
    for number, (text, expected) in lubm_queries(bench).items():
        found = sum(1 for _ in store.query(text, use_default_graph_as_union=True))
        if found != expected:
            raise WrongAnswers(f"query {number} on {place}: {found} rows, not {expected}")


def _lines(path: Path) -> int:
    with path.open("rb") as file:
        return sum(1 for _ in file)
