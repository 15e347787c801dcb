"""A cached run gives the output, the warnings and the exit status of a fresh one."""

import json
import os

import pyoxigraph as ox
import pytest

from horngql_rdf import InconsistentError, InputError, Ontology
from horngql_rdf.compilation.cache import cached
from tests.caching.support import PETS, TOM, as_fresh, outcome, written
from tests.labels import mixed_cases, parameters, sample
from tests.shared import ROOT
from tests.support import run

EX = "http://example.org/"
IMPORTING = (
    "<urn:main> a owl:Ontology ; owl:imports <http://example.org/more> . :a a :A . :A a owl:Class ."
)
IMPORTED = "<http://example.org/more> a owl:Ontology . :A rdfs:subClassOf :{} ."


@pytest.fixture
def pets(tmp_path):
    return written(tmp_path / "pets.ttl", PETS), written(tmp_path / "tom.ttl", TOM)


def rewritten(path, old, new):
    """An edit that leaves the file's size and its time of modification as they were."""
    status = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def test_the_second_run_repeats_no_work(cache, work, pets):
    first = outcome("ask", *pets, "--class", "Meat")
    assert EX + "dinner" in first[0] or ":dinner" in first[0]
    assert set(work) == {"parse", "normalise", "saturate", "decide"}
    work.clear()
    assert outcome("ask", *pets, "--class", "Meat") == first
    assert not work


def test_the_ontologys_own_individuals_are_decided_once(cache, work, tmp_path):
    tbox = written(tmp_path / "all.ttl", PETS + TOM)
    first = as_fresh("ask", tbox)
    work.clear()
    assert outcome("ask", tbox) == first and ":Meat" in first[0]
    assert not work


@pytest.mark.slow
@pytest.mark.parametrize(
    "more", ["", ":dinner a :Plant .", ":x a [ owl:complementOf :Cat ], :Pet ."]
)
def test_every_command_in_turn(cache, pets, tmp_path, more):
    written(pets[1], TOM + more)
    (query := tmp_path / "all.rq").write_text("SELECT * { ?s ?p ?o } ORDER BY ?s ?p ?o")
    commands = [
        ["ask", *pets, "--case-budget", 5],
        ["ask", *pets, "--strict"],
        ["ask", *pets, "--possible", "--ignore-conflicts"],
        ["ask", *pets, "--unique-names"],
        ["ask", *pets, "--skip-checks"],
        ["ask", *pets, "--class", "Cat or Dog"],
        ["check", *pets, "--format", "json"],
        ["explain", *pets, "--individual", "dinner", "--class", "Meat"],
        ["explain", *pets, "--individual", "tom", "--class", "Pet"],
        ["query", *pets, "--query", query],
        ["rewrite", pets[0], "--class", "Meat"],
        ["rewrite", pets[0], "--class", "Pet", "--to", "gql"],
    ]
    fresh = [outcome(*command, "--no-cache") for command in commands]
    assert not cache.exists()
    for _ in range(2):
        assert [outcome(*command) for command in commands] == fresh


@pytest.mark.parametrize("example", ["allergens", "customers", "menu"])
def test_the_examples(cache, work, example):
    files = ROOT / "data" / example / "tbox.ttl", ROOT / "data" / example / "data.ttl"
    first = as_fresh("ask", *files)
    work.clear()
    assert outcome("ask", *files) == first and not work


@pytest.mark.parametrize("case", parameters(sample(mixed_cases(), every=25)))
def test_the_labelled_cases(cache, case):
    ask = "ask", case.tbox, case.data, "--format", "json", "--strict"
    first = outcome(*ask)
    assert outcome(*ask) == first and (first[2] == 3) != case.is_consistent
    if case.is_consistent:
        found = {(row["individual"], row["class"]) for row in json.loads(first[0])["answers"]}
        assert case.types <= found


def test_edited_data_keeps_the_ontology_only(cache, work, pets):
    assert ":dinner" in outcome("ask", *pets, "--class", "Meat")[0]
    rewritten(pets[1], ":thomas :chip :c1", ":thomas :chip :c2")
    work.clear()
    assert ":dinner" not in outcome("ask", *pets, "--class", "Meat")[0]
    assert set(work) == {"saturate", "decide"}


def test_an_edited_ontology_is_checked_again(cache, pets):
    assert ":dinner" in outcome("ask", *pets, "--class", "Meat")[0]
    rewritten(pets[0], ":chip a", ":clip a")
    assert ":dinner" not in as_fresh("ask", *pets, "--class", "Meat")[0]


def test_an_edited_import(cache, work, tmp_path):
    main = written(tmp_path / "main.ttl", IMPORTING)
    more = written(tmp_path / "more.ttl", IMPORTED.format("B"))
    assert ":B" in outcome("ask", main)[0]
    work.clear()
    assert ":B" in outcome("ask", main)[0] and not work
    rewritten(more, ":B", ":C")
    assert ":C" in as_fresh("ask", main)[0]


def test_an_import_that_appears_breaks_and_goes(cache, tmp_path):
    main = written(tmp_path / "main.ttl", IMPORTING)
    assert outcome("ask", main, "--strict")[2] == 4
    more = written(tmp_path / "more.ttl", IMPORTED.format("B"))
    output, warnings, status = as_fresh("ask", main, "--strict")
    assert ":B" in output and (warnings, status) == ("", 0)
    written(tmp_path / "copy.ttl", IMPORTED.format("C"))
    assert "could be" in as_fresh("ask", main)[1]
    (tmp_path / "copy.ttl").unlink()
    more.write_text(more.read_text() + "broken")
    for _ in range(2):
        assert "not found" in as_fresh("ask", main)[1]
    more.unlink()
    assert as_fresh("ask", main, "--strict")[2] == 4


def test_a_catalog_that_leads_elsewhere(cache, tmp_path):
    main = written(tmp_path / "main.ttl", IMPORTING)
    (tmp_path / "far").mkdir()
    for name in "BC":
        written(tmp_path / "far" / f"{name}.ttl", IMPORTED.format(name))
    for name in "BC":
        entry = f'<catalog><uri name="{EX}more" uri="far/{name}.ttl"/></catalog>'
        (tmp_path / "catalog-v001.xml").write_text(entry)
        assert f":{name}" in as_fresh("ask", main)[0]


@pytest.mark.parametrize("is_data", [False, True])
def test_an_edited_context(cache, tmp_path, is_data):
    tbox, context = written(tmp_path / "pets.ttl", PETS + TOM), tmp_path / "context.jsonld"
    file = tmp_path / "facts.jsonld"
    file.write_text(json.dumps({"@context": context.name, "@id": EX + "dinner", "@type": "T"}))
    for name, status in (("Meat", 0), ("Plant", 3)):
        context.write_text(json.dumps({"@context": {"T": EX + name}}))
        assert as_fresh("ask", tbox, *([file] if is_data else ["--ontology", file]))[2] == status


def test_standard_input_is_never_taken_from_the_cache(cache, pets):
    for data, status in ((TOM, 0), (TOM + ":dinner a :Plant .", 3)):
        assert (
            run("ask", pets[0], "-", stdin=written(pets[1], data).read_text()).exit_code == status
        )


@pytest.mark.slow
def test_a_directory_is_checked_once_for_each_version(cache, work, pets, tmp_path):
    store = tmp_path / "store"
    assert run("load", pets[1], "--store", store).exit_code == 0
    ask = "ask", pets[0], "--store", store, "--class", "Meat"
    explain = "explain", *ask[1:], "--individual", "dinner"
    first, proof = as_fresh(*ask), outcome(*explain, "--no-cache")
    work.clear()
    assert outcome(*ask) == first and ":dinner" in first[0] and not work
    assert outcome(*explain) == proof and proof[2] == 0
    writer = ox.Store(str(store))
    writer.update(f"INSERT DATA {{ <{EX}dinner> a <{EX}Plant> }}")
    for _ in range(2):
        assert as_fresh(*ask)[2] == 3
    writer.update(f"DELETE DATA {{ <{EX}dinner> a <{EX}Plant> }}")
    assert outcome(*ask) == first


def test_the_library_uses_it_only_when_asked(cache, work, pets, tmp_path):
    expected = list(Ontology(pets[0]).over(pets[1]).ask())
    assert not cache.exists()
    for wanted, directory in ((True, cache), (tmp_path / "own", tmp_path / "own")):
        assert list(Ontology(pets[0], cache=wanted).over(pets[1]).ask()) == expected
        work.clear()
        knowledge = Ontology(pets[0], cache=wanted).over(pets[1])
        assert list(knowledge.ask()) == expected and not work and any(directory.iterdir())
    written(pets[1], TOM + ":dinner a :Plant .")
    knowledge.refresh()
    with pytest.raises(InconsistentError):
        knowledge.ask()
    with pytest.raises(InputError, match="must be a path"):
        Ontology(pets[0], cache=1)


def test_data_that_changes_after_it_was_read_gets_no_entry(cache, pets):
    knowledge = Ontology(pets[0], cache=True).over(pets[1])
    written(pets[1], TOM + ":dinner a :Plant .")
    assert knowledge.ask("Meat")
    assert outcome("ask", *pets)[2] == 3


@cached()
def _unpicklable(theory):
    return lambda: "made again"


def test_a_result_that_cannot_be_pickled_is_left_out(cache, work, pets):
    ontology = Ontology(pets[0], cache=True)
    _unpicklable(ontology._theory)
    expected = list(ontology.over(pets[1]).ask())
    work.clear()
    again = Ontology(pets[0], cache=True)
    assert list(again.over(pets[1]).ask()) == expected and not work
    assert _unpicklable(again._theory)() == "made again"
