"""A script that prints what an OWL RL engine derives: `node<TAB>class` lines, or INCONSISTENT.

It imports nothing but the engine, so the time and memory are the engine's own.
"""

import sys
from collections.abc import Iterable
from typing import Any

Pairs = Iterable[tuple[str, str]]


def with_owlrl(path: str) -> Pairs | None:
    from owlrl import OWLRL_Semantics  # type: ignore[import-untyped]
    from rdflib import RDF, Graph

    graph = Graph().parse(path, format="nt")
    rules = OWLRL_Semantics(graph, axioms=False, daxioms=False, rdfs=False)
    rules.closure()
    return (
        None if rules.error_messages else _class_assertions(graph.triples((None, RDF.type, None)))
    )


def with_reasonable(path: str) -> Pairs | None:
    from reasonable import PyReasoner  # type: ignore[import-untyped]

    reasoner = PyReasoner()
    reasoner.load_file(path)
    return _class_assertions(reasoner.reason())


def _class_assertions(triples: Iterable[Any]) -> Pairs | None:
    from rdflib import OWL, RDF, URIRef

    kind, nothing = RDF.type, OWL.Nothing
    pairs = [(s, o) for s, p, o in triples if p == kind and isinstance(s, URIRef)]
    if any(o == nothing for _, o in pairs):
        return None
    return [(s, o) for s, o in pairs if isinstance(o, URIRef)]


def with_sparq(path: str) -> Pairs | None:
    import sparq  # type: ignore[import-untyped]

    graph = sparq.Graph.load(path)
    graph.reason("owl")
    if graph.inconsistencies():
        return None
    found = graph.query("SELECT ?x ?c { ?x a ?c FILTER(isIRI(?x) && isIRI(?c)) }")
    return ((row["x"].value, row["c"].value) for row in found.rows)


def main(name: str, path: str) -> None:
    pairs = {"owlrl": with_owlrl, "reasonable": with_reasonable, "sparq": with_sparq}[name](path)
    lines = ["INCONSISTENT\n"] if pairs is None else [f"{s}\t{o}\n" for s, o in pairs]
    sys.stdout.buffer.write("".join(lines).encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
