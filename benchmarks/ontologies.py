"""Large public ontologies: the Gene Ontology and FIBO, against the time to read them."""

import gzip
from pathlib import Path

import pyoxigraph as ox

from benchmarks.caching import first_and_second
from benchmarks.harness import OURS, Bench, WrongAnswers, bare_load, judged, seconds, table
from benchmarks.suite import Pair, answers_of
from horngql_rdf.logic.terms import RDFS, TYPE, is_reserved

_CSV = ("--format", "csv")
# A conflict in published data is not what is measured here.
_ASK = (*OURS, "ask", *_CSV, "--ignore-conflicts")


def measure(bench: Bench) -> str:
    go, fibo = bench.shared("field/go"), bench.shared("field/fibo")
    rows = [_row(bench, "FIBO", [fibo / "merged.nt.gz"], (15, 5))]
    if not bench.quick:
        files = [go / "go.ttl.gz", *sorted(go.glob("data/*.ttl"))]
        relations = "--ontology", str(go / "ro-merged-2017-10-02.ofn")
        rows.insert(0, _row(bench, "Gene Ontology", files, (5, 1.5), *relations))
    title, _, filling, second = (cell.partition(",")[0] for cell in rows[0])
    bench.headline(f"{filling} at first and {second} from the cache ({title})")
    return table(["Ontology", "No cache", "Filling it", "From it"], rows)


def _row(
    bench: Bench, title: str, files: list[Path], targets: tuple[float, float], *options: str
) -> list[str]:
    """The first file is the ontology. The targets are for a first run and for a second."""
    ask = *_ASK, *files, *options
    load, first = bench.in_turn({"load": bare_load(files[0]), "ask": ask}).values()
    filling, second = first_and_second(bench, ask, first)
    _has_the_stated_hierarchy(answers_of(first), files)
    cells = [title]
    for run, most in ((first, targets[0]), (filling, None), (second, targets[1])):
        ratio = judged(run.usage.seconds / load.usage.seconds, most, digits=1)
        cells.append(f"{seconds(run.usage.seconds)}, {ratio}")
    return cells


def _has_the_stated_hierarchy(answers: set[Pair], files: list[Path]) -> None:
    """No other reasoner finishes on these, so check only what rdfs:subClassOf alone gives."""
    store = ox.Store()
    for path in files:
        syntax = ox.RdfFormat.from_extension(path.name.removesuffix(".gz").rpartition(".")[2])
        with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
            store.bulk_load(file, syntax, base_iri=path.as_uri(), lenient=True)
    expected: set[Pair] = set()
    for node, _, name, _ in store.quads_for_pattern(None, ox.NamedNode(TYPE), None):
        pending = [name] if isinstance(node, ox.NamedNode) else []
        while pending:
            name = pending.pop()
            is_users = isinstance(name, ox.NamedNode) and not is_reserved(name.value)
            if is_users and (node.value, name.value) not in expected:
                expected.add((node.value, name.value))
                above = store.quads_for_pattern(name, ox.NamedNode(RDFS + "subClassOf"), None)
                pending += (quad.object for quad in above)
    if missing := expected - answers:
        raise WrongAnswers(f"{files[0].name}: `ask` misses {len(missing):,}, as {min(missing)}")
