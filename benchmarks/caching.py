"""What is kept between questions: the check of a directory, and all that a change cannot affect."""

import json
import shutil
import sys
import time
from pathlib import Path

from benchmarks.harness import OURS, Bench, WrongAnswers, judged, seconds, with_cache
from horngql_rdf.peers.process import Command, Run

_OBO = "http://purl.obolibrary.org/obo/"
_TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
_CHANGES = {
    "for a class in use": ("urn:x:a", _TYPE, _OBO + "GO_0003674"),
    "for a new class": ("urn:x:b", _TYPE, _OBO + "GO_0043066"),
    "for a new property": ("urn:x:a", _OBO + "RO_0002092", "urn:x:b"),
}


def measure(bench: Bench) -> str:
    lines = [_directory(bench), *([] if bench.quick else [_changes(bench)])]
    return "\n".join(lines)


def first_and_second(bench: Bench, command: Command, fresh: Run | None = None) -> tuple[Run, Run]:
    """Run the command with an empty cache, and then with what that left in it."""
    shutil.rmtree(directory := bench.folder / "entries", ignore_errors=True)
    first = bench.run("first", with_cache(directory, command))
    second = bench.in_turn({"second": with_cache(directory, command)})["second"]
    outputs = {(*sorted(x.stdout.splitlines()), x.stderr) for x in (first, second, fresh) if x}
    if len(outputs) > 1:
        raise WrongAnswers("a run with the cache prints something else than one without")
    return first, second


def _directory(bench: Bench) -> str:
    tbox, store = bench.lubm_store(1 if bench.quick else 10)
    query = bench.shared("ontologies/lubm/queries/q01.rq")
    plain = (*OURS, "query", tbox, "--store", store, "--query", query, "--format", "csv")
    more = (*plain, "--ontology", bench.shared("live/lubm-more.ttl"))
    first, _ = first_and_second(bench, more)
    sides = {"plain": plain, "more": with_cache(bench.folder / "entries", more)}
    usual, second = (run.usage.seconds for run in bench.in_turn(sides).values())
    return (
        f"- Query 1 under lubm-more, on a directory of ten copies: {seconds(first.usage.seconds)}"
        f" at first, then {seconds(second)}, which is {judged(second / usual, 1.5)} plain LUBM's."
    )


def _changes(bench: Bench) -> str:
    run = bench.run("changes", (sys.executable, "-m", __name__, bench.shared("field/go")))
    first, *later = json.loads(run.stdout)
    shares = (f"{judged(x / first, 0.1)} {kind}" for kind, x in zip(_CHANGES, later, strict=True))
    return (
        "- The Gene Ontology over an rdflib graph: against the first `ask`, one after a further"
        f" triple takes {', '.join(shares)}."
    )


def _time_changes(folder: Path) -> list[float]:
    """The first question's time counts from the reading of the ontology."""
    import rdflib

    from horngql_rdf import Ontology

    graph = rdflib.Graph()
    for path in sorted(folder.glob("data/*.ttl")):
        graph.parse(path)
    start = time.perf_counter()
    knowledge = Ontology(folder / "go.ttl.gz", folder / "ro-merged-2017-10-02.ofn").over(graph)
    knowledge.ask()
    taken = [time.perf_counter() - start]
    for triple in _CHANGES.values():
        subject, predicate, value = map(rdflib.URIRef, triple)
        graph.add((subject, predicate, value))
        start = time.perf_counter()
        answers = knowledge.ask()
        taken.append(time.perf_counter() - start)
        if triple[1] == _TYPE and (subject, value) not in set(answers):
            raise WrongAnswers(f"`ask` misses the new triple about {subject}")
    return taken


if __name__ == "__main__":
    print(json.dumps(_time_changes(Path(sys.argv[1]))))
