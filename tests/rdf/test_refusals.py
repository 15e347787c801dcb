"""Broken, mistaken and oversized input gets a message with its place and cause."""

import bz2
import gzip
import io
import json
import os
import zipfile

import pytest

from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import OWL
from horngql_rdf.rdf import limits
from horngql_rdf.rdf.reading import parse
from tests.shared import needs_posix

from .helpers import EX, rdf_xml, read, refusal

GOOD = f"<{EX}a> <{EX}p> <{EX}b> .\n"


def zipped():
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as writer:
        writer.writestr("a.nt", GOOD)
    return archive.getvalue()


def entities(declarations, body):
    return rdf_xml(body, f"<!DOCTYPE rdf:RDF [{declarations}]>")


MISTAKEN = {
    "an HTML page": "<!DOCTYPE html>\n<html><meta charset=utf-8><p>404<br></html>",
    "HTML page": "<html>\n<head><title>502 Bad Gateway</title></head><hr>\n</html>",
    "HTML": '<?xml version="1.0"?><html xmlns="http://www.w3.org/1999/xhtml"></html>',
    "error message": "404: Not Found",
    "CSV": "id,name,class\n1,Ann,Person\n",
    "TSV": f"individual\tclass\n{EX}a\t{EX}A\n",
    "table": '"id";"name"\n"1";"Ann"\n',
    "zip archive": zipped(),
    "bzip2": bz2.compress(GOOD.encode()),
    "PDF": b"%PDF-1.7\n\xe2\xe3",
    "binary": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "SPARQL query": f"# all\nPREFIX : <{EX}>\nselect * {{ ?s ?p ?o }}",
    "OBO": "format-version: 1.2\n\n[Term]\nid: GO:1\n",
    "Markdown": f"```turtle\n{GOOD}```",
    "Git LFS": "version https://git-lfs.github.com/spec/v1\noid sha256:00\n",
    "not JSON-LD": '{"message": "Not Found"}',
    "neither RDF/XML nor OWL/XML": "<Error><Code>AccessDenied</Code></Error>",
    "unknown encoding": '<?xml version="1.0" encoding="rot13"?><a/>',
}


@pytest.mark.parametrize("cause", MISTAKEN)
def test_other_kinds_of_file_are_named(cause):
    assert cause in refusal(MISTAKEN[cause])


def test_files_that_cannot_be_opened(tmp_path):
    assert refusal(tmp_path) == f"{tmp_path}: is a directory; name the files in it"
    assert refusal(tmp_path / "none") == f"{tmp_path / 'none'}: no such file"


@needs_posix
def test_a_link_to_itself(tmp_path):
    os.symlink(tmp_path / "loop", tmp_path / "loop")
    assert "cannot be read" in refusal(tmp_path / "loop")


FAULTS = {
    "3:4: The prefix x:": f"@prefix : <{EX}> .\n:a :p :b .\n:a x:p :b .",
    "3002:": f"<{EX}a> <{EX}p> <{EX}b> <{EX}g> .\n" * 3001 + f"<{EX}a> <{EX}p> .\n",
    "3:3: bad XML: mismatched tag": rdf_xml("<A>\n</B>"),
    "4: bad RDF/XML": rdf_xml('<A/>\n<A/>\n<A rdf:about="a" rdf:nodeID="b"/>\n<A/>'),
    "2:7: bad XML: undefined entity": rdf_xml("<A><p>&nbsp;</p></A>"),
    "3:": f'{{"@context":\n{{"p": "{EX}p"}},\n"p": 1,,}}',
    "3: bad JSON-LD": f'[{{"{EX}p": 1}},\n\n{{"@id": 5}},\n{{"{EX}p": 2}}]',
    "4: bad functional syntax: unexpected Sub": "Prefix(:=<urn:a#>)\n\nOntology(\nSubclass(:é :B))",
    "2: bad functional syntax: the prefix x: is not": "Ontology(\nSubClassOf(x:A x:B))",
    "2: bad functional syntax: a cardinality": (
        "Ontology(SubClassOf(<a:A>\nObjectMinCardinality(99999999999 <a:r>)))"
    ),
    "3: bad OWL/XML: unexpected Foo": f'<Ontology xmlns="{OWL}">\n\n<Foo/></Ontology>',
    "2: bad OWL/XML: <Class> has no": "<Ontology><Declaration>\n<Class/></Declaration></Ontology>",
    "3: bad Manchester syntax": "Ontology: <urn:o>\nClass: <urn:A>\n  Under: <urn:B>",
}


@pytest.mark.parametrize("start", FAULTS)
def test_a_fault_has_its_line(start, capfd):
    assert refusal(FAULTS[start]).startswith(f"<stream>:{start}")
    assert capfd.readouterr() == ("", "")


WHOLE = {
    "rdfxml": rdf_xml(f'<!-- a -->\n<A rdf:about="{EX}a"><p>x</p></A>\n<!-- b -->\n<B/>').strip(),
    "rdfxml-doctype": entities(f'<!ENTITY e "{EX}">', '<A rdf:about="&e;a"/>').strip(),
    "owlxml": '<Ontology a=""><Declaration><Class IRI="#A"/></Declaration></Ontology>',
    "jsonld": json.dumps({"@context": {"@vocab": EX}, "@graph": [{"p": 1}, {"p": 2}]}),
    "turtle": f'<a> <p> [ <q> ( 1 "é" ) ], """x""" ; a <{EX}A> .',
    "trig": "<g> { <a> <p> <b> . <a> <p> <c> . }",
    "gzip": gzip.compress(GOOD.encode() * 50),
}


@pytest.mark.parametrize("syntax", WHOLE)
def test_a_file_cut_off_anywhere_is_refused(syntax):
    whole = WHOLE[syntax] if syntax == "gzip" else WHOLE[syntax].encode()
    assert read(whole).value
    for size in range(1, len(whole)):
        assert refusal(whole[:size]).startswith("<stream>:"), size
    assert "cut off" in refusal(whole[:-1])


def test_other_cut_off_files():
    assert "cut off" in refusal(rdf_xml("<A/>").removesuffix("</rdf:RDF>\n"))
    assert "cut off" in refusal(GOOD + GOOD[:-10])
    assert "cut off" in refusal(GOOD.encode("utf-16")[:-1])
    assert "cut off" in refusal('Ontology(Annotation(<a:p> "' + '\\"' * 500_000)
    assert "cut off" in refusal("Ontology(SubClassOf(<a:A> <a:B>)\n")


def test_external_entities_are_never_read(tmp_path, web):
    (tmp_path / "secret").write_text("hidden")
    for location in ((tmp_path / "secret").as_uri(), web.url + "/secret"):
        general = entities(f'<!ENTITY x SYSTEM "{location}">', "<A><p>&x;</p></A>")
        assert "never read" in refusal(general)
        outside = f'<!DOCTYPE rdf:RDF SYSTEM "{location}">'
        assert "&e; is not declared" in refusal(rdf_xml('<A rdf:about="&e;a"/>', outside))
        assert len(read(rdf_xml("<A/>", outside)).value) == 1
    assert web.requests == []


def nested(opening, middle, closing, depth=60_000):
    return opening * depth + middle + closing * depth


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10)) + '<!ENTITY e0 "ha">'
OVERSIZED = {
    "turtle-lists": (lambda: f"<a> <p> {nested('(', '1', ')', 150_000)} .", "nested"),
    "turtle-nodes": (lambda: f"<a> <p> {nested('[<p>', '1', ']', 150_000)} .", "nested"),
    "triple-terms": (lambda: f"<a> <p> {nested('<<( <a> <p> ', '1', ')>>')} .", "triple terms"),
    "ntriples-terms": (
        lambda: f"{GOOD}<a:a> <a:p> {nested('<<( <a:a> <a:p> ', '<a:a>', ')>>')} .",
        "triple terms",
    ),
    "rdfxml": (lambda: rdf_xml(nested("<A><p>", "", "</p></A>")), "nested"),
    "attributes": (
        lambda: rdf_xml(f"<A {' '.join(f'p{n}=^^' for n in range(5000))}/>".replace("^", '"')),
        "attributes",
    ),
    "json-objects": (lambda: nested('{"a:p":', "1", "}"), "nested"),
    "json-deep-and-wide": (lambda: nested('{"a:p":', str([1] * 500_000), "}", 98), "on average"),
    "json-terms": (
        lambda: json.dumps({"@context": {f"t{n}": f"t{n + 1}:x" for n in range(30_000)}}),
        "defined by each other",
    ),
    "functional": (
        lambda: f"Ontology(SubClassOf(<a:A> {nested('ObjectComplementOf(', '<a:B>', ')')}))",
        "nested",
    ),
    "owlxml": (
        lambda: f"<Ontology>{nested('<ObjectUnionOf>', '', '</ObjectUnionOf>')}</Ontology>",
        "nested",
    ),
    "manchester": (
        lambda: f"Ontology: Class: <a:A> SubClassOf: {nested('(', '<a:B>', ')')}",
        "nested",
    ),
    "manchester-unbracketed": (
        lambda: f"Ontology: Class: <a:A> SubClassOf: {nested('<a:r> some ', '<a:B>', '')}",
        "nested",
    ),
    "laughs": (lambda: entities(LAUGHS, "<A><p>&e10;</p></A>"), "expand"),
    "laughs-in-attribute": (lambda: entities(LAUGHS, '<A p="&e10;"/>'), "expand"),
    "laughs-late": (lambda: entities(LAUGHS, " " * 200_000 + '<A p="&e10;"/>'), "expand"),
    "one-large-entity": (
        lambda: entities(f'<!ENTITY e "{"x" * 200_000}">', f'<A p="{"&e;" * 50_000}"/>'),
        "expand",
    ),
    "entity-chain": (
        lambda: entities("".join(f'<!ENTITY e{n} "&e{n + 1};">' for n in range(50_000)), "&e0;"),
        "entities are declared",
    ),
    "default-attribute": (
        lambda: entities(f'<!ATTLIST A rdf:value CDATA "{"x" * 500_000}">', "<A/>" * 50_000),
        "default attributes",
    ),
    "entity-loop": (lambda: entities('<!ENTITY a "&b;"><!ENTITY b "&a;">', ""), "contains itself"),
    "gzip": (lambda: gzip.compress(b"\n" * limits.MEGABYTE) * 5000, "unpacks to more"),
    "gzip-triples": (lambda: gzip.compress(b"<a> <p> (" + b"1 " * 4_000_000), "unpacks to more"),
    "literal": (lambda: f'<a> <p> "{"x" * (limits.TOKEN + 1)}" .', "longer than 16 MB"),
    "xml-literal": (lambda: rdf_xml(f"<A><p>{'x' * (limits.TOKEN + 200_000)}</p></A>"), "longer"),
}


@pytest.mark.parametrize("kind", OVERSIZED)
@pytest.mark.slow
def test_input_past_a_limit_is_refused(kind, capfd):
    make, cause = OVERSIZED[kind]
    assert cause in refusal(make())
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("content", "count"),
    [
        (f"<a> <p> {nested('[<p>', '1', ']', 40_000)} .", 40_001),
        (f'<a> <p> """{"<<( [(" * 50_000}""" . # {"(" * 150_000}', 1),
        ("<a> <p> <<( <a> <p> <b> )>> .\n" * 500, 500),
        (rdf_xml(nested("<A><p>", "", "</p></A>", limits.XML_DEPTH // 2 - 1)), 9_998),
        (nested('{"a:p":', "1", "}", limits.JSON_DEPTH), limits.JSON_DEPTH),
        (f"Ontology(SubClassOf(<a:A> {nested('ObjectComplementOf(', '<a:B>', ')', 248)}))", 500),
    ],
    ids=["turtle", "brackets-as-text", "many-triple-terms", "rdfxml", "jsonld", "functional"],
)
def test_input_within_the_limits_is_read(content, count):
    assert len(parse(io.StringIO(content), list).value) == count


def test_a_message_holds_no_control_characters():
    with pytest.raises(InputError) as caught:
        read("<a> <p> \x1b[2J .")
    assert str(caught.value).isprintable()
