"""What an XML document is, to judge by its root element."""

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

    finder, name, attributes = _RootFinder(text), "", {}
    try:
        for _ in finder.convert(text.chunks()):
            pass
    except _Root as root:
        name, attributes = root.args
    declarations = (key for key in attributes if key.partition(":")[0] == "xmlns")
    prefixes = {key.partition(":")[2]: attributes[key] for key in declarations}
    prefix, _, local = name.rpartition(":")
    namespace = prefixes.get(prefix)

    if local == "Ontology" and namespace in (OWL, None) and not _is_node(attributes, prefix):
        from horngql_rdf.rdf.syntaxes import owl, owlxml

        return owl.read(text, consume, owlxml.parse)
    if RDF not in prefixes.values():
        what = f"XML but neither RDF/XML nor OWL/XML: its root <{name}> has no RDF namespace"
        raise text.error(f"is {_OTHERS.get(local.lower(), what)}")
    return rdfxml.read(text, consume, prefixes, plain=not finder.has_doctype), prefixes


def _is_node(attributes: Attributes, prefix: str) -> bool:
    """RDF/XML may leave out rdf:RDF, so that owl:Ontology is its root too."""
    about = any(key.endswith((":about", ":ID")) for key in attributes)
    return about or (
        bool(prefix) and RDF in attributes.values() and "ontologyIRI" not in attributes
    )
