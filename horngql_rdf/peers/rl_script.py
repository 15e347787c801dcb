"""A script that prints what owlrl or reasonable derives: `node<TAB>class` lines, or INCONSISTENT.

It imports nothing of horngql_rdf, so the time and memory are the reasoner's own.
"""

import sys
from collections.abc import Iterable
from typing import Any

from rdflib import OWL, RDF, Graph, URIRef


def with_owlrl(path: str) -> Iterable[Any] | None:
    from owlrl import OWLRL_Semantics  # type: ignore[import-untyped]

    graph = Graph().parse(path, format="nt")
    rules = OWLRL_Semantics(graph, axioms=False, daxioms=False, rdfs=False)
    rules.closure()
    return None if rules.error_messages else graph.triples((None, RDF.type, None))


def with_reasonable(path: str) -> Iterable[Any] | None:
    from reasonable import PyReasoner  # type: ignore[import-untyped]

    reasoner = PyReasoner()
    reasoner.load_file(path)
    return list(reasoner.reason())


def main(name: str, path: str) -> None:
    triples = {"owlrl": with_owlrl, "reasonable": with_reasonable}[name](path)
    kind, nothing = RDF.type, OWL.Nothing
    pairs = [(s, o) for s, p, o in triples or () if p == kind and isinstance(s, URIRef)]
    if triples is None or any(o == nothing for _, o in pairs):
        lines = ["INCONSISTENT\n"]
    else:
        lines = [f"{s}\t{o}\n" for s, o in pairs if isinstance(o, URIRef)]
    sys.stdout.buffer.write("".join(lines).encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
