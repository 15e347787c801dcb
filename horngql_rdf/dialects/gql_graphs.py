"""A property graph, and its text as JSON, as CSV and as a GQL INSERT."""

import csv
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TextIO

from horngql_rdf.dialects.gql_text import key, string
from horngql_rdf.logic.names import inert
from horngql_rdf.logic.terms import Literal, Term, is_literal

_PROPERTIES = ("iri", "text", "datatype", "language", "term")
_to_json = json.JSONEncoder(ensure_ascii=False).encode


class Node(NamedTuple):
    term: Term
    labels: tuple[str, ...]

    @property
    def properties(self) -> dict[str, str]:
        found = {"iri": self.term}
        if is_literal(self.term):
            text, datatype, language = Literal.of(self.term)
            found = {"text": text, "datatype": datatype} | (
                {"language": language} if language else {}
            )
        return found | ({"term": spelled} if (spelled := key(self.term)) else {})


@dataclass(frozen=True)
class PropertyGraph:
    nodes: Sequence[Node]
    # Source, label and target. A node is given by its place among `nodes`.
    edges: Sequence[tuple[int, str, int]]


def write_json(graph: PropertyGraph, file: TextIO) -> None:
    """As frogql imports it, with a line for each node and edge."""
    nodes = (
        _to_json({"id": f"n{number}", "labels": node.labels, "props": node.properties})
        for number, node in enumerate(graph.nodes)
    )
    edges = (
        f'{{"id": "e{number}", "labels": ["{label}"], "props": {{}},'
        f' "endpoints": ["n{source}", "n{target}"], "directionality": "->"}}'
        for number, (source, label, target) in enumerate(graph.edges)
    )
    file.write('{"nodes": [')
    file.writelines(_listed(nodes))
    file.write('\n], "edges": [')
    file.writelines(_listed(edges))
    file.write("\n]}\n")


def write_insert(graph: PropertyGraph, file: TextIO) -> None:
    """One statement: GQL has no separator for several, and edges need no search for their ends."""
    if graph.nodes:
        file.write("INSERT")
        file.writelines(_listed(_patterns(graph)))
        file.write("\n")


def _patterns(graph: PropertyGraph) -> Iterator[str]:
    for number, node in enumerate(graph.nodes):
        fields = ", ".join(f"{name}: {string(text)}" for name, text in node.properties.items())
        yield f"(n{number}:{'&'.join(node.labels)} {{{fields}}})"
    for source, label, target in graph.edges:
        yield f"(n{source})-[:{label}]->(n{target})"


def _listed(items: Iterable[str]) -> Iterator[str]:
    separator = ""
    for item in items:
        yield f"{separator}\n  {item}"
        separator = ","


def write_node_table(graph: PropertyGraph, file: TextIO) -> None:
    table = csv.writer(file)
    table.writerow((":ID", ":LABEL", *_PROPERTIES))
    for number, node in enumerate(graph.nodes):
        properties = node.properties
        cells = (inert(properties.get(name, "")) for name in _PROPERTIES)
        table.writerow((f"n{number}", ";".join(node.labels), *cells))


def write_edge_table(graph: PropertyGraph, file: TextIO) -> None:
    table = csv.writer(file)
    table.writerow((":START_ID", ":TYPE", ":END_ID"))
    table.writerows((f"n{source}", label, f"n{target}") for source, label, target in graph.edges)
