"""XML through expat, with limits, and with no external entity ever read."""

import re
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import chain
from pyexpat import ExpatError, ParserCreate, errors

from horngql_rdf.errors import InputError
from horngql_rdf.rdf import limits
from horngql_rdf.rdf.syntaxes.oxigraph import TOO_LONG
from horngql_rdf.rdf.text import Text

Attributes = dict[str, str]

_DECLARATION = re.compile(rb"<\?xml\s[^>]*>")
_REFERENCE = re.compile(r"&([^\s&;#<>\"']+);")
_PREDEFINED = {"amp", "lt", "gt", "quot", "apos"}
_CUT_OFF = {
    errors.XML_ERROR_NO_ELEMENTS,
    errors.XML_ERROR_UNCLOSED_TOKEN,
    errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
}
_MULTIPLY = f"XML entities expand to more than {limits.ENTITY_RATIO} times the file's size"


def without_declaration(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Blank out `<?xml …?>`: the text is UTF-8 by now, and it may follow a blank line."""
    for chunk in chunks:
        yield _DECLARATION.sub(lambda found: re.sub(rb".", b" ", found[0]), chunk, count=1)
        if chunk.strip():
            break
    yield from chunks


class Converter:
    """Turns XML into other text, chunk by chunk. Subclasses append theirs to `output`."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.output: list[str] = []
        self.has_doctype = False
        self._entities: dict[str, str] = {}
        self._sizes: dict[str, int] = {}
        self._partial_doctype = False
        self._expansion = self._last_tag = self._defaults = 0
        parser = self.parser = ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = self.start
        parser.EndElementHandler = self.end
        parser.CharacterDataHandler = self.characters
        parser.EntityDeclHandler = self._declare
        parser.AttlistDeclHandler = self._declare_attribute
        parser.EndDoctypeDeclHandler = self._measure_entities
        parser.NotStandaloneHandler = self._note_partial_doctype
        parser.ExternalEntityRefHandler = self._refuse_external

    def start(self, name: str, attributes: Attributes) -> None:
        """An element opens."""

    def end(self, name: str) -> None:
        """An element closes."""

    def characters(self, data: str) -> None:
        """Text, or a part of it."""

    def error(self, cause: str) -> InputError:
        return self.text.error(cause, self.parser.CurrentLineNumber)

    def convert(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        size = 0
        for chunk in chain(without_declaration(chunks), [b""]):
            size += len(chunk)
            # References are counted before expat expands them. In the chunk that declares
            # them, its own limit on amplification has to do.
            declared = self.has_doctype
            if declared:
                self._count_references(chunk, size)
            self._feed(chunk)
            if self.has_doctype and not declared:
                self._count_references(chunk, size)
            if b"<" in chunk:
                self._last_tag = size
            if size - min(self._last_tag, self.parser.CurrentByteIndex) > limits.TOKEN:
                raise self.error(TOO_LONG)
            yield "".join(self.output).encode()
            self.output.clear()

    def _feed(self, chunk: bytes) -> None:
        try:
            self.parser.Parse(chunk, not chunk)
        except ExpatError as error:
            cause = errors.messages[error.code]
            if cause in _CUT_OFF:
                cause = "the XML ends before its closing tag; is the file cut off?"
            else:
                cause = _MULTIPLY if "amplification" in cause else f"bad XML: {cause}"
            raise self.text.error(cause, error.lineno, error.offset + 1) from None

    def _declare(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        self._entities.setdefault(f"%{name}" if is_parameter else name, value or "")
        if len(self._entities) > limits.XML_ENTITIES:
            raise self.error(f"more than {limits.XML_ENTITIES:,} XML entities are declared")

    def _declare_attribute(self, _: str, name: str, __: str, default: str | None, ___: int) -> None:
        self._defaults += len(name + default) if default is not None else 0
        if self._defaults > limits.XML_DEFAULTS:
            raise self.error(f"the DTD's default attributes exceed {limits.XML_DEFAULTS:,} letters")

    def _measure_entities(self) -> None:
        self.has_doctype = True
        uses = {name: _REFERENCE.findall(value) for name, value in self._entities.items()}
        try:
            for name in TopologicalSorter(uses).static_order():
                if name in uses:
                    size = sum(self._sizes.get(used, 0) for used in uses[name])
                    self._sizes[name] = size + len(self._entities[name])
        except CycleError as error:
            raise self.error(f"the XML entity &{error.args[1][0]}; contains itself") from None

    def _count_references(self, chunk: bytes, size: int) -> None:
        for name in _REFERENCE.findall(chunk.decode(errors="replace")):
            if name in self._sizes:
                self._expansion += self._sizes[name]
            elif self._partial_doctype and name not in _PREDEFINED:
                # Expat would drop the reference without a word, and so change an IRI.
                cause = f"the XML entity &{name}; is not declared here, and no DTD is ever read"
                raise self.text.error(cause, self.text.line_of(f"&{name};"))
        if self._expansion > max(limits.EXPANSION_ALLOWANCE, size * limits.ENTITY_RATIO):
            raise self.error(_MULTIPLY)

    def _note_partial_doctype(self) -> int:
        self._partial_doctype = True
        return 1

    def _refuse_external(self, _: object, __: object, location: str | None, ___: object) -> int:
        raise self.error(f"external XML entities are never read: {location}")
