"""Dates, times and durations: one spelling for each, and their order (XML Schema 1.1, §3.3.6-14).

Stores respell these, so they cannot be compared as they are written.
"""

import re
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from horngql_rdf.datatypes.numbers import spell_rational
from horngql_rdf.logic.terms import XSD, Term

DATE_TIME, DATE_TIME_STAMP = XSD + "dateTime", XSD + "dateTimeStamp"
DATE, TIME, DURATION = XSD + "date", XSD + "time", XSD + "duration"
YEAR_MONTH_DURATION, DAY_TIME_DURATION = XSD + "yearMonthDuration", XSD + "dayTimeDuration"
DAY = 86_400
MAX_OFFSET = 14 * 3600
"""Time zones lie within so many seconds of UTC."""

_FIELDS = {
    "year": "-?(?:[1-9][0-9]{3,19}|0[0-9]{3})",
    "month": "0[1-9]|1[0-2]",
    "day": "0[1-9]|[12][0-9]|3[01]",
    "clock": r"(?:[01][0-9]|2[0-3])(?::[0-5][0-9]){2}(?:\.[0-9]{1,1000})?|24:00:00(?:\.0+)?",
    "zone": "|Z|[+-](?:(?:0[0-9]|1[0-3]):[0-5][0-9]|14:00)",
}
_LAYOUTS = {
    DATE_TIME: "{year}-{month}-{day}T{clock}{zone}",
    DATE_TIME_STAMP: "{year}-{month}-{day}T{clock}{zone}",
    DATE: "{year}-{month}-{day}{zone}",
    TIME: "{clock}{zone}",
    XSD + "gYear": "{year}{zone}",
    XSD + "gYearMonth": "{year}-{month}{zone}",
    XSD + "gMonth": "--{month}{zone}",
    XSD + "gMonthDay": "--{month}-{day}{zone}",
    XSD + "gDay": "---{day}{zone}",
}
_GROUPS = {name: f"(?P<{name}>{pattern})" for name, pattern in _FIELDS.items()}
_PATTERNS = {datatype: layout.format(**_GROUPS) for datatype, layout in _LAYOUTS.items()}
_N = "([0-9]{1,30})"
_DURATION = (
    f"(-?)P(?=.)(?:{_N}Y)?(?:{_N}M)?(?:{_N}D)?"
    f"(?:T(?=.)(?:{_N}H)?(?:{_N}M)?(?:([0-9]{{1,30}}(?:[.][0-9]{{1,1000}})?)S)?)?"
)
MOMENTS = frozenset(_LAYOUTS)
DURATIONS = frozenset({DURATION, YEAR_MONTH_DURATION, DAY_TIME_DURATION})
DATATYPES = MOMENTS | DURATIONS
# The calendar repeats every 400 years, which lets `date` serve for years beyond its range.
_DAYS_IN_CYCLE = 146_097
# One duration is less than another if it is so when both start in each of these months (§3.3.6).
_REFERENCE_MONTHS = ((1696, 9), (1697, 2), (1903, 3), (1903, 7))

Seconds = Fraction | int


class Moment(NamedTuple):
    """A date or time: what the local clock shows, and the zone's offset, both in seconds."""

    local: Seconds
    offset: int | None

    @property
    def instant(self) -> Seconds:
        return self.local - (self.offset or 0)


class Duration(NamedTuple):
    months: int
    seconds: Seconds


def day_number(year: int, month: int, day: int) -> int:
    """Count days on the Gregorian calendar. Raises ValueError for February 30."""
    cycles, year = divmod(year - 1, 400)
    return cycles * _DAYS_IN_CYCLE + date(year + 1, month, day).toordinal() - 1


def calendar_date(number: int) -> tuple[int, int, int]:
    """The inverse of `day_number`."""
    cycles, number = divmod(number, _DAYS_IN_CYCLE)
    found = date.fromordinal(number + 1)
    return 400 * cycles + found.year, found.month, found.day


def month_number(clock: Seconds) -> int:
    """Count the months up to a time on the clock, as `day_number` counts days."""
    year, month, _ = calendar_date(clock // DAY)
    return 12 * year + month - 1


def parse_moment(text: str, datatype: Term) -> Moment | None:
    if not (found := re.fullmatch(_PATTERNS[datatype], text)):
        return None
    # The year that stands in for a missing one is a leap year, so that --02-29 is a gMonthDay.
    fields = {"year": "1972", "month": "1", "day": "1", "clock": "0:0:0"} | found.groupdict()
    try:
        days = day_number(int(fields["year"]), int(fields["month"]), int(fields["day"]))
    except ValueError:
        return None
    hours, minutes, seconds = fields["clock"].split(":")
    clock = int(hours) * 3600 + int(minutes) * 60 + _seconds(seconds)
    return Moment(days * DAY + (clock % DAY if datatype == TIME else clock), _offset(found["zone"]))


def spell_moment(moment: Moment, datatype: Term) -> str:
    whole = moment.local // 1
    year, month, day = calendar_date(whole // DAY)
    hours, minutes, seconds = whole // 3600 % 24, whole // 60 % 60, whole % 60
    fraction = _decimal(moment.local - whole).removeprefix("0")
    return _LAYOUTS[datatype].format(
        year=f"-{-year:04}" if year < 0 else f"{year:04}",
        month=f"{month:02}",
        day=f"{day:02}",
        clock=f"{hours:02}:{minutes:02}:{seconds:02}{fraction}",
        zone=spell_zone(moment.offset),
    )


def compare_moments(first: Moment, second: Moment) -> int | None:
    """The sign of the difference, or None if it depends on the zone of a time that has none."""
    gap = first.instant - second.instant
    if (first.offset is None) != (second.offset is None) and -MAX_OFFSET <= gap <= MAX_OFFSET:
        return None
    return (gap > 0) - (gap < 0)


def parse_duration(text: str, datatype: Term) -> Duration | None:
    if not (found := re.fullmatch(_DURATION, text)):
        return None
    sign, *numbers, rest = found.groups("0")
    years, months, days, hours, minutes = map(int, numbers)
    seconds = ((24 * days + hours) * 60 + minutes) * 60 + _seconds(rest)
    factor = -1 if sign else 1
    duration = Duration(factor * (12 * years + months), factor * seconds)
    return duration if is_duration_of(duration, datatype) else None


def is_duration_of(duration: Duration, datatype: Term) -> bool:
    if datatype == YEAR_MONTH_DURATION:
        return not duration.seconds
    return datatype != DAY_TIME_DURATION or not duration.months


def spell_duration(duration: Duration) -> str:
    years, months = divmod(abs(duration.months), 12)
    length = max(duration.seconds, -duration.seconds)
    minutes, seconds = length // 60, length % 60
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    calendar = _spell_fields(Y=years, M=months, D=days)
    clock = _spell_fields(H=hours, M=minutes, S=seconds)
    if not (calendar or clock):
        return "PT0S"
    sign = "-" if duration.months < 0 or duration.seconds < 0 else ""
    return f"{sign}P{calendar}T{clock}" if clock else f"{sign}P{calendar}"


def _spell_fields(**fields: Seconds) -> str:
    return "".join(_decimal(number) + unit for unit, number in fields.items() if number)


def compare_durations(first: Duration, second: Duration) -> int | None:
    """The sign of the difference, or None if it depends on the month, as for P1M and P30D."""
    starts = (Moment(day_number(year, month, 1) * DAY, None) for year, month in _REFERENCE_MONTHS)
    signs = {compare_moments(add(start, first), add(start, second)) for start in starts}
    return signs.pop() if len(signs) == 1 else None


def add(moment: Moment, duration: Duration) -> Moment:
    """Add the months, keeping within the new month, and then the seconds (§E.3.3)."""
    days, clock = divmod(moment.local, DAY)
    _, _, day = calendar_date(days)
    months = month_number(moment.local) + duration.months
    first, following = (day_number(n // 12, n % 12 + 1, 1) for n in (months, months + 1))
    days = min(first + day, following) - 1
    return Moment(days * DAY + clock + duration.seconds, moment.offset)


def _seconds(text: str) -> Seconds:
    return Fraction(text) if "." in text else int(text)


def _decimal(number: Seconds) -> str:
    return str(number) if isinstance(number, int) else spell_rational(number)


def _offset(zone: str) -> int | None:
    if zone in ("", "Z"):
        return 0 if zone else None
    return (-60 if zone[0] == "-" else 60) * (int(zone[1:3]) * 60 + int(zone[4:]))


def spell_zone(offset: int | None) -> str:
    if not offset:
        return "" if offset is None else "Z"
    hours, minutes = divmod(abs(offset) // 60, 60)
    return f"{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}"
