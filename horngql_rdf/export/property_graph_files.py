"""A property graph, and its text as JSON, as CSV, as a GQL INSERT and as Cypher statements."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TextIO

from horngql_rdf.dialects.graph_schema import node_properties
from horngql_rdf.dialects.graph_text import cypher_string, key, string
from horngql_rdf.dialects.labels import INDIVIDUAL, LITERAL
from horngql_rdf.logic.csv_cells import csv_cell
from horngql_rdf.logic.terms import Term, is_literal

# The importer takes a column with no type for text.
_COLUMNS = (
    "iri",
    "text",
    "datatype",
    "language",
    "term",
    "kind",
    "rank",
    "length:long",
    "zone:long",
)
# A statement is a transaction, which an engine holds in memory.
_ROWS_PER_STATEMENT = 2_000
_to_json = json.JSONEncoder(ensure_ascii=False).encode


class GraphNode(NamedTuple):
    term: Term
    labels: tuple[str, ...]

    @property
    def properties(self) -> dict[str, str | int]:
        return node_properties(self.term)


@dataclass(frozen=True)
class PropertyGraph:
    nodes: Sequence[GraphNode]
    # Source, label and target. A node is given by its place among `nodes`.
    edges: Sequence[tuple[int, str, int]]


def write_json(graph: PropertyGraph, file: TextIO) -> None:
    """Write the JSON that frogql imports, with a line for each node and edge."""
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
    """Write one statement, since GQL has no separator for several."""
    if graph.nodes:
        file.write("INSERT")
        file.writelines(_listed(_patterns(graph)))
        file.write("\n")


def _patterns(graph: PropertyGraph) -> Iterator[str]:
    for number, node in enumerate(graph.nodes):
        yield f"(n{number}:{'&'.join(node.labels)} {_map(node.properties, string)})"
    for source, label, target in graph.edges:
        yield f"(n{source})-[:{label}]->(n{target})"


def _listed(items: Iterable[str]) -> Iterator[str]:
    separator = ""
    for item in items:
        yield f"{separator}\n  {item}"
        separator = ","


def _map(properties: Mapping[str, str | int], quoted: Callable[[str], str]) -> str:
    fields = (f"{name}: {quoted(x) if isinstance(x, str) else x}" for name, x in properties.items())
    return f"{{{', '.join(fields)}}}"


def write_cypher(graph: PropertyGraph, file: TextIO) -> None:
    """Write indexes, nodes and edges. Each statement ends with a semicolon and a line break.

    Cypher 5 cannot take a label from a row, so a statement makes nodes or edges of one sort.
    """
    for label, name in ((INDIVIDUAL, "iri"), (LITERAL, "term")):
        # Unlike a plain index, that of a constraint is ready when its statement ends.
        file.write(f"CREATE CONSTRAINT {label.lower()}_{name} IF NOT EXISTS")
        file.write(f" FOR (n:{label}) REQUIRE n.{name} IS UNIQUE;\n")
    nodes = defaultdict(list)
    for node in graph.nodes:
        nodes[node.labels].append(node)
    for labels, alike in nodes.items():
        rows = [_map(node.properties, cypher_string) for node in alike]
        file.writelines(_statements(rows, f"CREATE (n:{':'.join(labels)}) SET n = row"))
    keys = [cypher_string((is_literal(term) and key(term)) or term) for term, _ in graph.nodes]
    edges = defaultdict(list)
    for source, label, target in graph.edges:
        edges[label, is_literal(graph.nodes[target].term)].append((source, target))
    for (label, is_value), pairs in sorted(edges.items()):
        end = f"{LITERAL} {{term: row[1]}}" if is_value else f"{INDIVIDUAL} {{iri: row[1]}}"
        action = (
            f"MATCH (s:{INDIVIDUAL} {{iri: row[0]}}) MATCH (o:{end}) CREATE (s)-[:{label}]->(o)"
        )
        file.writelines(_statements([f"[{keys[s]}, {keys[o]}]" for s, o in pairs], action))


def _statements(rows: Sequence[str], action: str) -> Iterator[str]:
    for start in range(0, len(rows), _ROWS_PER_STATEMENT):
        listed = "".join(_listed(rows[start : start + _ROWS_PER_STATEMENT]))
        yield f"UNWIND [{listed}\n] AS row {action};\n"


def write_node_table(graph: PropertyGraph, file: TextIO, exact: bool = False) -> None:
    """The importer reads an empty cell as no property, and `""` as the empty text."""
    file.write(f":ID,:LABEL,{','.join(_COLUMNS)}\r\n")
    names = [column.partition(":")[0] for column in _COLUMNS]
    for number, node in enumerate(graph.nodes):
        cells = {x: csv_cell(str(text), exact=exact) or '""' for x, text in node.properties.items()}
        row = ",".join(cells.get(name, "") for name in names)
        file.write(f"n{number},{';'.join(node.labels)},{row}\r\n")


def write_edge_table(graph: PropertyGraph, file: TextIO) -> None:
    file.write(":START_ID,:TYPE,:END_ID\r\n")
    file.writelines(f"n{source},{label},n{target}\r\n" for source, label, target in graph.edges)
