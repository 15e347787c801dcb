"""Terms to and from the node types of pyoxigraph and rdflib."""

from typing import TYPE_CHECKING, Any

import pyoxigraph as ox

from horngql_rdf.logic.terms import RDF, STRING, Literal, Term, is_blank, is_literal, ntriples

if TYPE_CHECKING:
    import rdflib

# OWL gives an RDF 1.2 triple term no meaning, so it travels as an opaque literal.
TRIPLE_TERM = RDF + "TripleTerm"


def from_oxigraph(node: Any) -> Term:
    kind = type(node)
    if kind is ox.NamedNode:
        return node.value  # type: ignore[no-any-return]
    if kind is ox.Literal:
        if language := node.language:
            direction = f"--{node.direction}" if node.direction else ""
            return Literal(node.value, language=language + direction).term
        datatype = node.datatype.value
        return f'"{node.value}"' if datatype == STRING else Literal(node.value, datatype).term
    if kind is ox.BlankNode:
        return f"_:{node.value}"
    return Literal(str(node), TRIPLE_TERM).term


def to_oxigraph(term: Term) -> Any:
    try:
        if is_blank(term):
            return ox.BlankNode(term[2:])
        if not is_literal(term):
            return ox.NamedNode(term)
        text, datatype, language = Literal.of(term)
        if language:
            language, _, direction = language.partition("--")
            base = ox.BaseDirection(direction) if direction else None
            return ox.Literal(text, language=language, direction=base)
        if datatype != TRIPLE_TERM:
            return ox.Literal(text, datatype=ox.NamedNode(datatype))
        written = f"<<( {text} )>>"
    except ValueError:
        if is_blank(term):
            return ox.BlankNode("x" + term.encode().hex())
        written = ntriples(term)
    # Only the lenient parser can make the slightly invalid terms that real files have.
    quads = ox.parse(f"<a:> <a:> {written} .", ox.RdfFormat.N_TRIPLES, lenient=True)
    return next(quads).object


def from_ntriples(written: str) -> Term:
    quads = ox.parse(f"<a:> <a:> {written} .", ox.RdfFormat.N_TRIPLES, lenient=True)
    return from_oxigraph(next(quads).object)


def from_rdflib(node: Any) -> Term:
    import rdflib

    if isinstance(node, rdflib.Literal):
        return Literal(str(node), str(node.datatype or STRING), node.language or "").term
    return f"_:{node}" if isinstance(node, rdflib.BNode) else str(node)


def to_rdflib(term: Term) -> "rdflib.term.Identifier":
    import rdflib

    if is_blank(term):
        return rdflib.BNode(term[2:])
    if not is_literal(term):
        return rdflib.URIRef(term)
    text, datatype, language = Literal.of(term)
    # A string gets its datatype only if the term spells it out, as `Store.respelled_rows` may.
    if language or term.endswith('"'):
        return rdflib.Literal(text, lang=language.partition("--")[0] or None)
    return rdflib.Literal(text, datatype=rdflib.URIRef(datatype), normalize=False)
