"""Reasoning by cases: what an open union costs on large data, and what is decided in the field."""

import json
import random
import shlex
from pathlib import Path

from benchmarks.harness import OURS, Bench, WrongAnswers, cost, judged, seconds, table

EX = "http://example.org/people#"
_HORN = f"""
@prefix : <{EX}> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:Adult rdfs:subClassOf :Person ; owl:disjointWith :Minor . :Minor rdfs:subClassOf :Person .
:worksFor rdfs:range :Firm .
:Employee owl:equivalentClass [ owl:onProperty :worksFor ; owl:someValuesFrom :Firm ] .
"""
_UNION = ":Person rdfs:subClassOf [ owl:unionOf ( :Adult :Minor ) ] .\n"
_CROSSING = "[ owl:onProperty :knows ; owl:someValuesFrom :Minor ] rdfs:subClassOf :Vetted .\n"


def measure(bench: Bench) -> str:
    people = 20_000 if bench.quick else 400_000
    text = (
        f"`ask --strict` on {people:,} people who each know another, with and without"
        " `Person SubClassOf Adult or Minor`. No fact decides the union for anybody."
        " In the second row, whoever knows a Minor is Vetted, so each choice reaches a neighbour."
    )
    header = ("The choice", "Without the union", "With it", "Ratio")
    parts = [text, table(header, _unions(bench, people))]
    if not bench.quick:
        sets = sorted(x.name for x in bench.shared("field").iterdir() if x.is_dir())
        parts.append(_field(bench, sets))
    return "\n\n".join(parts)


def _unions(bench: Bench, people: int) -> list[tuple[str, ...]]:
    data, rows = _write_people(bench.folder / "people.nt", people), []
    for title, more, target in (
        ("Stays at its individual", "", 2),
        ("Crosses an edge", _CROSSING, None),
    ):
        sides = {}
        for side, union in (("without", ""), ("with", _UNION)):
            (tbox := bench.folder / f"{side}.ttl").write_text(_HORN + more + union)
            sides[side] = (*OURS, "ask", tbox, data, "--strict", "--format", "tsv")
        without, with_it = bench.in_turn(sides, bench.repeats if target else 1).values()
        if without.stdout != with_it.stdout or without.stdout.count("#Person\n") != people:
            raise WrongAnswers("an open union changed the answers")
        ratio = judged(with_it.usage.seconds / without.usage.seconds, target)
        rows.append((title, cost(without.usage), cost(with_it.usage), ratio))
    return rows


def _write_people(path: Path, people: int) -> Path:
    chance = random.Random(1)
    with path.open("w") as file:
        for number in range(people):
            person = f"<{EX}p{number}>"
            file.write(
                f"{person} <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <{EX}Person> .\n"
            )
            file.write(f"{person} <{EX}knows> <{EX}p{chance.randrange(people)}> .\n")
            if number % 2:
                file.write(f"{person} <{EX}worksFor> <{EX}f{chance.randrange(1000)}> .\n")
    return path


def _field(bench: Bench, names: tuple[str, ...] | list[str]) -> str:
    rows = []
    for name in names:
        folder = bench.shared(f"field/{name}")
        words = shlex.split((folder / "arguments.txt").read_text())
        files = [x for word in words for x in (sorted(folder.glob(word)) or [word])]
        command = (*OURS, "ask", *files, "--ignore-imports", "--format", "json")
        runs = [
            bench.run(side, (*command, *more), (0, 3))
            for side, more in (("horn", ("--case-budget", "0")), ("cases", ()))
        ]
        if runs[1].status == 3:
            rows.append((name, "", "", "inconsistent", seconds(runs[1].usage.seconds)))
            continue
        horn, cases = (json.loads(run.stdout) for run in runs)
        counts = len(horn["answers"]), len(cases["answers"]) - len(horn["answers"])
        result = "complete" if cases["complete"] else "warns"
        times = " → ".join(seconds(run.usage.seconds) for run in runs)
        rows.append((name, *(f"{count:,}" for count in counts), result, times))
    header = ("Ontology and data", "Answers by Horn rules", "More by cases", "Result", "Time")
    text = "`ask --ignore-imports` on public data, with `--case-budget 0` and then by default."
    return f"{text}\n\n{table(header, rows)}"
