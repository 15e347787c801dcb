"""What real RDF files hold, and Oxigraph alone would refuse or misread."""

import io
import json

import pytest

from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import OWL, RDF, TYPE
from horngql_rdf.rdf.reading import parse

from .helpers import EX, assert_holds, rdf_xml, read, refusal

GOOD = f"<{EX}a> <{EX}p> <{EX}b> .\n"


@pytest.mark.parametrize("odd", ["100%", "%zz", "a b", "a|b", "{a}", "a#b#c", "a[1]", "a^b"])
@pytest.mark.parametrize(
    "template",
    [
        GOOD + f"<{EX}a> <{EX}p> <IRI> .\n",
        f"@prefix : <{EX}> . :a :p :b,\n <IRI> .",
        rdf_xml(f'<A rdf:about="{EX}a"><p rdf:resource="IRI"/></A>'),
        f'{{"@id": "{EX}a",\n"{EX}p": {{"@id": "IRI"}}}}',
    ],
    ids=["ntriples", "turtle", "rdfxml", "jsonld"],
)
def test_an_invalid_iri_loads_with_a_warning(template, odd):
    document = read(template.replace("IRI", EX + odd))
    assert (EX + "a", EX + "p", EX + odd) in document.value
    (warning,) = document.warnings
    assert warning.startswith("<stream>:2: ") and EX + odd in warning


def test_one_bad_iri_at_the_end_of_ntriples_costs_no_second_reading():
    calls = []
    content = GOOD * 5000 + f"<{EX}%> <{EX}p> <{EX}%%> .\n"
    document = parse(io.StringIO(content), lambda quads: calls.append(len(list(quads))))
    assert calls == [5001]
    assert document.warnings[0].startswith(f"<stream>:5001: the IRI <{EX}%> (and 1 more)")


def test_odd_but_valid_ntriples_get_no_warning():
    content = GOOD + (
        f'<{EX}%C3%A9?q=1#x> <urn:a:b> "50% <b c> \\" \\\\"@en-GB . # "\n'
        f"<http://[::1]/a> <{EX}\\u00e9> _:b.1 .\n"
    )
    document = read(content)
    assert (len(document.value), document.warnings) == (3, ())
    assert document.value[1][2] == '"50% <b c> " \\"@en-gb'


@pytest.mark.parametrize(
    "content",
    [
        f"@prefix : <{EX}> .\n:a :p <{EX}b , <{EX}c> .",
        f"{GOOD}<{EX}a> <{EX}p <{EX}b> <{EX}g> .\n",
        f'{GOOD}<{EX}a> <{EX}p> "open .\n{GOOD}# " .\n',
        f'@prefix : <{EX}> . :a :p <{EX}%> .\n:a :p "open .\n:b :p :c . # " .\n',
    ],
)
def test_leniency_never_swallows_a_statement(content):
    assert refusal(content).startswith("<stream>:2:")


@pytest.mark.parametrize(
    ("body", "turtle"),
    [
        ("<A><p>a<![CDATA[<&]]>b<!-- c -->d</p></A>", '[a :A; :p "a<&bd"].'),
        ("<A><p> <![CDATA[x]]> </p></A>", '[a :A; :p " x "].'),
        ("<A><p>a<!-- c --> </p></A>", '[a :A; :p "a "].'),
        ('<A xml:lang="en"><p xml:lang="">x</p><q>y</q></A>', '[a :A; :p "x"; :q "y"@en].'),
        (f'<A about="{EX}a"><p resource="{EX}b"/></A>', ":a a :A; :p :b."),
        (f'<A xml:base="{EX}x/y"><p xml:base="../" rdf:resource="b"/></A>', "[a :A; :p :b]."),
        (f'<A xml:base="{EX}" rdf:ID="1st"/>', f"<{EX}#1st> a :A."),
        ('<A rdf:nodeID="1"><p rdf:nodeID="1"/></A>', "_:x a :A; :p _:x."),
        ('<A><p rdf:parseType="Literal"/></A>', '[a :A; :p ""^^rdf:XMLLiteral].'),
        ('<!-- </A> --> <A rdf:value="&quot;&#10;"/><?pi ?>', '[a :A; rdf:value "\\"\\n"].'),
    ],
)
@pytest.mark.parametrize("doctype", ["", "<!DOCTYPE rdf:RDF>"])
def test_rdfxml(body, turtle, doctype):
    document = read(rdf_xml(body, doctype))
    assert_holds(document.value, turtle)
    assert document.warnings == ()


def test_an_unknown_parse_type_loses_no_statement():
    document = read(rdf_xml('<A><p rdf:parseType="daml:collection"><B/></p></A>'))
    assert [p for _, p, _ in document.value] == [TYPE, EX + "p"]
    assert "daml:collection" in document.warnings[0]


def test_rdfxml_entities():
    doctype = (
        f"<!DOCTYPE rdf:RDF [<!-- <!ENTITY a 'wrong'> --><!ENTITY a '&e;a'><!ENTITY e '{EX}'>"
        "<!ENTITY part '<p>x</p>'>]>"
    )
    assert_holds(read(rdf_xml('<A rdf:about="&a;">&part;</A>', doctype)).value, ':a a :A; :p "x".')


def test_rdfxml_may_leave_out_its_root():
    content = f'<owl:Ontology xmlns:owl="{OWL}" xmlns:rdf="{RDF}" rdf:about="{EX}o"/>'
    assert_holds(read(content).value, ":o a owl:Ontology.")


def test_jsonld_keys_without_a_meaning_are_left_out_with_a_warning():
    hidden = {"@id": EX + "b", "@type": EX + "B"}
    document = read(json.dumps({"@id": EX + "a", "@type": EX + "A", "remark": hidden}))
    assert_holds(document.value, ":a a :A.")
    assert "remark" in document.warnings[0]


def test_jsonld_contexts_beside_the_document(tmp_path):
    files = {
        "data.json": {"@context": ["c/main.json", {"B": EX + "B"}], "@id": EX + "a", "@type": "B"}
        | {"p": {"q": EX + "c"}},
        "c/main.json": {"@context": {"@import": "base.json", "p": {"@context": "inner.json"}}},
        "c/base.json": {"@context": {"@vocab": EX}},
        "c/inner.json": {"@context": {"q": {"@type": "@id"}}},
    }
    (tmp_path / "c").mkdir()
    for name, content in files.items():
        (tmp_path / name).write_text(json.dumps(content))
    assert_holds(read(tmp_path / "data.json").value, ":a a :B; :p [:q :c].")
    (tmp_path / "c/base.json").write_text('{"@context": "main.json"}')
    assert "include each other" in refusal(tmp_path / "data.json")
    (tmp_path / "c/base.json").unlink()
    assert "base.json is not a file" in refusal(tmp_path / "data.json")


def test_a_remote_context_is_fetched_only_on_request(web):
    web.pages["/context"] = json.dumps({"@context": {"@vocab": EX}})
    node = f'{{"@context": "{web.url}/context", "@type": "A"}}'
    content = f"[\n{node},\n{node}]"
    message = refusal(content)
    assert message.startswith("<stream>:2: ") and "--fetch" in message
    assert web.requests == []
    quads = parse(io.StringIO(content), list, fetch=True).value
    assert [quad.object.value for quad in quads] == [EX + "A"] * 2
    assert web.requests == ["/context"]


def test_a_fetched_document_cannot_name_a_local_context(web, tmp_path):
    (tmp_path / "context").write_text(json.dumps({"@context": {"@vocab": EX}}))
    web.pages["/data"] = json.dumps({"@context": (tmp_path / "context").as_uri(), "@type": "A"})
    with pytest.raises(InputError, match="is not a file that can be read"):
        parse(web.url + "/data", list, fetch=True)
