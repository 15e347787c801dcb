"""SWRL's built-ins (SWRL, §8), which take their meaning from XPath's functions and operators.

A built-in is a relation, and a function puts its result first: `swrlb:add(?x, 1, 2)` binds ?x to 3.
"""

import math
import operator
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from functools import reduce
from typing import Any

from horngql_rdf.datatypes import literals as lit
from horngql_rdf.datatypes import numbers, times
from horngql_rdf.datatypes.facets import FLOATS, TEXTS, Comparison, is_ordered
from horngql_rdf.datatypes.literals import DataValue
from horngql_rdf.logic.budget import OverBudget
from horngql_rdf.logic.terms import STRING, Literal, Term, is_literal

SWRLB = "http://www.w3.org/2003/11/swrlb#"
MAX_DIGITS = 1_000
MAX_CHARACTERS = 100_000
# A quotient with no last digit is rounded as IEEE 754's decimal128 is.
_QUOTIENTS = Context(prec=34)

_Function = Callable[..., Iterable[DataValue]]


class UndecidedError(Exception):
    """An argument is an individual or a literal whose value is not known. The text says which."""


class _NoResultError(Exception):
    """The arguments are of the wrong type or number, so the built-in does not hold of them."""


def is_known(iri: Term) -> bool:
    name = _name(iri)
    return name in _TESTS or name in _FUNCTIONS or name in _COMPONENTS


def is_ready(iri: Term, bound: Sequence[bool]) -> bool:
    """Whether enough of the arguments are bound for `solve` to find the others."""
    name = _name(iri)
    if name == "equal" or (name in _COMPONENTS and bound and bound[0]):
        return any(bound)
    return all(bound if name in _TESTS else bound[1:])


def solve(iri: Term, arguments: Sequence[Term | None]) -> list[tuple[Term, ...]]:
    """Every way to fill in the arguments that are None so that the built-in holds.

    Raises UndecidedError if that is not known, and OverBudget if a result would be too large.
    """
    given = [None if term is None else _read(term) for term in arguments]
    try:
        rows = list(_solutions(_name(iri), given))
    except (_NoResultError, ZeroDivisionError):
        return []
    return [
        tuple((own or found).term for own, found in zip(given, row, strict=True))
        for row in dict.fromkeys(rows)
        if len(row) == len(given) and all(map(_agrees, given, row))
    ]


def _agrees(given: DataValue | None, found: DataValue) -> bool:
    return given is None or given is found or _equal(given, found)


def _name(iri: Term) -> str:
    return iri.removeprefix(SWRLB) if iri.startswith(SWRLB) else ""


def _read(term: Term) -> DataValue:
    if not is_literal(term):
        raise UndecidedError(f"{term} is an individual, and a built-in takes literals")
    value = lit.value_of(term)
    if value is None or value.kind not in lit.KINDS:
        raise UndecidedError(f"the value of {term} is not known")
    if len(term) > MAX_DIGITS and value.kind in lit.REALS:
        raise OverBudget
    return value


def _solutions(name: str, given: list[Any]) -> Iterable[tuple[DataValue, ...]]:
    if name == "equal" and None in given:
        return [(value, value) for value in given if value]
    if name in _TESTS:
        test, counts = _TESTS[name]
        return [tuple(given)] if len(given) in counts and test(*given) else []
    if name in _COMPONENTS:
        return _components(name, given)
    function, counts = _FUNCTIONS[name]
    return [(x, *given[1:]) for x in function(*given[1:])] if len(given) - 1 in counts else []


def _compare(test: Comparison, first: DataValue, second: DataValue) -> bool:
    if _is_numeric(first) and _is_numeric(second):
        return test(*_promoted((first, second))[1])
    if first.kind in TEXTS and second.kind in TEXTS:
        return test(first.content, second.content)
    if first.kind != second.kind:
        return False
    if first.kind in times.MOMENTS and times.compare_moments(first.content, second.content) is None:
        raise UndecidedError(f"the order of {first.term} and {second.term} depends on a time zone")
    return is_ordered(test, first, second)


def _equal(first: DataValue, second: DataValue) -> bool:
    if first.kind in TEXTS:
        return first.term == second.term
    return _compare(operator.eq, first, second)


def _is_numeric(value: DataValue) -> bool:
    return value.kind in lit.REALS or value.kind in FLOATS


def _promoted(values: Sequence[DataValue]) -> tuple[Term | None, list[Any]]:
    """The numbers in their common type: double, else float, else exact (XPath, §B.1)."""
    if not all(map(_is_numeric, values)):
        raise _NoResultError
    kinds = {value.kind for value in values}
    kind = next((kind for kind in (lit.DOUBLE, lit.FLOAT) if kind in kinds), None)
    if kind is None:
        return None, [Fraction(value.content) for value in values]
    floats = [_to_float(value.content) for value in values]
    return kind, list(map(numbers.to_single, floats)) if kind == lit.FLOAT else floats


def _to_float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def _arithmetic(operation: Callable[..., Any], *, whole: bool = False) -> _Function:
    """Lift an operation on Python numbers. The result of a `whole` one is always an integer."""

    def function(*values: DataValue) -> list[DataValue]:
        kind, operands = _promoted(values)
        try:
            result = operation(*operands)
        except (ValueError, OverflowError):
            if whole or kind is None:
                raise _NoResultError from None
            result = math.nan
        if isinstance(result, float) or (kind and not whole):
            return [lit.floating_value(result, kind or lit.DOUBLE)]
        _limit_digits(result, 1)
        value = lit.rational_value(result)
        if value.kind == lit.RATIONAL and all(x.kind != lit.RATIONAL for x in values):
            rounded = _QUOTIENTS.divide(Decimal(result.numerator), Decimal(result.denominator))
            value = lit.rational_value(Fraction(rounded))
        return [value]

    return function


def _limit_digits(number: Fraction, power: int) -> None:
    size = max(abs(number.numerator), number.denominator)
    if size > 1 and power > MAX_DIGITS / math.log10(size):
        raise OverBudget


def _divide(first: Any, second: Any) -> Any:
    if isinstance(second, float) and not second:
        return first * math.copysign(math.inf, second)
    return first / second


def _mod(first: Any, second: Any) -> Any:
    """The remainder has the sign of the dividend, unlike Python's."""
    if isinstance(first, float):
        return math.fmod(first, second)
    return first - second * math.trunc(first / second)


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(exponent, Fraction) and exponent.denominator == 1:
        _limit_digits(base, abs(exponent.numerator))
        return base**exponent
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return -math.inf if base < 0 and exponent % 2 == 1 else math.inf


def _rounding(operation: Callable[..., Any]) -> _Function:
    def rounded(number: Any, *places: Any) -> Any:
        if isinstance(number, float) and not math.isfinite(number):
            return number
        if places and abs(places[0]) > MAX_DIGITS:
            raise OverBudget
        result = operation(Fraction(number), *map(int, places))
        return math.copysign(result, number) if isinstance(number, float) else result

    return _arithmetic(rounded)


def _texts(values: Iterable[DataValue]) -> list[str]:
    """The texts of the values. As in Protégé, a number or date stands for its spelling."""
    return [Literal.of(value.term).text for value in values]


def _on_texts(operation: Callable[..., str | int | list[str]]) -> _Function:
    def function(*values: DataValue) -> list[DataValue]:
        result = operation(*_texts(values))
        if isinstance(result, int):
            return [lit.rational_value(result)]
        results = [result] if isinstance(result, str) else result
        if sum(map(len, results)) > MAX_CHARACTERS:
            raise OverBudget
        return list(map(lit.text_value, results))

    return function


def _text_test(test: Callable[..., object]) -> Callable[..., bool]:
    return lambda *values: bool(test(*_texts(values)))


def _substring(value: DataValue, *place: DataValue) -> list[DataValue]:
    """Characters are counted from 1, and places are rounded (XPath, fn:substring)."""
    start, *length = (
        (n + 0.5) // 1 if math.isfinite(n) else n for n in map(_to_float, _promoted(place)[1])
    )
    end = start + length[0] if length else math.inf
    (text,) = _texts([value])
    return [lit.text_value("".join(x for n, x in enumerate(text, 1) if start <= n < end))]


def _translate(text: str, old: str, new: str) -> str:
    table = {ord(x): new[n : n + 1] for n, x in reversed(list(enumerate(old)))}
    return text.translate(table)


def _regex(pattern: str, flags: str = "") -> re.Pattern[str]:
    """Compile an XPath regular expression, where Python reads it alike."""
    parts = re.findall(r"\\.|\[(?:\\.|[^\]\\])*\]|.", pattern, re.DOTALL)
    # Python's $ also matches before a last line break.
    ended = "".join(r"\Z" if part == "$" and "m" not in flags else part for part in parts)
    try:
        if any(part[0] == "[" and "-[" in part for part in parts) or set(flags) - set("smix"):
            raise re.error("not in Python's syntax")
        return re.compile(f"(?{flags}){ended}" if flags else ended)
    except (re.error, OverflowError, RecursionError):
        raise UndecidedError(f"the regular expression {pattern} cannot be read") from None


def _replace(text: str, pattern: str, replacement: str, flags: str = "") -> str:
    if len(text) * len(replacement) > 100 * MAX_CHARACTERS:
        raise OverBudget

    def replaced(match: re.Match[str]) -> str:
        groups = dict(enumerate((match[0], *match.groups(""))))
        return re.sub(r"\\(.)|\$([0-9])", lambda x: x[1] or groups.get(int(x[2]), ""), replacement)

    return _regex(pattern, flags).sub(replaced, text)


def _tokenize(text: str, pattern: str, flags: str = "") -> list[str]:
    regex = _regex(pattern, flags)
    return regex.split(text)[:: regex.groups + 1] if text else []


def _boolean_not(value: DataValue) -> list[DataValue]:
    return [lit.boolean_value(not value.content)] if value.kind == lit.BOOLEAN else []


def _shift(sign: int) -> _Function:
    """Add durations to a date, a time or a duration, or subtract them."""

    def function(start: DataValue, *durations: DataValue) -> list[DataValue]:
        if any(duration.kind != times.DURATION for duration in durations):
            return []
        months, seconds = (sign * sum(d.content[n] for d in durations) for n in (0, 1))
        if start.kind in times.MOMENTS:
            moment = times.add(start.content, times.Duration(months, seconds))
            return _reread(lit.moment_value(moment, start.kind))
        if start.kind != times.DURATION:
            return []
        total = times.Duration(start.content.months + months, start.content.seconds + seconds)
        return [] if total.months * total.seconds < 0 else _reread(lit.duration_value(total))

    return function


def _reread(value: DataValue) -> list[DataValue]:
    if (found := lit.value_of(value.term)) is None:
        raise OverBudget
    return [found]


def _elapsed(end: DataValue, start: DataValue) -> list[DataValue]:
    if end.kind != start.kind or end.kind not in times.MOMENTS:
        return []
    if (end.content.offset is None) != (start.content.offset is None):
        raise UndecidedError(f"the time from {start.term} to {end.term} depends on a time zone")
    return [lit.duration_value(times.Duration(0, end.content.instant - start.content.instant))]


def _components(name: str, given: list[Any]) -> list[tuple[DataValue, ...]]:
    """Take a date, time or duration apart, or put one together from its fields."""
    kind, layout = _COMPONENTS[name]
    size = layout.count("{")
    whole = given[0] if given else None
    if whole is None:
        whole = _assembled(kind, layout, given[1 : size + 1], given[size + 1 :])
    if whole is None or whole.kind != lit.KINDS[kind][0]:
        return []
    if whole.kind == times.DURATION and not times.is_duration_of(whole.content, kind):
        return []
    if given[0] is None:
        return [(whole, *given[1:])]
    fields = list(map(lit.rational_value, _fields(whole, kind)))
    if kind in times.MOMENTS and len(given) > size + 1:
        fields.append(lit.text_value(times.spell_zone(whole.content.offset)))
    return [(whole, *fields)]


def _assembled(
    kind: Term, layout: str, fields: list[DataValue], zone: list[DataValue]
) -> DataValue | None:
    if len(fields) != layout.count("{") or any(x.kind not in lit.REALS for x in fields):
        return None
    if any(value.kind != STRING for value in zone):
        return None
    texts = [re.sub(r"^(?=[0-9](\.|$))", "0", text) for text in _texts(fields)]
    if kind in (times.DATE, times.DATE_TIME):
        texts[0] = texts[0].zfill(4 + texts[0].startswith("-"))
    return lit.value_of(Literal(layout.format(*texts) + "".join(_texts(zone)), kind).term)


def _fields(value: DataValue, kind: Term) -> list[times.Seconds]:
    if value.kind == times.DURATION:
        sign = -1 if min(value.content) < 0 else 1
        if kind == times.YEAR_MONTH_DURATION:
            return [sign * part for part in divmod(abs(value.content.months), 12)]
        return [sign * part for part in _days_and_clock(abs(value.content.seconds))]
    days, *clock = _days_and_clock(value.content.local)
    calendar = [] if kind == times.TIME else times.calendar_date(int(days))
    return [*calendar, *([] if kind == times.DATE else clock)]


def _days_and_clock(seconds: times.Seconds) -> list[times.Seconds]:
    return [seconds // times.DAY, seconds // 3600 % 24, seconds // 60 % 60, seconds % 60]


# Each entry has the numbers of arguments that the built-in takes, not counting a result.
_ANY = range(1_000)
_TESTS: dict[str, tuple[Callable[..., bool], Sequence[int]]] = {
    "equal": (_equal, [2]),
    "notEqual": (lambda a, b: not _equal(a, b), [2]),
    "lessThan": (lambda a, b: _compare(operator.lt, a, b), [2]),
    "lessThanOrEqual": (lambda a, b: _compare(operator.le, a, b), [2]),
    "greaterThan": (lambda a, b: _compare(operator.gt, a, b), [2]),
    "greaterThanOrEqual": (lambda a, b: _compare(operator.ge, a, b), [2]),
    "stringEqualIgnoreCase": (_text_test(lambda a, b: a.lower() == b.lower()), [2]),
    "contains": (_text_test(operator.contains), [2]),
    "containsIgnoreCase": (_text_test(lambda a, b: b.lower() in a.lower()), [2]),
    "startsWith": (_text_test(str.startswith), [2]),
    "endsWith": (_text_test(str.endswith), [2]),
    "matches": (_text_test(lambda text, *pattern: _regex(*pattern).search(text)), [2, 3]),
}
_FUNCTIONS: dict[str, tuple[_Function, Sequence[int]]] = {
    "add": (_arithmetic(lambda *terms: reduce(operator.add, terms)), _ANY[1:]),
    "subtract": (_arithmetic(operator.sub), [2]),
    "multiply": (_arithmetic(lambda *factors: reduce(operator.mul, factors)), _ANY[1:]),
    "divide": (_arithmetic(_divide), [2]),
    "integerDivide": (_arithmetic(lambda a, b: math.trunc(a / b), whole=True), [2]),
    "mod": (_arithmetic(_mod), [2]),
    "pow": (_arithmetic(_power), [2]),
    "unaryPlus": (_arithmetic(operator.pos), [1]),
    "unaryMinus": (_arithmetic(operator.neg), [1]),
    "abs": (_arithmetic(abs), [1]),
    "ceiling": (_rounding(math.ceil), [1]),
    "floor": (_rounding(math.floor), [1]),
    "round": (_rounding(lambda number: math.floor(number + Fraction(1, 2))), [1]),
    "roundHalfToEven": (_rounding(round), [1, 2]),
    "sin": (_arithmetic(math.sin), [1]),
    "cos": (_arithmetic(math.cos), [1]),
    "tan": (_arithmetic(math.tan), [1]),
    "booleanNot": (_boolean_not, [1]),
    "stringConcat": (_on_texts(lambda *texts: "".join(texts)), _ANY),
    "substring": (_substring, [2, 3]),
    "stringLength": (_on_texts(len), [1]),
    "normalizeSpace": (_on_texts(lambda text: re.sub("[ \t\r\n]+", " ", text).strip(" ")), [1]),
    "upperCase": (_on_texts(str.upper), [1]),
    "lowerCase": (_on_texts(str.lower), [1]),
    "translate": (_on_texts(_translate), [3]),
    "substringBefore": (_on_texts(lambda a, b: a[: max(a.find(b), 0)]), [2]),
    "substringAfter": (_on_texts(lambda a, b: a.partition(b)[2] if b else a), [2]),
    "replace": (_on_texts(_replace), [3, 4]),
    "tokenize": (_on_texts(_tokenize), [2, 3]),
    "subtractDates": (_elapsed, [2]),
    "subtractTimes": (_elapsed, [2]),
    "subtractDateTimesYieldingDayTimeDuration": (_elapsed, [2]),
    "addDayTimeDurationToTime": (_shift(1), [2]),
    "subtractDayTimeDurationFromTime": (_shift(-1), [2]),
}
for _duration in ("YearMonthDuration", "DayTimeDuration"):
    _FUNCTIONS[f"add{_duration}s"] = (_shift(1), _ANY[1:])
    _FUNCTIONS[f"subtract{_duration}s"] = (_shift(-1), [2])
    for _moment in ("Date", "DateTime"):
        _FUNCTIONS[f"add{_duration}To{_moment}"] = (_shift(1), [2])
        _FUNCTIONS[f"subtract{_duration}From{_moment}"] = (_shift(-1), [2])
_COMPONENTS = {
    "date": (times.DATE, "{}-{}-{}"),
    "time": (times.TIME, "{}:{}:{}"),
    "dateTime": (times.DATE_TIME, "{}-{}-{}T{}:{}:{}"),
    "yearMonthDuration": (times.YEAR_MONTH_DURATION, "P{}Y{}M"),
    "dayTimeDuration": (times.DAY_TIME_DURATION, "P{}DT{}H{}M{}S"),
}
