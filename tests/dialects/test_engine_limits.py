"""Where Cypher's values differ from OWL's: the order of date-times, and the size of index keys."""

import operator
import re
from datetime import datetime
from fractions import Fraction

import pytest

from horngql_rdf import Ontology
from tests.dialects.support import exported, opened
from tests.oracle.generator import EX
from tests.shared import SHARED, needs_shared

FACETS = {
    "minInclusive": operator.ge,
    "minExclusive": operator.gt,
    "maxInclusive": operator.le,
    "maxExclusive": operator.lt,
}
# One instant in four zones, and its neighbours. A zone may have a name.
TIMES = [
    "2024-06-01T05:00:00-05:00",
    "2024-06-01T10:00:00Z",
    "2024-06-01T12:00:00+02:00",
    "2024-06-01T12:00:00+02:00[Europe/Berlin]",
    "2024-06-01T05:00:00.000000001-05:00",
    "2024-06-01T11:59:59.999999999+02:00",
    "2024-06-01T12:00:00.5+02:00",
    "1960-01-01T00:00:00.5Z",
]
BOUNDS = [
    "2024-06-01T12:00:00+02:00",
    "2024-06-01T10:00:00.5Z",
    "2024-06-01T10:00:00.0000000005Z",
    "1959-12-31T19:00:00.5-05:00",
    "9999-12-31T23:59:59-05:00",
]
GRAPH = f"CREATE {', '.join(f'(:N {{k: {x!r}, at: datetime({x!r})}})' for x in TIMES)};\n"


def instant(text):
    clock, fraction, zone = re.match(r"(.{19})(\.\d+)?(Z|.{6})", text).groups("0")
    return int(datetime.fromisoformat(clock + zone).timestamp()) + Fraction(fraction)


def mapped_query(folder, restriction, datatype="dateTime"):
    mapping = f'nodes.key = "k"\nvalues.at = {{ property = "at", datatype = "{datatype}" }}'
    (folder / "graph.toml").write_text(mapping)
    ontology, _ = opened(folder, f"[ owl:onProperty :at ; {restriction} ] rdfs:subClassOf :A .")
    return ontology.rewrite("A", to="cypher", mapping=folder / "graph.toml")


def bounded(facet, bound, datatype="dateTime"):
    return f"""owl:someValuesFrom [ a rdfs:Datatype ; owl:onDatatype xsd:{datatype} ;
        owl:withRestrictions ( [ xsd:{facet} "{bound}"^^xsd:{datatype} ] ) ]"""


@pytest.mark.parametrize("bound", BOUNDS)
def test_a_bound_compares_instants_whatever_their_zones(arcadedb, tmp_path, bound):
    for facet, holds in FACETS.items():
        expected = {time for time in TIMES if holds(instant(time), instant(bound))}
        assert arcadedb.answers(GRAPH, mapped_query(tmp_path, bounded(facet, bound))) == expected


def test_a_value_is_an_instant_with_an_offset(arcadedb, tmp_path):
    query = mapped_query(tmp_path, 'owl:hasValue "2024-06-01T12:00:00+02:00"^^xsd:dateTime')
    assert arcadedb.answers(GRAPH, query) == {x for x in TIMES if "T12:00:00+02:00" in x}


def test_a_date_may_be_bounded_by_a_year_of_five_digits(arcadedb, tmp_path):
    query = mapped_query(tmp_path, bounded("maxExclusive", "10000-01-01", "date"), "date")
    assert arcadedb.answers("CREATE (:N {k: 'a', at: date('9999-12-31')});\n", query) == {"a"}


@needs_shared
def test_the_shared_case_at_a_zoned_bound(arcadedb):
    folder = SHARED / "faults" / "zoned-bound"
    ontology, graph = Ontology(folder / "tbox.omn"), (folder / "graph.cypher").read_text()
    everyone = {"newYork", "newYorkPlus1h", "berlin", "berlinMinus1h"}
    for name, expected in (("Late", set()), ("InYear", everyone)):
        query = ontology.rewrite(name, to="cypher", mapping=folder / "mapping.toml")
        assert arcadedb.answers(graph, query) == expected


@pytest.mark.parametrize("name", ["a", "é" * 4_500], ids=["short IRI", "long IRI"])
def test_no_index_of_the_export_holds_a_long_text(arcadedb, tmp_path, name):
    text = "x" * 9_000
    tbox = f'[ owl:onProperty :p ; owl:hasValue "{text}" ] rdfs:subClassOf :A .'
    ontology, knowledge = opened(tmp_path, tbox, f':{name} :p "{text}" . :b :p "{text}y" .')
    graph = exported(knowledge, tmp_path, to="cypher")
    assert arcadedb.answers(graph, ontology.rewrite("A", to="cypher")) == {EX + name}
    indexes = re.findall(r"FOR \(n:(\w+)\) REQUIRE n\.(\w+)", graph)
    assert len(indexes) == 2
    for label, key in indexes:
        (rows,) = arcadedb.run(graph, f"MATCH (n:{label}) RETURN n.{key} AS key")
        assert max(len(str(row["key"]).encode()) for row in rows) < 8_000
