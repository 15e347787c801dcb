"""A property graph, and its text as JSON, as CSV, as a GQL INSERT and as Cypher statements."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TextIO

from horngql_rdf.dialects.graph_schema import node_properties
from horngql_rdf.dialects.graph_text import cypher_string, string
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
# Neo4j fails a transaction that puts a key of more than about 8 kB into an index.
_LONGEST_INDEX_KEY = 8_000
_to_json = json.JSONEncoder(ensure_ascii=False).encode


class GraphNode(NamedTuple):
    term: Term
    # The first label is INDIVIDUAL or LITERAL.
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
    # Edges find their ends through an index. Text that may be too long for one gets a number.
    iris = (term for term, _ in graph.nodes if not is_literal(term))
    iris_fit = all(len(iri.encode(errors="replace")) <= _LONGEST_INDEX_KEY for iri in iris)
    indexed = {INDIVIDUAL: "iri" if iris_fit else "number", LITERAL: "number"}
    for label, name in indexed.items():
        # Unlike a plain index, that of a constraint is ready when its statement ends.
        file.write(f"CREATE CONSTRAINT {label.lower()}_{name} IF NOT EXISTS")
        file.write(f" FOR (n:{label}) REQUIRE n.{name} IS UNIQUE;\n")
    keys, nodes = [], defaultdict(list)
    for number, node in enumerate(graph.nodes):
        properties = node.properties
        if indexed[node.labels[0]] == "number":
            properties["number"] = number
            keys.append(str(number))
        else:
            keys.append(cypher_string(node.term))
        nodes[node.labels].append(_map(properties, cypher_string))
    for labels, rows in nodes.items():
        file.writelines(_statements(rows, f"CREATE (n:{':'.join(labels)}) SET n = row"))
    edges = defaultdict(list)
    for source, label, target in graph.edges:
        edges[label, graph.nodes[target].labels[0]].append((source, target))
    for (label, end), pairs in sorted(edges.items()):
        action = (
            f"MATCH (s:{INDIVIDUAL} {{{indexed[INDIVIDUAL]}: row[0]}})"
            f" MATCH (o:{end} {{{indexed[end]}: row[1]}}) CREATE (s)-[:{label}]->(o)"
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
