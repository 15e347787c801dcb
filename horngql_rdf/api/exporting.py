"""The property graph, written to files."""

import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TextIO

from horngql_rdf.api.inputs import check_path
from horngql_rdf.api.replacing import replace_files
from horngql_rdf.errors import HornGQLError, InputError
from horngql_rdf.export import property_graph_files as graphs
from horngql_rdf.export.property_graph import property_graph
from horngql_rdf.logic.csv_cells import EXACT_CSV
from horngql_rdf.rdf.reading import parse
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.stores.oxigraph import is_store

Writer = Callable[[graphs.PropertyGraph, TextIO], None]

_FILES: dict[str, Writer] = {
    "json": graphs.write_json,
    "gql": graphs.write_insert,
    "cypher": graphs.write_cypher,
}
_TABLES: dict[str, dict[str, Writer]] = {
    to: {
        "nodes.csv": partial(graphs.write_node_table, exact=to == EXACT_CSV),
        "edges.csv": graphs.write_edge_table,
    }
    for to in ("csv", EXACT_CSV)
}
# How the files of an earlier export start.
_OPENINGS = (b'{"nodes": [', b"INSERT\n", b"CREATE CONSTR", b":ID,", b":START_ID,")


def export(reasoner: Reasoner, path: "str | os.PathLike[str]", to: str) -> None:
    """Write to a file, or to standard output for `-`. For CSV the path is a directory."""
    if to not in (*_FILES, *_TABLES):
        raise InputError(f"unknown format {to!r}; choose from {', '.join([*_FILES, *_TABLES])}")
    check_path(path, "the place to export to")
    if not os.fspath(path) or "\0" in os.fspath(path):
        raise InputError(f"{os.fspath(path)!r} is not a path to write to")
    if path == "-":
        if to in _TABLES:
            raise InputError("csv makes two files, so its output must be a directory, not -")
        _FILES[to](property_graph(reasoner), sys.stdout)
        sys.stdout.flush()
        return
    target = Path(path)
    if to in _TABLES:
        if os.path.lexists(target) and not os.path.isdir(target):
            raise InputError(f"{target}: not a directory; csv makes nodes.csv and edges.csv in one")
        writers = {target / name: writer for name, writer in _TABLES[to].items()}
    else:
        writers = {target: _FILES[to]}
    if not os.path.isdir(target.parent):
        raise InputError(f"{target.parent}: no such directory")
    for file in writers:
        _check_replaceable(file)
    graph = property_graph(reasoner)
    replace_files({file: partial(writer, graph) for file, writer in writers.items()})


def _check_replaceable(file: Path) -> None:
    if os.path.isdir(file):
        raise InputError(f"{file}: is a directory, where a file is to be written")
    if is_store(Path(os.path.realpath(file)).parent):
        raise InputError(f"{file}: lies inside a store; choose another output")
    if os.path.isfile(file) and _holds_rdf(file):
        raise InputError(f"{file}: holds RDF, and may be an input; choose another output")


def _holds_rdf(file: Path) -> bool:
    """The content decides, which also guards imports and a file that was piped in."""
    try:
        with file.open("rb") as opened:
            if opened.read(16).startswith(_OPENINGS):
                return False
        return parse(file, lambda quads: next(quads, None) is not None, fetch=False).value
    except (OSError, HornGQLError):
        return False
