"""Data ranges, held against the specifications' examples and against plain enumeration."""

import math
import operator
import random
import re
from contextlib import suppress
from fractions import Fraction
from itertools import product

import pytest

from horngql_rdf.datatypes import patterns, ranges
from horngql_rdf.datatypes.definitions import canonical_under
from horngql_rdf.datatypes.literals import KINDS, canonical, differ, is_well_typed, value_of
from horngql_rdf.logic.concepts import Complement, Datatype, Intersection, OneOf, Union
from horngql_rdf.logic.terms import OWL, RDF, THING, XSD, Literal
from tests.support import bare_store

FOREIGN = Datatype("http://www.opengis.net/ont/geosparql#wktLiteral")
NOON = "2020-01-01T12:00:00"


def typed(text, datatype="integer"):
    return Literal(str(text), datatype if ":" in datatype else XSD + datatype).term


def xsd(name, **facets):
    """The bounds are plain strings, which are read in the datatype."""
    iris = {facet: (RDF if facet == "langRange" else XSD) + facet for facet in facets}
    bounds = tuple((iris[facet], Literal(str(bound)).term) for facet, bound in facets.items())
    return Datatype(name if ":" in name else XSD + name, bounds)


def both(*operands):
    return Intersection(operands)


@pytest.mark.parametrize(
    ("data_range", "term", "expected"),
    [
        (xsd("integer"), typed("5.0", "decimal"), True),
        (xsd("integer"), typed("5", "double"), False),
        (xsd("decimal"), typed("1/3", OWL + "rational"), False),
        (xsd(OWL + "real", maxExclusive="0.34"), typed("1/3", OWL + "rational"), True),
        (xsd("byte"), typed(128), False),
        (xsd("integer", minInclusive=18), typed("9" * 5000), True),
        (xsd("float", minInclusive=0), typed("-0", "float"), True),
        (xsd("float", maxInclusive="0.1"), typed("0.100000001", "float"), True),
        (xsd("double", minInclusive="-INF"), typed("NaN", "double"), False),
        (xsd("dateTime", maxInclusive=NOON + "Z"), typed(NOON + "+01:00", "dateTime"), True),
        (xsd("dateTime", maxInclusive=NOON + "Z"), typed(NOON, "dateTime"), False),
        (xsd("dateTime", minExclusive=NOON), typed("12020-01-01T00:00:00Z", "dateTime"), True),
        (xsd("dateTimeStamp"), typed(NOON, "dateTime"), False),
        (xsd("date", maxExclusive="0001-01-01"), typed("-0044-03-15", "date"), True),
        (xsd("date"), typed("2021-02-29", "date"), None),
        (xsd("gYear", minInclusive="1900"), typed("1899", "gYear"), False),
        (xsd("duration", maxInclusive="P1M"), typed("P27D", "dayTimeDuration"), True),
        (xsd("duration", maxInclusive="P1M"), typed("P30D", "duration"), False),
        (xsd("dayTimeDuration"), typed("P1M", "duration"), False),
        (xsd("string", length=1), '"\U0001f600"', True),
        (xsd("string"), '"a"@en', False),
        (xsd("NCName"), '"été"', True),
        (xsd("string", pattern="a$"), '"a$"', True),
        (xsd("string", pattern=r"\p{Lu}\w+"), '"Été"', True),
        (xsd("string", pattern="(a*)*b"), f'"{"a" * 5000}"', False),
        (xsd("string", pattern="(a"), '"a"', None),
        (xsd("string", pattern="(a{999}){999}"), '"a"', None),
        (xsd("integer", pattern="1"), typed(1), None),
        (xsd("integer", pattern="1"), '"1"', False),
        (xsd("hexBinary", length=2), typed("0aFF", "hexBinary"), True),
        (xsd("base64Binary", length=1), typed("QUI=", "base64Binary"), False),
        (xsd(RDF + "PlainLiteral", langRange="de-DE"), '"a"@de-latn-de', True),
        (xsd(RDF + "PlainLiteral", langRange="de"), '"a"@del', False),
        (xsd(RDF + "PlainLiteral", langRange="*"), '"a"', False),
        (xsd(RDF + "langString"), '"a"@en--rtl', False),
        (Complement(xsd("integer")), '"1"', True),
        (Complement(xsd("integer")), "http://example.org/a", False),
        (Complement(xsd("integer")), typed("one"), None),
        (FOREIGN, typed("POINT(0 0)", FOREIGN.name), True),
        (xsd("string"), typed("POINT(0 0)", FOREIGN.name), None),
        (OneOf((typed(1),)), typed("01", "byte"), True),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_membership(data_range, term, expected):
    assert ranges.contains(data_range, term) is expected


@pytest.mark.parametrize(
    ("data_range", "expected"),
    [
        (xsd("integer", minExclusive=1, maxExclusive=2), 0),
        (xsd("decimal", minExclusive=1, maxExclusive="1.0000001"), 300),
        (both(xsd("decimal", minInclusive="0.5", maxInclusive="3.5"), xsd("int")), 3),
        (both(xsd("nonNegativeInteger"), xsd("nonPositiveInteger")), 1),
        (xsd("byte"), 256),
        (both(xsd(OWL + "real"), Complement(xsd(OWL + "rational"))), 300),
        (xsd("float", minInclusive=0, maxInclusive=0), 2),
        (xsd("float", minExclusive=0, maxExclusive="1.401298464324817e-45"), 0),
        (xsd("double", minExclusive="1.7976931348623157e308"), 1),
        (both(xsd("double"), Complement(xsd("double", minInclusive="-INF"))), 1),
        (both(xsd("float"), xsd("double")), 0),
        (both(xsd("boolean"), Complement(OneOf((typed("true", "boolean"),)))), 1),
        (xsd("dateTime", minInclusive=NOON, maxInclusive=NOON), 1),
        (xsd("dateTime", minInclusive=NOON + "Z", maxInclusive=NOON + "Z"), 300),
        (xsd("date", minExclusive="2020-02-28", maxExclusive="2020-02-29"), 0),
        (xsd("string", length=0), 1),
        (xsd("string", minLength=256, maxLength=255), 0),
        (xsd("string", pattern="[0-9]{2}|x"), 101),
        (both(xsd("string", pattern="(aa)*"), xsd("string", pattern="(aaa)*", maxLength=12)), 3),
        (both(xsd("NCName"), Complement(xsd("token"))), 0),
        (xsd("hexBinary", maxLength=1), 257),
        (Complement(THING), 0),
    ],
)
def test_counting(data_range, expected):
    assert ranges.count(data_range, 300) == expected


def test_a_datatype_that_is_not_known_is_reasoned_about_by_name_only():
    assert ranges.is_within(FOREIGN, Union((FOREIGN, xsd("string")))) is True
    assert ranges.is_within(FOREIGN, xsd("string")) is None
    assert ranges.is_empty(FOREIGN) is False
    assert ranges.count(FOREIGN, 2) is None
    assert not ranges.is_supported(FOREIGN)


@pytest.mark.parametrize("name", KINDS)
def test_examples_are_different_canonical_members(name):
    found = ranges.examples(Datatype(name), 2)
    assert [canonical(term) for term in found if ranges.contains(Datatype(name), term)] == found
    assert differ(*found) or name == RDF + "XMLLiteral"


def combined(rng, leaf, depth):
    """A random data range, and the same as a Python predicate."""
    if not depth:
        return leaf(rng)
    (one, first), (other, second) = (combined(rng, leaf, rng.randrange(depth)) for _ in range(2))
    return rng.choice(
        [
            (both(one, other), lambda x: first(x) and second(x)),
            (Union((one, other)), lambda x: first(x) or second(x)),
            (both(one, Complement(other)), lambda x: first(x) and not second(x)),
        ]
    )


def numeric_leaf(rng):
    name, bound = rng.choice(["integer", "decimal"]), rng.randrange(-8, 8) / 2
    tests = {"minInclusive": operator.ge, "maxExclusive": operator.lt, "minExclusive": operator.gt}
    facet = rng.choice([*tests, "oneOf"])
    if facet == "oneOf":
        return OneOf((canonical(typed(bound, "decimal")),)), lambda x: x == bound
    return xsd(
        name, **{facet: bound}
    ), lambda x: tests[facet](x, bound) and (name == "decimal" or x.denominator == 1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_numbers_are_counted_as_enumeration_counts_them(seed):
    rng = random.Random(seed)
    # Every gap between two bounds has more of these than the limit of the count.
    numbers = [Fraction(n, 20) for n in range(-240, 240)]
    for _ in range(60):
        data_range, holds = combined(rng, numeric_leaf, 3)
        assert ranges.count(data_range, 6) == min(6, sum(map(holds, numbers))), data_range
        for number in rng.sample(numbers[120:-120:5], 8):
            assert ranges.contains(data_range, typed(float(number), "decimal")) == holds(number)


def random_pattern(rng, depth=2):
    if not depth:
        return rng.choice(["a", "b", "[ab]", "[^a]", "."])
    one, other = (random_pattern(rng, rng.randrange(depth)) for _ in range(2))
    repeat = rng.choice(["*", "+", "?", "{2}", "{1,2}", "{2,}"])
    return rng.choice([f"({one}|{other})", one + other, f"({one}){repeat}"])


def text_leaf(rng):
    pattern, length = random_pattern(rng, 3), rng.randrange(4)
    return xsd(
        "string", pattern=pattern, minLength=length
    ), lambda x: bool(re.fullmatch(pattern, x)) and len(x) >= length


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_texts_are_counted_as_enumeration_counts_them(seed):
    rng = random.Random(seed)
    texts = ["".join(letters) for size in range(5) for letters in product("abc", repeat=size)]
    universe = xsd("string", pattern="[abc]*", maxLength=4)
    for _ in range(30):
        data_range, holds = combined(rng, text_leaf, 2)
        assert ranges.count(both(data_range, universe), 20) == min(20, sum(map(holds, texts)))
        for text in rng.sample(texts, 8):
            assert ranges.contains(data_range, f'"{text}"') == holds(text)


@pytest.mark.parametrize(
    "pattern", [r"[a-z-[aeiou]]+", r"^a$|\.\d{2,}", r"[\-\]^&~]+", r"\i\c*", r"\S\s?.", r"[^\w]|"]
)
def test_a_portable_pattern_means_the_same_to_python_and_oxigraph(pattern):
    portable, store = patterns.portable(pattern), bare_store()
    quoted = portable.replace("\\", "\\\\").replace('"', '\\"')
    texts = ["", "bcd", "abc", "^a$", "a", ".12", ".1", "-]^", "&~", "é1", "1é", "a b", "!"]
    ours = [patterns.compiled(pattern).matches(text) for text in texts]
    assert any(ours)
    assert ours == [bool(re.fullmatch(portable, text)) for text in texts]
    assert ours == [
        bool(store.query(f'ASK {{FILTER REGEX("{x}", "^({quoted})$")}}')) for x in texts
    ]


def test_every_spelling_of_a_float_has_the_canonical_form_of_what_oxigraph_stores():
    rng = random.Random(0)
    texts = [f"{rng.uniform(-180, 180):.6f}" for _ in range(300)]
    texts += [f"{math.ldexp(rng.random(), rng.randrange(-150, 130)):.12g}" for _ in range(300)]
    # The first is just above a tie of two floats, and as a double is on it.
    texts += ["1.00000005960464477539062500000001", "3.4028235e38", "3.5e38", "1e-46"]
    data = "".join(f'<a:{n}> <a:p> "{x}"^^<{XSD}float> .' for n, x in enumerate(texts))
    for quad in bare_store(data):
        written = texts[int(quad.subject.value[2:])]
        assert canonical(typed(written, "float")) == canonical(typed(quad.object.value, "float"))


@pytest.mark.parametrize(
    ("datatype", "good", "bad"),
    [
        ("date", "2000-02-29", "1900-02-29"),
        ("dateTime", "2020-02-29T24:00:00", "2020-02-30T00:00:00"),
        ("gMonthDay", "--02-29", "--04-31"),
        ("time", "10:00:00+14:00", "10:00:00+14:01"),
        ("yearMonthDuration", "P1Y", "P1D"),
        ("base64Binary", "QU I=", "QUI"),
        ("decimal", ".5", "."),
    ],
)
def test_well_typed(datatype, good, bad):
    assert [is_well_typed(typed(text, datatype)) for text in (good, bad)] == [True, False]


def test_the_short_cut_of_canonical_agrees_with_the_value():
    numbers = ["0", "-0", "00", "10", "-0.50", "0.0", "-0.5", "+1", "1.", "01.5"]
    days = ["2020-01-31", "2020-02-30", "0000-01-01", "-001-01-01"]
    ends = ["", "Z", "+00:00", "T24:00:00", "T10:00:00Z", "T10:00:00.0"]
    texts = numbers + [day + end for day in days for end in ends]
    for term in (typed(*x) for x in product(texts, ["integer", "decimal", "date", "dateTime"])):
        assert canonical(term) == (value.term if (value := value_of(term)) else term)


def test_a_literal_of_a_defined_datatype_is_read_in_its_base():
    size = Union((xsd("integer", minInclusive=1), OneOf(('"large"',))))
    read = canonical_under({"urn:Size": size})
    texts = ["07", "large", "0"]
    assert [read(typed(x, "urn:Size")) for x in texts] == [
        typed(7),
        '"large"',
        typed(0, "urn:Size"),
    ]


@pytest.mark.slow
def test_any_text_is_a_pattern_or_is_refused():
    rng, valid = random.Random(0), 0
    for _ in range(3000):
        text = "".join(rng.choices(r"ab[]-^\()|{}1,*?.s$", k=rng.randrange(7)))
        with suppress(patterns.PatternError):
            automaton, portable = patterns.PatternAutomaton(text), patterns.portable(text)
            valid += 1
            for word in ("", "a", "ab", "-", "^", " "):
                assert automaton.matches(word) == bool(re.fullmatch(portable, word)), text
    assert valid > 500
