"""A file's triples by graph and predicate, kept so that unused columns cost little."""

import re
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import groupby
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import pyoxigraph as ox

from horngql_rdf.logic.terms import STRING, Literal, Term
from horngql_rdf.rdf.blanks import BlankNodes
from horngql_rdf.rdf.terms import from_oxigraph

if TYPE_CHECKING:
    from horngql_rdf.rdf.packing import Packed

# Sharing the strings of equal IRIs saves memory, and costs a quarter of a question's time. So it
# starts only when a file has given so many strings, which take about 100 MB.
_UNSHARED = 1_000_000
_ESCAPED = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f"}


class Listing:
    """Terms in order. Those of a file stay N-Triples text until they are used."""

    __slots__ = ("_content", "_maker")

    def __init__(self, content: bytes | list[Term], maker: "_Terms | None" = None) -> None:
        self._content, self._maker = content, maker

    def terms(self) -> list[Term]:
        content = self._content
        if isinstance(content, bytes):
            assert self._maker is not None
            content = self._content = self._maker.of_lines(content)
        return content

    def iri_lines(self) -> bytes | None:
        """The text, if it is still there and has only IRIs: in angle brackets, one on each line."""
        content = self._content
        return content if isinstance(content, bytes) and _are_iris(content) else None


class PackedColumn(NamedTuple):
    listing: Listing
    # The place in the listing of each row's term. None if it has one term for each row.
    rows: "array[int] | None" = None

    def cells(self, listed: list[Term]) -> Iterable[Term]:
        """The column, with these terms in the place of the listing's."""
        return listed if self.rows is None else map(listed.__getitem__, self.rows)


PackedColumns = tuple[PackedColumn, PackedColumn]


class Rows(Protocol):
    """Some triples of one predicate in one graph."""

    def __len__(self) -> int: ...

    def subjects(self) -> Iterator[Term]: ...

    def objects(self) -> Iterator[Term]: ...

    def values(self) -> Collection[Term]:
        """Give every object at least once, which can take less time than `objects`."""

    def packed(self) -> PackedColumns:
        """Give the subjects and the objects as they are held."""


class ListedRows:
    """Subjects and objects in turn. Literals stay as the parser made them until they are used."""

    def __init__(self, cells: list[Any]) -> None:
        self._cells = cells

    def __len__(self) -> int:
        return len(self._cells) // 2

    def subjects(self) -> Iterator[Term]:
        return iter(self._cells[::2])

    def objects(self) -> Iterator[Term]:
        return iter(self.values())

    def values(self) -> Collection[Term]:
        found = self._cells[1::2]
        if set(map(type, found)) != {str}:
            self._cells[1::2] = found = [x if type(x) is str else from_oxigraph(x) for x in found]
        return found

    def packed(self) -> PackedColumns:
        return PackedColumn(Listing(self._cells[::2])), PackedColumn(Listing(list(self.values())))


class _PackedRows:
    """Numbers into two lists of terms."""

    __slots__ = ("_object_numbers", "_objects", "_subject_numbers", "_subjects")

    def __init__(self, subjects: Listing, objects: Listing, *rows: bytes) -> None:
        self._subjects, self._objects = subjects, objects
        self._subject_numbers, self._object_numbers = (array("I", numbers) for numbers in rows)

    def __len__(self) -> int:
        return len(self._subject_numbers)

    def subjects(self) -> Iterator[Term]:
        return map(self._subjects.terms().__getitem__, self._subject_numbers)

    def objects(self) -> Iterator[Term]:
        return map(self.values().__getitem__, self._object_numbers)

    def values(self) -> list[Term]:
        return self._objects.terms()

    def packed(self) -> PackedColumns:
        return (
            PackedColumn(self._subjects, self._subject_numbers),
            PackedColumn(self._objects, self._object_numbers),
        )


def _are_iris(lines: bytes) -> bool:
    """No IRI holds a quotation mark, and no blank node an angle bracket."""
    has_blank_node = b"_" in lines and b"\n_" in lines
    return lines.startswith(b"<") and b'"' not in lines and not has_blank_node


class _Terms:
    """Makes the terms of one file. `iris` holds the strings that all files share."""

    def __init__(self, iris: dict[Term, Term], blanks: BlankNodes) -> None:
        self.shared = iris.setdefault
        self._blanks = blanks
        self._made = 0

    def of_node(self, node: Any) -> Term:
        return self._blanks[node.value] if type(node) is ox.BlankNode else from_oxigraph(node)

    def of_lines(self, lines: bytes) -> list[Term]:
        """Read the tokens that `packing` has checked, one on each line."""
        text = lines.decode()
        if _are_iris(lines):
            iris = text[1:-1].split(">\n<")
            self._made += len(iris)
            return iris if self._made < _UNSHARED else list(map(self.shared, iris, iris))
        return list(map(self._of_token, text.split("\n"))) if text else []

    def _of_token(self, token: str) -> Term:
        if token[0] == "<":
            return self.shared(iri := token[1:-1], iri)
        if token[0] == "_":
            return self._blanks[token[2:]]
        if token[-1] == '"' and "\\" not in token:
            return token
        text, _, suffix = token[1:].rpartition('"')
        if "\\" in text:
            text = re.sub(r"\\(u.{4}|U.{8}|.)", _unescaped, text)
        if suffix.startswith("@"):
            return Literal(text, language=suffix[1:]).term
        return Literal(text, suffix.removeprefix("^^<").removesuffix(">") or STRING).term


def _unescaped(escape: re.Match[str]) -> str:
    code = escape[1]
    return chr(int(code[1:], 16)) if code[1:] else _ESCAPED.get(code, code)


class FileTable:
    """The triples of one file. Without `graph_names`, all of them go to the default graph."""

    def __init__(self, iris: dict[Term, Term], taken: set[Term], graph_names: bool) -> None:
        self.graph_names = graph_names
        self.blanks = BlankNodes(taken)
        self.rows: list[tuple[Term | None, Term, Rows]] = []
        self._terms = _Terms(iris, self.blanks)

    def add_quads(self, quads: Iterator[Any]) -> "FileTable":
        term, shared = self._terms.of_node, self._terms.shared
        named, literal = ox.NamedNode, ox.Literal
        graphs: dict[Term | None, dict[Term, list[Any]]] = defaultdict(lambda: defaultdict(list))
        whole = [(ox.DefaultGraph(), quads)]
        for graph, run in groupby(quads, attrgetter("graph_name")) if self.graph_names else whole:
            cells = graphs[None if type(graph) is ox.DefaultGraph else term(graph)]
            for quad in run:
                node, value = quad.subject, quad.object
                node = shared(iri := node.value, iri) if type(node) is named else term(node)
                if type(value) is named:
                    value = shared(iri := value.value, iri)
                elif type(value) is not literal:
                    value = term(value)
                cells[quad.predicate.value].extend((node, value))
        for name, cells in graphs.items():
            self.rows += ((name, predicate, ListedRows(some)) for predicate, some in cells.items())
        return self

    def add_packed(self, packed: "Packed") -> None:
        _, listed, blank_nodes, columns = packed
        self._terms.of_lines(b"\n".join(blank_nodes))
        subjects = Listing(listed, self._terms)
        for graph, predicate, objects, *numbers in columns:
            rows = _PackedRows(subjects, Listing(objects, self._terms), *numbers)
            self.rows.append((graph or None, predicate, rows))
