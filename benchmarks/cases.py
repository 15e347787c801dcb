"""Reasoning by cases: its cost on large data and on an endpoint, and what it decides."""

import json
import random
import shlex
from pathlib import Path

import pyoxigraph as ox

from benchmarks.harness import OURS, Bench, WrongAnswers, cost, judged, seconds, table
from benchmarks.servers import starting
from horngql_rdf import Endpoint, Ontology
from horngql_rdf.logic.terms import TYPE

EX = "http://example.org/people#"
PIZZA = "https://raw.githubusercontent.com/owlcs/pizza-ontology/refs/heads/master/pizza.owl#"
# The ontology makes any two of these disjoint.
_TOPPINGS = (
    *("Anchovies", "Artichoke", "Asparagus", "Caper", "Chicken", "Garlic", "GoatsCheese", "Ham"),
    *("Gorgonzola", "JalapenoPepper", "Leek", "Mozzarella", "Mushroom", "Olive", "Onion"),
    *("Parmesan", "PeperoniSausage", "Prawns", "Rocket", "Rosemary", "Spinach", "Tomato"),
)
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
    parts += [_pizzas(bench), _traffic(bench)]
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


def _pizzas(bench: Bench) -> str:
    tbox, rows, first = bench.shared("ontologies/pizza/tbox.owl"), [], 0.0
    for count in (250, 1_000) if bench.quick else (10_000, 100_000):
        data, interesting = _write_pizzas(bench.folder / "pizzas.nt", count)
        asked = "--class", PIZZA + "InterestingPizza", "--format", "json"
        run = bench.run("pizzas", (*OURS, "ask", tbox, data, *asked))
        result = json.loads(run.stdout)
        if not result["complete"] or len(result["answers"]) != interesting:
            raise WrongAnswers(f"{count:,} pizzas are not decided rightly by default")
        each = run.usage.processor_seconds / count
        first = first or each
        rows.append((f"{count:,}", cost(run.usage), judged(each / first, 1.5)))
    text = (
        "`ask` with the default budget on random pizzas under the pizza ontology. One is"
        " interesting if three of its one to five toppings are known to differ."
    )
    return f"{text}\n\n{table(('Pizzas', 'Cost', 'Processor time for each'), rows)}"


def _write_pizzas(path: Path, count: int) -> tuple[Path, int]:
    """Gives the file, and how many of the pizzas have three kinds of topping."""
    chance, interesting = random.Random(1), 0
    with path.open("w") as file:
        for number in range(count):
            kinds = chance.choices(_TOPPINGS, k=chance.randint(1, 5))
            interesting += len(set(kinds)) >= 3
            file.write(f"<{EX}p{number}> <{TYPE}> <{PIZZA}Pizza> .\n")
            for place, kind in enumerate(kinds):
                topping = f"<{EX}t{number}_{place}>"
                file.write(f"<{EX}p{number}> <{PIZZA}hasTopping> {topping} .\n")
                file.write(f"{topping} <{TYPE}> <{PIZZA}{kind}Topping> .\n")
    return path, interesting


def _traffic(bench: Bench) -> str:
    if not starting.is_installed("oxigraph"):
        return "The traffic is not measured, since Oxigraph's server is not installed."
    live, lubm = bench.shared("live"), bench.lubm(1)
    inputs = {
        "LUBM(1) with `lubm-more`": (
            (lubm[0], live / "lubm-more.ttl"),
            [lubm[1], live / "lubm-more-data.ttl"],
            bench.shared("ontologies/lubm/queries/q01.rq"),
        )
    }
    if not bench.quick:
        rico = bench.shared("field/rico")
        records = sorted(rico.glob("data/*/*.rdf"))
        inputs["RiC-O"] = (rico / "RiC-O_1-1.rdf",), records, live / "rico-title.rq"
    rows = []
    for title, (tboxes, files, query) in inputs.items():
        merged, data, ontology = ox.Store(), bench.folder / "served.nt", Ontology(*tboxes)
        for file in files:
            merged.bulk_load(path=file, base_iri=file.as_uri())
        merged.dump(data, from_graph=ox.DefaultGraph())
        with starting.serving("oxigraph", data) as url, Endpoint(url) as server:
            found = list(ontology.over(server).query(query.read_text(), strict=True))
            read, size = server.traffic.bytes, data.stat().st_size
        if len(found) != len(list(ontology.over(data).query(query.read_text()))):
            raise WrongAnswers(f"{title}: an endpoint gives other rows than files")
        sizes = (f"{count / 1e6:.1f} MB" for count in (size, read))
        rows.append((title, *sizes, judged(read / size, 0.25)))
    text = "The first selective query on Oxigraph's server, with the check of all the data."
    return f"{text}\n\n{table(('Data', 'As N-Triples', 'Read', 'Ratio'), rows)}"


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
