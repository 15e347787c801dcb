"""Every output gives back the terms that went in, as read by parsers that are not ours."""

import csv
import io
import random
import warnings

import pyoxigraph as ox
import pytest
import rdflib

from horngql_rdf import InputError, Ontology
from tests.oracle.generator import EX
from tests.shared import THOROUGH
from tests.support import run, stream

XSD = "http://www.w3.org/2001/XMLSchema#"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
TYPE = ox.NamedNode(RDF + "type")
TBOX = ":A rdfs:subClassOf :B . :note rdfs:subPropertyOf :remark ."
PIECES = [
    *("\r", "\n", "\r\n", "\t", " ", '"', '"""', "'", "\\", "\\u0041", "<", "&amp;", "]]>", ","),
    *("=", "^^", "@en", "a", "1", "é", "\x85", "\u2028", "\ufeff", "😀", "_:b"),
]
NAMES = ["a", "1", "a.", "a/", "a:b", "é", "a%20b", "?x=1&y='2'", "-", "(a)", "a,b", ""]
LABELS = ["1", "_1", "__1", "01", "b", "1-a", "é", "a.b", "x31", "_x31"]
TYPED = [
    *(("01", "integer"), ("+1", "integer"), ("1.", "decimal"), ("1.50", "decimal")),
    *(("1", "double"), ("1E0", "double"), ("1", "boolean"), ("x", "integer"), ("", "anyURI")),
]
# Queries give numbers and booleans in canonical form.
CANONICAL = [("1", "integer"), ("1.5", "decimal"), ("1", "double"), ("x", "integer")]
FORMATS = {
    "ntriples": (ox.RdfFormat.N_TRIPLES, "nt"),
    "turtle": (ox.RdfFormat.TURTLE, None),  # rdflib respells numbers as it reads Turtle.
    "nquads": (ox.RdfFormat.N_QUADS, None),
    "trig": (ox.RdfFormat.TRIG, None),
    "rdfxml": (ox.RdfFormat.RDF_XML, "xml"),
    "jsonld": (ox.RdfFormat.JSON_LD, "json-ld"),
}
seeds = pytest.mark.parametrize("seed", range(40 if THOROUGH else 3))


@pytest.fixture(autouse=True)
def _rdflib_keeps_spellings(monkeypatch):
    monkeypatch.setattr(rdflib, "NORMALIZE_LITERALS", False)


def ex(name):
    return ox.NamedNode(EX + name)


def random_triples(seed, typed=TYPED):
    rng = random.Random(seed)

    def node():
        return ex(rng.choice(NAMES)) if rng.random() < 0.5 else ox.BlankNode(rng.choice(LABELS))

    def literal():
        text = "".join(rng.choices(PIECES, k=rng.randrange(4)))
        spelling, datatype = rng.choice(typed)
        return rng.choice(
            [
                ox.Literal(text),
                ox.Literal(text, language="en-gb"),
                ox.Literal(text, datatype=ex("type&")),
                ox.Literal(spelling, datatype=ox.NamedNode(XSD + datatype)),
            ]
        )

    triples = {ox.Triple(node(), ex("note"), literal()) for _ in range(40)}
    triples |= {ox.Triple(node(), ex(rng.choice(["p", "é", "1p.2"])), node()) for _ in range(8)}
    classes = ["A", "A", *NAMES]
    return triples | {ox.Triple(node(), TYPE, ex(rng.choice(classes))) for _ in range(8)}


def entailed(triples):
    remarks = {ox.Triple(s, ex("remark"), o) for s, p, o in triples if p == ex("note")}
    members = {ox.Triple(s, TYPE, ex("B")) for s, p, o in triples if (p, o) == (TYPE, ex("A"))}
    return triples | remarks | members


def as_file(triples):
    return io.BytesIO(ox.serialize(sorted(triples, key=str), format=ox.RdfFormat.N_TRIPLES))


def over(triples):
    return Ontology(stream(TBOX)).over(as_file(triples))


def canonical(triples):
    dataset = ox.Dataset(ox.Quad(*triple) for triple in triples)
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return set(map(str, dataset))


def triples_in(graph):
    def term(node):
        if isinstance(node, rdflib.Literal):
            datatype = node.datatype and ox.NamedNode(node.datatype)
            return ox.Literal(str(node), language=node.language, datatype=datatype)
        return ox.BlankNode(node) if isinstance(node, rdflib.BNode) else ox.NamedNode(node)

    return [tuple(map(term, triple)) for triple in graph]


def assert_reads_as(text, format_name, triples):
    syntax, rdflib_name = FORMATS[format_name]
    assert canonical(quad.triple for quad in ox.parse(text, syntax)) == canonical(triples)
    if rdflib_name in ("xml", "json-ld"):
        with warnings.catch_warnings(action="ignore"):
            graph = rdflib.Graph().parse(data=text, format=rdflib_name)
        assert canonical(triples_in(graph)) == canonical(triples)


@seeds
@pytest.mark.parametrize("format_name", FORMATS)
def test_materialised_files(seed, format_name):
    triples, file = random_triples(seed), io.BytesIO()
    over(triples).materialise(file, format=format_name)
    assert_reads_as(file.getvalue(), format_name, entailed(triples))


@seeds
def test_materialised_graphs(seed):
    triples, graph = random_triples(seed), rdflib.Graph()
    with warnings.catch_warnings(action="ignore"):
        over(triples).materialise(graph)
    assert canonical(triples_in(graph)) == canonical(entailed(triples))


DATA_ONLY = f"?s ?p ?o FILTER(STRSTARTS(STR(IF(?p = <{RDF}type>, ?o, ?p)), '{EX}'))"


@seeds
def test_constructed_graphs(seed):
    triples = random_triples(seed, CANONICAL)
    result = over(triples).query(f"CONSTRUCT {{ ?s ?p ?o }} {{ {DATA_ONLY} }}")
    names = {"turtle": "turtle", "ntriples": "ntriples", "xml": "rdfxml", "json": "jsonld"}
    for name, format_name in names.items():
        assert_reads_as(result.serialize(name), format_name, entailed(triples))
    with warnings.catch_warnings(action="ignore"):
        assert canonical(triples_in(result.to_graph())) == canonical(entailed(triples))


@seeds
def test_selected_rows(seed):
    triples = random_triples(seed, CANONICAL)
    result = over(triples).query(f"SELECT ?s ?p ?o {{ {DATA_ONLY} }}")
    for name in ("json", "tsv"):
        syntax = ox.QueryResultsFormat.from_extension(name)
        rows = ox.parse_query_results(result.serialize(name), syntax)
        assert canonical(map(tuple, rows)) == canonical(entailed(triples)), name
    # Oxigraph's parser of XML results would trim the text.
    rows = rdflib.query.Result.parse(io.BytesIO(result.serialize("xml")), format="xml")
    assert canonical(triples_in(rows)) == canonical(entailed(triples))
    _, *rows = csv.reader(io.StringIO(result.serialize("csv-exact").decode(), newline=""))
    remarks = [o.value for _, p, o in entailed(triples) if p == ex("remark")]
    assert sorted(o for _, p, o in rows if p == EX + "remark") == sorted(remarks)


@seeds
@pytest.mark.parametrize("format_name", ["ntriples", "turtle"])
def test_the_answers_of_ask(seed, format_name, tmp_path):
    triples = random_triples(seed)
    (tmp_path / "data.nt").write_bytes(as_file(triples).read())
    tbox = stream(TBOX).read()
    result = run("ask", "-", tmp_path / "data.nt", "--format", format_name, stdin=tbox)
    types = [triple for triple in entailed(triples) if triple.predicate == TYPE]
    assert_reads_as(result.stdout_bytes, format_name, types)


def test_rdfxml_keeps_a_carriage_return_and_a_numbered_blank_node(tmp_path):
    (tmp_path / "data.ttl").write_text(stream(r':a :p "one\r\ntwo" . _:1 a :A .').read())
    output = tmp_path / "all.rdf"
    run("materialise", "-", tmp_path / "data.ttl", "--output", output, stdin=stream(TBOX).read())
    graph = rdflib.Graph().parse(output)
    assert list(map(str, graph.objects(rdflib.URIRef(EX + "a")))) == ["one\r\ntwo"]
    (member,) = graph.subjects(rdflib.RDF.type, rdflib.URIRef(EX + "B"))
    assert isinstance(member, rdflib.BNode)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (f":a <{RDF}li> :b .", "cannot name the predicate"),
        (f":a <{RDF}about> :b .", "cannot name the predicate"),
        (f":a <{EX}1> :b .", "cannot name the predicate"),
        (f":a <{EX}µ> :b .", "cannot name the predicate"),
        (r':a :p "\u0001" .', "cannot hold a character"),
    ],
)
def test_rdfxml_refuses_what_it_would_change(data, cause):
    knowledge = Ontology(stream(TBOX)).over(stream(data))
    with pytest.raises(InputError, match=cause):
        knowledge.materialise(io.BytesIO(), format="rdfxml")
    with pytest.raises(InputError, match=cause):
        knowledge.query("CONSTRUCT WHERE { ?s ?p ?o }").serialize("xml")


def test_rdfxml_keeps_the_terms_of_rdf_1_2():
    data = stream(':a :p "x"@ar--rtl , <<( :b :q <<( :c :r "y" )>> )>> .').read()
    file = io.BytesIO()
    Ontology(stream(TBOX)).over(stream(data)).materialise(file, format="rdfxml")
    written = ox.parse(file.getvalue(), ox.RdfFormat.RDF_XML)
    assert set(written) == set(ox.parse(data, ox.RdfFormat.TURTLE))
