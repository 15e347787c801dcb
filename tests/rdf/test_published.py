"""Published files hold what rdflib finds in them."""

import io
import re
from collections import Counter

import pytest
import rdflib

from horngql_rdf.logic.terms import Literal, is_blank, is_literal, local_name
from horngql_rdf.rdf.imports import read_ontology
from horngql_rdf.rdf.terms import from_rdflib
from tests.shared import SHARED, folders, needs_shared, tbox_of

from .helpers import read

pytestmark = pytest.mark.slow

TEST = "http://www.w3.org/2007/OWL/testOntology#"


@pytest.fixture(autouse=True)
def literals_as_written(monkeypatch):
    monkeypatch.setattr(rdflib, "NORMALIZE_LITERALS", False)


def outline(triples):
    """The triples with blank nodes nameless, which is far cheaper than an isomorphism."""

    def plain(term):
        if is_literal(term) and term.endswith("#XMLLiteral"):
            return "XML"  # parsers differ in the namespaces that they write into it
        if is_literal(term):  # rdflib leaves a relative rdf:datatype unresolved
            term = re.sub(r'"\^\^[^"]*#', '"^^#', term)
        return "_" if is_blank(term) else term.replace("\r\n", "\n")

    return Counter(tuple(map(plain, triple)) for triple in triples)


def by_rdflib(content, url):
    syntax = "xml" if b"<rdf:RDF" in content[:10_000] else "turtle"
    graph = rdflib.Graph().parse(io.BytesIO(content), format=syntax, publicID=url)
    return outline(tuple(map(from_rdflib, triple)) for triple in graph)


@pytest.mark.parametrize("folder", folders("ontologies/*"))
def test_ontologies(folder):
    path = tbox_of(folder)
    document = read(path)
    assert document.value and document.warnings == ()
    if path.stat().st_size < 400_000:  # rdflib takes seconds for each of the others
        assert outline(document.value) == by_rdflib(path.read_bytes(), path.as_uri())


@needs_shared
def test_data_and_imports():
    building = read(SHARED / "ontologies/brick/data-ebu3b.ttl")
    assert any(s.endswith("AVG_%") for s, _, _ in building.value) and building.warnings
    assert len(read(SHARED / "ontologies/lubm/data.nt.gz").value) == 100_543
    ssn = read_ontology([SHARED / "ontologies/ssn/tbox.ttl"])
    assert ssn.documents[1].name.endswith("import-sosa.ttl") and ssn.missing == ()


def approved_premises(syntax):
    triples = read(SHARED / "w3c-owl2/all.rdf").value
    approved = {s for s, _, o in triples if o == TEST + "Approved"}
    wanted = f"{TEST}{syntax}PremiseOntology"
    return [Literal.of(o).text for s, p, o in triples if s in approved and p == wanted]


@needs_shared
def test_w3c_premises_in_functional_syntax():
    premises = approved_premises("fs")
    assert len(premises) > 40
    for premise in premises[::3]:  # each starts a process
        names = {local_name(term) for triple in read(premise).value for term in triple}
        assert set(re.findall(r"[\s(]:(\w+)[\s)]", premise)) <= names


@needs_shared
def test_w3c_premises_in_rdfxml(tmp_path):
    premises = approved_premises("rdfXml")
    assert len(premises) > 300
    path = tmp_path / "premise.rdf"
    for premise in premises:
        path.write_bytes(content := premise.strip().encode())
        assert outline(read(path).value) == by_rdflib(content, path.as_uri())
