"""Literals in patterns and results, and the values that the engine cannot work with."""

import pytest

from horngql_rdf import Endpoint, InputError
from tests.oracle.generator import EX, PREFIXES
from tests.sparql.support import PROLOGUE, bare_store, knowledge_of, ontology_of, run_on, short
from tests.stores.servers import real_server
from tests.support import both, run, some

PRICES = ":listed rdfs:subPropertyOf :price ."
VAT = f":Standard rdfs:subClassOf {some(':vat', '20.0', 'hasValue')} ."
TWO = "[ owl:onDatatype xsd:integer ; owl:withRestrictions ( {} ) ]".format(
    "[ xsd:minExclusive 1 ] [ xsd:maxExclusive 3 ]"
)

# (ontology, data, pattern, rows)
MATCHES = {
    "stated beside an equal value": (
        PRICES,
        ":a :listed 10.0 ; :price 10 .",
        "?x :price 10",
        ["a"],
    ),
    "by its value": (PRICES, ":a :listed 10.0 . :b :price 1e1 .", "?x :price 10", ["a"]),
    "asked in another spelling": (PRICES, ":a :price 10 .", "?x :price 10.00", ["a"]),
    "of one subject": (PRICES, ":a :listed 10.0 .", ":a :price 10", [""]),
    "at the end of a path": (PRICES, ":a :of :b . :b :listed 10.0 .", "?x :of/:price 10", ["a"]),
    "every stated spelling": (
        PRICES,
        ":a :listed 10.0 ; :price 10 .",
        ":a :price ?v , 10.0",
        ['"10"^decimal', '"10"^integer'],
    ),
    "a token": (PRICES, ':a rdfs:label "t"^^xsd:token .', '?x rdfs:label "t"', ["a"]),
    "as the ontology spells it": (VAT, ":a a :Standard .", "?x :vat 20.0", ["a"]),
    "stated and derived": (VAT, ":a a :Standard ; :vat 20.0 .", ":a :vat ?v", ['"20"^decimal']),
    "any of many values": (
        f":A rdfs:subClassOf {some(':p', 'xsd:integer')} .",
        ":a a :A .",
        "?x :p ?v",
        [],
    ),
}
# (ontology, data, a pattern that has a certain answer)
FORCED = {
    "one integer": (f":A rdfs:subClassOf {some(':p', TWO)} .", "", "?x :p 2"),
    "by a superproperty": (
        f":A rdfs:subClassOf {some(':q', TWO)} . :q rdfs:subPropertyOf :p .",
        "",
        "?x :p 2",
    ),
    "any predicate": (f":A rdfs:subClassOf {some(':p', TWO)} .", "", ":a ?p 2"),
    "both booleans": (
        f":A rdfs:subClassOf {some(':p', 2, 'minCardinality')} . :p rdfs:range xsd:boolean .",
        "",
        "?x :p true",
    ),
    "beside an open union": (
        f":A rdfs:subClassOf {some(':p', TWO)} , {both(':B', ':C', constructor='unionOf')} .",
        "",
        "?x :p 2",
    ),
    **{
        f"the stated {number}": (
            f":A rdfs:subClassOf {some(':p', 'xsd:integer')} . :p rdfs:subPropertyOf :q ."
            ":q a owl:FunctionalProperty .",
            f":a :q {number} .",
            f"?x :p {number}",
        )
        for number in (-1, 0, 77)
    },
}


@pytest.mark.parametrize(("tbox", "data", "pattern", "rows"), MATCHES.values(), ids=MATCHES)
def test_a_literal_is_met_by_its_value(tbox, data, pattern, rows):
    result = knowledge_of(tbox, data).query(f"{PROLOGUE} SELECT * {{ {pattern} }}", strict=True)
    assert short(result) == rows


@pytest.mark.parametrize(("tbox", "data", "pattern"), FORCED.values(), ids=FORCED)
def test_a_value_that_data_ranges_force_is_given(tbox, data, pattern):
    known = knowledge_of(tbox, f":a a :A . {data}")
    assert known.query(f"{PROLOGUE} ASK {{ {pattern} }}", strict=True)


@pytest.mark.parametrize(
    ("value", "text", "complete"),
    [
        (2**63, "SELECT * { ?x :p ?v FILTER(?v > 100) }", False),
        (2**63, "SELECT (SUM(?v) AS ?s) { ?x :p ?v }", False),
        (2**63, "SELECT * { ?x :p ?v } ORDER BY ?v", False),
        (2**63, "SELECT * { ?x :p ?v }", True),
        (2**63, "SELECT * { ?x :p ?v FILTER(?x = :a) }", True),
        (2**63 - 1, "SELECT * { ?x :p ?v FILTER(?v > 100) }", True),
        (5, f"SELECT * {{ ?x :p ?v FILTER(?v < {2**63}) }}", False),
        ("0." + "1" * 19, "SELECT * { ?x :p ?v FILTER(?v > 0) }", False),
        ("0." + "1" * 18, "SELECT * { ?x :p ?v FILTER(?v > 0) }", True),
        (5, "SELECT (COUNT(DISTINCT *) AS ?n) { ?x :p [] }", False),
        (5, "SELECT (COUNT(DISTINCT *) AS ?n) { ?x :p ?v }", True),
    ],
)
def test_what_the_engine_gets_wrong_is_warned_of(value, text, complete):
    result = knowledge_of(PRICES, f":a :p {value} .").query(PROLOGUE + text)
    assert result.complete == complete
    assert result or not complete


def test_rdf_xml_refuses_a_predicate_that_it_cannot_name():
    result = knowledge_of(PRICES, ":a <http://e/1> 2 .").query("CONSTRUCT WHERE { ?s ?p 2 }")
    with pytest.raises(InputError, match="cannot name the predicate <http://e/1>"):
        result.serialize("xml")


def test_a_file_that_is_given_twice_is_read_once(tmp_path):
    (tbox := tmp_path / "tbox.ttl").write_text(f"{PREFIXES} {PRICES} [] :price 10 .")
    (data := tmp_path / "data.ttl").write_text(f"{PREFIXES} [] :listed 5 .")
    text = PROLOGUE + "SELECT (SUM(?v) AS ?s) { ?x :price ?v }"
    again = f"{tmp_path}/./data.ttl"
    result = run("query", tbox, data, tbox, again, "--query", "-", "--format", "csv", stdin=text)
    assert result.stdout.split() == ["s", "15"]


@pytest.mark.parametrize(("asked", "rows"), [("20", 1), ("20.00", 1), ("2e1", 0), ("21", 0)])
def test_a_rewriting_tells_a_given_value_from_an_equal_double(asked, rows):
    text = ontology_of(VAT).rewrite_query(f"{PROLOGUE} SELECT ?x {{ ?x :vat {asked} }}").text
    assert run_on(bare_store(":a a :Standard ."), text).total() == rows


CODES = """
:Code a rdfs:Datatype ; owl:equivalentClass
    [ a rdfs:Datatype ; owl:onDatatype xsd:string ;
      owl:withRestrictions ([ xsd:pattern "[a-z]+" ]) ] .
:code a owl:DatatypeProperty ; rdfs:subPropertyOf :tag . :tag a owl:DatatypeProperty .
:Foreign a rdfs:Datatype .
"""


@pytest.mark.parametrize("in_store", [False, True])
def test_a_datatype_that_the_ontology_defines(in_store):
    data = ':tom :code "m"^^:Code . :z :tag "m" . :y :tag "9" , "m"^^:Foreign .'
    known = ontology_of(CODES).over(bare_store(data)) if in_store else knowledge_of(CODES, data)
    for pattern in (':tag "m"^^:Code', ':tag "m"', f"a {some(':tag', ':Code')}"):
        found = known.query(f"{PROLOGUE} SELECT ?x {{ ?x {pattern} FILTER(?x != :y) }}")
        assert short([getattr(x, "value", x)] for (x,) in found) == ["tom", "z"], pattern
    found = known.query(f"{PROLOGUE} ASK {{ :y a {some(':tag', ':Foreign')} }}")
    assert found or not found.complete


@pytest.mark.slow
def test_a_server_that_keeps_the_case_of_language_tags(tmp_path):
    tags = {"a": "en-GB", "b": "EN-gb", "c": "en"}
    data = tmp_path / "data.nt"
    data.write_text("".join(f'<{EX}{x}> <{EX}tag> "m"@{tag} .\n' for x, tag in tags.items()))
    with real_server("jena", data) as url, Endpoint(url) as endpoint:
        known = ontology_of(":tag a owl:DatatypeProperty .").over(endpoint)
        found = known.query(f'{PROLOGUE} SELECT * {{ ?x :tag "m"@en-gb }}')
    assert short(found) == ["a", "b"]
