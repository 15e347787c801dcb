"""SWRL's built-ins, on the examples of XPath's Functions and Operators where it has some."""

import random
import shlex
from contextlib import suppress

import pytest

from horngql_rdf.datatypes import builtins
from horngql_rdf.datatypes.builtins import SWRLB, UndecidedError, is_known, is_ready, solve
from horngql_rdf.datatypes.literals import canonical, is_well_typed
from horngql_rdf.logic.budget import OverBudget
from horngql_rdf.logic.terms import XSD, Literal


def terms(text):
    """`?` is unbound, `1` a decimal, `1^float` a float, and any other word a string."""
    found = []
    for word in shlex.split(text):
        text, _, datatype = word.rpartition("^") if "^" in word[1:] else (word, "", "")
        datatype = datatype or ("decimal" if text.lstrip("-")[:1].isdigit() else "string")
        found.append(None if word == "?" else canonical(Literal(text, XSD + datatype).term))
    return found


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


def test_which_arguments_must_be_bound():
    assert is_ready(SWRLB + "add", [False, True, True])
    assert not is_ready(SWRLB + "add", [True, False, True])
    assert not is_ready(SWRLB + "lessThan", [False, True])
    assert is_ready(SWRLB + "date", [True, False, False, False])
    assert [is_known(iri) for iri in (SWRLB + "add", SWRLB + "listConcat", "add")] == [1, 0, 0]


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
    with pytest.raises(OverBudget):
        solve(SWRLB + name, [None, *terms(arguments)])


@pytest.mark.slow
def test_no_arguments_cause_a_crash():
    odd = terms(
        "0 -1 2.5 999999999999999999999 NaN^double -INF^double 1e308^double -0^float 3e38^float"
        " a '' ( '$9\\' true^boolean 9999-12-31^date -0001-01-01T00:00:00Z^dateTime 23:59:59^time"
        " ---31^gDay P1M^duration -P1D^duration P99999999999999999999999Y^duration FF^hexBinary"
    )
    rng, solved = random.Random(0), 0
    for name in sorted({*builtins._TESTS, *builtins._FUNCTIONS, *builtins._COMPONENTS}):
        for _ in range(150):
            arguments = rng.choices(odd, k=rng.choice([0, 1, 2, 2, 3, 3, 3, 4, 5]))
            arguments[:1] = rng.choice([[None], arguments[:1]])
            if is_ready(SWRLB + name, [term is not None for term in arguments]):
                with suppress(UndecidedError, OverBudget):
                    for row in solve(SWRLB + name, arguments):
                        solved += 1
                        assert all(is_well_typed(x) and canonical(x) == x for x in row)
    assert solved > 300
