"""Plain N-Triples and N-Quads to packed columns, without an object for each term of each line.

    <a> <p> <b> .      subjects: <a> <c>
    <c> <p> <b> .      <p>: objects <b>, with the rows (0, 0) and (1, 0)

Each distinct token is checked once. This file is also the program of a worker process, so it
imports nothing of the package.
"""

import marshal
import re
import sys
from array import array
from collections import defaultdict
from io import BytesIO
from itertools import count

# A graph, which is empty for the default one; a predicate; its distinct objects, one on each
# line; and for each row the number of its subject and of its object, in two arrays.
PackedRows = tuple[str, str, bytes, bytes, bytes]
# The number of lines; the distinct subjects, one on each line; the blank nodes in the order in
# which they are met; and the rows.
Packed = tuple[int, bytes, list[bytes], list[PackedRows]]

INDEX = "I"

# All that matches here is read by Oxigraph as it is written, and gives no warning.
_LETTERS = rb"[!$&-;=?-Z_a-z~\x80-\xff]*+"
_PART = _LETTERS + rb"(?:%[0-9A-Fa-f]{2}" + _LETTERS + rb")*+"
_IRI = rb"<[A-Za-z][A-Za-z0-9+.-]*+:" + _PART + rb"(?:#" + _PART + rb")?>"
_NODE = _IRI + rb"|_:[A-Za-z0-9_][A-Za-z0-9_-]*+"
_ESCAPE = rb"""\\(?:[tbnrf"'\\]|(?:u(?![Dd][89A-Fa-f])|U000[1-9A-Fa-f])[0-9A-Fa-f]{4})"""
_LITERAL = (
    rb'"(?:[^"\\\n]++|' + _ESCAPE + rb')*+"'
    rb"(?:@[A-Za-z]++(?:-[A-Za-z0-9]++)*+|\^\^" + _IRI + rb"(?<!angString>))?"
)
_PREDICATE = re.compile(_IRI)
_SUBJECTS = re.compile(rb"(?:(?:" + _NODE + rb")\n)*+")
_OBJECTS = re.compile(rb"(?:(?:" + _NODE + rb"|" + _LITERAL + rb") \.\n)*+")
# Few files need this one, so it is compiled when it is used.
_REST_OF_LINE = rb"(?m)^(" + _NODE + rb"|" + _LITERAL + rb") ?(|" + _IRI + rb") ?\.\n"


def pack(text: bytes, graph_names: bool) -> Packed | None:
    """Pack whole lines, or return None if one of them needs the real parser."""
    subjects: dict[bytes, int] = defaultdict(count().__next__)
    # For each predicate, the number of a subject and the rest of its line, in turn.
    cells: dict[bytes, list] = defaultdict(list)  # type: ignore[type-arg]
    lines, last, number = 0, None, 0
    for line in BytesIO(text):
        try:
            subject, predicate, rest = line.split(b" ", 2)
        except ValueError:
            if line != b"\n":
                return None
            lines += 1
            continue
        if subject != last:
            last, number = subject, subjects[subject]
        row = cells[predicate]
        row.append(number)
        row.append(rest)
    listed = b"\n".join([*subjects, b""])
    if not _SUBJECTS.fullmatch(listed):
        return None
    packed: list[PackedRows] = []
    for predicate, row in cells.items():
        if not (rows := _rows(predicate, row[::2], row[1::2], graph_names)):
            return None
        packed += rows
        lines += len(row) // 2
    has_blanks = any(map(_has_blank_node, [listed, *(rows[2] for rows in packed)]))
    return lines, listed[:-1], _blank_nodes(text) if has_blanks else [], packed


def _rows(
    predicate: bytes, subjects: list[int], rests: list[bytes], graph_names: bool
) -> list[PackedRows] | None:
    distinct: dict[bytes, int] = defaultdict(count().__next__)
    numbers = list(map(distinct.__getitem__, rests))
    if not _PREDICATE.fullmatch(predicate):
        return None
    name, joined = predicate[1:-1].decode(), b"".join(distinct)
    if _OBJECTS.fullmatch(joined):
        return [("", name, joined[:-3].replace(b" .\n", b"\n"), _bytes(subjects), _bytes(numbers))]
    found = re.findall(_REST_OF_LINE, joined)
    if len(found) < len(distinct):
        return None
    objects, graphs = zip(*found, strict=True)
    if not graph_names or len(set(graphs)) == 1:
        graph = graphs[0][1:-1].decode() if graph_names else ""
        return [(graph, name, b"\n".join(objects), _bytes(subjects), _bytes(numbers))]
    by_graph: dict[bytes, list[tuple[int, int]]] = defaultdict(list)
    for pair in zip(subjects, numbers, strict=True):
        by_graph[graphs[pair[1]]].append(pair)
    return [
        (
            graph[1:-1].decode(),
            name,
            b"\n".join([objects[value] for _, value in pairs]),
            _bytes([subject for subject, _ in pairs]),
            _bytes(list(range(len(pairs)))),
        )
        for graph, pairs in by_graph.items()
    ]


def _bytes(numbers: list[int]) -> bytes:
    return array(INDEX, numbers).tobytes()


def _has_blank_node(lines: bytes) -> bool:
    return lines.startswith(b"_:") or (b"_" in lines and b"\n_:" in lines)


def _blank_nodes(text: bytes) -> list[bytes]:
    """List the blank nodes as they are met, since that decides the names that they get."""
    pairs = re.findall(rb"(?m)^(?:(_:\S++)|\S++) \S++ (_:[\w-]++)?", text)
    return list(dict.fromkeys(label for pair in pairs for label in pair if label))


def pack_turtle(prologue: bytes, text: bytes, base: str, graph_names: bool) -> Packed | None:
    """Pack whole statements of Turtle or TriG, unless they have a fault or change a prefix."""
    import pyoxigraph as ox

    before = ox.parse(prologue, ox.RdfFormat.TRIG, base_iri=base)
    after = ox.parse(prologue + text, ox.RdfFormat.TRIG, base_iri=base)
    try:
        list(before)
        lines = ox.serialize(after, format=ox.RdfFormat.N_QUADS) or b""
    except (SyntaxError, ValueError, OSError, MemoryError):
        return None
    same = (before.prefixes, before.base_iri) == (after.prefixes, after.base_iri)
    return pack(lines, graph_names) if same else None


def _serve() -> None:
    """Answer requests until standard input ends. Each message follows its length."""
    source, target = sys.stdin.buffer, sys.stdout.buffer

    def receive() -> bytes:
        return source.read(int.from_bytes(source.read(8)))

    graph_names, prologue, base, sys.path[:] = marshal.loads(receive())
    while text := receive():
        if prologue is None:
            reply = marshal.dumps(pack(text, graph_names))
        else:
            reply = marshal.dumps(pack_turtle(prologue, text, base, graph_names))
        target.write(len(reply).to_bytes(8) + reply)
        target.flush()


if __name__ == "__main__":
    _serve()
