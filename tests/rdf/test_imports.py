import gzip
import io
import os
from pathlib import Path

import pytest

from horngql_rdf import Ontology
from horngql_rdf.logic.terms import OWL, RDF, RDFS
from horngql_rdf.rdf.imports import read_ontology
from horngql_rdf.rdf.neighbours import Folder

from .helpers import EX, PREFIXES


def ontology(name, *imports, extra=""):
    header = "".join(f"; owl:imports <{iri if ':' in iri else EX + iri}>" for iri in imports)
    return f"{PREFIXES}<{EX}{name}> a owl:Ontology {header} {extra}. [] rdfs:subClassOf :A .\n"


def catalog(entries):
    return f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entries}</catalog>'


@pytest.fixture
def closure(tmp_path):
    """Write the files, read the first and any `given`, and return what was read and missed."""

    def run(files, *given, fetch=False):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
            (tmp_path / name).write_bytes(content if type(content) is bytes else content.encode())
        result = read_ontology(
            [tmp_path / name for name in (*list(files)[:1], *given)], fetch=fetch
        )
        run.warnings = [each for document in result.documents for each in document.warnings]
        return [Path(document.name).name for document in result.documents], list(result.missing)

    return run


def test_given_sources_meet_imports_by_ontology_or_version_iri(closure):
    files = {
        "a/main.ttl": ontology("main", "b#", "c/2", "absent", OWL[:-1], RDF, RDFS),
        "b/one.ttl": ontology("b/", "main"),
        "c/two.ttl": ontology("c", extra=f"; owl:versionIRI <{EX}c/2>"),
    }
    found = closure(files, "b/one.ttl", "c/two.ttl", "a/../b/one.ttl")
    assert found == (["main.ttl", "one.ttl", "two.ttl"], [EX + "absent"])


def test_a_given_source_without_a_header_is_matched_by_name(closure):
    files = {"main.ttl": ontology("main", "b"), "x/b.ttl": f"{PREFIXES}<{EX}b#A> a owl:Class ."}
    assert closure(files, "x/b.ttl") == (["main.ttl", "b.ttl"], [])


def test_neighbours_are_found_by_their_iri_transitively_and_once(closure):
    files = {
        "main.ttl": ontology("main", "b", "c"),
        "first.owl.gz": gzip.compress(ontology("b", "c", "main").encode("utf-16")),
        "imports/second.ofn": f"Ontology(<{EX}c/> Import(<{EX}b>) SubClassOf(<a:A> <a:B>))",
        "unrelated.ttl": ontology("other"),
    }
    assert closure(files) == (["main.ttl", "first.owl.gz", "second.ofn"], [])


@pytest.mark.parametrize(
    ("name", "content", "taken"),
    [
        ("core.ttl", f"{PREFIXES}<{EX}core.owl#A> a owl:Class .", True),
        ("core.owl", ontology("renamed"), True),
        ("core.ttl", ontology("another/core"), False),
        ("core.owl", f"{PREFIXES}:a a :A, owl:NamedIndividual; rdfs:label 'data' .", False),
        ("data.ttl", f"{PREFIXES}<{EX}core.owl> a owl:Ontology . :a a :A .", False),
        ("core.owl", ontology("sibling", "core.owl"), False),
        ("stub.ttl", ontology("sibling", "core.owl") + f"<{EX}core.owl> a owl:Ontology .", False),
        (
            "cites.ttl",
            ontology("x", extra=f"; rdfs:seeAlso <{EX}core.owl>")
            + f"<{EX}core.owl> a owl:Ontology.",
            False,
        ),
        ("core.owl", "<html>404</html>", False),
        ("cut.ttl", ontology("core.owl") + ":a :b", False),
    ],
)
def test_which_neighbours_are_taken(closure, name, content, taken):
    expected = (["main.ttl", name], []) if taken else (["main.ttl"], [EX + "core.owl"])
    assert closure({"main.ttl": ontology("main", "core.owl"), name: content}) == expected


def test_a_broken_or_ambiguous_neighbour_is_mentioned(closure):
    files = {"main.ttl": ontology("main", "b", "c"), "b.ttl": ontology("b") + ":a :b"}
    files |= {"old.ttl": ontology("c"), "c.ttl": ontology("c")}
    assert closure(files) == (["main.ttl", "c.ttl"], [EX + "b"])
    assert "old.ttl" in closure.warnings[0] and "b.ttl:7" in closure.warnings[1]


def test_typing_an_import_as_an_ontology_does_not_supply_it(closure):
    files = {"main.ttl": ontology("main", "b") + ":b a owl:Ontology ."}
    assert closure(files) == (["main.ttl"], [EX + "b"])


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no FIFOs here")
def test_a_fifo_beside_the_ontology_is_not_opened(closure, tmp_path):
    os.mkfifo(tmp_path / "b.ttl")
    assert closure({"main.ttl": ontology("main", "b")}) == (["main.ttl"], [EX + "b"])


def test_a_catalog_comes_before_neighbours(closure):
    files = {
        "src/main.ttl": ontology("main", "b", "lib/c.ttl", "gone"),
        "src/catalog-v001.xml": catalog(
            f'<group xml:base="../vendor/"><uri name="{EX}b" uri="my%20b.ttl"/>'
            f'<uri name="{EX}d" uri="d.ttl"/></group><uri name="{EX}gone" uri="gone.ttl"/>'
            f'<rewriteURI uriStartString="{EX}lib/" rewritePrefix="../lib/"/>'
        ),
        "src/b.ttl": ontology("b"),
        "vendor/my b.ttl": ontology("whatever", "d"),
        "vendor/d.ttl": ontology("unnamed"),
        "lib/c.ttl": ontology("c"),
    }
    assert closure(files) == (["main.ttl", "my b.ttl", "c.ttl", "d.ttl"], [EX + "gone"])


def entries(*pairs):
    return catalog("".join(f'<uri name="{EX}{name}" uri="{uri}"/>' for name, uri in pairs))


@pytest.mark.parametrize(("imported", "found"), [("2020/b", True), ("2019/b", False)])
def test_a_file_in_the_catalog_is_found_by_its_version_iri(closure, imported, found):
    files = {
        "main.ttl": ontology("main", imported),
        "catalog-v001.xml": entries(("c", "parts/c.ttl"), ("b", "parts/b.ttl")),
        "parts/b.ttl": ontology("b", extra=f"; owl:versionIRI <{EX}2020/b>"),
        "parts/c.ttl": ontology("c", "2020/b", "2019/b"),
    }
    expected = (["main.ttl", "b.ttl"], []) if found else (["main.ttl"], [EX + imported])
    assert closure(files) == expected


@pytest.mark.parametrize("first", ["gone.ttl", "cut.txt", "parts", "http://[bad", "a%00b"])
def test_the_search_goes_on_past_a_broken_entry(closure, first):
    files = {
        "main.ttl": ontology("main", "b"),
        "catalog-v001.xml": entries(("b", first), ("b", "parts/x.ttl")),
        "cut.txt": ontology("b") + ":a :b",
        "parts/x.ttl": ontology("renamed"),
    }
    assert closure(files) == (["main.ttl", "x.ttl"], [])


@pytest.mark.parametrize("place", ["catalog-v001.xml", "src/catalog-v001.xml"])
def test_the_file_of_a_broken_entry_is_taken_unless_it_is_another_ontology(closure, place):
    files = {
        "src/main.ttl": ontology("main", "notes", "b"),
        place: entries(("notes", "old/comments.ttl"), ("b", "old/core.ttl")),
        "src/comments.ttl": f"{PREFIXES}:A rdfs:comment 'only a comment' .",
        "src/core.ttl": ontology("another"),
    }
    assert closure(files) == (["main.ttl", "comments.ttl"], [EX + "b"])
    (warning,) = closure.warnings
    assert f"core.ttl for the import {EX}b, but there is no such file" in warning


def test_a_broken_catalog_is_passed_over(closure):
    files = {"main.ttl": ontology("main", "b"), "catalog-v001.xml": "<catalog>"}
    assert closure(files) == (["main.ttl"], [EX + "b"])
    assert "catalog-v001.xml:1" in closure.warnings[0]


def test_a_relative_import_names_a_file(closure):
    files = {"main.ttl": f"<> <{OWL}imports> <parts/b.ttl> .", "parts/b.ttl": ontology("b")}
    assert closure(files) == (["main.ttl", "b.ttl"], [])


def test_imports_are_fetched_only_on_request(closure, web, tmp_path):
    first, gone, local = web.url + "/first", web.url + "/gone", (tmp_path / "x/y.ttl").as_uri()
    web.pages = {
        "/first": ontology("b", web.url + "/second"),
        "/second": ontology("c", first, local),
    }
    files = {"main.ttl": ontology("main", first, gone), "x/y.ttl": ontology("y")}
    assert closure(files) == (["main.ttl"], [first, gone])
    assert web.requests == []
    assert closure(files, fetch=True) == (["main.ttl", "first", "second"], [gone, local])
    assert web.requests == ["/first", "/gone", "/second"]
    assert "HTTP 404" in closure.warnings[0]


def test_a_fetch_sends_the_chosen_user_agent(closure, web, monkeypatch):
    monkeypatch.setenv("HORNGQL_USER_AGENT", "survey/2 (ann@example.org)")
    closure({"main.ttl": ontology("main", f"{web.url}/b")}, fetch=True)
    assert web.agents == {"survey/2 (ann@example.org)"}


def test_blank_nodes_are_apart_between_files_and_the_same_in_every_run():
    def subjects():
        sources = [io.StringIO("_:x a <a:A> . [] a <a:B> . <a:g> { _:x a <a:C> }") for _ in "12"]
        return [[s for s, _, _ in each.value] for each in read_ontology(sources).documents]

    first, second = subjects()
    assert first[0] == first[2] == "_:t-x" and second[0] == second[2]
    assert len({*first, *second}) == 4
    assert subjects() == [first, second]


def test_an_absent_import_is_searched_for_once_in_each_folder(closure, monkeypatch):
    searches, candidates = [], Folder.candidates

    def counted(folder, iri, taken):
        searches.append((folder.path.name, iri))
        return candidates(folder, iri, taken)

    monkeypatch.setattr(Folder, "candidates", counted)
    entries = "".join(f'<uri name="{EX}{n}" uri="../{n}/o.ttl"/>' for n in range(8))
    files = {"a/main.ttl": ontology("main", *map(str, range(8)))}
    files |= {"a/catalog-v001.xml": catalog(entries)}
    files |= {f"{n}/o.ttl": ontology(n, "absent") for n in range(8)}
    assert closure(files)[1] == [EX + "absent"]
    assert len(searches) == len(set(searches)) == 9


def test_ignored_imports_leave_the_answers_complete(tmp_path):
    (tbox := tmp_path / "main.ttl").write_text(ontology("main", "absent") + ":a a :A .")
    assert not Ontology(tbox).over().ask().complete
    answers = Ontology(tbox, ignore_imports=True).over().ask()
    assert (list(answers), answers.complete, answers.warnings) == ([(EX + "a", EX + "A")], True, ())
