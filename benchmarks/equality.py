"""Derived equality at scale: a key that merges many pairs, and one long chain of merges."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import OURS, Bench, WrongAnswers, bare_load, judged

EX = "http://example.org/e#"
TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
TBOX = f"""\
@prefix : <{EX}> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .

:mailbox a owl:ObjectProperty, owl:InverseFunctionalProperty .
:next a owl:ObjectProperty, owl:FunctionalProperty .
:knows a owl:ObjectProperty .
[ a owl:Class ; owl:intersectionOf ( :Buyer :Seller ) ] rdfs:subClassOf :Trader .
"""


def keyed(people: int) -> Iterator[str]:
    """Five triples a person. In each twenty, a buyer and a seller share a mailbox."""
    for n in range(people):
        person, mailbox = f"<{EX}p{n}>", n - (n % 20 == 1)
        yield f"{person} {TYPE} <{EX}{'Seller' if n % 2 else 'Buyer'}> .\n"
        yield f"{person} <{EX}mailbox> <mailto:p{mailbox}@example.org> .\n"
        yield f'{person} <{EX}name> "Person {n}" .\n'
        for step in (7, 101):
            yield f"{person} <{EX}knows> <{EX}p{(n + step) % people}> .\n"


def chain(merges: int) -> Iterator[str]:
    """Two lists from one root. Each merge forces the next, and only the last gives an answer."""
    for side, last in (("a", "Buyer"), ("b", "Seller")):
        yield f"<{EX}root> <{EX}next> <{EX}{side}1> .\n"
        for n in range(1, merges):
            yield f"<{EX}{side}{n}> <{EX}next> <{EX}{side}{n + 1}> .\n"
        yield f"<{EX}{side}{merges}> {TYPE} <{EX}{last}> .\n"


def measure(bench: Bench) -> str:
    people, merges = (2_000, 1_000) if bench.quick else (200_000, 100_000)
    tbox = bench.folder / "tbox.ttl"
    tbox.write_text(TBOX)
    workloads = [
        (f"A key merges a tenth of {people:,} people", keyed(people), people // 10),
        (f"A chain of {merges:,} merges", chain(merges), 2),
    ]
    return "\n".join(_line(bench, tbox, *workload) for workload in workloads)


def _line(bench: Bench, tbox: Path, title: str, lines: Iterator[str], expected: int) -> str:
    data = bench.folder / "data.nt"
    with data.open("w") as file:
        file.writelines(lines)
    ask = *OURS, "ask", tbox, data, "--class", "Trader", "--strict", "--format", "csv"
    runs = bench.in_turn({"bare": bare_load(data), "ours": ask})
    found = runs["ours"].stdout.count("\n") - 1
    if found != expected:
        raise WrongAnswers(f"{title}: {found:,} answers, not {expected:,}")
    bare, ours = runs["bare"].usage, runs["ours"].usage
    return f"- {title}: {judged(ours.seconds / bare.seconds, 2)} a bare load."
