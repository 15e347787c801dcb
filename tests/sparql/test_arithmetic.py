"""Arithmetic, against exact fractions and against the engine's own operators."""

import itertools
import random
from fractions import Fraction

import pyoxigraph as ox
import pytest

from horngql_rdf import IncompleteError
from tests.sparql.support import PROLOGUE, knowledge_of

XSD = "http://www.w3.org/2001/XMLSchema#"
TBOX = ":price a owl:DatatypeProperty . :size a owl:DatatypeProperty ."
PRICES = ":a :price 1, 2, 4 . :b :price 0 ."


def answer(text, data="", **options):
    return knowledge_of(TBOX, data).query(f"{PROLOGUE} {text}", **options)


def values(expressions):
    """Each as text, with its datatype, and empty where it has no value."""
    return " ".join(
        f'(COALESCE(CONCAT(STR({x}), " ", STR(DATATYPE({x}))), "") AS ?v{i})'
        for i, x in enumerate(expressions)
    )


def texts(row):
    return [term.split('"')[1] for term in row]


def cut(number):
    return Fraction(int(number * 10**18), 10**18)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_decimals_are_the_exact_fraction_cut_at_18_places(seed):
    draw = random.Random(seed)
    expected = {}
    for _ in range(20):
        text = draw.choice(["0", "1", "-2.5", "1000000"])
        value = Fraction(text)
        for sign in draw.choices("*/", k=3):
            operand = draw.choice(["3", "-7", "1.19", "0.333333333333333333", "12.3456789012"])
            value = cut(value * Fraction(operand) if sign == "*" else value / Fraction(operand))
            text += sign + operand
        expected[text] = value
    result = answer(f"SELECT {values(expected)} {{}}")
    assert [Fraction(x.split()[0]) for x in texts(*result)] == list(expected.values())
    assert result.complete


OPERANDS = [
    *("0", "-3", "16777217", "2.5", "0.1", "0e0", "-0e0", "1e308", "0.1e0", '"7"', ":a", "?none"),
    *(f'"{x}"^^<{XSD}float>' for x in ("0.1", "0", "3e38", "-INF", "NaN")),
    *(f'"{x}"^^<{XSD}{kind}>' for x, kind in [("5", "byte"), ("1_0", "integer"), ("x", "double")]),
    f'"P1D"^^<{XSD}dayTimeDuration>',
]


def test_dates_and_durations_are_added_and_subtracted():
    day, length = '"2020-02-28T12:00:00Z"^^xsd:dateTime', '"P2D"^^xsd:dayTimeDuration'
    sums = [f"{day} + {length}", f"{length} + {day}", f"{day} + {length} - {day}", f"{day} + {day}"]
    found = [text.partition(" ")[0] for text in texts(*answer(f"SELECT {values(sums)} {{}}"))]
    assert found == ["2020-03-01T12:00:00Z", "2020-03-01T12:00:00Z", "P2D", ""]


@pytest.mark.slow
@pytest.mark.parametrize("left", OPERANDS[3::9])
def test_types_errors_and_floats_are_those_of_the_engine(left):
    # The engine has no value for zero over a fraction.
    pairs = itertools.product(
        "*/+-", [x for x in OPERANDS if left != "0" or x not in ("2.5", "0.1")]
    )
    text = f"SELECT {values(f'{left} {sign} {right}' for sign, right in pairs)} {{}}"
    (expected,) = ox.Store().query(f"{PROLOGUE} {text}")
    assert texts(*answer(text)) == [node.value for node in expected]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("SELECT ?x { ?x :price ?p } GROUP BY ?x HAVING (AVG(?p) * 1.19 > 2.77)", 1),
        ("SELECT * { ?x :price ?p FILTER(?p / 1.5 < 1) }", 2),
        ("SELECT * { ?x :price ?p FILTER(?p/3 # a * b\n * # c / d\n 1.5 # )\n = 0) }", 1),
        ("SELECT * { ?x :price ?p FILTER(2*IF(EXISTS { ?x :price [], 4 }, 1/3, 0)*1.5>0) }", 3),
        ("SELECT * { ?x :price ?p FILTER(10 -2*?p +1/2*?p = 4) }", 1),
        ("SELECT (COUNT(*)*2 AS ?n) { ?x :price*/:price ?p } GROUP BY (?p*0/1.5)", 1),
        ("DESCRIBE ?x { ?x :price ?p FILTER(?p / 1.5 = 0) }", 2),
        (f"SELECT * {{ FILTER({'1*(' * 45}1/3*1.5{')' * 45} > 0.49) }}", 1),
        (f"SELECT * {{ FILTER({'1*' * 1500}1 = 1) }}", 1),
        ("SELECT * { ?x :price ?p FILTER(8 - ?p - 2 = ?p -2+4 # + 1\n - -0) }", 1),
        ("SELECT ?x { ?x :price ?p } GROUP BY ?x HAVING (SUM(DISTINCT ?p*2+1) + 1 = 18)", 1),
        ("SELECT * { ?x :price ?p FILTER(xsd:integer(?p * 1.5 + 1) = 2) }", 1),
    ],
    ids=range(12),
)
def test_a_product_may_stand_wherever_an_expression_does(text, rows):
    result = answer(text, PRICES)
    assert (len(list(result)), result.complete) == (rows, True)


@pytest.mark.parametrize("product", ["?n * ?n", "?n * 1.0 * ?n * ?n", "?n / 0.000000000001"])
def test_a_product_that_overflows_is_warned_of(product):
    text, data = f"SELECT * {{ ?x :size ?n FILTER({product} > 0) }}", ":a :size 5000000000 ."
    assert "past 64 bits" in answer(text, data).warnings[0]
    with pytest.raises(IncompleteError):
        answer(text, data, strict=True)
    assert answer(text, ":a :size 5 .", strict=True).complete


LARGE = (
    ':a :size 5000000000000000000 ; :text "10000000000000000000" . :b :size 4999999999999999999 .'
)


@pytest.mark.parametrize(
    ("text", "overflows"),
    [
        ("SELECT * { ?x :size ?n FILTER(?n + ?n > 0) }", True),
        ("SELECT * { ?x :size ?n FILTER(-?n - ?n < 0) }", True),
        ("SELECT * { ?x :size ?n FILTER(?n * 30.0 + ?n * 30.0 > 0) }", True),
        ("SELECT (SUM(?n) AS ?all) { ?x :size ?n }", True),
        ("SELECT (AVG(?n) AS ?mean) { ?x :size ?n }", True),
        ("SELECT * { ?x :text ?t FILTER(xsd:integer(?t) > 0) }", True),
        ("SELECT * { ?x :text ?t FILTER(xsd:decimal(?t) > 0) }", False),
        ("SELECT * { :a :size ?n . :b :size ?m FILTER(?n - ?m = 1) }", False),
        ("SELECT (SUM(?n * 1.0) AS ?all) { ?x :size ?n }", False),
    ],
)
def test_a_sum_or_cast_that_overflows_is_warned_of(text, overflows):
    result = answer(text, LARGE)
    assert result.complete != overflows
    assert "past 64 bits" in result.warnings[0] if overflows else all(*result)
