"""SWRL's built-ins against SaxonC, an independent XPath engine, on seeded random arguments.

The arguments keep clear of the places where SaxonC 13 departs from the specification. It rounds a
decimal twice on its way to a float, reads `$01` as `$0` and `1`, fails on `substring("a", 1.25)`
and on infinite lengths and factors, misses an empty first line, and does not backtrack in `.?^`.
"""

import random
from fractions import Fraction
from urllib.parse import unquote

import pytest

from horngql_rdf.datatypes import literals as lit
from horngql_rdf.datatypes.builtins import SWRLB, UndecidedError, solve
from horngql_rdf.logic.terms import XSD, Literal
from tests.shared import THOROUGH

pytestmark = pytest.mark.slow
CASES = 200 if THOROUGH else 30


def pool(**spellings):
    """Draws one of the spellings, as a literal of the datatype that it is listed under."""
    found = [Literal(x, XSD + name) for name, texts in spellings.items() for x in texts.split()]
    return lambda rng: rng.choice(found)


def either(*pools):
    return lambda rng: rng.choice(pools)(rng)


def joined(pieces, most):
    return lambda rng: Literal("".join(rng.choices(pieces, k=rng.randint(0, most))).lstrip("\n"))


FLOATING = "0 -0 1 -1 0.1 0.5 -0.5 2.5 -2.5 3 0.49999999999999994 16777217 1e10 INF -INF NaN"
INTEGER = pool(integer="0 1 -1 2 3 -3 7 10 -25")
DECIMAL = pool(decimal="0.1 0.5 -0.5 2.5 -2.5 1.25 35612.25")
DOUBLE = pool(double=FLOATING)
NUMBER = either(INTEGER, DECIMAL, DOUBLE, pool(float=FLOATING))
FINITE = either(INTEGER, pool(decimal="0.5 -0.5 2.5 1.25", double="0.5 -2 0"))
SMALL = either(FINITE, FINITE, pool(double="INF NaN"))
TEXT = joined([*"aaabbAB1_+-. \t\n\r\xa0\x0béÉßिK٣😀", "ab"], 6)
WORD = joined("ab", 2)
NAME = either(WORD, pool(anyURI="a b ab"))
DATE = pool(date="2020-02-29 2021-01-31 2021-03-01 1999-12-31 0001-01-01")
TIME = pool(time="00:00:00Z 24:00:00Z 23:59:59.5Z 01:00:00+01:00 22:00:00-05:00")
DATE_TIME = pool(
    dateTime="2020-02-29T12:00:00Z 2020-02-29T13:00:00+01:00 2020-12-31T24:00:00-05:00"
    " 2021-01-31T00:00:00.25+14:00"
)
MONTHS = pool(yearMonthDuration="P0M P1M -P1M P1Y P12M -P2Y11M P400Y")
SECONDS = pool(dayTimeDuration="PT0S P1D PT24H -PT1H -P3DT0.5S PT90M P146097D")
BOOLEAN = pool(boolean="true false 1")

ATOMS = [
    *"aaabbAék1. _",
    *[
        r"\w",
        r"\W",
        r"\s",
        r"\S",
        r"\d",
        r"\D",
        r"\i",
        r"\c",
        r"\n",
        r"\.",
        r"\$",
        r"\p{Lu}",
        r"\P{L}",
        r"\p{IsBasicLatin}",
    ],
    *[
        r"[ab]",
        r"[^a]",
        r"[^B]",
        r"[a-z]",
        r"[A-Z-[B]]",
        r"[\w-[a]]",
        r"[^\s\d]",
        r"[+-]",
        r"[\p{Ll}1]",
        r"[&&]",
    ],
    "[ a]",
]
QUANTIFIERS = ["", "", "", "", "", "?", "*", "+", "+?", "*?", "{2}", "{1,2}", "{1,}?"]


def pattern(rng):
    def piece():
        atom = rng.choice(ATOMS)
        return atom if atom == " " else atom + rng.choice(QUANTIFIERS)

    def sequence():
        return "".join(piece() for _ in range(rng.randint(1, 2)))

    shapes = ["{}", "{}", "({}){}", "{}|{}", "(?:{}|{})b?", "({})\\1", "({})|({})", "^{}$"]
    shapes += ["^{}", "{}$", "^({})|{}$"]
    return Literal(rng.choice(shapes).format(sequence(), sequence()))


def flags(rng):
    return Literal(
        "".join(flag for flag in "smixq" if rng.random() < (0.05 if flag == "q" else 0.3))
    )


REPLACEMENT = joined(["x", "x", "$0x", "$1", "$1", "$2", "$11", r"\$", "\\\\", "1", "$"], 2)
ORDERED = [NUMBER, NUMBER, NAME, DATE, TIME, DATE_TIME, MONTHS, SECONDS, BOOLEAN]
COMPARISONS = {
    "equal": "eq",
    "notEqual": "ne",
    "lessThan": "lt",
    "lessThanOrEqual": "le",
    "greaterThan": "gt",
    "greaterThanOrEqual": "ge",
}
# The built-in, what XPath calls it, and where each argument is drawn from.
TESTS = [
    *((name, f"{{}} {sign} {{}}", x, x) for name, sign in COMPARISONS.items() for x in ORDERED),
    ("equal", "{} eq {}", MONTHS, SECONDS),
    ("contains", "contains({}, {})", TEXT, NAME),
    ("startsWith", "starts-with({}, {})", TEXT, WORD),
    ("endsWith", "ends-with({}, {})", TEXT, WORD),
    *[("matches", "matches({}, {}, {})", TEXT, pattern, flags)] * 8,
]
FUNCTIONS = [
    ("add", "{} + {} + {}", NUMBER, NUMBER, NUMBER),
    ("subtract", "{} - {}", NUMBER, NUMBER),
    ("multiply", "{} * {} * {}", NUMBER, NUMBER, NUMBER),
    ("divide", "{} div {}", NUMBER, NUMBER),
    ("integerDivide", "{} idiv {}", NUMBER, NUMBER),
    ("mod", "{} mod {}", NUMBER, NUMBER),
    (
        "pow",
        "math:pow({}, {})",
        pool(double="0 -0 1 -2 4 INF -INF NaN"),
        pool(double="0 -1 -2 3 0.5 INF"),
    ),
    ("unaryMinus", "-{}", NUMBER),
    ("abs", "abs({})", NUMBER),
    ("ceiling", "ceiling({})", NUMBER),
    ("floor", "floor({})", NUMBER),
    ("round", "round({})", NUMBER),
    ("roundHalfToEven", "round-half-to-even({}, {})", NUMBER, INTEGER),
    ("sin", "math:sin({})", pool(double="0 -0 INF NaN", float="0 INF", integer="0")),
    ("booleanNot", "not({})", BOOLEAN),
    ("stringConcat", "concat({}, {})", TEXT, NAME),
    ("substring", "substring({}, round({}), {})", TEXT, SMALL, FINITE),
    ("stringLength", "string-length({})", TEXT),
    ("normalizeSpace", "normalize-space({})", TEXT),
    ("upperCase", "upper-case({})", TEXT),
    ("lowerCase", "lower-case({})", TEXT),
    ("translate", "translate({}, {}, {})", TEXT, TEXT, TEXT),
    ("substringBefore", "substring-before({}, {})", TEXT, WORD),
    ("substringAfter", "substring-after({}, {})", TEXT, WORD),
    *[("replace", "replace({}, {}, {}, {})", TEXT, pattern, REPLACEMENT, flags)] * 8,
    *[("tokenize", "distinct-values(tokenize({}, {}, {}))", TEXT, pattern, flags)] * 4,
    (
        "yearMonthDuration",
        "{} * xs:yearMonthDuration('P1Y') + {} * xs:yearMonthDuration('P1M')",
        INTEGER,
        INTEGER,
    ),
    (
        "dayTimeDuration",
        "(((({} * 24) + {}) * 60 + {}) * 60 + {}) * xs:dayTimeDuration('PT1S')",
        *(INTEGER, INTEGER, INTEGER, either(INTEGER, pool(decimal="0.5 -2.5"))),
    ),
    ("subtractDates", "{} - {}", DATE, DATE),
    ("subtractTimes", "{} - {}", TIME, TIME),
    ("subtractDateTimesYieldingDayTimeDuration", "{} - {}", DATE_TIME, DATE_TIME),
    ("addDayTimeDurationToTime", "{} + {}", TIME, SECONDS),
    ("subtractDayTimeDurationFromTime", "{} - {}", TIME, SECONDS),
]
for kind, duration in {"YearMonthDuration": MONTHS, "DayTimeDuration": SECONDS}.items():
    FUNCTIONS += [
        (f"add{kind}s", "{} + {}", duration, duration),
        (f"subtract{kind}s", "{} - {}", duration, duration),
        (f"multiply{kind}", "{} * {}", duration, FINITE),
        (f"divide{kind}", "{} div {}", duration, pool(integer="0 2 -4", double="0.5 INF NaN")),
        (f"add{kind}ToDate", "{} + {}", DATE, duration),
        (f"subtract{kind}FromDate", "{} - {}", DATE, duration),
        (f"add{kind}ToDateTime", "{} + {}", DATE_TIME, duration),
        (f"subtract{kind}FromDateTime", "{} - {}", DATE_TIME, duration),
    ]

TYPES = "boolean string decimal float double date time dateTime duration"
TYPE_OF = " else ".join(f"if (. instance of xs:{name}) then '{name}'" for name in TYPES.split())


@pytest.fixture(scope="module")
def xpath():
    """Evaluates an expression to canonical terms, or to None if it raises a dynamic error."""
    saxon = pytest.importorskip("saxonche")
    processor = saxon.PySaxonProcessor(license=False)
    engine = processor.new_xpath_processor()
    engine.declare_namespace("xs", "http://www.w3.org/2001/XMLSchema")
    engine.declare_namespace("math", "http://www.w3.org/2005/xpath-functions/math")

    def evaluate(expression):
        typed = f"({expression}) ! (({TYPE_OF} else error()) || ' ' || encode-for-uri(string()))"
        try:
            found = engine.evaluate_single(f"'results ' || string-join({typed}, ' ')").string_value
        except saxon.PySaxonApiError:
            return None
        words = found.split(" ")[1:]
        pairs = zip(words[::2], words[1::2], strict=False)
        return [lit.canonical(Literal(unquote(text), XSD + name).term) for name, text in pairs]

    return evaluate


def constant(literal):
    quoted = literal.text.replace("'", "''")
    return f"xs:{literal.datatype.removeprefix(XSD)}('{quoted}')"


def are_alike(ours, theirs):
    """XPath leaves open how many digits a quotient of decimals has."""
    first, second = lit.value_of(ours), lit.value_of(theirs)
    if first.kind == second.kind == lit.DECIMAL and len(ours) > len(theirs):
        return abs(Fraction(first.content) - Fraction(second.content)) < Fraction(1, 10**17)
    return ours == theirs


def cases(table, name):
    rng = random.Random(name)
    for _, template, *pools in (row for row in table if row[0] == name):
        for _ in range(CASES):
            arguments = [draw(rng) for draw in pools]
            terms = [lit.canonical(argument.term) for argument in arguments]
            yield template.format(*map(constant, arguments)), terms


@pytest.mark.parametrize("name", dict.fromkeys(row[0] for row in TESTS))
def test_a_test_holds_where_xpath_says_so(xpath, name):
    verdicts, departures = set(), []
    for expression, terms in cases(TESTS, name):
        holds = bool(solve(SWRLB + name, terms))
        verdicts.add(holds)
        if xpath(expression) != [lit.boolean_value(holds).term]:
            departures.append((expression, holds))
    assert departures == []
    assert verdicts == {True, False}


@pytest.mark.parametrize("name", dict.fromkeys(row[0] for row in FUNCTIONS))
def test_a_function_gives_what_xpath_gives(xpath, name):
    results, departures = 0, []
    for expression, terms in cases(FUNCTIONS, name):
        theirs = xpath(expression)
        try:
            ours = [row[0] for row in solve(SWRLB + name, [None, *terms])]
        except UndecidedError:
            if theirs is not None:
                departures.append((expression, "undecided", theirs))
            continue
        results += len(ours)
        theirs = theirs or []
        if len(ours) != len(theirs) or not all(map(are_alike, ours, theirs)):
            departures.append((expression, ours, theirs))
    assert departures == []
    assert results > CASES / 3
