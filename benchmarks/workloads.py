"""Seeded data of any size: the paper's network scenario, and renamed copies of LUBM.

scenario = network(200_000, "random")
tbox, data = scenario.write(folder)
scenario.members()["Trust"]  # found by breadth-first search, without the product
"""

import gzip
import random
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

NET = "http://example.org/net#"
TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"

Shape = Literal["random", "chain", "tree"]
SHAPES: tuple[Shape, ...] = get_args(Shape)

NETWORK_TBOX = f"""\
@prefix : <{NET}> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .

:Sens a owl:Class . :Onl a owl:Class . :Gate a owl:Class . :Crit a owl:Class . :Trust a owl:Class .
:Link a owl:ObjectProperty . :Acc a owl:ObjectProperty .

[ a owl:Restriction ; owl:onProperty :Link ; owl:someValuesFrom :Sens ] rdfs:subClassOf :Sens .
[ a owl:Restriction ; owl:onProperty :Link ; owl:someValuesFrom :Onl ] rdfs:subClassOf :Onl .
[ a owl:Class ; owl:intersectionOf ( :Sens :Onl ) ] rdfs:subClassOf :Crit .
:Gate rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :Link ; owl:someValuesFrom :Onl ] .
:Crit rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :Acc ; owl:allValuesFrom :Trust ] .
"""


def computer(number: int) -> str:
    return f"{NET}c{number}"


def user(number: int) -> str:
    """The one user whom the computer of that number may give access to."""
    return f"{NET}u{number}"


@dataclass(frozen=True)
class Network:
    """Computers, by number: their links, their asserted classes and those that have a user."""

    links: list[tuple[int, int]]
    asserted: dict[str, list[int]]
    accessed: list[int]

    def triples(self) -> Iterator[tuple[str, str, str]]:
        yield from ((computer(a), NET + "Link", computer(b)) for a, b in self.links)
        for name, numbers in self.asserted.items():
            yield from ((computer(number), TYPE, NET + name) for number in numbers)
        yield from ((computer(number), NET + "Acc", user(number)) for number in self.accessed)

    def write(self, folder: Path) -> tuple[Path, Path]:
        """Write tbox.ttl and data.nt, and return their paths."""
        folder.mkdir(parents=True, exist_ok=True)
        tbox, data = folder / "tbox.ttl", folder / "data.nt"
        tbox.write_text(NETWORK_TBOX, encoding="utf-8")
        with data.open("w", encoding="utf-8") as file:
            file.writelines(f"<{s}> <{p}> <{o}> .\n" for s, p, o in self.triples())
        return tbox, data

    def members(self) -> dict[str, set[str]]:
        """The IRIs of the certain members of each class, by the class's local name."""
        sources = defaultdict(list)
        for source, target in self.links:
            sources[target].append(source)

        def reaching(targets: Iterable[int]) -> set[int]:
            seen = set(targets)
            queue = deque(seen)
            while queue:
                for source in sources[queue.popleft()]:
                    if source not in seen:
                        seen.add(source)
                        queue.append(source)
            return seen

        gates = set(self.asserted["Gate"])
        sensitive = reaching(self.asserted["Sens"])
        online = reaching([*self.asserted["Onl"], *gates])
        critical = sensitive & online
        computers = {"Gate": gates, "Sens": sensitive, "Onl": online, "Crit": critical}
        members = {name: set(map(computer, numbers)) for name, numbers in computers.items()}
        return members | {"Trust": set(map(user, critical.intersection(self.accessed)))}

    def answers(self) -> set[tuple[str, str]]:
        """Every certain (individual, class) pair."""
        return {(iri, NET + name) for name, iris in self.members().items() for iri in iris}


def network(nodes: int, shape: Shape = "random", seed: int = 0) -> Network:
    """The scenario with 1% Sens, 0.5% each Onl and Gate, and Acc from a tenth of the nodes.

    A random graph has two links for each node. A tree is binary, with links from the root down.
    A chain has its asserted classes in the last 2%, so that paths are as long as the chain.
    """
    chance = random.Random(seed)
    everywhere = marked = range(nodes)
    if shape == "random":
        links = [divmod(code, nodes) for code in chance.sample(range(nodes**2), 2 * nodes)]
    elif shape == "tree":
        links = [((child - 1) // 2, child) for child in range(1, nodes)]
    elif shape == "chain":
        links = [(number, number + 1) for number in range(nodes - 1)]
        marked = everywhere[-max(1, nodes // 50) :]
    else:
        raise ValueError(f"no such shape: {shape}")
    one_in = {"Sens": 100, "Onl": 200, "Gate": 200}
    asserted = {name: chance.sample(marked, max(1, nodes // n)) for name, n in one_in.items()}
    return Network(links, asserted, chance.sample(everywhere, max(1, nodes // 10)))


def write_lubm(source: Path, copies: int, target: Path) -> None:
    """Write copies of gzipped LUBM data that share no individual, so that counts multiply."""
    text = gzip.decompress(source.read_bytes()).decode()
    with target.open("w", encoding="utf-8") as file:
        file.write(text)
        for copy in range(1, copies):
            renamed = text
            for kind in ("Department", "University"):
                renamed = renamed.replace(f"<http://www.{kind}", f"<http://www{copy}.{kind}")
            file.write(renamed)
