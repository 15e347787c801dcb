"""Reading from bytes, and rdflib as the independent judge of what a file holds."""

import io

import pytest
import rdflib
from rdflib.compare import isomorphic

from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import OWL, RDF, RDFS, XSD
from horngql_rdf.rdf.imports import read_ontology
from horngql_rdf.rdf.terms import to_rdflib

EX = "http://example.org/"
PREFIXES = "".join(
    f"@prefix {prefix}: <{iri}> .\n"
    for prefix, iri in {"": EX, "owl": OWL, "rdf": RDF, "rdfs": RDFS, "xsd": XSD}.items()
)


def rdf_xml(body, doctype="", attributes=""):
    return f'{doctype}<rdf:RDF xmlns:rdf="{RDF}" xmlns="{EX}" {attributes}>\n{body}\n</rdf:RDF>\n'


def read(content):
    """The document for a path, or for the bytes or text of a file."""
    if isinstance(content, str):
        content = content.encode()
    return read_ontology([io.BytesIO(content) if type(content) is bytes else content]).documents[0]


def refusal(content):
    with pytest.raises(InputError) as caught:
        read(content)
    return str(caught.value)


def graph_of(triples):
    graph = rdflib.Graph()
    for triple in triples:
        graph.add(tuple(map(to_rdflib, triple)))
    return graph


def assert_holds(triples, turtle):
    found, expected = graph_of(triples), rdflib.Graph().parse(data=PREFIXES + turtle)
    assert isomorphic(found, expected), found.serialize(format="turtle")
