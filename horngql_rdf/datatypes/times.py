"""One spelling for each date, time and duration (XML Schema 1.1, Part 2, §3.3).

Stores respell these, so they cannot be compared as they are written.
"""

import re
from datetime import UTC, date, datetime, timedelta

from horngql_rdf.logic.terms import XSD, Term

_YEAR, _MONTH, _DAY = "-?[0-9]{4,20}", "(0[1-9]|1[0-2])", "(0[1-9]|[12][0-9]|3[01])"
_DATE = f"{_YEAR}-{_MONTH}-{_DAY}"
_TIME = r"(([01][0-9]|2[0-3])(:[0-5][0-9]){2}(\.[0-9]+)?|24:00:00(\.0+)?)"
_MOMENTS = {
    XSD + name: re.compile(pattern + "(Z|[+-][01][0-9]:[0-5][0-9])?")
    for name, pattern in {
        "dateTime": f"{_DATE}T{_TIME}",
        "dateTimeStamp": f"{_DATE}T{_TIME}",
        "date": _DATE,
        "time": _TIME,
        "gYear": _YEAR,
        "gYearMonth": f"{_YEAR}-{_MONTH}",
        "gMonth": f"--{_MONTH}",
        "gMonthDay": f"--{_MONTH}-{_DAY}",
        "gDay": f"---{_DAY}",
    }.items()
}
_N = "([0-9]{1,30})"
_DURATION = re.compile(
    f"(-?)P(?=.)(?:{_N}Y)?(?:{_N}M)?(?:{_N}D)?"
    f"(?:T(?=.)(?:{_N}H)?(?:{_N}M)?(?:{_N}(?:[.]([0-9]+))?S)?)?"
)
DATATYPES = {*_MOMENTS, *(XSD + x for x in ("duration", "yearMonthDuration", "dayTimeDuration"))}


def canonical(text: str, datatype: Term) -> str | None:
    """None if the text is not one of the datatype."""
    if datatype not in _MOMENTS:
        return _duration(text, "P0M" if datatype.endswith("yearMonthDuration") else "PT0S")
    if not _MOMENTS[datatype].fullmatch(text):
        return None
    text = re.sub("[+-]00:00$", "Z", text)
    text = re.sub(r"\.[0-9]+", lambda places: places[0].rstrip("0").rstrip("."), text)
    day, midnight, zone = text.partition("24:00:00")
    if not midnight:
        return text
    try:
        day = day and f"{date.fromisoformat(day[:-1]) + timedelta(1)}T"
    except (ValueError, OverflowError):
        return None
    return f"{day}00:00:00{zone}"


def order(first: str, second: str) -> int | None:
    """The sign of the difference of two canonical dateTimes; None where that is not plain."""
    try:
        one, other = map(datetime.fromisoformat, (first, second))
        gap = one.replace(tzinfo=one.tzinfo or UTC) - other.replace(tzinfo=other.tzinfo or UTC)
    except (ValueError, OverflowError):
        return None
    # A time with no zone may be in any, and Python drops what is below a microsecond.
    doubt = timedelta(hours=14 * (bool(one.tzinfo) != bool(other.tzinfo)), microseconds=1)
    return 0 if first == second else None if abs(gap) <= doubt else 1 if gap > doubt else -1


def _duration(text: str, zero: str) -> str | None:
    if not (found := _DURATION.fullmatch(text)):
        return None
    sign, *numbers, places = found.groups("")
    years, months, days, hours, minutes, seconds = (int(number or 0) for number in numbers)
    years, months = divmod(12 * years + months, 12)
    minutes, seconds = divmod(((24 * days + hours) * 60 + minutes) * 60 + seconds, 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    exact = f"{seconds}.{places.rstrip('0')}".rstrip(".")
    long, short = (
        "".join(f"{number}{unit}" for number, unit in zip(parts, units, strict=True) if number)
        for parts, units in (
            ((years, months, days), "YMD"),
            ((hours, minutes, exact != "0" and exact), "HMS"),
        )
    )
    return f"{sign}P{long}{'T' * bool(short)}{short}" if long or short else zero
