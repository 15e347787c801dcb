"""Where some triples stand in their files. It takes a second pass, so that reading is no slower.

The parsers give no positions. So each is fed one line at a time, and a triple's line is the one
that had been reached when the triple came out: that on which its object ends.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import pyoxigraph as ox

from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import Term, Triple, is_blank
from horngql_rdf.rdf.blanks import BlankNodes
from horngql_rdf.rdf.reading import open_text, parse
from horngql_rdf.rdf.sniffing import Syntax, sniff
from horngql_rdf.rdf.sources import Source, buffered, local_path
from horngql_rdf.rdf.terms import from_oxigraph
from horngql_rdf.rdf.text import NotUTF8, Text

# The parser must see what follows `"text"` before it knows that no language tag does.
_PUNCTUATION = re.compile(rb"[ \t]*+(?:[;,}]|\.\s)")
_NOTHING_TO_READ = re.compile(rb"[ \t]*+[#\n]")
_BACKSLASH = ord("\\")


class Place(NamedTuple):
    file: str | None = None
    line: int | None = None
    graph: Term | None = None


def places_in(
    sources: Iterable[Source],
    triples: Iterable[Triple],
    graphs: Collection[Term] = (),
    *,
    graph_names: bool = False,
) -> dict[Triple, Place]:
    """The first place of each triple. The arguments are as they were for `MemoryStore.read`.

    A pipe or a URL is not read again, and only Turtle, its relatives and RDF/XML give lines.
    """
    finder = _Finder(set(triples), graphs, graph_names)
    for source in sources:
        path = local_path(source)
        if not (finder.wanted and path and path.is_file()):
            finder.skip()
            continue
        try:
            finder.search(source if isinstance(source, str) else str(path))
        except (InputError, SyntaxError):
            # It has changed since it was read, or needs a JSON-LD context from the network.
            finder.skip()
    return finder.found


class _Lines:
    """A text as a stream that gives at most one line at a time, and knows the last one's number."""

    def __init__(self, text: Text) -> None:
        self.number = 0
        self._text = text
        self._pieces: Iterator[bytes] = iter(())
        self._rest = b""

    def plain(self) -> Iterator[bytes]:
        for self.number, line in enumerate(buffered(self._text.chunks()), 1):  # noqa: B020
            yield line

    def of_turtle(self) -> Iterator[bytes]:
        """Punctuation at the start of a line counts as part of the last line that had a term."""
        for number, line in enumerate(buffered(self._text.chunks()), 1):
            if mark := _PUNCTUATION.match(line):
                yield mark[0]
                if not (line := line[mark.end() :]):
                    continue
            if not _NOTHING_TO_READ.match(line):
                self.number = number
            yield line

    def parsed(self, pieces: Iterator[bytes], syntax: ox.RdfFormat) -> Iterator[Any]:
        self._pieces = filter(None, pieces)
        return ox.parse(self, syntax, base_iri=self._text.url, lenient=True)  # type: ignore[arg-type]

    def read(self, size: int) -> bytes:
        piece = self._rest or next(self._pieces, b"")
        self._rest = piece[size:]
        return piece[:size]


class _Finder:
    def __init__(self, wanted: set[Triple], graphs: Collection[Term], graph_names: bool) -> None:
        self.wanted = wanted
        self.found: dict[Triple, Place] = {}
        self._graphs, self._graph_names = graphs, graph_names or bool(graphs)
        self._subjects = {triple[0] for triple in wanted}
        self._predicates = {triple[1] for triple in wanted}
        # A blank node is numbered after all those before it, in this file and the earlier ones.
        self._has_blanks = any(is_blank(term) for triple in wanted for term in triple)
        self._taken: set[Term] = set()
        self._blanks = BlankNodes(self._taken)

    def skip(self) -> None:
        """After a file that cannot be read again, the terms of blank nodes are not known."""
        self.wanted = {x for x in self.wanted if not any(map(is_blank, x))}
        self._has_blanks = False

    def search(self, name: str) -> None:
        with open_text(name) as text:
            try:
                has_lines = self._search_lines(text, name)
            except NotUTF8:
                text.guess_encoding()
                has_lines = self._search_lines(text, name)
        if not has_lines:
            parse(name, lambda quads: self._note(quads, name, None))
        self._blanks.commit()

    def _search_lines(self, text: Text, name: str) -> bool:
        """False if the syntax gives no lines."""
        syntax, lines = sniff(text.head(2)), _Lines(text)
        if syntax is Syntax.LINES and not self._has_blanks:
            with suppress(SyntaxError):
                self._note(
                    lines.parsed(self._likely(text, lines), ox.RdfFormat.N_QUADS), name, lines
                )
                return True
        if syntax is Syntax.LINES:
            with suppress(SyntaxError):
                lines = _Lines(text)
                self._note(lines.parsed(lines.plain(), ox.RdfFormat.N_QUADS), name, lines)
                return True
        lines = _Lines(text)
        if syntax in (Syntax.LINES, Syntax.TURTLE, Syntax.EMPTY):
            self._note(lines.parsed(lines.of_turtle(), ox.RdfFormat.TRIG), name, lines)
            return True
        if syntax is Syntax.XML:
            from horngql_rdf.rdf.syntaxes.xml_documents import plain_rdfxml

            if (pieces := plain_rdfxml(text, lines.plain())) is not None:
                self._note(lines.parsed(pieces, ox.RdfFormat.RDF_XML), name, lines)
                return True
        return False

    def _likely(self, text: Text, lines: _Lines) -> Iterator[bytes]:
        """The lines of N-Triples or N-Quads, less those that plainly have another subject."""
        starts = {b"<" + subject.encode(errors="replace") for subject in self._subjects}
        for number, line in enumerate(buffered(text.chunks()), 1):
            start = line.partition(b">")[0]
            if start in starts or start[:1] != b"<" or _BACKSLASH in start:
                lines.number = number
                yield line

    def _note(self, quads: Iterator[Any], name: str, lines: _Lines | None) -> None:
        blanks = self._blanks = BlankNodes(self._taken)

        def term(node: Any) -> Term:
            return blanks[node.value] if type(node) is ox.BlankNode else from_oxigraph(node)

        for quad in quads:
            if self._has_blanks:
                nodes = quad.subject, quad.object
                for node in (quad.graph_name, *nodes) if self._graph_names else nodes:
                    if type(node) is ox.BlankNode:
                        term(node)
            if (subject := term(quad.subject)) not in self._subjects:
                continue
            if (predicate := quad.predicate.value) not in self._predicates:
                continue
            if (triple := (subject, predicate, term(quad.object))) not in self.wanted:
                continue
            graph = _graph_of(quad)
            if not self._graphs or graph in self._graphs:
                self.found[triple] = Place(name, lines.number if lines else None, graph)
                self.wanted.remove(triple)
                if not self.wanted:
                    return


def _graph_of(quad: Any) -> Term | None:
    return None if type(quad.graph_name) is ox.DefaultGraph else from_oxigraph(quad.graph_name)
