"""The file, line and graph of each triple, and what the command writes."""

import csv
import gzip
import io
import json
from contextlib import closing

import pyoxigraph as ox
import pytest

from horngql_rdf import Endpoint, Ontology
from tests.oracle.generator import EX
from tests.stores.servers import Mock
from tests.support import run, stream

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
TBOX = ":A owl:disjointWith :B . :age a owl:DatatypeProperty , owl:FunctionalProperty ."
A, B, C = (f"<{RDF}type> <{EX}{name}>" for name in "ABC")

# A line that has a listed triple says HERE, once for each.
TEXTS = {
    "ntriples": f"""<{EX}ok> {A} .

<{EX}x>\t{A} . # HERE
# <{EX}x> {B} .
  <{EX}\\u0078> {B} . # HERE
""",
    "nquads": f"""<{EX}x> {C} <urn:g> .
<{EX}x> {A} <urn:g> . # HERE
_:n {A} . # HERE
_:n {B} <urn:h> . # HERE
<{EX}x> {B} . # HERE
""",
    "turtle": f'''@prefix : <{EX}> .
:ok :note """é
:x a :A , :B .
""" ; :knows [ a :A ] .
:x a :C ,
     :A # HERE
   ; :age "one" # HERE

   # A comment.
   , "two" # HERE
   .
:y :knows [
  a :A ; # HERE
  :knows [ a :C ] ;
  a :B # HERE
] .
:x a :B . # HERE
''',
    "trig": f"""PREFIX : <{EX}>
:g {{ [] a :C .
  [] a :A ; # HERE
     a :B # HERE
}}
""",
    "rdfxml": f"""<?xml version="1.0"?>
<!DOCTYPE rdf:RDF [ <!ENTITY ex "{EX}"> ]>
<rdf:RDF xmlns:rdf="{RDF}" xmlns="{EX}">
  <A rdf:about="&ex;x"> <!-- HERE -->
    <age>one</age> <!-- HERE -->
    <note>é
    </note>
    <rdf:type rdf:resource="&ex;B"/> <!-- HERE -->
    <age>two</age> <!-- HERE -->
    <knows>
      <B> <!-- HERE -->
        <rdf:type rdf:resource="&ex;A"/> <!-- HERE -->
      </B>
    </knows>
  </A>
</rdf:RDF>
""",
}
SAVED = {
    "plain": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "windows": lambda text: text.encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.fixture(scope="module")
def ontology():
    return Ontology(stream(TBOX))


@pytest.fixture
def tbox(tmp_path):
    (tmp_path / "tbox.ttl").write_text(stream(TBOX).read())
    return tmp_path / "tbox.ttl"


def triples_of(found):
    return [triple for conflict in found for triple in conflict.triples]


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("syntax", TEXTS)
def test_lines(ontology, syntax, saved, tmp_path):
    earlier, path = tmp_path / "earlier.ttl", tmp_path / "data"
    earlier.write_text(f"[] {A} . _:n {C} .")
    path.write_bytes(SAVED[saved](TEXTS[syntax]))
    triples = triples_of(ontology.over(earlier, path).conflicts())
    expected = [n for n, line in enumerate(TEXTS[syntax].split("\n"), 1) if "HERE" in line]
    assert sorted((x.file, x.line) for x in triples) == [(str(path), n) for n in expected]


def test_a_store_gives_graphs(ontology):
    store = ox.Store()
    store.load(f"<{EX}x> {A} <urn:g> .\n<{EX}x> {B} .", ox.RdfFormat.N_QUADS)
    places = {x.object: x[3:] for x in triples_of(ontology.over(store).conflicts())}
    assert places == {EX + "A": (None, None, "urn:g"), EX + "B": (None, None, None)}


def test_a_syntax_without_lines_gives_the_file(ontology, tmp_path):
    path = tmp_path / "data.jsonld"
    path.write_text(json.dumps({"@id": EX + "x", "@type": [EX + "A", EX + "B"]}))
    assert {x[3:5] for x in triples_of(ontology.over(path).conflicts())} == {(str(path), None)}


def test_clean_keeps_graphs_and_refuses_to_lose_data(tbox, tmp_path):
    data, clean = tmp_path / "data.nq", tmp_path / "clean.nq"
    data.write_text(TEXTS["nquads"])
    for lossy, why in ((tmp_path / "clean.ttl", "named graphs"), (data, "is an input")):
        result = run("conflicts", tbox, data, "--clean", lossy)
        assert result.exit_code == 2 and why in result.stderr
    assert data.read_text() == TEXTS["nquads"] and not (tmp_path / "clean.ttl").exists()
    assert run("conflicts", tbox, data, "--clean", clean).exit_code == 3
    assert clean.read_text() == f"<{EX}x> {C} <urn:g> .\n"
    result = run("conflicts", tbox, clean)
    assert (result.exit_code, result.stdout) == (0, "No conflict.\n")


def test_formats(tbox):
    data = stream(':x :age "=1+1" , "a\\nb" .' + "".join(f":d{n} a :A , :B ." for n in range(5)))

    def printed(name):
        return run("conflicts", tbox, "-", "--format", name, stdin=data.getvalue()).stdout

    table = printed("table")
    assert table.startswith("5 conflicts with\n  :A DisjointWith :B\n") and "2 more" in table
    causes = json.loads(printed("json"))["causes"]
    assert [len(cause["conflicts"]) for cause in causes] == [5, 1]
    assert {x["object"] for x in causes[1]["conflicts"][0]["triples"]} == {'"=1+1"', '"a\\nb"'}
    rows = list(csv.DictReader(io.StringIO(printed("csv"))))
    assert [row["conflict"] for row in rows] == [str(n) for n in range(1, 7) for _ in "ab"]


def test_data_frame(ontology):
    pytest.importorskip("pandas")
    frame = ontology.over(stream(":x a :A , :B .")).conflicts().to_pandas()
    assert sorted(frame["object"]) == [EX + "A", EX + "B"] and set(frame["cause"]) == {1}


@pytest.mark.slow
def test_blank_nodes_have_their_lines_in_a_file_that_is_read_in_pieces(ontology, tmp_path):
    padding = "x" * 400
    lines = [
        f'[] a :A , :{"B" if n % 1_000 == 7 else "C"} ; :knows [ :note "{padding}" ] .'
        for n in range(2, 12_000)
    ]
    (path := tmp_path / "data.ttl").write_text("\n".join([f"@prefix : <{EX}> .", *lines, ""]))
    found = {x.line for x in triples_of(ontology.over(path).conflicts())}
    assert found == set(range(7, 12_000, 1_000))


@pytest.mark.slow
def test_an_endpoint_gives_graphs_and_takes_a_change(ontology, tmp_path):
    text = f"<urn:g> {{ <{EX}x> {A} ; {B} . <{EX}y> {A} }}"
    with closing(Mock(text)) as server, closing(Endpoint(server.url)) as endpoint:
        known = ontology.over(endpoint)
        found = known.conflicts(clean=tmp_path / "clean.nq")
        assert [x.graph for x in triples_of(found)] == ["urn:g"] * 2
        assert (tmp_path / "clean.nq").read_text() == f"<{EX}y> {A} <urn:g> .\n"
        (conflict,) = known.conflicts(adding=stream(":y a :B ."))
        assert conflict.individual == EX + "y"
