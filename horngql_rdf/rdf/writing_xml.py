"""Triples as RDF/XML.

Oxigraph's writer is not used. It leaves carriage returns bare, which parsers read as line feeds,
and writes ill-formed XML for the blank node `_:1` and for a class such as `<http://e/123>`.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import groupby
from operator import itemgetter
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import (
    RDF,
    STRING,
    Literal,
    Term,
    Triple,
    is_blank,
    is_literal,
    ntriples,
)
from horngql_rdf.rdf.terms import TRIPLE_TERM, from_oxigraph, to_oxigraph

ITS = "http://www.w3.org/2005/11/its"

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ASCII_LABEL = re.compile(r"\w[\w.-]*", re.ASCII)
_LONGEST_NAME = 200
# RDF/XML gives these a meaning of its own: it reads rdf:li as rdf:_1, for example.
_SYNTAX_TERMS = {
    RDF + name
    for name in (
        *("RDF", "Description", "ID", "about", "parseType", "resource", "nodeID", "datatype"),
        *("li", "aboutEach", "aboutEachPrefix", "bagID"),
    )
}


def xml_text(text: str) -> str:
    """The text as the content of an element. Raises InputError for a character that XML lacks."""
    return escape(_checked(text), {"\r": "&#13;"})


def rdfxml(triples: Iterable[Triple], prefixes: Mapping[str, str]) -> Iterator[str]:
    """The document in pieces. Raises InputError for what RDF/XML cannot hold."""
    declared = {**prefixes, "rdf": RDF}
    declared.pop("its", None)
    attributes = "".join(f" {_xmlns(prefix, iri)}" for prefix, iri in declared.items())
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF{attributes}>\n'
    yield from _Descriptions(declared).of(triples)
    yield "</rdf:RDF>\n"


class _Descriptions:
    def __init__(self, prefixes: Mapping[str, str]) -> None:
        self._prefix_of = {iri: prefix for prefix, iri in prefixes.items()}
        self._tags = cache(self._new_tags)

    def of(self, triples: Iterable[Triple]) -> Iterator[str]:
        for subject, about_it in groupby(triples, itemgetter(0)):
            yield f"\t<rdf:Description {_reference(subject, 'rdf:about')}>\n"
            for _, predicate, value in about_it:
                yield f"\t\t{self._property(predicate, value)}\n"
            yield "\t</rdf:Description>\n"

    def _property(self, predicate: Term, value: Term) -> str:
        start, end = self._tags(predicate)
        if not is_literal(value):
            return f"<{start} {_reference(value, 'rdf:resource')}/>"
        text, datatype, language = Literal.of(value)
        if datatype == TRIPLE_TERM:
            s, p, o = map(from_oxigraph, to_oxigraph(value))
            inner = "".join(self.of([(s, p, o)]))
            return f'<{start} rdf:version="1.2" rdf:parseType="Triple">{inner}</{end}>'
        if language:
            language, _, direction = language.partition("--")
            start += f" xml:lang={quoteattr(language)}"
            if direction:
                start += f' rdf:version="1.2" xmlns:its="{ITS}" its:version="2.0"'
                start += f" its:dir={quoteattr(direction)}"
        elif datatype != STRING:
            start += f" {_reference(datatype, 'rdf:datatype')}"
        return f"<{start}>{xml_text(text)}</{end}>"

    def _new_tags(self, predicate: Term) -> tuple[str, str]:
        """What the start tag and the end tag of the predicate's element hold."""
        name = _name_at_end(predicate)
        if name is None or predicate in _SYNTAX_TERMS:
            cause = f"RDF/XML cannot name the predicate {ntriples(predicate)}"
            raise InputError(f"{cause} by an XML name; choose another format")
        namespace = predicate.removesuffix(name)
        prefix = self._prefix_of.get(namespace)
        if prefix is None:
            return f"{name} {_xmlns('', namespace)}", name
        qualified = f"{prefix}:{name}" if prefix else name
        return qualified, qualified


def _xmlns(prefix: str, namespace: str) -> str:
    attribute = f"xmlns:{prefix}" if prefix else "xmlns"
    return f"{attribute}={quoteattr(_checked(namespace))}"


def _reference(node: Term, attribute: str) -> str:
    """The attribute for an IRI, or else rdf:nodeID. That takes an XML name, so `_:1` gives `_1`."""
    if not is_blank(node):
        return f"{attribute}={quoteattr(_checked(node))}"
    label = node.removeprefix("_:")
    if not _ASCII_LABEL.fullmatch(label):
        label = f"_x{label.encode().hex()}"
    elif not label[0].isalpha():
        label = f"_{label}"
    return f'rdf:nodeID="{label}"'


def _name_at_end(iri: Term) -> str | None:
    """The longest end of the IRI that an XML parser takes as the name of an element."""
    last_part = re.split(r"[\s/#:>]", _checked(iri)[1:][-_LONGEST_NAME:])[-1]
    for start in range(len(last_part)):
        try:
            expat.ParserCreate().Parse(f"<{last_part[start:]}/>", True)
        except expat.ExpatError:
            continue
        return last_part[start:]
    return None


def _checked(text: str) -> str:
    if _NOT_IN_XML.search(text):
        raise InputError(f"XML cannot hold a character of {text[:80]!r}; choose another format")
    return text
