"""Tests of data ranges in each language, on its engine, against `datatypes.ranges`."""

import io
import random
from decimal import Decimal
from fractions import Fraction

import pyoxigraph as ox
import pytest

from horngql_rdf import NoRewritingError, Ontology
from horngql_rdf.compilation.graph_queries import graph_query
from horngql_rdf.datatypes.literals import canonical
from horngql_rdf.datatypes.ranges import contains
from horngql_rdf.dialects.graph_text import rank
from horngql_rdf.dialects.sparql import SparqlWriter
from horngql_rdf.dialects.value_tests import Inexpressible
from horngql_rdf.export import property_graph_files as files
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import LANG_STRING, OWL, RDF, XSD, Literal, ntriples
from tests.dialects.support import exported, opened, parse, queries, sampled
from tests.dialects.worlds import LABELS
from tests.oracle.generator import EX
from tests.shared import THOROUGH, folders, is_consistent, read_pairs

TEXTS = {
    "integer": ["-19", "-1", "0", "17", "018", "100", "9007199254740993", "9007199254740992"],
    "int": ["18", "300"],
    "decimal": ["18.0", "17.5", "-18.55", "-18.5", "0.1", "17.999999999999999999"],
    "double": ["18", "0.1", "-0", "0", "1e300", "INF", "-INF", "NaN"],
    "float": ["18", "0.1", "NaN"],
    "string": ["", "18", "ab", "abc", "a b", "a  b", "é😀", "it's", "ab\n", "٣"],
    "token": ["ab"],
    "anyURI": ["ab", "http://a/"],
    "boolean": ["true", "0"],
    "dateTime": [
        *("2020-01-01T00:00:00Z", "2020-01-01T02:00:00+02:00", "2020-01-01T00:00:00"),
        *("2020-01-01T14:00:00", "2020-01-01T14:00:00.50", "2019-12-31T09:59:59Z"),
    ],
    "date": ["2020-01-01", "2020-01-02", "2020-01-01Z", "2020-01-02+13:00", "1999-12-31-05:00"],
    "gYear": ["2020", "1999Z", "2021-05:00"],
    "gYearMonth": ["2020-05", "2020-06-05:00"],
    "time": ["09:00:00", "24:00:00", "23:30:00Z", "09:00:00.50+01:00"],
    "hexBinary": ["0a", "0A0B"],
    "base64Binary": ["YQ==", "YWI=", "YWJj"],
    "duration": ["P1Y", "PT36H", "P1M1D"],
}
LITERALS = [Literal(text, XSD + name).term for name, texts in TEXTS.items() for text in texts]
LITERALS += [Literal("ab", LANG_STRING, tag).term for tag in ("en", "en-gb", "de")]
LITERALS += [Literal("1", EX + "own").term]
# SPARQL reads neither of these as its value, and the query's header says so.
ONLY_EXPORTED = [Literal("1/3", OWL + "rational").term, Literal("9" * 30, XSD + "integer").term]
ONLY_EXPORTED += [Literal("many", XSD + "integer").term]
PLAIN = ["byte", "unsignedLong", "NCName", "token", "dateTimeStamp", "dayTimeDuration"]
PLAIN += ["yearMonthDuration", *TEXTS]


def facet(rng):
    name = rng.choice([x for x in TEXTS if x not in ("boolean", "duration")])
    if name in ("string", "token", "anyURI") and rng.random() < 0.5:
        pattern = rng.choice(["a.*", r"\d+", "a|abc", "[a-z-[c]]{2}", "it's", r"\w\W"])
        return c.Datatype(XSD + name, ((XSD + "pattern", Literal(pattern).term),))
    if name in ("string", "token", "anyURI", "hexBinary", "base64Binary"):
        which = rng.choice(["length", "minLength", "maxLength"])
        bound = Literal(str(rng.randrange(4)), XSD + "integer")
    else:
        which = rng.choice(["min", "max"]) + rng.choice(["Inclusive", "Exclusive"])
        bound = Literal(rng.choice(TEXTS[name]), XSD + name)
    return c.Datatype(XSD + name, ((XSD + which, canonical(bound.term)),))


def data_range(rng, depth=2):
    roll = rng.random()
    if depth and roll < 0.2:
        return c.Complement(data_range(rng, depth - 1))
    if depth and roll < 0.45:
        operands = (data_range(rng, depth - 1), data_range(rng, depth - 1))
        return rng.choice((c.Union, c.Union, c.Intersection))(operands)
    roll = rng.random()
    if roll < 0.15:
        return c.OneOf(tuple(map(canonical, rng.sample(LITERALS, 3))))
    if roll < 0.3:
        return c.Datatype(rng.choice([*(XSD + x for x in PLAIN), OWL + "real", EX + "own"]))
    if roll < 0.35:
        return c.Datatype(RDF + "PlainLiteral", ((RDF + "langRange", Literal("en").term),))
    return facet(rng)


def value_tests(batch, role="r"):
    for seed in range(40 * batch, 40 * batch + 40):
        yield f.ValueIn(frozenset({c.Role(role)}), data_range(random.Random(seed)))


@pytest.mark.parametrize("batch", range(50 if THOROUGH else 5))
def test_sparql_passes_exactly_the_values_in_the_range(batch):
    store = ox.Store()
    triples = (f"<urn:{i}> <urn:r> {ntriples(x)} .\n" for i, x in enumerate([*LITERALS, EX]))
    store.load("".join(triples), ox.RdfFormat.N_TRIPLES)
    for test in value_tests(batch, "urn:r"):
        pattern = "\n".join(SparqlWriter(Names(), None).answers(test, "?x"))
        rows = store.query(f"SELECT ?x {{ {pattern} }}", prefixes=Names().prefixes)
        found = {LITERALS[int(row["x"].value[4:])] for row in rows}
        assert found == {x for x in LITERALS if contains(test.range, x)}, pattern


@sampled("batch", range(50), frogql=slice(1), arcadedb=slice(1))
def test_graph_queries_pass_exactly_the_values_in_the_range(engine, batch):
    values = sorted(set(map(canonical, LITERALS + ONLY_EXPORTED)))
    nodes = [files.GraphNode(x, ("Literal",)) for x in values]
    nodes += [files.GraphNode(f"urn:{i}", ("Individual",)) for i in range(len(values))]
    graph = files.PropertyGraph(nodes, [(len(values) + i, "r", i) for i in range(len(values))])
    write = files.write_json if engine.dialect == "gql" else files.write_cypher
    write(graph, text := io.StringIO())
    for test in value_tests(batch):
        try:
            query = "\n".join(graph_query(test, engine.dialect, LABELS))
        except Inexpressible as fault:
            assert (engine.dialect, "regular expression" in str(fault)) == ("gql", True)
            continue
        found = {values[int(iri[4:])] for iri in engine.answers(text.getvalue(), query)}
        assert found == {x for x in values if contains(test.range, x)}, query


def test_ranks_sort_as_their_numbers_do():
    rng = random.Random(0)
    numbers = {Decimal(rng.randint(-999, 999)).scaleb(rng.randint(-4, 12)) for _ in range(2000)}
    numbers = sorted({*map(Fraction, numbers), Fraction(1, 3), Fraction(-1, 3), 0})
    ranks = [rank(float("-inf")), *map(rank, numbers), rank(float("inf"))]
    assert ranks == sorted(set(ranks))
    assert rank(-0.0) == rank(0) == rank(Decimal("0.00"))


def restricted(datatype, facets):
    return f"""[ owl:onProperty :has ; owl:someValuesFrom [ a rdfs:Datatype ;
        owl:onDatatype {datatype} ;
        owl:withRestrictions ( [ {facets} ] ) ] ] rdfs:subClassOf :A ."""


@pytest.mark.slow
def test_every_target_shows_the_range(tmp_path):
    ontology, _ = opened(tmp_path, restricted("xsd:integer", "xsd:minInclusive 18"))
    for to in ("pq", "uc2rpq", "datalog", "dot"):
        assert "xsd:integer[>= 18]" in ontology.rewrite("A", to=to)
    parse(ontology.rewrite("A", to="gql"))


@pytest.mark.parametrize(
    ("tbox", "refused", "cause"),
    [
        (restricted("xsd:string", 'xsd:pattern "a+"'), {"gql"}, "regular expression"),
        (
            restricted("xsd:duration", 'xsd:minInclusive "P1M"^^xsd:duration'),
            {"sparql", "gql", "cypher"},
            "compare durations",
        ),
    ],
)
def test_a_test_that_a_language_lacks_is_refused_and_check_agrees(tmp_path, tbox, refused, cause):
    ontology, _ = opened(tmp_path, tbox)
    for to in ("sparql", "gql", "cypher"):
        assert ontology._queries.has_query(EX + "A", to) == (to not in refused)
        if to in refused:
            with pytest.raises(NoRewritingError, match=cause):
                ontology.rewrite("A", to=to)


# The queries assume consistent data.
BEYOND = folders("beyond/*", where=is_consistent)


@sampled("case", BEYOND, frogql=slice(0, None, 40), arcadedb=slice(0, None, 75))
def test_a_query_gives_the_expected_answers_or_says_that_it_may_miss_some(engine, tmp_path, case):
    expected = read_pairs(case / "expected.tsv")
    ontology = Ontology(case / "tbox.ttl")
    knowledge = ontology.over(case / "data.ttl")
    graph = exported(knowledge, tmp_path, engine.format)
    for source in [knowledge] + [ontology] * ("owl_sameAs" not in graph):
        for name, query in queries(source, ontology.classes, engine.dialect):
            found = {iri for iri in engine.answers(graph, query) if not iri.startswith("_:")}
            wanted = {iri for iri, cls in expected if cls == name}
            assert found <= wanted if "may be incomplete" in query else found == wanted, query
