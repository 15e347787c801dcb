"""The blank nodes around some IRIs, each with all its triples, as one SPARQL pattern.

With `:record :event _:a . _:a :place _:b . _:b :name "Paris"`, the surroundings of the subject
:record are all three triples. They do not grow with the rest of the data.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import product
from typing import NamedTuple

from horngql_rdf.logic.terms import Term, is_blank
from horngql_rdf.stores.protocol import Quad, Scope
from horngql_rdf.stores.syntax import union, values


class Anchor(NamedTuple):
    """An IRI as the subject of triples, or if `inverse` as their object."""

    iri: Term
    inverse: bool


def pattern(anchors: Collection[Anchor], depth: int, scope: Scope, joining: Scope) -> str:
    """Binds ?s, ?p and ?o to the triples of the anchors, and of the blank nodes near them.

    A blank node is near if at most `depth` edges between blank nodes lead to it from an anchor's.
    """
    branches = []
    for inverse in sorted({anchor.inverse for anchor in anchors}):
        iris = sorted(anchor.iri for anchor in anchors if anchor.inverse == inverse)
        branches.append(f"{values('o' if inverse else 's', iris)} {scope('?s ?p ?o')}")
        ways = (way for length in range(depth + 1) for way in product((False, True), repeat=length))
        for way, last in product(ways, ("?s", "?o")):
            nodes = ["?anchor", *(f"?b{place}" for place in range(len(way))), last]
            steps = []
            for place, is_backward in enumerate((inverse, *way)):
                here, there = nodes[place : place + 2]
                subject, value = (there, here) if is_backward else (here, there)
                steps.append(f"{joining(f'{subject} ?p{place} {value}')} FILTER(isBlank({there}))")
            path = values("anchor", iris)
            for step in steps:
                path = f"{{ {path} {step} }}"
            branches.append(f"{path} {scope('?s ?p ?o')}")
    return union(branches)


def distances(anchors: Collection[Anchor], quads: Iterable[Quad]) -> dict[Term, int]:
    """For each blank node that the anchors reach, how many edges between blank nodes that takes."""
    neighbours: dict[Term, list[Term]] = defaultdict(list)
    found: dict[Term, int] = {}
    for subject, _, value, _ in quads:
        if is_blank(subject) and is_blank(value):
            neighbours[subject].append(value)
            neighbours[value].append(subject)
        elif is_blank(value) and Anchor(subject, inverse=False) in anchors:
            found[value] = 0
        elif is_blank(subject) and Anchor(value, inverse=True) in anchors:
            found[subject] = 0
    waiting = list(found)
    for node in waiting:
        for other in neighbours[node]:
            if other not in found:
                found[other] = found[node] + 1
                waiting.append(other)
    return found
