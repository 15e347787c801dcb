"""Reasoning by cases: its cost on large data and on an endpoint."""

import json
import random
from pathlib import Path

import pyoxigraph as ox

from benchmarks.harness import OURS, Bench, WrongAnswers, judged, seconds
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
    counts = (250, 1_000) if bench.quick else (1_000, 10_000)
    return "\n".join([_unions(bench, people), _pizzas(bench, counts), _traffic(bench)])


def measure_long(bench: Bench) -> str:
    return _pizzas(bench, (250, 1_000) if bench.quick else (10_000, 100_000))


def _unions(bench: Bench, people: int) -> str:
    data, ratios = _write_people(bench.folder / "people.nt", people), []
    for more, target in (("", 2), (_CROSSING, None)):
        sides = {}
        for side, union in (("without", ""), ("with", _UNION)):
            (tbox := bench.folder / f"{side}.ttl").write_text(_HORN + more + union)
            sides[side] = (*OURS, "ask", tbox, data, "--strict", "--format", "tsv")
        without, with_it = bench.in_turn(sides, bench.repeats if target else 1).values()
        if without.stdout != with_it.stdout or without.stdout.count("#Person\n") != people:
            raise WrongAnswers("an open union changed the answers")
        ratios.append(judged(with_it.usage.seconds / without.usage.seconds, target))
    return (
        f"- An open `Adult or Minor` on {people:,} people takes {ratios[0]} the time without it,"
        f" and {ratios[1]} if each choice reaches a neighbour."
    )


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


def _pizzas(bench: Bench, counts: tuple[int, int]) -> str:
    tbox, times = bench.shared("ontologies/pizza/tbox.owl"), []
    for count in counts:
        data, interesting = _write_pizzas(bench.folder / "pizzas.nt", count)
        asked = "--class", PIZZA + "InterestingPizza", "--format", "json"
        run = bench.run("pizzas", (*OURS, "ask", tbox, data, *asked))
        result = json.loads(run.stdout)
        if not result["complete"] or len(result["answers"]) != interesting:
            raise WrongAnswers(f"{count:,} pizzas are not decided rightly by default")
        times.append(run.usage.processor_seconds)
    each = judged(times[1] / counts[1] / (times[0] / counts[0]), 1.5)
    return (
        f"- Deciding which of {counts[1]:,} random pizzas are interesting takes"
        f" {seconds(times[1])} of processor time: for each, {each} as much as among {counts[0]:,}."
    )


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
        return "- The traffic is not measured, since Oxigraph's server is not installed."
    live, lubm = bench.shared("live"), bench.lubm(1)
    inputs = {
        "lubm-more": (
            (lubm[0], live / "lubm-more.ttl"),
            [lubm[1], live / "lubm-more-data.ttl"],
            bench.shared("ontologies/lubm/queries/q01.rq"),
        )
    }
    if not bench.quick:
        rico = bench.shared("field/rico")
        records = sorted(rico.glob("data/*/*.rdf"))
        inputs["RiC-O"] = (rico / "RiC-O_1-1.rdf",), records, live / "rico-title.rq"
    shares = []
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
        shares.append(f"{judged(read / size, 0.25)} under {title}")
    return (
        "- With the check of all the data, a query on Oxigraph's server reads, of the data's size"
        f" as N-Triples, {' and '.join(shares)}."
    )
