"""RDF/XML. Oxigraph reads plain files directly; the others are made plain for it first."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import pyoxigraph as ox

from horngql_rdf.logic.terms import RDF, STRING
from horngql_rdf.rdf import limits
from horngql_rdf.rdf.syntaxes import oxigraph
from horngql_rdf.rdf.syntaxes.iris import resolve
from horngql_rdf.rdf.syntaxes.markup import Attributes, Converter, without_declaration
from horngql_rdf.rdf.syntaxes.oxigraph import Consume, T
from horngql_rdf.rdf.text import Text

_COMMENT = re.compile(rb"(?<=>)\s*+<!--(?:[^-]++|-(?!-))*+-->(?=\s*+<)")
_NOT_MARKUP = bytes(set(range(256)) - set(b"<>=!?"))
_UNKNOWN_PARSE_TYPE = re.compile(rb'parseType(?!="(?:Collection|Resource|Literal)")')
# One chunk can hide 9,400 more levels, which is still within the limit.
_PLAIN_DEPTH = 100

_INVALID = re.compile(r"error while parsing (IRI|language tag) '(.*)': ", re.DOTALL)
_NAME = re.compile(r"[^\W\d][\w.-]*")
_ESCAPED = re.compile(r'[&<>"\n\r\t]')
_ESCAPES = {ord(each): f"&#{ord(each)};" for each in '&<>"\n\r\t'}
_UNQUALIFIED = ("about", "ID", "resource", "parseType", "type")


class _NotPlain(Exception):
    """Oxigraph alone might misread this file, or miss that it is cut off."""


def read(text: Text, consume: Consume[T], prefixes: dict[str, str], *, plain: bool) -> T:
    def attempt(chunks: Iterator[bytes], *, lenient: bool = False) -> T:
        return consume(oxigraph.quads(text, chunks, ox.RdfFormat.RDF_XML, lenient=lenient))

    def simplified(chunks: Iterator[bytes]) -> Iterator[bytes]:
        return simplify(text, prefixes, chunks)

    if plain:
        try:
            return attempt(_plain(text))
        except (_NotPlain, SyntaxError):
            pass
    for lenient in (False, True):
        try:
            return attempt(simplified(text.chunks()), lenient=lenient)
        except SyntaxError as error:
            message = error.msg
        if invalid := _INVALID.match(message):
            oxigraph.warn_invalid(
                text, f"the {invalid[1]} '{invalid[2]}'", text.line_of(invalid[2])
            )
        elif "already been used as rdf:ID" in message:
            text.warn(message)
        else:
            break
    line = oxigraph.line_of_fault(text, ox.RdfFormat.RDF_XML, message, simplified, lenient=lenient)
    raise text.error(f"bad RDF/XML: {message}", line)


def simplify(text: Text, prefixes: dict[str, str], chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The same RDF/XML in the forms that Oxigraph reads, with one piece for each chunk."""
    return _Simplifier(text, prefixes).convert(chunks)


def _plain(text: Text) -> Iterator[bytes]:
    """Give the text for as long as counting its tags shows it to be shallow and complete."""
    depth, rest = 0, b""
    for chunk in without_declaration(text.chunks()):
        block = rest + chunk
        if b"!" in block:
            block = _COMMENT.sub(b"", block)
        # Keep back the last tag, or the last two where a comment may be under way.
        end = block.find(b"<!--") if b"!" in block else -1
        end = max(0, block.rfind(b"<", 0, len(block) if end < 0 else end))
        block, rest = block[:end], block[end:]
        depth += _depth_gained(block)
        if depth > _PLAIN_DEPTH or len(rest) > limits.CHUNK:
            raise _NotPlain
        yield block
    rest = _COMMENT.sub(b"", rest + b"<")[:-1]
    if depth + _depth_gained(rest) or not rest.rstrip().endswith(b">"):
        raise _NotPlain
    yield rest


def _depth_gained(block: bytes) -> int:
    markup = block.translate(None, _NOT_MARKUP)
    tags = markup.count(b"<")
    special = b"<!" in markup or b"<?" in markup
    if (
        tags != markup.count(b">")
        or b"=" * limits.XML_ATTRIBUTES in markup
        or _UNKNOWN_PARSE_TYPE.search(block)
        or (special and (b"<!" in block or b"<?" in block))
    ):
        raise _NotPlain
    return tags - 2 * block.count(b"</") - block.count(b"/>")


class _Scope(NamedTuple):
    """What holds inside an open element."""

    base: str
    untagged: bool = False  # xml:lang="" is in force
    holds_xml: bool = False


class _Simplifier(Converter):
    """Writes the same RDF/XML without a DTD, comments, CDATA or forms that Oxigraph refuses."""

    def __init__(self, text: Text, prefixes: dict[str, str]) -> None:
        super().__init__(text)
        self._rdf = next((f"{key}:" for key, iri in prefixes.items() if key and iri == RDF), "")
        self._special = {"xml:lang", "xml:base", *_UNQUALIFIED}
        self._special |= {self._rdf + name for name in ("ID", "nodeID", "parseType")}
        self._scopes = [_Scope(text.url)]
        self._empty_literal: tuple[str, Attributes] | None = None

    def start(self, name: str, attributes: Attributes) -> None:
        if self._empty_literal:
            self._open_literal()
        outer = scope = self._scopes[-1]
        if len(self._scopes) > limits.XML_DEPTH:
            raise self.error(f"XML elements are nested more than {limits.XML_DEPTH:,} deep")
        if len(attributes) > limits.XML_ATTRIBUTES:
            raise self.error(f"an element has more than {limits.XML_ATTRIBUTES:,} attributes")
        if not outer.holds_xml:
            if not self._special.isdisjoint(attributes):
                scope = self._repair(attributes, outer.base, outer.untagged)
            if scope.untagged:  # Oxigraph refuses xml:lang="", but a datatype ends a language too
                attributes.setdefault(self._rdf + "datatype", STRING)
        self._scopes.append(scope)
        if scope.holds_xml and not outer.holds_xml:
            self._empty_literal = (name, attributes)
        else:
            self._write(name, attributes)

    def end(self, name: str) -> None:
        if self._empty_literal:
            attributes = self._empty_literal[1]
            del attributes[self._rdf + "parseType"]
            attributes[self._rdf + "datatype"] = RDF + "XMLLiteral"
            self._open_literal()
        self._scopes.pop()
        self.output.append(f"</{name}>")

    def characters(self, data: str) -> None:
        if self._empty_literal:
            self._open_literal()
        data = data.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        self.output.append(data.replace("\r", "&#13;"))

    def _open_literal(self) -> None:
        assert self._empty_literal
        self._write(*self._empty_literal)
        self._empty_literal = None

    def _write(self, name: str, attributes: Attributes) -> None:
        for key, value in attributes.items():
            name += f' {key}="{value.translate(_ESCAPES) if _ESCAPED.search(value) else value}"'
        self.output.append(f"<{name}>")

    def _repair(self, attributes: Attributes, base: str, untagged: bool) -> _Scope:
        rdf = self._rdf
        if "xml:lang" in attributes and (untagged := not attributes["xml:lang"]):
            del attributes["xml:lang"]
        if "xml:base" in attributes:
            base = attributes["xml:base"] = resolve(base, attributes["xml:base"])
        for key in _UNQUALIFIED:  # RDF/XML §6.1.4
            if key in attributes:
                attributes[rdf + key] = attributes.pop(key)
        if not _NAME.fullmatch(attributes.get(rdf + "ID", "valid")):
            attributes[rdf + "about"] = "#" + attributes.pop(rdf + "ID")
        if not _NAME.fullmatch(label := attributes.get(rdf + "nodeID", "valid")):
            attributes[rdf + "nodeID"] = "x" + label.encode().hex()
        kind = attributes.get(rdf + "parseType")
        if kind not in (None, "Literal", "Resource", "Collection", "Triple"):
            # Oxigraph would drop the statement.
            self.text.warn(f"rdf:parseType '{kind}' is unknown, so its content is an XML literal")
            kind = attributes[rdf + "parseType"] = "Literal"
        return _Scope(base, untagged, holds_xml=kind == "Literal")
