"""`materialise` to a file against sparq, and what the client needs while a server derives."""

import json
import shutil
from importlib.util import find_spec
from pathlib import Path

import pyoxigraph as ox

from benchmarks.harness import OURS, Bench, WrongAnswers, judged, kilobytes, seconds
from benchmarks.servers.run import lubm_queries
from benchmarks.servers.starting import is_installed, serving, update_url
from horngql_rdf import Endpoint
from horngql_rdf.peers.process import PYTHON
from horngql_rdf.stores.oxigraph import in_memory

TARGET = "urn:example:inferred"

# It reads the file of data and ontology, and reasons. It has no writer, so it writes nothing.
_SPARQ = "import sys, sparq; sparq.Graph.load(sys.argv[1]).reason('owl')"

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
    return f"{_to_a_file(bench)}\n{_inside_a_server(bench)}"


def _inside_a_server(bench: Bench) -> str:
    """The client's memory as the server's data grows."""
    if not is_installed("oxigraph"):
        return "- `--derive store` is not measured, since Oxigraph's server is not installed."
    copies, runs = 2 if bench.quick else 4, []
    for number in (1, copies):
        tbox, data = bench.lubm(number)
        with serving("oxigraph", data, WRITABLE="1") as url:
            command = (*PYTHON, "-c", _INTO, tbox, url, update_url(url), TARGET)
            runs.append(bench.run(f"into-{number}", command))
            if number == 1:
                _check_server(bench, url, data)
    one, many = (json.loads(run.stdout) for run in runs)
    if many["added"] != copies * one["added"]:
        raise WrongAnswers(f"{copies} copies gave {many['added']} triples, and one {one['added']}")
    small, large = (run.usage for run in runs)
    return (
        f"- `--derive store` on Oxigraph's server, LUBM×{copies}: {seconds(large.seconds)}. The"
        f" client reads {kilobytes([many['bytes']])}, and has"
        f" {judged(large.peak_bytes / small.peak_bytes, 1.5)} the memory that it has on one copy."
    )


def _check_server(bench: Bench, url: str, data: Path) -> None:
    with Endpoint(url, [TARGET]) as endpoint:
        store = in_memory(endpoint.quads())
    store.bulk_load(path=data)
    _check_queries(bench, store, "the server")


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
    ours = bench.in_turn({"ours": (*OURS, "materialise", tbox, data, "--output", output)})["ours"]
    text = f"- To a file, LUBM×{copies}: {seconds(ours.usage.seconds)}"
    if find_spec("sparq"):
        theirs = bench.in_turn({"sparq": (*PYTHON, "-c", _SPARQ, merged)})["sparq"]
        ratio = judged(ours.usage.seconds / theirs.usage.seconds, None)
        text += f", which is {ratio} what sparq takes to reason and write nothing"
    return text + "."


def _check_queries(bench: Bench, store: ox.Store, place: str) -> None:
    for number, (text, expected) in lubm_queries(bench).items():
        found = sum(1 for _ in store.query(text, use_default_graph_as_union=True))
        if found != expected:
            raise WrongAnswers(f"query {number} on {place}: {found} rows, not {expected}")
