"""OWL/XML, the one syntax that Konclude reads in full, and a list of what did not get there.

py-horned-owl converts the schema. It passes over what it does not recognise, so its result is
turned back into triples and held against the original. Facts are written directly.
"""

from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING
from xml.sax.saxutils import escape, quoteattr

import pyoxigraph as ox

from horngql_rdf.logic.terms import (
    OWL,
    RDF,
    SAME_AS,
    TYPE,
    Literal,
    Term,
    Triple,
    is_blank,
    is_iri,
    is_literal,
)
from horngql_rdf.peers.axioms import axioms
from horngql_rdf.peers.merging import Merged, rdfxml
from horngql_rdf.peers.process import PeerError
from horngql_rdf.peers.vocabulary import CLASS, CONNECTIVES, FILLERS, ON_PROPERTY, Graph, owl
from horngql_rdf.rdf.terms import from_oxigraph

if TYPE_CHECKING:
    from pyhornedowl import PyIndexedOntology

_PAIRWISE = {
    OWL + "AllDisjointClasses": OWL + "disjointWith",
    OWL + "AllDisjointProperties": OWL + "propertyDisjointWith",
    OWL + "AllDifferent": OWL + "differentFrom",
}
_MEMBERS = (OWL + "members", OWL + "distinctMembers")
_RESTRICTING = FILLERS | {ON_PROPERTY} | owl("hasValue hasSelf")
_BETWEEN_INDIVIDUALS = {SAME_AS: "SameIndividual", OWL + "differentFrom": "DifferentIndividuals"}


def _respell(schema: Graph) -> Iterator[Triple]:
    """Give the same axioms in the spellings that py-horned-owl knows."""
    groups = schema.typed(*_PAIRWISE)
    numbers: dict[Term, int] = {}
    for s, p, o in schema.triples:
        if s in groups:
            for kind in schema.objects(s, TYPE) if p in _MEMBERS else ():
                if kind in _PAIRWISE:
                    yield from (
                        (a, _PAIRWISE[kind], b) for a, b in combinations(schema.items(o), 2)
                    )
        elif is_iri(s) and p in CONNECTIVES and CLASS in schema.objects(s, TYPE):
            node = f"_:named{numbers.setdefault(s + p + o, len(numbers))}"
            yield from ((s, OWL + "equivalentClass", node), (node, TYPE, CLASS), (node, p, o))
        elif is_iri(s) and (p in _RESTRICTING or "ardinality" in p or o == OWL + "Restriction"):
            node = f"_:named{numbers.setdefault(s, len(numbers))}"
            yield from ((s, OWL + "equivalentClass", node), (node, p, o))
        elif not (is_blank(s) and o == CLASS and schema.objects(s, ON_PROPERTY)):
            yield s, p, o


def structure(schema: Graph) -> "PyIndexedOntology":
    """Read the schema as OWL 2's structural axioms."""
    import pyhornedowl

    text = rdfxml(dict.fromkeys(_respell(schema))).decode()
    try:
        return pyhornedowl.open_ontology_from_string(text, "rdf")
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A Rust panic is no Exception.
        raise PeerError(f"py-horned-owl cannot read the ontology: {error}") from None


def write_owlxml(merged: Merged, path: Path) -> list[str]:
    """Write the file, and return the axioms that are not in it."""
    ontology = structure(merged.schema)
    head, end, _ = ontology.save_to_string("owx").rpartition("</Ontology>")
    if not end:
        head = f'<Ontology xmlns="{OWL}">'
    with path.open("w", encoding="utf-8") as file:
        file.write(head)
        file.writelines(_assertion(*fact) + "\n" for fact in merged.facts)
        file.write("</Ontology>\n")
    back = ox.parse(ontology.save_to_string("rdf"), ox.RdfFormat.RDF_XML, lenient=True)
    kept = Graph((from_oxigraph(s), from_oxigraph(p), from_oxigraph(o)) for s, p, o, _ in back)
    written = set(axioms(kept).values())
    return sorted(set(axioms(Graph(dict.fromkeys(_respell(merged.schema)))).values()) - written)


def _assertion(s: Term, p: Term, o: Term) -> str:
    subject = _entity("NamedIndividual", s)
    if p == TYPE:
        kind, parts = "ClassAssertion", _entity("Class", o) + subject
    elif is_literal(o):
        kind, parts = "DataPropertyAssertion", _entity("DataProperty", p) + subject + _literal(o)
    else:
        kind = _BETWEEN_INDIVIDUALS.get(p, "ObjectPropertyAssertion")
        role = "" if p in _BETWEEN_INDIVIDUALS else _entity("ObjectProperty", p)
        parts = role + subject + _entity("NamedIndividual", o)
    return f"<{kind}>{parts}</{kind}>"


def _entity(kind: str, iri: Term) -> str:
    return f"<{kind} IRI={quoteattr(iri)}/>"


def _literal(term: Term) -> str:
    text, datatype, language = Literal.of(term)
    attributes = f"datatypeIRI={quoteattr(RDF + 'PlainLiteral' if language else datatype)}"
    if language:
        attributes += f" xml:lang={quoteattr(language)}"
    return f"<Literal {attributes}>{escape(text)}</Literal>"
