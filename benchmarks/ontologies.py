"""Large public ontologies: the Gene Ontology, FIBO and IDMP, against the time to read them."""

import gzip
from pathlib import Path

import pyoxigraph as ox

from benchmarks.caching import first_and_second
from benchmarks.harness import OURS, Bench, WrongAnswers, bare_load, cost, judged, table
from benchmarks.suite import Pair, answers_of
from horngql_rdf.logic.terms import RDFS, TYPE, is_reserved
from horngql_rdf.peers.process import PYTHON, Command, Run

APOPTOSIS = "http://purl.obolibrary.org/obo/GO_0043066"
_READ = "import sys, horngql_rdf.rdf.imports as files; files.read_ontology(sys.argv[1:])"
_CSV = ("--format", "csv")
# A conflict in published data is not what is measured here.
_ASK = (*OURS, "ask", *_CSV, "--ignore-conflicts")


def measure(bench: Bench) -> str:
    repeats = 1 if bench.quick else min(2, bench.repeats)
    rows = [] if bench.quick else _gene_ontology(bench, repeats)
    rows += ([] if bench.quick else _fibo(bench, repeats)) + _idmp(bench, repeats)
    return table(["Work", "Cost", "Against", "Its cost", "Wall"], rows)


def _row(work: str, ours: Run, against: str, other: Run, most: float | None) -> list[str]:
    ratio = judged(ours.usage.seconds / other.usage.seconds, most, digits=1)
    return [work, cost(ours.usage), against, cost(other.usage), ratio]


def _gene_ontology(bench: Bench, repeats: int) -> list[list[str]]:
    folder = bench.shared("field/go")
    tbox, data = folder / "go.ttl.gz", sorted(folder.glob("data/*.ttl"))
    files = (tbox, "--ontology", folder / "ro-merged-2017-10-02.ofn")
    sides: dict[str, Command] = {"load": bare_load(tbox), "ask": (*_ASK, *files, *data)}
    runs = bench.in_turn(sides, repeats)
    filling, second = first_and_second(bench, sides["ask"], runs["ask"])
    rewrite = bench.run("rewrite", (*OURS, "rewrite", *files, "--class", APOPTOSIS), (0, 4))
    check = bench.run("check", (*OURS, "check", *files, *data), statuses=(0, 3, 4))
    answers = answers_of(runs["ask"])
    _has_the_stated_hierarchy(answers, [tbox, *data])
    outcome = "finds it recursive" if rewrite.status else "prints a query"
    baseline = "a bare load of go.ttl.gz", runs["load"]
    return [
        _row(f"Gene Ontology: `ask`, {len(answers):,} answers", runs["ask"], *baseline, 5),
        _row("The same, filling the cache", filling, *baseline, None),
        _row("The same, from the cache", second, *baseline, 1.5),
        _row(f"Gene Ontology: `rewrite` of GO_0043066 {outcome}", rewrite, *baseline, 6),
        _row("Gene Ontology: `check`", check, *baseline, None),
    ]


def _fibo(bench: Bench, repeats: int) -> list[list[str]]:
    folder = bench.shared("field/fibo")
    merged, published = folder / "merged.nt.gz", folder / "published" / "AboutFIBOProd.rdf"
    sides = {"load": bare_load(merged), "merged": (*_ASK, merged), "files": (*_ASK, published)}
    runs = bench.in_turn(sides, repeats)
    filling, second = first_and_second(bench, sides["merged"], runs["merged"])
    answers = answers_of(runs["merged"])
    _has_the_stated_hierarchy(answers, [merged])
    title = f"FIBO in one file: `ask`, {len(answers):,} answers"
    return [
        _row(title, runs["merged"], "a bare load", runs["load"], 15),
        _row("The same, filling the cache", filling, "a bare load", runs["load"], None),
        _row("The same, from the cache", second, "a bare load", runs["load"], 5),
        _row("FIBO as published: `ask`", runs["files"], "FIBO in one file", runs["merged"], 3),
    ]


def _idmp(bench: Bench, repeats: int) -> list[list[str]]:
    folder = bench.shared("field/idmp")
    file = folder / "EXT/Examples/AmlodipineExample.rdf"
    sides = {"read": (*PYTHON, "-c", _READ, file), "ask": (*_ASK, file)}
    runs = bench.in_turn(sides, repeats)
    answers = answers_of(runs["ask"])
    _has_the_stated_hierarchy(answers, [file])
    title = f"IDMP: `ask`, {len(answers):,} answers"
    return [_row(title, runs["ask"], "reading its files", runs["read"], 10)]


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
