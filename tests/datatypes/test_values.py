"""hasValue on literals: one value in many spellings, for `ask` and for the printed query."""

import pytest
import rdflib

from horngql_rdf import Ontology
from horngql_rdf.datatypes.literals import canonical
from horngql_rdf.logic.terms import XSD, Literal
from tests.oracle.generator import PREFIXES
from tests.owl.test_constructs import sub
from tests.support import bare_store, knowledge, local, on_oxigraph, on_rdflib, some, stream


def moment(text, datatype="dateTime"):
    return f'"2020-01-01T{text}"^^xsd:{datatype}'


NOON = moment("12:00:00Z")
# (the spellings of one value, literals of other values), after XML Schema and OWL 2, §4.
VALUES = {
    "string": (
        ['"open"', '"open"^^xsd:token', '"open"^^rdf:PlainLiteral', '"open@"^^rdf:PlainLiteral'],
        ['"open"@en', '"Open"', '"open"^^xsd:anyURI'],
    ),
    "language": (['"open"@en', '"open"@EN', '"open@en"^^rdf:PlainLiteral'], ['"open"']),
    "integer": (["5", "5.0", '"05"^^xsd:byte'], ["5e0", '"5"', "6"]),
    "zero": (["0e0", '"0"^^xsd:double'], ["-0e0", "0", '"0"^^xsd:float']),
    "negative zero": (["-0e0"], ["0e0"]),
    "not a number": (['"NaN"^^xsd:double'], ['"NaN"^^xsd:float', '"NaN"']),
    "boolean": (["true", '"1"^^xsd:boolean'], ["false", '"true"']),
    "dateTime": (
        [moment("10:00:00Z"), moment("10:00:00.0+00:00"), moment("10:00:00Z", "dateTimeStamp")],
        [moment("11:00:00+01:00"), moment("10:00:00"), moment("10:00:01Z")],
    ),
    "a fraction and a zone": (
        [moment("10:00:00.5+01:00"), moment("10:00:00.50+01:00")],
        [moment("10:00:00.05+01:00"), moment("10:00:00+01:00"), moment("09:00:00.5Z")],
    ),
    "ill-typed": (['"soon.*"^^xsd:dateTime'], ['"sooner"^^xsd:dateTime']),
    "hexBinary": (['"FF"^^xsd:hexBinary', '"ff"^^xsd:hexBinary'], ['"FF"', '"FE"^^xsd:hexBinary']),
    "time": (
        ['"10:00:00Z"^^xsd:time', '"10:00:00.0+00:00"^^xsd:time'],
        ['"11:00:00Z"^^xsd:time'],
    ),
    "duration": (['"PT60M"^^xsd:duration', '"PT1H"^^xsd:duration'], ['"PT61M"^^xsd:duration']),
    "months": (['"P12M"^^xsd:duration', '"P1Y0D"^^xsd:duration'], ['"P365D"^^xsd:duration']),
}


def case(asked, same, others):
    data = [f":same{n} :p {x} ." for n, x in enumerate(same)]
    data += [f":other{n} :p {x} ." for n, x in enumerate(others)]
    tbox = sub(some(":p", asked, "hasValue"), ":Q")
    return tbox, PREFIXES + "\n".join(data), {f"same{n}" for n in range(len(same))}


@pytest.mark.parametrize(("same", "others"), VALUES.values(), ids=VALUES)
@pytest.mark.slow
def test_every_spelling_on_every_engine(same, others):
    for asked in same:
        tbox, data, expected = case(asked, same, others)
        known = knowledge(tbox, data)
        assert local(known.ask("Q", strict=True).individuals) == expected
        query, store = known.rewrite("Q"), bare_store(data)
        assert local(on_oxigraph(store, query)) == expected
        graph = rdflib.Graph().parse(data=data)
        assert local(on_rdflib(graph, query)) == expected
        # Both libraries respell what they hold.
        for source in (store, graph):
            found = Ontology(stream(tbox)).over(source).ask("Q").individuals
            assert local(str(x).strip("<>") for x in found) == expected
        for name in ("same0", "other0"):
            assert bool(store.query(known.rewrite("Q", individual=name))) == (name in expected)


@pytest.mark.parametrize(
    ("same", "others"),
    [
        (["0.5", '"1/2"^^owl:rational', '"+2/4"^^owl:rational'], ['"1/3"^^owl:rational', "5e-1"]),
        (['"1/3"^^owl:rational', '"2/6"^^owl:rational'], ["0.3333333333", '"1/0"^^owl:rational']),
        (["-20", '"-40/2"^^owl:rational'], ['"-20"^^xsd:positiveInteger', '"-20.0"^^xsd:int']),
    ],
)
def test_rationals(same, others):
    for asked in same:
        tbox, data, expected = case(asked, same, others)
        assert local(knowledge(tbox, data).ask("Q").individuals) == expected


@pytest.mark.parametrize(
    ("datatype", "good", "bad"),
    [
        ("integer", "1", "1.0"),
        ("positiveInteger", "1", "-1"),
        ("byte", "127", "300"),
        ("dateTime", "2020-12-31T23:59:59", "yesterday"),
        ("dateTime", "2020-12-01T00:00:00Z", "2020-13-01T00:00:00Z"),
        ("hexBinary", "0A", "A"),
    ],
)
def test_an_ill_typed_literal_is_not_taken_to_be_in_its_range(datatype, good, bad):
    tbox = f":p rdfs:range xsd:{datatype} ."
    verdicts = [knowledge(tbox, f':a :p "{x}"^^xsd:{datatype} .').ask() for x in (good, bad)]
    assert ["outside the range" in str(answers.warnings) for answers in verdicts] == [False, True]


@pytest.mark.parametrize(
    ("datatype", "text"),
    [
        *(("duration", x) for x in ("P14M", "-PT90.50S", "P0Y", "PT24H", "P1DT0.0S", "PT0.5S")),
        ("yearMonthDuration", "P0Y"),
        ("yearMonthDuration", "P24M"),
        ("dayTimeDuration", "PT86461S"),
        ("dateTime", "2020-12-31T24:00:00+01:00"),
        ("dateTime", "2020-01-01T10:00:00.100-00:00"),
        ("time", "24:00:00"),
        ("date", "2020-01-01+00:00"),
        ("gYear", "2020+00:00"),
        ("gMonthDay", "--02-03-00:00"),
    ],
)
def test_a_time_keeps_its_value_when_oxigraph_respells_it(datatype, text):
    (quad,) = bare_store(f'{PREFIXES} :a :p "{text}"^^xsd:{datatype} .')
    stored = Literal(quad.object.value, quad.object.datatype.value)
    assert canonical(Literal(text, XSD + datatype).term) == canonical(stored.term)


def restricted(datatype, facet, bound):
    return f"[ owl:onDatatype xsd:{datatype} ; owl:withRestrictions ( [ xsd:{facet} {bound} ] ) ]"


@pytest.mark.parametrize(
    ("datarange", "inside", "outside"),
    [
        ("xsd:token", '"AB-12 c"^^xsd:token', '"a  b"'),
        ("xsd:language", '"en-GB"^^xsd:language', '"en_GB"'),
        ("xsd:normalizedString", '" John Smith"', r'"a\nb"'),
        ("xsd:NCName", '"a.1"', '"a:1"'),
        ("xsd:anyURI", '"urn:x"^^xsd:anyURI', '" urn:x"^^xsd:anyURI'),
        (restricted("string", "maxLength", 3), '"abç"', '"abcd"'),
        (restricted("string", "length", 1), '"a"', '""'),
        (restricted("dateTime", "minInclusive", NOON), NOON, moment("12:30:00+01:00")),
        (restricted("dateTime", "maxExclusive", NOON), moment("11:00:00Z"), moment("11:00:00")),
    ],
)
def test_a_range_warns_only_of_what_is_outside(datarange, inside, outside):
    tbox = f":p rdfs:range {datarange} ."
    first, second = (knowledge(tbox, f":a :p {x} .").ask().warnings for x in (inside, outside))
    assert not first and "outside the range" in second[0]


DATATYPES = """
    anyURI base64Binary boolean byte date dateTime dateTimeStamp dayTimeDuration decimal double
    duration float gDay gMonth gMonthDay gYear gYearMonth hexBinary int integer language long Name
    NCName negativeInteger NMTOKEN nonNegativeInteger nonPositiveInteger normalizedString
    positiveInteger short string time token unsignedByte unsignedLong yearMonthDuration
"""


@pytest.mark.parametrize(
    "datatype",
    [
        *(f"xsd:{name}" for name in DATATYPES.split()),
        *("owl:rational", "owl:real", "rdf:PlainLiteral", "rdf:XMLLiteral", "rdf:langString"),
    ],
)
def test_an_unnamed_value_of_any_datatype_is_no_cause_for_a_warning(datatype):
    tbox = f":p a owl:DatatypeProperty ; rdfs:range {datatype} ."
    tbox += sub(":A", some(":p", "rdfs:Literal"))
    assert knowledge(tbox, PREFIXES + ":a a :A .").ask().complete
