"""What an XML document is, to judge by its root element."""

from collections.abc import Iterator
from typing import NamedTuple

from horngql_rdf.logic.terms import OWL, RDF
from horngql_rdf.rdf.syntaxes import rdfxml
from horngql_rdf.rdf.syntaxes.markup import Attributes, Converter
from horngql_rdf.rdf.syntaxes.oxigraph import Consume, Parsed, T
from horngql_rdf.rdf.text import Text

_HTML = "an HTML page, not RDF; a download may have saved an error page in place of the file"
_OTHERS = {
    "html": _HTML,
    "catalog": "an XML catalog; it is used by itself when it lies beside the ontology",
    "sparql": "a SPARQL result table, not RDF",
    "trix": "in TriX syntax; convert it to TriG or N-Quads",
}


class _Root(Exception):
    """Ends the parse, with the root's name and attributes."""


class _RootFinder(Converter):
    def start(self, name: str, attributes: Attributes) -> None:
        raise _Root(name, attributes)


def read(text: Text, consume: Consume[T]) -> Parsed[T]:
    # HTML is seldom well-formed, so it is recognised before any parse.
    head = text.head().lower()
    html = min(head.find(mark) % (len(head) + 1) for mark in (b"<!doctype html", b"<html"))
    if html < len(head) and b"xmlns" not in head[:html]:
        raise text.error(f"is {_HTML}")

    root = _root_of(text)
    if root.is_owlxml:
        from horngql_rdf.rdf.syntaxes import owl, owlxml

        return owl.read(text, consume, owlxml.parse)
    if RDF not in root.prefixes.values():
        what = f"XML but neither RDF/XML nor OWL/XML: its root <{root.name}> has no RDF namespace"
        raise text.error(f"is {_OTHERS.get(root.name.rpartition(':')[2].lower(), what)}")
    return rdfxml.read(text, consume, root.prefixes, plain=not root.has_doctype), root.prefixes


def plain_rdfxml(text: Text, chunks: Iterator[bytes]) -> Iterator[bytes] | None:
    """The text's chunks as Oxigraph can read them, or None if it is not RDF/XML."""
    root = _root_of(text)
    return None if root.is_owlxml else rdfxml.simplify(text, root.prefixes, chunks)


class _RootElement(NamedTuple):
    name: str
    prefixes: dict[str, str]
    has_doctype: bool
    is_owlxml: bool


def _root_of(text: Text) -> _RootElement:
    finder, name, attributes = _RootFinder(text), "", {}
    try:
        for _ in finder.convert(text.chunks()):
            pass
    except _Root as root:
        name, attributes = root.args
    declarations = (key for key in attributes if key.partition(":")[0] == "xmlns")
    prefixes = {key.partition(":")[2]: attributes[key] for key in declarations}
    prefix, _, local = name.rpartition(":")
    is_ontology = local == "Ontology" and prefixes.get(prefix) in (OWL, None)
    is_owlxml = is_ontology and not _is_node(attributes, prefix)
    return _RootElement(name, prefixes, finder.has_doctype, is_owlxml)


def _is_node(attributes: Attributes, prefix: str) -> bool:
    """RDF/XML may leave out rdf:RDF, so that owl:Ontology is its root too."""
    about = any(key.endswith((":about", ":ID")) for key in attributes)
    return about or (
        bool(prefix) and RDF in attributes.values() and "ontologyIRI" not in attributes
    )
