"""However a file was saved and however it arrives, it holds the same triples."""

import codecs
import gzip
import io
import json
import os
import subprocess
import sys
import threading

import pyoxigraph as ox
import pytest

from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import OWL, TYPE
from horngql_rdf.rdf import limits
from horngql_rdf.rdf.reading import parse
from horngql_rdf.rdf.terms import to_oxigraph

from .helpers import EX, rdf_xml, read

NOTE = "5 € “net”\nJosé"
FACTS = {(EX + "zoë", TYPE, EX + "Café"), (EX + "zoë", EX + "note", f'"{NOTE}"')}
LINES = f'<{EX}zoë> <{TYPE}> <{EX}Café> %s.\n<{EX}zoë> <{EX}note> "5 € “net”\\nJosé" %s.\n'
SAMPLES = {
    "turtle": f'# été\nPREFIX : <{EX}>\n:zoë a :Café ;\n :note """{NOTE}""" .\n',
    "trig": f'@prefix : <{EX}> .\n:g {{ :zoë a :Café }}\n{{ :zoë :note """{NOTE}""" }}\n',
    "ntriples": LINES % ("", ""),
    "nquads": LINES % (f"<{EX}g> ", "_:g "),
    "lines-then-turtle": f'<{EX}zoë> <{TYPE}> <{EX}Café> .\n<{EX}zoë> <{EX}note> """{NOTE}""".',
    "rdfxml": rdf_xml(f'<Café rdf:about="{EX}zoë"><note>{NOTE}</note></Café>'),
    "rdfxml-declared": rdf_xml(
        f'<Café rdf:about="&e;zoë"><note>{NOTE}</note></Café>',
        f"<?xml version='1.0' encoding='UTF-8'?>\n<!DOCTYPE rdf:RDF [<!ENTITY e '{EX}'>]>\n",
    ),
    "jsonld": json.dumps(
        {"@context": {"@vocab": EX}, "@id": EX + "zoë", "@type": "Café", "note": NOTE},
        ensure_ascii=False,
        indent=1,
    ),
}
SAVINGS = {
    "utf-8": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "two-boms": lambda text: codecs.BOM_UTF8 + text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be-unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank-lines": lambda text: f"\n \n{text}\n\n".encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "all-at-once": lambda text: gzip.compress(text.replace("\n", "\r\n").encode("utf-16")),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("syntax", SAMPLES)
def test_the_content_decides(syntax, saving, tmp_path):
    path = tmp_path / "misnamed.OWL"
    path.write_bytes(SAVINGS[saving](SAMPLES[syntax]))
    document = read(path)
    assert set(document.value) == FACTS
    assert len(document.warnings) == (saving == "windows-1252")


@pytest.mark.parametrize("syntax", SAMPLES)
@pytest.mark.parametrize("saving", ["utf-8", "crlf", "all-at-once"])
@pytest.mark.slow
def test_any_byte_may_end_a_chunk(syntax, saving):
    """Padding moves the end of the first chunk through the whole sample."""
    step = 2 if saving == "all-at-once" else 1
    sample = SAMPLES[syntax].replace("<?xml version='1.0' encoding='UTF-8'?>", "")
    for shift in range(0, len(sample) + 20, 1 if saving == "crlf" else 7):
        content = SAVINGS[saving](" " * (limits.CHUNK // step - shift) + sample)
        assert set(read(content).value) == FACTS, shift


def test_a_legacy_byte_late_in_a_file_restarts_the_reading():
    content = (f"<{EX}a> <{EX}p> <{EX}b> .\n" * 9000 + SAMPLES["ntriples"]).encode("cp1252")
    document = parse(io.BytesIO(content), lambda quads: [quad.subject.value for quad in quads])
    assert document.value == [EX + "a"] * 9000 + [EX + "zoë"] * 2
    assert document.warnings[0].startswith("<stream>:9001: the file is not valid UTF-8")


def test_a_stray_byte_leaves_the_rest_of_utf8_alone():
    document = read(SAMPLES["ntriples"].encode() + b"# caf\xe9\n")
    assert set(document.value) == FACTS
    assert "stray bytes" in document.warnings[0]


@pytest.mark.parametrize(
    ("declared", "real", "name", "warnings"),
    [
        ("ISO-8859-1", "latin-1", "zoë", 0),
        ("ISO-8859-2", "iso8859-2", "łódź", 0),
        ("Shift_JIS", "shift_jis", "東京", 0),
        ("UTF-16", "utf-8", "zoë", 0),
        ("ISO-8859-1", "utf-8", "zoë", 1),
    ],
)
def test_xml_declares_its_encoding(declared, real, name, warnings):
    text = rdf_xml(f'<A rdf:about="{EX}{name}"/>', f'<?xml version="1.0" encoding="{declared}"?>')
    document = read(text.encode(real))
    assert document.value == [(EX + name, TYPE, EX + "A")]
    assert len(document.warnings) == warnings
    assert parse(io.StringIO(text), list).value[0].subject.value == EX + name


def test_files_joined_with_their_byte_order_marks():
    lines = SAMPLES["ntriples"].splitlines(keepends=True)
    assert set(read(b"".join(line.encode("utf-8-sig") for line in lines)).value) == FACTS


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no FIFOs here")
@pytest.mark.parametrize("kind", ["fifo", "descriptor"])
def test_a_pipe_can_be_read_again(kind, tmp_path):
    filler = f"@prefix : <{EX}> .\n" + ":a :p :b .\n" * 20_000
    content = gzip.compress(f"{filler}:a :p <{EX}100%> .".encode())
    if kind == "fifo":
        os.mkfifo(source := tmp_path / "fifo")
        target = source
    else:
        descriptor, target = os.pipe()
        source = f"/dev/fd/{descriptor}"

    def write():
        with open(target, "wb") as pipe:
            pipe.write(content)

    threading.Thread(target=write, daemon=True).start()
    document = parse(source, list)
    if kind == "descriptor":
        os.close(descriptor)
    assert len(document.value) == 20_001
    assert ":20002: the IRI" in document.warnings[0]


def test_standard_input_and_no_slow_import():
    script = (
        "import sys; from horngql_rdf.rdf.reading import parse; document = parse('-', list);"
        "print(document.name, len(document.value), {'rdflib', 'httpx'} & set(sys.modules))"
    )
    content = SAMPLES["turtle"].encode("utf-16")
    done = subprocess.run([sys.executable, "-c", script], input=content, capture_output=True)
    assert done.stdout.split() == [b"<stdin>", b"2", b"set()"]


@pytest.mark.parametrize("syntax", SAMPLES)
def test_the_consumer_gets_oxigraphs_own_iterator(syntax):
    assert parse(io.StringIO(SAMPLES[syntax]), type).value is ox.QuadParser


@pytest.mark.parametrize("error", [OSError("disk full"), InputError("mine"), MemoryError()])
def test_the_consumers_errors_pass_through(error):
    def consume(quads):
        raise error

    with pytest.raises(type(error)) as caught:
        parse(io.StringIO(SAMPLES["turtle"]), consume)
    assert caught.value is error


@pytest.mark.parametrize(
    "content",
    [
        "<#a> a <sub/B> .",
        f"<#a> <{TYPE}> <sub/B> .",
        rdf_xml('<rdf:Description rdf:ID="a"><rdf:type rdf:resource="sub/B"/></rdf:Description>'),
        '{"@id": "#a", "@type": "sub/B"}',
    ],
)
def test_relative_iris_resolve_against_the_file(content, tmp_path):
    path = tmp_path / "my file é.rdf"
    path.write_text(content)
    assert read(path).value == [(path.as_uri() + "#a", TYPE, tmp_path.as_uri() + "/sub/B")]


@pytest.mark.parametrize(
    "content",
    [b"", b" \n", codecs.BOM_UTF8, b"# none\n", gzip.compress(b"")],
    ids=["nothing", "blank", "mark", "comment", "gzip"],
)
def test_an_empty_file_is_an_empty_graph(content):
    document = read(content)
    assert (document.value, document.warnings) == ([], ("<stream>: the file is empty",))


@pytest.mark.parametrize(
    "content",
    [
        f"@prefix o: <{OWL}> .",
        rdf_xml("", attributes=f'xmlns:o="{OWL}"'),
        json.dumps({"@context": {"o": OWL}, "@id": "o:Thing", "@type": "o:Class"}),
        f"Prefix(o:=<{OWL}>) Ontology()",
        f'<Ontology xmlns="{OWL}"><Prefix name="o" IRI="{OWL}"/></Ontology>',
        f"Prefix: o: <{OWL}>\nOntology:",
    ],
)
def test_prefixes_are_kept(content):
    assert read(content).prefixes["o"] == OWL


def test_a_url_is_fetched_only_on_request(web):
    web.pages["/real/data"], web.redirects["/data"] = "<a> a <B> .", "/real/data"
    with pytest.raises(InputError, match="--fetch"):
        parse(web.url + "/data", list)
    assert web.requests == []
    assert parse(web.url + "/data", list, fetch=True).value[0].subject.value == web.url + "/real/a"
    with pytest.raises(InputError, match="HTTP 404"):
        parse(web.url + "/none", list, fetch=True)


@pytest.mark.parametrize(
    ("label", "codec", "title"),
    [
        ("ソフトの表", "cp932", "Shift-JIS"),  # ソ and 表 end in the byte of a backslash.
        ("東京都", "cp932", "Shift-JIS"),
        ("これは日本語です", "euc_jp", "EUC-JP"),
        ("don’t “quote” Ærø déjà", "cp1252", "Windows-1252"),
    ],
)
def test_an_undeclared_encoding_is_recognised_and_named(label, codec, title):
    document = read(f'<a:s> <a:p> "{label}" .'.encode(codec))
    assert document.value == [("a:s", "a:p", f'"{label}"')]
    assert document.warnings[0].endswith(f"not valid UTF-8, so it was read as {title}")


@pytest.mark.parametrize(("label", "codec"), [("Москва", "cp1251"), ("北京大学", "gbk")])
def test_an_encoding_that_cannot_be_told_is_blamed(label, codec):
    assert "iconv" in read(f'<a:s> <a:p> "{label}" .'.encode(codec)).warnings[0]
    with pytest.raises(InputError, match=r"not valid UTF-8.*iconv"):
        read(f"@prefix : <a:> . :s :p :{label}№ .".encode(codec))


def test_a_base_direction_is_kept():
    [(_, _, term)] = read('<a:s> <a:p> "a"@en--rtl .').value
    assert term == '"a"@en--rtl' and str(to_oxigraph(term)) == term
