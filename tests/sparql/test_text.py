"""Queries as text: faults, limits, files, formats and the command."""

import csv
import io
import os
import sys

import pytest
import rdflib
from click.testing import CliRunner

from horngql_rdf import InputError
from horngql_rdf.cli.group import cli
from horngql_rdf.rdf.terms import from_rdflib
from tests.oracle.generator import EX, PREFIXES
from tests.sparql.support import PROLOGUE, knowledge_of

TBOX = ":Cat rdfs:subClassOf :Pet ."
DATA = r"""
:tom a :Cat ; :name "T<o>m & \"co\",\r\n\tÉ"@en, "=1+1", -5, "" ; :friend [ :name "x"^^:kind ] .
"""


@pytest.fixture(scope="module")
def pets():
    return knowledge_of(TBOX, DATA)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1, column 1 .* empty"),
        ("selct * {}", "line 1, column 1 .* unexpected `selct`"),
        ("SELECT * {\n  ?x ?p ?y\n  ?z }", r"line 3, column 3 .* unexpected `\?z`"),
        ("SELECT * {\n  ?x ?p ?y", "line 2, .* ends too early"),
        ("SELECT * {\n  ?x a ex:C }", "line 2, column 8 .* prefix ex: is not declared"),
        ("SELECT * { ?x a <C> }", "<C> is not a valid, absolute IRI"),
        ('SELECT * { ?x ?p "open }', "column 18 .* string is not closed"),
        ("SELECT * { ?x ?p ?y FILTER(?p != ex:p) }", "column 34 .* prefix ex: is not declared"),
        ("SELECT * { VALUES ?c { ex:A } }", "column 24 .* prefix ex: is not declared"),
        ("SELECT * { ?x ?p ?y FILTER(?p != <p>) }", "<p> is not a valid, absolute IRI"),
        ("SELECT * { VALUES (?a ?b) { (1) } }", "VALUES"),
        ("SELECT ?x { ?x ?p ?y } GROUP BY ?y", "column 1 .* variable that is unbound: put it"),
        ("\nSELECT ?x (COUNT(*) AS ?n) { ?x ?p ?y }", "line 2, column 1 .* GROUP BY"),
        ("SELECT * { ?x ?p ?y } GROUP BY ?y", r"query: SELECT \* is not"),
        ("SELECT ?x ?x { }", "duplicated variable"),
        ("SELECT * { ?x ?p ?y BIND(1 AS ?y) }", "in use already"),
        ("SELECT * { ?x ?p ?y LATERAL { } }", "not SPARQL 1.1"),
        ("SELECT * { BIND(<a:f>(1) AS ?y) }", "function <a:f> is not supported"),
        ('SELECT * { ?x ?p "\\uD800" }', "surrogate"),
        ("SELECT * { ?x a _:c . _:c <http://www.w3.org/2002/07/owl#unionOf> (_:c) }", "itself"),
        ("INSERT DATA { <a:> <a:> <a:> }", "updates are refused"),
        ("PREFIX : <a:> drop all", "updates are refused"),
        ("SELECT * { SERVICE <urn:nowhere> { } }", "column 12 .* SERVICE is refused"),
        ("ASK { FILTER EXISTS { \\u0053ervice SILENT <urn:nowhere> { } } }", "SERVICE is refused"),
        ("ASK { # \r SERVICE <urn:nowhere> { } \n }", "SERVICE is refused"),
    ],
)
def test_faults(pets, text, message):
    with pytest.raises(InputError, match=message):
        pets.query(text)


TOO_MUCH = {
    "braces": "ASK " + "{" * 6_000 + "}" * 6_000,
    "unions": "ASK { " + " UNION ".join(["{}"] * 30_000) + "}",
    "or": "ASK { FILTER(" + "||".join("1" * 30_000) + ") }",
    "minus": "ASK { FILTER(" + "-".join("1" * 30_000) + ") }",
    "parentheses": "ASK { FILTER" + "(" * 30_000 + "1" + ")" * 30_000 + " }",
    "like an IRI": "ASK { FILTER(1<" + "(" * 30_000 + "1" + ")" * 30_000 + "&&2>1) }",
    "escaped": "ASK " + "\\u007B" * 6_000 + "}" * 6_000,
    "steps": "ASK { ?x " + "/".join("a" * 30_000) + " ?y }",
    "optionals": "ASK { " + "OPTIONAL { ?x a ?y } " * 300 + "}",
    "replace": "ASK { FILTER(" + "REPLACE(" * 30 + "?x" + ",'a','b')" * 30 + ") }",
    "length": "ASK {}" + " " * 500_000,
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_limits(pets, name):
    with pytest.raises(InputError, match="limit"):
        pets.query(TOO_MUCH[name])


@pytest.mark.parametrize(
    "pattern",
    [
        "?x :owes -1.50, +2, .5, -1E3 .",
        "?x :owes 2.FILTER(3-1=2 && -1.5 < 1 && 2*-1.5 = -3)",
        f"FILTER(BOUND(?x) || ?x = -{'9' * 5_000}) ?x :owes # so much\n 2",
        r"?x :says 'a\"b', '''a\"b''', " + '"""a"b""", "a\\u0022b", "", \'\\\\u0041\'',
        "$x :likes?x",
        "?x :likes ? ?x ; :likes + ?x ; :likes+?x ; :owes +2",
        "?x :owes|!^:likes 2",
        r"?x :odd\-\.name ()",
    ],
    ids=lambda pattern: pattern[:30],
)
def test_corners_of_the_grammar(pattern, caplog):
    data = r""":tom a :Cat ; :owes -1.5, 2, 0.5, -1e3 ; :says 'a"b', "", "\\u0041" ;
        :likes :tom ; :odd-.name () ."""
    knowledge = knowledge_of(TBOX, data)
    # With a class expression the block is written anew, from what the grammar made of it.
    text = f"{PROLOGUE}SELECT ?x {{ ?x a [ owl:unionOf (:Pet :Toy) ] . {pattern} }}"
    assert list(knowledge.query(text)) == [(EX + "tom",)]
    assert not caplog.records


def test_what_only_looks_dangerous(pets):
    table = " ".join(f"(<{EX}a(b){i}> -{i})" for i in range(1_050))
    text = f'''PREFIX service: <{EX}> SELECT ?service {{ ?service a service:Pet # {"{" * 99}
        VALUES (?a ?b) {{ {table} }} FILTER(?b = -7)
        FILTER("""{"(" * 99} SERVICE\t""" != "\\u0022") }}'''
    assert list(pets.query(text)) == [(EX + "tom",)]
    assert pets.query("ASK " + "{" * 49 + "FILTER(1)" + "}" * 49)
    assert pets.query("ASK { FILTER" + "(" * 49 + "1" + ")" * 49 + "}")


@pytest.mark.parametrize("format", ["json", "xml", "tsv"])
def test_tables_read_back(pets, format):
    found = pets.query(PROLOGUE + "SELECT ?x ?none ?y { ?x :name ?y }")
    again = rdflib.query.Result.parse(io.BytesIO(found.serialize(format)), format=format)
    assert [tuple(x if x is None else from_rdflib(x) for x in row) for row in again] == list(found)
    assert len(found) == 5


@pytest.mark.parametrize("format", ["json", "xml"])
def test_truth_reads_back(pets, format):
    for name, truth in ((":Pet", True), (":Dog", False)):
        text = pets.query(f"{PROLOGUE}ASK {{ :tom a {name} }}").serialize(format)
        assert rdflib.query.Result.parse(io.BytesIO(text), format=format).askAnswer is truth


def test_csv_has_no_formula(pets):
    text = pets.query(PROLOGUE + "SELECT ?y { :tom :name ?y FILTER(?y != '') }").serialize("csv")
    cells = {row[0] for row in csv.reader(io.StringIO(text.decode(), newline=""))}
    assert cells == {"y", 'T<o>m & "co",\r\n\tÉ', "'=1+1", "-5"}


@pytest.mark.parametrize(
    ("format", "parser"),
    [("turtle", "turtle"), ("ntriples", "nt"), ("xml", "xml"), ("json", "json-ld")],
)
def test_graphs_read_back(pets, format, parser):
    text = pets.query(PROLOGUE + "DESCRIBE :tom").serialize(format)
    more = ":tom a :Pet, owl:Thing ."
    expected = rdflib.Graph().parse(data=PREFIXES + DATA.replace("[", "[ a owl:Thing ;") + more)
    assert rdflib.Graph().parse(data=text, format=parser).isomorphic(expected)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tbox.ttl").write_text(PREFIXES + TBOX)
    (tmp_path / "data.ttl").write_text(PREFIXES + DATA, encoding="utf-8")

    def invoke(text, *options, encoding="utf-8", source="q.rq"):
        (tmp_path / "q.rq").write_bytes((PROLOGUE + text).encode(encoding))
        arguments = ["query", "tbox.ttl", "data.ttl", "--query", source, *options]
        return CliRunner().invoke(cli, arguments, input=PROLOGUE + text)

    return invoke


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_files_as_people_save_them(run, encoding):
    text = "# pets\r\nSELECT ?x {\r\n\t?x a :Pet ; :name ?n FILTER STRENDS(?n, '\tÉ')\r\n}\r\n"
    assert run(text, encoding=encoding).stdout == "x\n:tom\n"


def test_the_command(run):
    pets = "SELECT ?x { ?x a :Pet }"
    assert run(pets, "--format", "tsv", source="-").stdout == f"?x\n<{EX}tom>\n"
    empty = run("SELECT * { ?s a ?c ; :friend [] } LIMIT 0", "--format", "csv")
    # Unlike the real program's, the runner's stream turns "\n" into the system's line end.
    assert empty.stdout_bytes == f"s,c\r{os.linesep}".encode()
    assert run("ASK { :tom a :Dog }").stdout == "false\n"
    assert ":tom a :Pet ." in run("CONSTRUCT WHERE { ?x a :Pet }").stdout
    assert "?x a :Cat" in run(pets, "--rewrite-only").stdout
    assert "q.rq:2:6: unexpected `}`" in run("ASK {\n  ?x }").stderr
    assert run(pets, "--format", "turtle").exit_code == 2
    assert run(pets, source="missing.rq").exit_code == 2
    assert run("DESCRIBE :tom", "--rewrite-only").exit_code == 4
    doubtful = "ASK { ?x owl:propertyDisjointWith ?y }"
    assert run(doubtful).exit_code == 0 and "may be incomplete" in run(doubtful).stderr
    assert run(doubtful, "--strict").exit_code == 4


NESTED = {
    "calls": "ASK { FILTER(" + "STR(" * 47 + "1" + ")" * 47 + ") }",
    "groups": "ASK {" + "?x :p ?y FILTER EXISTS { " * 47 + "}" * 48,
    "paths": "ASK { :a " + "(:p/" * 47 + ":p" + ")?" * 47 + " ?y }",
    "a long template": "CONSTRUCT { " + "?x :p ?y . " * 300 + "} { ?x :p ?y }",
}


@pytest.mark.slow
@pytest.mark.parametrize("text", NESTED.values(), ids=NESTED)
def test_the_deepest_query_fits_pythons_usual_limit_on_recursion(text):
    assert sys.getrecursionlimit() == 1000
    assert knowledge_of(":q rdfs:subPropertyOf :p .", ":a :q :a .").query(PROLOGUE + text)


def test_a_no_break_space_is_named():
    with pytest.raises(InputError, match=r"line 2, column 7 of the query: U\+00A0 is not a space"):
        knowledge_of(":A a owl:Class .").query("# a\u00a0comment\nSELECT\u00a0* { }")
