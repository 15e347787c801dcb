"""`classify` against Konclude, HermiT and rustdl, on four public ontologies."""

import gzip
import shutil
from pathlib import Path

from benchmarks.harness import OURS, Bench, WrongAnswers, judged, seconds, table
from benchmarks.suite import Pair
from horngql_rdf.peers.merging import merge_files
from horngql_rdf.peers.reasoners import REASONERS
from horngql_rdf.peers.running import OURS as OUR_NAME
from horngql_rdf.peers.running import PeerOutcome, Status, run_reasoner

# Each with the seconds that it may take. Konclude gets more, since it checks our result.
PEERS = {"konclude": 30, "hermit": 10, "rustdl": 10}
GENE_ONTOLOGY = "Gene Ontology"
# The most that our time may be on the Gene Ontology, as a multiple of Konclude's.
TARGET = 1.5
# Each has its labels in ../shared/hierarchies, but for the Gene Ontology.
ONTOLOGIES = {
    "GALEN": "ontologies/galen/tbox.owl",
    "SIO": "ontologies/sio/tbox.owl",
    "wine": "ontologies/wine/tbox.owl",
    GENE_ONTOLOGY: "field/go/go.ttl.gz",
}


def measure(bench: Bench) -> str:
    titles = ["GALEN"] if bench.quick else list(ONTOLOGIES)
    rows = [[title, *_cells(bench, title)] for title in titles]
    return table(["Ontology", OUR_NAME, *(REASONERS[name].title for name in PEERS)], rows)


def _cells(bench: Bench, title: str) -> list[str]:
    path = bench.shared(ONTOLOGIES[title])
    command = (*OURS, "classify", path, "--strict", "--format", "tsv")
    ours = bench.in_turn({"ours": command})["ours"]
    found = _pairs(bench.run("all", (*command, "--all")).stdout.splitlines()[1:])
    merged, outcomes = merge_files([path], []), {}
    for name, timeout in PEERS.items():
        folder = bench.folder / name
        outcomes[name] = run_reasoner(REASONERS[name], merged, timeout, folder, hierarchy=True)
        shutil.rmtree(folder, ignore_errors=True)
    expected = _expected(bench, title, path, outcomes["konclude"])
    if expected is not None and found != expected:
        raise WrongAnswers(f"{title}: `classify` differs in {min(found ^ expected)}")
    cells = [seconds(ours.usage.seconds)]
    for name, outcome in outcomes.items():
        cell = (
            f"over {PEERS[name]} s" if outcome.status is Status.TIMED_OUT else str(outcome.status)
        )
        if outcome.status is Status.ANSWERED and outcome.usage:
            most = TARGET if (title, name) == (GENE_ONTOLOGY, "konclude") else None
            cell = judged(ours.usage.seconds / outcome.usage.seconds, most)
            if differing := len(found ^ outcome.answers):
                cell += f"; {differing:,} links differ"
        bench.say(f"  {title}, {REASONERS[name].title}: {cell}")
        cells.append(cell)
    if title == GENE_ONTOLOGY:
        bench.headline(f"{cells[0]} (against Konclude: {cells[1].partition(' (')[0]})")
    return cells


def _expected(bench: Bench, title: str, path: Path, konclude: PeerOutcome) -> set[Pair] | None:
    if title == GENE_ONTOLOGY:
        return set(konclude.answers) if konclude.status is Status.ANSWERED else None
    with gzip.open(bench.shared(f"hierarchies/{path.parent.name}.tsv.gz"), "rt") as labels:
        return _pairs(labels.read().splitlines())


def _pairs(lines: list[str]) -> set[Pair]:
    return {(sub, sup) for sub, _, sup in (line.partition("\t") for line in lines)}
