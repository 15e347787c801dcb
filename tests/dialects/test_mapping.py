"""Queries for a user's own property graph, which a mapping file describes."""

import json
import random

import pytest
from click.testing import CliRunner

from horngql_rdf import InputError, NoRewritingError, Ontology
from horngql_rdf.cli.group import cli
from tests.dialects.support import opened, parse, sampled
from tests.oracle import random_case
from tests.oracle.generator import EX

TBOX = """
:worksFor a owl:ObjectProperty . :age a owl:DatatypeProperty ; rdfs:domain :Person .
:Bank rdfs:subClassOf :Company .
[ owl:onProperty :worksFor ; owl:someValuesFrom :Company ] rdfs:subClassOf :Employee .
[ owl:onProperty :age ; owl:someValuesFrom [ a rdfs:Datatype ; owl:onDatatype xsd:integer ;
  owl:withRestrictions ( [ xsd:minInclusive 18 ] ) ] ] rdfs:subClassOf :Adult .
[ owl:onProperty :worksFor ; owl:someValuesFrom [ owl:onProperty :city ; owl:hasValue "Graz" ] ]
  rdfs:subClassOf :Styrian .
"""
MAPPING = f"""
[nodes]
key = "name"
base = "{EX}"
[labels]
Firm = "Company"
BANK = ["Bank"]
[relationships]
WORKS_AT = ":worksFor"
EMPLOYS = "^worksFor"
[values]
years = {{ property = "age", datatype = "xsd:int" }}
town = {{ property = "city", datatype = "string" }}
"""
NODES = [
    ("User", {"name": "ann", "years": 18}),
    ("User", {"name": "bob", "years": 17}),
    ("User", {"name": "cy"}),
    ("Firm", {"town": "Graz"}),
    ("BANK", {"name": "bank", "town": "Linz"}),
    ("User", {"years": 30}),
]
EDGES = [(0, "WORKS_AT", 3), (4, "EMPLOYS", 1), (2, "EMPLOYS", 4), (5, "WORKS_AT", 4)]


def own_graph(engine, nodes, edges):
    """A graph that `export` did not write. The labels of a node are joined by colons."""
    if engine.dialect == "cypher":
        fields = [", ".join(f"`{k}`: {v!r}" for k, v in props.items()) for _, props in nodes]
        patterns = [f"(n{i}:{x} {{{fields[i]}}})" for i, (x, _) in enumerate(nodes)]
        patterns += [f"(n{s})-[:{type_}]->(n{o})" for s, type_, o in edges]
        return f"CREATE {', '.join(patterns)};\n"
    listed = [{"id": f"n{i}", "labels": x.split(":"), "props": p} for i, (x, p) in enumerate(nodes)]
    joined = [
        {"id": f"e{i}", "labels": [x], "props": {}, "endpoints": [f"n{s}", f"n{o}"]}
        | {"directionality": "->"}
        for i, (s, x, o) in enumerate(edges)
    ]
    return json.dumps({"nodes": listed, "edges": joined})


@pytest.fixture
def rewrite(tmp_path):
    def run(name, to="cypher", mapping=MAPPING, tbox=TBOX, **how):
        content = mapping if isinstance(mapping, bytes) else mapping.encode()
        (tmp_path / "graph.toml").write_bytes(content)
        return opened(tmp_path, tbox)[0].rewrite(
            name, to=to, mapping=tmp_path / "graph.toml", **how
        )

    return run


def test_labels_types_and_properties_stand_for_the_ontologys_terms(engine, rewrite):
    graph = own_graph(engine, NODES, EDGES)
    expected = {
        "Employee": {"ann", "bob"},
        "Company": {"bank"},
        "Person": {"ann", "bob"},
        "Adult": {"ann"},
        "Styrian": {"ann"},
    }
    for name, keys in expected.items():
        assert engine.answers(graph, rewrite(name, engine.dialect)) == keys
    for individual, keys in (("ann", {"ann"}), (":ann", {"ann"}), ("cy", set())):
        query = rewrite("Employee", engine.dialect, individual=individual)
        assert engine.answers(graph, query) == keys


@pytest.mark.parametrize(("base", "asked"), [("", "7"), ('base = "urn:id:"', "urn:id:7")])
def test_keys_may_be_integers(engine, rewrite, base, asked):
    mapping = f'[nodes]\nkey = "nr"\ndatatype = "integer"\n{base}\n[labels]\nB = "Bank"'
    graph = own_graph(engine, [("B", {"nr": 7}), ("B", {"nr": 8})], [])
    query = rewrite("Company", engine.dialect, mapping, individual=asked)
    assert engine.answers(graph, query) == {7}


@pytest.mark.slow
def test_odd_names_stay_names_and_a_list_holds_several_values(arcadedb, rewrite):
    mapping = """nodes.key = "the key"
        labels."a`) RETURN 1 //" = "Adult"
        values."all ages" = { property = "age", datatype = "integer", list = true }"""
    nodes = [("`a``) RETURN 1 //`", {"the key": "a"}), ("N", {"the key": "d"})]
    nodes += [("N", {"the key": key, "all ages": [1, age]}) for key, age in (("b", 20), ("c", 2))]
    graph = own_graph(arcadedb, nodes, [])
    assert arcadedb.answers(graph, rewrite("Adult", "cypher", mapping)) == {"a", "b"}
    parse(rewrite("Person", "gql", mapping.replace(", list = true", "")))
    with pytest.raises(NoRewritingError, match="list `all ages`"):
        rewrite("Adult", "gql", mapping)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("datatype", "facet", "inside", "outside"),
    [
        ("decimal", "xsd:minExclusive 1.5", "1.75", "1.5"),
        ("double", "xsd:maxInclusive 1e-7", "-1.0", "0.001"),
        ("string", "xsd:pattern '[A-Z]\\\\d'", "'A1'", "'A1 '"),
        ("string", "xsd:minLength 2", "'ab'", "'😀'"),
        (
            "date",
            "xsd:minInclusive '2020-01-01Z'^^xsd:date",
            "date('2020-01-02')",
            "date('2020-01-01')",
        ),
        (
            "dateTime",
            "xsd:maxExclusive '2020-01-01T00:00:00Z'^^xsd:dateTime",
            "datetime('2020-01-01T00:30:00+01:00')",
            "datetime('2020-01-01T00:00:00Z')",
        ),
    ],
)
def test_the_engines_own_values_are_tested(arcadedb, rewrite, datatype, facet, inside, outside):
    tbox = f"""[ owl:onProperty :p ; owl:someValuesFrom [ a rdfs:Datatype ; owl:onDatatype
        xsd:{datatype} ; owl:withRestrictions ( [ {facet} ] ) ] ] rdfs:subClassOf :A ."""
    mapping = f'nodes.key = "k"\nvalues.v = {{ property = "p", datatype = "{datatype}" }}'
    graph = (
        f"CREATE (:N {{k: 'in', v: {inside}}}), (:N {{k: 'out', v: {outside}}}), (:N {{k: ''}});\n"
    )
    assert arcadedb.answers(graph, rewrite("A", "cypher", mapping, tbox)) == {"in"}


def random_graph(seed, tmp_path):
    """None if the graph would not hold all that `ask` uses, or has a conflict."""
    tbox, data = random_case(seed).write(tmp_path)
    ontology, rng = Ontology(tbox), random.Random(seed)
    own = ontology._theory.statements
    values = {s for s, _, o in own.triples if o.endswith("#DatatypeProperty")}
    classes, properties = sorted(own.classes), sorted(own.properties - values)
    names = sorted({*(f"{EX}k{i}" for i in range(6)), *ontology._theory.domain.nominals})
    labels = [rng.sample(range(len(classes)), 1) for _ in names]
    edges = [tuple(map(rng.randrange, (len(names), len(properties), len(names)))) for _ in range(9)]
    facts = [
        f"<{x}> a <{classes[i]}> ." for x, held in zip(names, labels, strict=True) for i in held
    ]
    facts += [f"<{names[s]}> <{properties[p]}> <{names[o]}> ." for s, p, o in edges]
    data.write_text("\n".join(facts))
    knowledge = ontology.over(data)
    if own.facts or ontology.skipped or knowledge.check().conflicts:
        return None
    return ontology, knowledge, classes, properties, names, labels, edges


@sampled("seed", range(300), frogql=slice(6), arcadedb=slice(3))
def test_a_renamed_and_reversed_graph_gives_the_answers_of_ask(engine, tmp_path, seed):
    drawn = (random_graph(attempt, tmp_path) for attempt in range(seed, 30_000, 300))
    ontology, knowledge, classes, properties, names, labels, edges = next(filter(None, drawn))
    mapping = ['nodes = { key = "id", base = "" }']
    mapping += [f'labels.L{i} = "{name}"' for i, name in enumerate(classes)]
    mapping += [f'relationships.T{i} = "{"^" * (i % 2)}{x}"' for i, x in enumerate(properties)]
    (tmp_path / "graph.toml").write_text("\n".join(mapping))
    nodes = [(f"L{held[0]}", {"id": x}) for x, held in zip(names, labels, strict=True)]
    turned = [(o, f"T{p}", s) if p % 2 else (s, f"T{p}", o) for s, p, o in edges]
    graph = own_graph(engine, nodes, turned)
    for name in classes:
        try:
            query = ontology.rewrite(name, to=engine.dialect, mapping=tmp_path / "graph.toml")
        except NoRewritingError:
            continue
        assert engine.answers(graph, query) == {iri for iri, _ in knowledge.ask(name)}, query


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[labels]", "[label]", "unknown table `label`; did you mean `labels`"),
        ("[labels]", "[labels", r"not TOML.*line 5"),
        ('key = "name"', "", r"\[nodes\]: needs `key`"),
        ('key = "name"', "key = 1", "`key` must be in quotes"),
        ('key = "name"', 'key = "a\\\\b"', "backslash"),
        ('key = "name"', 'key = "n"\ndatatype = "date"', "a key is an xsd:string or"),
        (EX, "no iri", "`base` must be the start of an IRI"),
        (
            '"Company"',
            '"Compny"',
            r"\[labels\] Firm: unknown class 'Compny'; did you mean :Company",
        ),
        ('"Company"', '"worksFor"', ":worksFor is a property"),
        ('"Company"', "[]", "must be a name from the ontology"),
        ('":worksFor"', '"Bank"', r"WORKS_AT: :Bank is a class, so it belongs in \[labels\]"),
        ('":worksFor"', '"age"', r":age is a data property, so it belongs in \[values\]"),
        ('"city"', '"worksFor"', ":worksFor is an object property"),
        ('"xsd:int"', '"number"', "unknown datatype 'number'; choose from"),
        (
            ', datatype = "xsd:int"',
            "",
            "tests the value of `years`, so .values. needs its datatype",
        ),
        (MAPPING, "", "maps nothing"),
        (MAPPING, "labels = 1", "must be a table"),
    ],
)
def test_a_wrong_mapping_is_refused_with_its_place_and_cause(rewrite, old, new, cause):
    with pytest.raises(InputError, match=rf"graph\.toml: .*{cause}"):
        rewrite("Adult", mapping=MAPPING.replace(old, new))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_mapping_as_windows_saves_it_is_the_same(rewrite, encoding):
    mapping = MAPPING.replace("Firm", '"Société"')
    saved = mapping.replace("\n", "\r\n").encode(encoding)
    assert rewrite("Company", mapping=saved) == rewrite("Company", mapping=mapping)


def test_what_the_ontology_names_needs_a_base_and_gets_a_warning(rewrite, tmp_path, monkeypatch):
    tbox = (
        TBOX
        + "[ owl:onProperty :worksFor ; owl:hasValue :us ] rdfs:subClassOf :Ours . :us a :Bank ."
    )
    with pytest.raises(InputError, match=r"must name <.*us>, so \[nodes\] needs `base`"):
        rewrite("Ours", mapping=MAPPING.replace("base", "# base"), tbox=tbox)
    assert "= 'us'" in rewrite("Ours", tbox=tbox)
    monkeypatch.chdir(tmp_path)
    command = ["rewrite", "tbox.ttl", "--class", "Ours", "--mapping", "graph.toml"]
    result = CliRunner().invoke(cli, [*command, "--to", "cypher"])
    assert "must also hold the facts of the ontology file (1 in all)" in result.stderr
    assert "must have a node for :us" in result.stderr
    assert "add `--to cypher`" in CliRunner().invoke(cli, command).stderr
    assert "no other data" in CliRunner().invoke(cli, [*command, "--signature", "data.ttl"]).stderr
