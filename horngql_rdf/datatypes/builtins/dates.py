"""The built-ins for dates, times and durations (SWRL, §8.5)."""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from horngql_rdf.datatypes import literals as lit
from horngql_rdf.datatypes import times
from horngql_rdf.datatypes.builtins.arithmetic import decimal_value, round_half_up
from horngql_rdf.datatypes.builtins.relations import (
    ANY_NUMBER,
    Builtin,
    Function,
    NoResultError,
    Row,
    UndecidedError,
    as_double,
    equal,
    function,
    has_operands,
    is_numeric,
    text_of,
)
from horngql_rdf.datatypes.facets import FLOATS
from horngql_rdf.datatypes.literals import DataValue
from horngql_rdf.datatypes.times import Duration
from horngql_rdf.logic.terms import STRING, Literal, Term

_MOMENTS = (times.DATE_TIME, times.DATE, times.TIME)
_LAYOUTS = {
    times.DATE: "{}-{}-{}",
    times.TIME: "{}:{}:{}",
    times.DATE_TIME: "{}-{}-{}T{}:{}:{}",
}
# The length of each field of a duration, in months or in seconds.
_UNITS = {times.YEAR_MONTH_DURATION: (12, 1), times.DAY_TIME_DURATION: (times.DAY, 3600, 60, 1)}


def reread(value: DataValue) -> DataValue:
    """Read a result back from its spelling, which drops the clock of a date."""
    if (found := lit.value_of(value.term)) is None:
        raise UndecidedError("a computed time is out of range")
    return found


def _shift(sign: int) -> Function:
    """Add durations to a date, a time or a duration, or subtract them."""

    def shift(start: DataValue, *durations: DataValue) -> list[DataValue]:
        if any(duration.kind != times.DURATION for duration in durations):
            return []
        months = sign * sum(duration.content.months for duration in durations)
        seconds = sign * sum(duration.content.seconds for duration in durations)
        if start.kind == times.DURATION:
            total = Duration(start.content.months + months, start.content.seconds + seconds)
            has_one_sign = total.months * total.seconds >= 0
            return [reread(lit.duration_value(total))] if has_one_sign else []
        if start.kind not in _MOMENTS or (start.kind == times.TIME and months):
            return []
        moment = times.add(start.content, Duration(months, seconds))
        return [reread(lit.moment_value(moment, start.kind))]

    return shift


def _scale(operation: Callable[[Any, Any], Any]) -> Function:
    """Multiply or divide a duration by a number. Months are rounded, as in XPath."""

    def scale(duration: DataValue, number: DataValue) -> list[DataValue]:
        if duration.kind != times.DURATION or not is_numeric(number) or all(duration.content):
            return []
        if number.kind in FLOATS and not math.isfinite(as_double(number)):
            is_zero = operation is operator.truediv and math.isinf(number.content)
            return [lit.duration_value(Duration(0, 0))] if is_zero else []
        # A float counts as the decimal that it is written as, so that PT1H times 0.1e0 is PT6M.
        factor = Fraction(text_of(number))
        months = round_half_up(operation(duration.content.months, factor))
        seconds = decimal_value(operation(duration.content.seconds, factor)).content
        return [reread(lit.duration_value(Duration(months, seconds)))]

    return scale


def _check_comparable(end: DataValue, start: DataValue) -> None:
    if end.kind != start.kind or end.kind not in _MOMENTS:
        raise NoResultError
    if (end.content.offset is None) != (start.content.offset is None):
        raise UndecidedError(f"the time from {start.term} to {end.term} depends on a time zone")


def _elapsed(end: DataValue, start: DataValue) -> list[DataValue]:
    _check_comparable(end, start)
    return [lit.duration_value(Duration(0, end.content.instant - start.content.instant))]


def _elapsed_months(end: DataValue, start: DataValue) -> list[DataValue]:
    """The whole months between two moments."""
    _check_comparable(end, start)
    early, late = sorted((start.content, end.content), key=lambda moment: moment.instant)
    # The zones may put the two in different months, so the count starts one too high.
    months = times.month_number(late.local) - times.month_number(early.local) + 1
    while times.add(early, Duration(months, 0)).instant > late.instant:
        months -= 1
    return [lit.duration_value(Duration(months if early is start.content else -months, 0))]


def _with_fields(kind: Term, given: list[Any]) -> list[Row]:
    """Put a date, time or duration together from its fields, or take one apart."""
    whole, *fields = given
    if None not in fields:
        built = _built_duration(kind, fields) if kind in _UNITS else _built_moment(kind, fields)
        if built and (whole is None or whole.term == built.term):
            return [(built, *fields)]
    if whole is None or whole.kind != lit.KINDS[kind][0]:
        return []
    if kind in _UNITS and not times.is_duration_of(whole.content, kind):
        return []
    # A date's zone is its last field, and may be left out.
    pairs = list(zip(fields, _fields(whole, kind), strict=False))
    if all(field is None or equal(field, found) for field, found in pairs):
        return [(whole, *(field or found for field, found in pairs))]
    return []


def _built_duration(kind: Term, fields: Sequence[DataValue]) -> DataValue | None:
    """The sum of the fields, which may be negative. Only the seconds may have a fraction."""
    *whole, last = fields
    last_kinds = (lit.INTEGER, lit.DECIMAL) if kind == times.DAY_TIME_DURATION else (lit.INTEGER,)
    if last.kind not in last_kinds or any(field.kind != lit.INTEGER for field in whole):
        return None
    total = sum(Fraction(x.content) * unit for x, unit in zip(fields, _UNITS[kind], strict=True))
    duration = Duration(0, total) if kind == times.DAY_TIME_DURATION else Duration(int(total), 0)
    return reread(lit.duration_value(duration))


def _built_moment(kind: Term, fields: Sequence[DataValue]) -> DataValue | None:
    layout = _LAYOUTS[kind]
    numbers, zone = fields[: layout.count("{")], fields[layout.count("{") :]
    if any(x.kind not in lit.REALS for x in numbers) or any(x.kind != STRING for x in zone):
        return None
    texts = [_padded(text_of(number), 2) for number in numbers]
    if kind != times.TIME:
        texts[0] = _padded(text_of(numbers[0]), 4)
    return lit.value_of(Literal(layout.format(*texts) + "".join(map(text_of, zone)), kind).term)


def _padded(number: str, digits: int) -> str:
    """Give a number so many digits before its point: `-5.5` becomes `-05.5`."""
    whole, point, fraction = number.removeprefix("-").partition(".")
    sign = "-" if number.startswith("-") else ""
    return sign + whole.zfill(digits) + point + fraction


def _fields(value: DataValue, kind: Term) -> list[DataValue]:
    if kind in _UNITS:
        length = value.content.months or value.content.seconds
        sign = -1 if length < 0 else 1
        return [lit.rational_value(sign * part) for part in _split(abs(length), _UNITS[kind])]
    days, *clock = _split(value.content.local, _UNITS[times.DAY_TIME_DURATION])
    calendar = [] if kind == times.TIME else times.calendar_date(int(days))
    numbers = [*calendar, *([] if kind == times.DATE else clock)]
    zone = lit.text_value(times.spell_zone(value.content.offset))
    return [*map(lit.rational_value, numbers), zone]


def _split(length: times.Seconds, units: Sequence[int]) -> list[times.Seconds]:
    """So many of each unit. The last, which is 1, takes all that is left."""
    parts: list[times.Seconds] = []
    for unit in units[:-1]:
        parts.append(length // unit)
        length %= unit
    return [*parts, length]


def _fields_builtin(kind: Term, *arities: int) -> Builtin:
    return Builtin(partial(_with_fields, kind), arities, _has_whole_or_fields)


def _has_whole_or_fields(bound: Sequence[bool]) -> bool:
    return has_operands(bound) or bound[0]


BUILTINS = {
    "date": _fields_builtin(times.DATE, 4, 5),
    "time": _fields_builtin(times.TIME, 4, 5),
    "dateTime": _fields_builtin(times.DATE_TIME, 7, 8),
    "yearMonthDuration": _fields_builtin(times.YEAR_MONTH_DURATION, 3),
    "dayTimeDuration": _fields_builtin(times.DAY_TIME_DURATION, 5),
    "subtractDates": function(_elapsed, 2),
    "subtractTimes": function(_elapsed, 2),
    "subtractDateTimesYieldingDayTimeDuration": function(_elapsed, 2),
    "subtractDateTimesYieldingYearMonthDuration": function(_elapsed_months, 2),
    "addDayTimeDurationToTime": function(_shift(1), 2),
    "subtractDayTimeDurationFromTime": function(_shift(-1), 2),
}
for _duration in ("YearMonthDuration", "DayTimeDuration"):
    BUILTINS[f"add{_duration}s"] = function(_shift(1), *ANY_NUMBER[1:])
    BUILTINS[f"subtract{_duration}s"] = function(_shift(-1), 2)
    # SWRL spells some of these in the singular and some in the plural, and tools differ.
    for _name in (_duration, f"{_duration}s"):
        BUILTINS[f"multiply{_name}"] = function(_scale(operator.mul), 2)
        BUILTINS[f"divide{_name}"] = function(_scale(operator.truediv), 2)
    for _moment in ("Date", "DateTime"):
        BUILTINS[f"add{_duration}To{_moment}"] = function(_shift(1), 2)
        BUILTINS[f"subtract{_duration}From{_moment}"] = function(_shift(-1), 2)
