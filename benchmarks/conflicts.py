"""Conflicts: what listing them costs beside `ask`, and how long `check` takes in the field."""

import json
import re
import shlex
import shutil
from pathlib import Path

from benchmarks.harness import OURS, Bench, WrongAnswers, judged, seconds, table
from horngql_rdf.logic.terms import TYPE, XSD

EX = "http://example.org/people#"
_TBOX = f"""
@prefix : <{EX}> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:Person owl:disjointWith :Firm . :Employee rdfs:subClassOf :Person .
:worksFor rdfs:domain :Employee ; rdfs:range :Firm . :employs rdfs:domain :Firm .
:knows a owl:ObjectProperty . :age a owl:DatatypeProperty , owl:FunctionalProperty .
:height a owl:DatatypeProperty ; rdfs:range <{XSD}integer> .
"""
_CHANGE = """
@prefix : <http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#> .
@prefix d: <http://www.Department0.University0.edu/> .
d:new1 a :GraduateStudent ; :takesCourse d:GraduateCourse0 ; :advisor d:FullProfessor1 ;
  :emailAddress "new1@example.org" ; :name "New" .
d:new2 a :Publication ; :publicationAuthor d:new1 , d:FullProfessor1 .
d:UndergraduateStudent1 :takesCourse d:GraduateCourse1 .
d:FullProfessor2 a :Course .
"""
_CONFLICTS_OF_THE_CHANGE = 2
_ADDRESS_IN_A_COPY = re.compile(rb"(?m)^(<http://www(\d+)\.[^@\n]*)@Department")
_TRIPLES_A_PERSON = 5
_PEOPLE_A_CONFLICT = 10
_TARGET, _CHECK_TARGET = 3, 4


def measure(bench: Bench) -> str:
    people = 20_000 if bench.quick else 200_000
    ratios = (f"{_listing(bench, people, x)} in {x}" for x in ("N-Triples", "Turtle"))
    listing = (
        f"- Listing {people // _PEOPLE_A_CONFLICT:,} conflicts in {people * _TRIPLES_A_PERSON:,}"
        f" triples, against `ask` on the clean data: {', '.join(ratios)}."
    )
    sets = ["pmdco"] if bench.quick else sorted(x.name for x in bench.shared("field").glob("*/"))
    checks = table(("Ontology", "`ask`", "Result", "`check`"), [_check(bench, x) for x in sets])
    return "\n".join([listing, _adding(bench), _hard_problem(bench), "", checks])


def _listing(bench: Bench, people: int, syntax: str) -> str:
    (tbox := bench.folder / "tbox.ttl").write_text(_TBOX)
    clean, dirty = (bench.folder / f"{name}-{syntax}" for name in ("clean", "dirty"))
    write_people(clean, people, syntax, with_conflicts=False)
    write_people(dirty, people, syntax, with_conflicts=True)
    ask = bench.run("ask", (*OURS, "ask", tbox, clean, "--format", "tsv"))
    listing = bench.run("conflicts", (*OURS, "conflicts", tbox, dirty, "--format", "json"), (3,))
    found = json.loads(listing.stdout)
    if not found["complete"] or found["count"] != people // _PEOPLE_A_CONFLICT:
        raise WrongAnswers("the conflicts are not those that were put in")
    ratio = listing.usage.processor_seconds / ask.usage.processor_seconds
    return judged(ratio, _TARGET)


def write_people(path: Path, people: int, syntax: str, *, with_conflicts: bool) -> None:
    is_turtle = syntax == "Turtle"

    def name(local: str) -> str:
        return f":{local}" if is_turtle else f"<{EX}{local}>"

    def number(value: int) -> str:
        return str(value) if is_turtle else f'"{value}"^^<{XSD}integer>'

    with path.open("w") as file:
        file.write(f"@prefix : <{EX}> .\n" if is_turtle else "")
        for n in range(people):
            is_a, person = "a" if is_turtle else f"<{TYPE}>", name(f"p{n}")
            said = [
                f"{is_a} {name('Person')}",
                f"{name('knows')} {name(f'p{n * 7 % people}')}",
                f"{name('worksFor')} {name(f'f{n % 1000}')}",
                f"{name('age')} {number(n % 90)}",
                f"{name('height')} {number(150 + n % 50)}",
            ]
            faults = (
                f"{is_a} {name('Firm')}",
                f"{name('employs')} {name(f'p{n + 1}')}",
                f"{name('age')} {number(100 + n)}",
                f'{name("height")} "about {n}"',
            )
            if with_conflicts and n % _PEOPLE_A_CONFLICT == 0:
                said.append(faults[n // _PEOPLE_A_CONFLICT % len(faults)])
            joint = " ;\n  " if is_turtle else f" .\n{person} "
            file.write(f"{person} {joint.join(said)} .\n")


def _adding(bench: Bench) -> str:
    (change := bench.folder / "change.ttl").write_text(_CHANGE)
    more = "--ontology", bench.shared("live/lubm-more.ttl"), "--adding", change, "--format", "json"
    runs = []
    for copies in (1, 2 if bench.quick else 10):
        tbox, store = _lubm_store(bench, copies)
        command = *OURS, "conflicts", tbox, "--store", store, *more
        runs.append(bench.run(f"adding-{copies}", command, (3,)))
        if json.loads(runs[-1].stdout)["count"] != _CONFLICTS_OF_THE_CHANGE:
            raise WrongAnswers("the conflicts are not those that were put in")
    one, ten = (run.usage.processor_seconds for run in runs)
    return (
        f"- `--adding` ten triples under lubm-more, on {copies} copies against one:"
        f" {judged(ten / one, 1.5)}."
    )


def _hard_problem(bench: Bench) -> str:
    tbox = bench.shared("faults/pigeonhole-unions/tbox.omn")
    taken = bench.run("pigeons", (*OURS, "check", tbox), (0, 3)).usage.processor_seconds
    return f"- `check` of a pigeonhole problem: {seconds(taken)}."


def _lubm_store(bench: Bench, copies: int) -> tuple[Path, Path]:
    """Each copy gets e-mail addresses of its own, or else a change would merge into all of them."""
    tbox, shared = bench.lubm(copies)
    data, store = (bench.folder / f"lubm-{copies}{end}" for end in (".nt", ".store"))
    data.write_bytes(_ADDRESS_IN_A_COPY.sub(rb"\1@\2.Department", shared.read_bytes()))
    shutil.rmtree(store, ignore_errors=True)
    bench.run("load", (*OURS, "load", data, "--store", store))
    return tbox, store


def _check(bench: Bench, name: str) -> tuple[str, ...]:
    folder = bench.shared(f"field/{name}")
    words = shlex.split((folder / "arguments.txt").read_text())
    files = [x for word in words for x in (sorted(folder.glob(word)) or [word])]
    inputs = *files, "--ignore-imports"
    ask = bench.run("ask", (*OURS, "ask", *inputs, "--format", "json"), (0, 3))
    check = bench.run("check", (*OURS, "check", *inputs), (0, 3))
    result = "inconsistent"
    if ask.status == 0:
        result = "complete" if json.loads(ask.stdout)["complete"] else "warns"
    ratio = judged(check.usage.processor_seconds / ask.usage.processor_seconds, _CHECK_TARGET, 1)
    return name, seconds(ask.usage.processor_seconds), result, ratio
