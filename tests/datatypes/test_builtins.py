"""SWRL's built-ins, on the examples of XPath's Functions and Operators where it has some."""

import random
import shlex
from contextlib import suppress

import pytest

from horngql_rdf.datatypes import builtins
from horngql_rdf.datatypes.builtins import (
    SWRLB,
    SWRLM,
    TEMPORAL,
    UndecidedError,
    is_known,
    is_ready,
    solve,
)
from horngql_rdf.datatypes.literals import canonical, is_well_typed
from horngql_rdf.logic.limits import LimitReached
from horngql_rdf.logic.safe_rules import FORMULA, LIST, packed
from horngql_rdf.logic.terms import XSD, Literal


def terms(text):
    """`?` is unbound, `1` a decimal, `1^float` a float, and any other word a string."""
    found = []
    for word in shlex.split(text):
        text, _, datatype = word.rpartition("^") if "^" in word[1:] else (word, "", "")
        datatype = datatype or ("decimal" if text.lstrip("-")[:1].isdigit() else "string")
        found.append(None if word == "?" else canonical(Literal(text, XSD + datatype).term))
    return found


def listed(text):
    return packed(terms(text), LIST)


@pytest.mark.parametrize(
    ("name", "arguments", "result"),
    [
        ("add", "0.1 0.2 1", "1.3"),
        ("add", "1 0.5^float", "1.5^float"),
        ("multiply", "1e308^double 10", "INF^double"),
        ("divide", "1 4", "0.25"),
        ("divide", "2 3", "0." + "6" * 33 + "7"),
        ("divide", "-1 0^double", "-INF^double"),
        ("divide", "1 0", None),
        ("integerDivide", "-3 2", "-1"),
        ("integerDivide", "3.1e1^double 7", "4"),
        ("mod", "-7 2", "-1"),
        ("mod", "4.5 1.2", "0.9"),
        ("pow", "2 -2", "0.25"),
        ("pow", "9 0.5", "3^double"),
        ("round", "-2.5", "-2"),
        ("ceiling", "-0.5^double", "-0^double"),
        ("roundHalfToEven", "35612.25 -2", "35600"),
        ("subtract", "1", None),
        ("add", "1 one", None),
        ("booleanNot", "1^boolean", "false^boolean"),
        ("stringConcat", "a ' ' 1", "'a 1'"),
        ("substring", "12345^string 1.5 2.6", "234^string"),
        ("substring", "12345^string -42 INF^double", "12345^string"),
        ("stringLength", "été", "3"),
        ("normalizeSpace", "' a  b '", "'a b'"),
        ("translate", "--aaa-- abc- ABC", "AAA"),
        ("substringBefore", "tattoo x", "''"),
        ("substringAfter", "tattoo tat", "too"),
        ("replace", "abracadabra 'a(.)' 'a$1$1'", "abbraccaddabbra"),
        ("addYearMonthDurationToDate", "2020-01-31^date P1M^duration", "2020-02-29^date"),
        ("addDayTimeDurationToTime", "23:00:00^time PT2H^duration", "01:00:00^time"),
        ("subtractDates", "2000-10-30^date 1999-11-28^date", "P337D^dayTimeDuration"),
        ("date", "2020 3 4 Z", "2020-03-04Z^date"),
        ("date", "2021 2 29", None),
        ("dayTimeDuration", "0 -25 0 0.5", "-P1DT59M59.5S^duration"),
        (
            "subtractDateTimesYieldingYearMonthDuration",
            "2000-10-30T11:12:00^dateTime 1999-11-28T09:00:00^dateTime",
            "P11M^duration",
        ),
        ("equal", "1", "1"),
    ],
)
def test_a_function_binds_its_first_argument_or_tests_it(name, arguments, result):
    given, expected = terms(arguments), terms(result or "")
    rows = [(value, *given) for value in expected]
    assert solve(SWRLB + name, [None, *given]) == rows
    assert solve(SWRLB + name, [*expected, *given]) == rows or result is None
    assert solve(SWRLB + name, [*terms("other"), *given]) == []


@pytest.mark.parametrize(
    ("name", "arguments", "holds"),
    [
        ("greaterThan", "18 17.5^double", True),
        ("equal", "0.1 0.1^float", True),
        ("equal", "0.1^double 0.1^float", False),
        ("equal", "NaN^double NaN^double", False),
        ("notEqual", "1 1^string", True),
        ("lessThan", "1 two", False),
        ("lessThan", "abc abd", True),
        ("equal", "2020-01-01T12:00:00Z^dateTime 2020-01-01T13:00:00+01:00^dateTime", True),
        ("lessThanOrEqual", "2020-01-02^date 2020-01-01^date", False),
        ("matches", "abracadabra ^a.*a$", True),
        ("matches", "'a\n' a$", False),
        ("matches", "ABC b i", True),
        ("containsIgnoreCase", "Hello ELL", True),
    ],
)
def test_comparisons(name, arguments, holds):
    assert bool(solve(SWRLB + name, terms(arguments))) == holds


def test_several_results():
    found = solve(SWRLB + "tokenize", terms("? 'a, b,a' '(,) *'"))
    assert [row[0] for row in found] == terms("a b")
    whole = "2020-03-04T05:06:07.5Z^dateTime"
    found = solve(SWRLB + "dateTime", terms(f"{whole} ? 3 ? ? ? ? ?"))
    assert found == [tuple(terms(f"{whole} 2020 3 4 5 6 7.5 Z"))]


@pytest.mark.parametrize(
    ("name", "arguments", "results"),
    [
        ("member", ["a b a"], terms("a b")),
        ("first", ["a b"], terms("a")),
        ("first", [""], []),
        ("rest", ["a b"], [listed("b")]),
        ("rest", [""], []),
        ("length", ["a b a"], terms("3")),
        ("listConcat", ["a", "", "b a"], [listed("a b a")]),
        ("listIntersection", ["a 1 b", "b 1.0 c"], [listed("1 b")]),
        ("listSubtraction", ["a 1 b", "b 1^double"], [listed("a 1")]),
    ],
)
def test_functions_of_lists(name, arguments, results):
    lists = list(map(listed, arguments))
    assert [row[0] for row in solve(SWRLB + name, [None, *lists])] == results
    assert all(solve(SWRLB + name, [result, *lists]) for result in results)
    assert not solve(SWRLB + name, [*terms("other"), *lists])


def test_tests_of_lists():
    parts = {"b c": True, "": True, "a c": False, "c d": False}
    assert {x: bool(solve(SWRLB + "sublist", [listed("a b c"), listed(x)])) for x in parts} == parts
    assert solve(SWRLB + "empty", [listed("")])
    assert not solve(SWRLB + "empty", [listed("a")])


MARCH = "2021-03-01^date 2021-03-31^date"


# The meanings are those of the SWRLAPI, which Protégé runs.
@pytest.mark.parametrize(
    ("name", "arguments", "holds"),
    [
        ("duration", f"30 {MARCH} Days", True),
        ("duration", "1 2021-01-01T00:01:00^dateTime 2020-12-31T23:59:00^string years", True),
        (
            "duration",
            "2 2021-01-01T00:00:00Z^dateTime 2021-01-01T03:00:00+01:00^dateTime Hours",
            True,
        ),
        ("durationLessThan", f"29 {MARCH} Days", True),
        ("notDurationGreaterThan", f"31 {MARCH} Days", False),
        ("add", "2021-02-28T00:00:00^dateTime 2021-01-31^date 1 Months", True),
        ("add", "2020-12-31T23:59:59.999^dateTime 2021-01-01^date -1 Milliseconds", True),
        ("before", MARCH, True),
        ("before", f"{MARCH} Months", False),
        ("equals", f"{MARCH} Months", True),
        ("notAfter", MARCH, True),
        ("before", "2021-03-01^date 2021-04-01T00:00:00Z^dateTime", True),
        ("meets", "2021-02-28^date 2021-03-01^date Days", True),
        ("metBy", f"2021-04-01^date {MARCH} Days", True),
        ("during", f"2021-03-15^date {MARCH}", True),
        ("during", f"2021-04-15^date {MARCH}", False),
        ("starts", f"2021-03-01^date {MARCH}", True),
        ("intersects", f"2021-03-31T12:00:00^dateTime {MARCH}", False),
        ("intersects", f"2021-03-31T12:00:00^dateTime {MARCH} Days", True),
    ],
)
def test_temporal(name, arguments, holds):
    assert bool(solve(TEMPORAL + name, terms(arguments))) == holds


@pytest.mark.parametrize(
    "arguments",
    [
        "2021-03-01^date now",
        "2021-03-01^date 2021-03-01T05:00:00Z^dateTime",
        "2021-03-01^date 2021-03-05^date 2021-03-02^date",
        f"{MARCH} Weeks",
    ],
)
def test_what_temporal_cannot_tell(arguments):
    with pytest.raises(UndecidedError):
        solve(TEMPORAL + "notBefore", terms(arguments))


def evaluated(formula):
    packed_formula = packed([Literal(formula).term, "x", "e"], FORMULA)
    return solve(SWRLM + "eval", [None, packed_formula, *terms("3 0.5^float")])[0][0]


@pytest.mark.parametrize(
    ("formula", "result"),
    [
        ("1 + x * 2 - 8 / 4 / 2", "6"),
        ("-x^2 + 2^3^2 + 2^-1", "503.5"),
        ("2 x (e + 1)", "9"),
        ("-7 % x", "-1"),
        ("sqrt(pow(x, 2) + 16) + log(1e3) + ln(1) + cos(pi)", "7"),
        ("if(x > 2 && !(e == 1), round(2.5), 0)", "3"),
        ("9^9^9^9", "INF"),
        ("1 / 0", "INF"),
        ("sqrt(-1)", "NaN"),
        pytest.param("+".join("1" * 1000), "1000", id="long"),
    ],
)
def test_formulas(formula, result):
    assert [evaluated(formula)] == terms(f"{result}^double")


@pytest.mark.parametrize(
    "formula",
    ["", "1 +", "(1", "1)", "y", "rand()", "pow(1)", "x.real", "len('a')", "(" * 999, "1" * 2001],
    ids=lambda formula: formula[:10],
)
def test_what_is_no_formula_is_not_called_false(formula):
    with pytest.raises(UndecidedError, match="formula"):
        evaluated(formula)


def test_roots_and_logarithms():
    cases = {"sqrt 6.25": "2.5", "sqrt -1": "", "log 1000^double": "3", "log 0": ""}
    for case, result in cases.items():
        name, argument = case.split()
        assert [row[0] for row in solve(SWRLM + name, terms(f"? {argument}"))] == terms(result)


def test_which_arguments_must_be_bound():
    assert is_ready(SWRLB + "add", [False, True, True])
    assert not is_ready(SWRLB + "add", [True, False, True])
    assert not is_ready(SWRLB + "lessThan", [False, True])
    assert is_ready(SWRLB + "date", [True, False, False, False])
    assert [is_known(iri) for iri in (SWRLB + "add", SWRLB + "resolveURI", "add")] == [1, 0, 0]


@pytest.mark.parametrize(
    "arguments",
    [
        ["http://example.org/a", "http://example.org/b"],
        terms("ten^integer 1"),
        terms("2020-01-01T12:00:00^dateTime 2020-01-01T13:00:00Z^dateTime"),
    ],
)
def test_what_cannot_be_told_is_not_called_false(arguments):
    with pytest.raises(UndecidedError):
        solve(SWRLB + "lessThan", arguments)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("pow", "9 999999999"),
        ("multiply", f"{'9' * 600} " * 2),
        ("stringConcat", f"{'a' * 60000} " * 2),
    ],
    ids=["pow", "multiply", "stringConcat"],
)
def test_results_are_bounded(name, arguments):
    with pytest.raises(LimitReached):
        solve(SWRLB + name, [None, *terms(arguments)])


@pytest.mark.slow
def test_no_arguments_cause_a_crash():
    odd = terms(
        "0 -1 2.5 999999999999999999999 NaN^double -INF^double 1e308^double -0^float 3e38^float"
        " a '' ( '$9\\' true^boolean 9999-12-31^date -0001-01-01T00:00:00Z^dateTime 23:59:59^time"
        " ---31^gDay P1M^duration -P1D^duration P99999999999999999999999Y^duration FF^hexBinary"
    )
    odd += [*terms("Days Years 2*(x 1/0"), listed("1 a"), listed("")]
    rng, solved = random.Random(0), 0
    for name in sorted(builtins.KNOWN):
        for _ in range(150):
            arguments = rng.choices(odd, k=rng.choice([0, 1, 2, 2, 3, 3, 3, 4, 5]))
            arguments[:1] = rng.choice([[None], arguments[:1]])
            if is_ready(name, [term is not None for term in arguments]):
                with suppress(UndecidedError, LimitReached):
                    for row in solve(name, arguments):
                        solved += 1
                        assert all(is_well_typed(x) and canonical(x) == x for x in row)
    assert solved > 300
