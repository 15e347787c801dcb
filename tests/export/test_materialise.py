"""`materialise` to files and graphs."""

import gzip
import io
import os
import subprocess
import sys

import pyoxigraph as ox
import pytest
import rdflib
from rdflib.compare import isomorphic

from horngql_rdf import IncompleteError, InconsistentError, InputError, Ontology
from horngql_rdf.export.selection import least_closure_size
from horngql_rdf.logic.terms import LABEL, SAME_AS, TYPE
from tests.export.support import (
    SHARED_CASES,
    as_the_chase_has_them,
    check_against,
    written,
)
from tests.oracle import chase
from tests.oracle.generator import EX, PREFIXES, random_case
from tests.shared import ROOT, SHARED, needs_shared, read_pairs
from tests.support import NETWORK, bare_store, both, knowledge, run, some, stream

FAMILY = f"""
    :Parent owl:equivalentClass {both(":Person", some(":child", ":Person"))} .
    :Person rdfs:subClassOf :Animal ; owl:equivalentClass :Human .
    :child rdfs:subPropertyOf :descendant ; owl:inverseOf :parent ; rdfs:range :Person .
    :descendant a owl:TransitiveProperty . :mother a owl:ObjectProperty, owl:FunctionalProperty .
    :name a owl:AnnotationProperty ; rdfs:subPropertyOf rdfs:label .
"""
PEOPLE = ':ann a :Person ; :child :bob ; :name "Ann"@en . :bob :child :cy .'


def short(triples):
    names = {TYPE: "a", LABEL: "label", SAME_AS: "="}
    return {" ".join(names.get(x, x).removeprefix(EX) for x in triple) for triple in triples}


@pytest.mark.parametrize("seed", range(30))
def test_random_ontologies(seed):
    case = random_case(seed)
    known, expected = knowledge(case.tbox, case.data), chase(case.tbox, case.data)
    if expected.consistent:
        check_against(written(known, ignore_conflicts=True), expected)
    else:
        with pytest.raises(InconsistentError):
            written(known)


@pytest.mark.slow
@pytest.mark.parametrize("case", SHARED_CASES)
def test_shared_cases(case):
    texts = [(case / name).read_text(encoding="utf-8") for name in ("tbox.ttl", "data.ttl")]
    known, expected = knowledge(*texts), chase(*texts)
    if expected.consistent:
        check_against(written(known), expected)
    else:
        with pytest.raises(InconsistentError):
            written(known)


@pytest.mark.slow
@needs_shared
def test_bare_oxigraph_answers_lubm_from_the_output(tmp_path):
    lubm, store = SHARED / "ontologies/lubm", ox.Store()
    run("materialise", lubm / "tbox.owl", lubm / "data.nt.gz", "--output", tmp_path / "all.nt")
    store.bulk_load(path=tmp_path / "all.nt")
    for name, rows in read_pairs(lubm / "queries/rows.tsv"):
        assert len(list(store.query((lubm / "queries" / name).read_text()))) == int(rows), name


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"properties": "parent"}, {"bob parent ann", "cy parent bob"}),
        ({"properties": "rdfs:label"}, {'ann label "Ann"@en'}),
        ({"classes": ["Parent"]}, {"ann a Parent", "bob a Parent"}),
        ({"classes": ["Human", "Animal"], "direct": True}, {"cy a Human"}),
        (
            {"classes": "Parent", "properties": ["descendant"]},
            {"ann a Parent", "bob a Parent"}
            | {"ann descendant bob", "ann descendant cy", "bob descendant cy"},
        ),
    ],
)
def test_a_choice_of_what_to_derive(options, expected):
    assert short(written(knowledge(FAMILY, PEOPLE), new=True, **options)) == expected


def test_direct_keeps_equivalent_classes_and_all_that_is_stated():
    types, _ = as_the_chase_has_them(written(knowledge(FAMILY, PEOPLE), direct=True))
    expected = {"ann Person", "ann Parent", "bob Parent", "cy Person", "cy Human"}
    assert short(types) == expected


def test_merges_are_stated_and_each_name_gets_the_facts():
    data = ":cy :mother :ann, :anne . :ann :age 40 ; a :Local . :dan :knows :anne ."
    assert short(written(knowledge(FAMILY, data), new=True)) == {
        *("ann = anne", "anne = ann", "anne a Local", "dan knows ann"),
        'anne age "40"^^<http://www.w3.org/2001/XMLSchema#integer>',
    }


AWKWARD = r"""
    :ann :child [ :child :cy ; :name "two\nlines \"quoted\" \\ é 😀 <&>" ] ; :age "01"^^xsd:int .
    <http://example.org/é?a=1&b=2> :name "x"@en-gb .
"""
AWKWARD_RESULT = r"""
    :ann :child _:b ; :descendant _:b, :cy ; :age "01"^^xsd:int .
    _:b :child :cy ; :descendant :cy ; :parent :ann ; a :Person, :Human, :Animal, :Parent ;
        :name "two\nlines \"quoted\" \\ é 😀 <&>" ; rdfs:label "two\nlines \"quoted\" \\ é 😀 <&>" .
    :cy :parent _:b ; a :Person, :Human, :Animal .
    <http://example.org/é?a=1&b=2> :name "x"@en-gb ; rdfs:label "x"@en-gb .
"""


@pytest.mark.filterwarnings("ignore:.* is deprecated:DeprecationWarning")
@pytest.mark.parametrize("name", ["nt", "ttl.gz", "nq", "trig", "rdf", "jsonld", "NT.GZ"])
def test_each_format_keeps_blank_nodes_and_literals(tmp_path, name):
    knowledge(FAMILY, AWKWARD).materialise(path := tmp_path / f"out.{name}")
    content = gzip.decompress(path.read_bytes()) if name[-2:].lower() == "gz" else path.read_bytes()
    kind = {"rdf": "xml", "jsonld": "json-ld"}.get(name, "turtle")
    expected = rdflib.Graph().parse(data=PREFIXES + AWKWARD_RESULT)
    assert isomorphic(rdflib.Graph().parse(data=content, format=kind), expected)


def test_named_graphs_stay_and_new_triples_go_to_the_default_graph(tmp_path):
    (tmp_path / "t.ttl").write_text(PREFIXES + ":A rdfs:subClassOf :B .")
    (tmp_path / "d.trig").write_text(PREFIXES + ":g { :a a :A }")
    result = run("materialise", tmp_path / "t.ttl", tmp_path / "d.trig", "--format", "n-quads")
    start = f"<{EX}a> <{TYPE}>"
    assert result.stdout == f"{start} <{EX}A> <{EX}g> .\n{start} <{EX}B> .\n"


def test_without_data_the_ontology_is_the_data():
    tbox = PREFIXES + ":A rdfs:subClassOf :B . :a a :A ."
    assert len(run("materialise", "-", stdin=tbox).stdout.splitlines()) == 3
    assert run("materialise", "-", "--new", stdin=tbox).stdout == f"<{EX}a> <{TYPE}> <{EX}B> .\n"


@pytest.mark.parametrize("kind", ["rdflib", "oxigraph"])
def test_into_the_graph_that_holds_the_data(kind):
    text = PREFIXES + PEOPLE
    data = rdflib.Graph().parse(data=text) if kind == "rdflib" else bare_store(text)
    known, expected = Ontology(stream(FAMILY)).over(data), written(knowledge(FAMILY, PEOPLE))
    assert known.materialise(data, new=True).added == len(expected) - 4
    assert len(data) == len(expected)
    assert known.materialise(data, new=True).added == 0


def test_to_a_file_that_is_open_for_text():
    knowledge(FAMILY, AWKWARD).materialise(file := io.StringIO(), format="turtle")
    assert "😀" in file.getvalue()


def chain(length):
    return "".join(f":n{number} :child :n{number + 1} ." for number in range(length))


@pytest.mark.slow
def test_a_closure_past_the_default_limit_is_refused_before_any_output():
    with pytest.raises(
        InputError, match=r"limit of 10,060,000 .* :descendant alone gives at least"
    ):
        knowledge(FAMILY, chain(6000)).materialise(file := io.BytesIO())
    assert not file.getvalue()


@pytest.mark.parametrize(
    ("tbox", "data", "options", "error", "message"),
    [
        (FAMILY, chain(30), {"limit": 20, "properties": "parent"}, InputError, ":parent alone"),
        (FAMILY, chain(3), {"properties": "parnet"}, InputError, "did you mean :parent"),
        (FAMILY, "<urn:a> <urn:p/1> 1 .", {"format": "rdfxml"}, InputError, "XML name"),
        (":A owl:disjointWith :B .", ":a a :A, :B .", {}, InconsistentError, "contradicts"),
        (FAMILY, ":A rdfs:subClassOf :B .", {"strict": True}, IncompleteError, "not used"),
    ],
    ids=["limit", "property", "format", "conflict", "strict"],
)
def test_a_failure_leaves_the_earlier_file(tmp_path, tbox, data, options, error, message):
    (path := tmp_path / "out.nt").write_text("earlier")
    with pytest.raises(error, match=message):
        knowledge(tbox, data).materialise(path, **options)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "earlier")


@pytest.mark.parametrize(
    ("edges", "size"),
    [("ab bc cd", 6), ("ab ac bd be", 6), ("ba ca db eb", 6), ("ab bc ca", 6), ("", 0)],
)
def test_the_bound_on_a_closure_is_exact_for_chains_and_trees(edges, size):
    assert least_closure_size([tuple(edge) for edge in edges.split()]) == size


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--output", "out.csv"], "the extension names no RDF format"),
        (["--format", "csv"], "unknown format"),
        (["--output", NETWORK[1]], "is an input"),
        (["--into", "urn:g"], "--into needs --store or --endpoint"),
        (["--replace"], "need --into"),
    ],
)
def test_bad_arguments(options, message):
    result = run("materialise", *NETWORK, *options)
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr


@pytest.mark.slow
def test_the_output_is_the_same_in_every_run(tmp_path):
    case = random_case(3, ["chains", "same"])
    command = [sys.executable, "-m", "horngql_rdf", "materialise", *case.write(tmp_path)]
    outputs = {
        subprocess.check_output(command, cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    }
    assert len(outputs) == 1 and SAME_AS.encode() in outputs.pop()
