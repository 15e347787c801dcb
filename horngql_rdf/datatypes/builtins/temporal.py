"""Protégé's `temporal:` built-ins, on dates and date-times.

They cut each instant down to a granule, such as its day, and compare those. So 23:59 and 00:01 of
the next day are one day apart. An instant is a period that starts and ends in the same granule.
"""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction

from horngql_rdf.datatypes import literals as lit
from horngql_rdf.datatypes import times
from horngql_rdf.datatypes.builtins.dates import reread
from horngql_rdf.datatypes.builtins.relations import (
    Builtin,
    NoResultError,
    UndecidedError,
    function,
    predicate,
)
from horngql_rdf.datatypes.literals import DataValue
from horngql_rdf.datatypes.times import Duration, Moment
from horngql_rdf.logic.terms import STRING

GRANULARITIES = {
    "years": Duration(12, 0),
    "months": Duration(1, 0),
    "days": Duration(0, times.DAY),
    "hours": Duration(0, 3600),
    "minutes": Duration(0, 60),
    "seconds": Duration(0, 1),
    "milliseconds": Duration(0, Fraction(1, 1000)),
}
_FINEST = GRANULARITIES["milliseconds"]
# The relations tell a neighbouring granule from a further one, and no more.
_FAR = 2

# Each gets the granules from the instant to the start of the period, and to its end.
_RELATIONS: dict[str, Callable[[int, int], bool]] = {
    "before": lambda start, _: start > 0,
    "after": lambda _, end: end < 0,
    "meets": lambda start, _: start == 1,
    "metBy": lambda _, end: end == -1,
    "equals": lambda start, end: start == end == 0,
    "contains": lambda start, end: start == end == 0,
    "intersects": lambda start, end: start <= 0 <= end,
    "during": lambda start, end: start <= 0 <= end and start != end,
    "overlaps": lambda start, _: start == 0,
    "overlappedBy": lambda _, end: end == 0,
    "starts": lambda start, end: start == 0 < end,
    # Protégé has these two the other way round from Allen.
    "finishedBy": lambda start, end: start < 0 == end,
    "finishes": lambda _start, _end: False,
    # An instant has no room for a shorter period.
    "startedBy": lambda _start, _end: False,
}
_COMPARISONS = {
    "durationLessThan": operator.lt,
    "durationLessThanOrEqualTo": operator.le,
    "durationEqualTo": operator.eq,
    "durationGreaterThan": operator.gt,
    "durationGreaterThanOrEqualTo": operator.ge,
}


def _granularity(value: DataValue) -> Duration:
    if not _is_granularity(value):
        raise UndecidedError(f"{value.term} is no granularity, such as Days")
    return GRANULARITIES[value.content.lower()]


def _is_granularity(value: DataValue) -> bool:
    return value.kind == STRING and value.content.lower() in GRANULARITIES


def _instant(value: DataValue) -> Moment:
    """A date, a date-time, or a string that spells one."""
    moment: Moment | None = None
    if value.kind in (times.DATE, times.DATE_TIME):
        moment = value.content
    elif value.kind == STRING:
        if value.content.lower() == "now":
            raise UndecidedError('what holds of "now" depends on when the rule is run')
        kind = times.DATE_TIME if "T" in value.content else times.DATE
        moment = times.parse_moment(value.content, kind)
    if moment is None:
        raise UndecidedError(f"{value.term} is no date or date-time")
    return moment


def _granule(clock: times.Seconds, unit: Duration) -> int:
    return times.month_number(clock) // unit.months if unit.months else clock // unit.seconds


def _granules(start: DataValue, end: DataValue, unit: Duration, most: int | None = None) -> int:
    """The granules from one instant to another, or as many as `most` in that direction.

    They are counted on the clock of the zone that both share, and otherwise in UTC.
    """
    first, second = _instant(start), _instant(end)
    if first.offset == second.offset:
        clocks = [(first.local, second.local)]
    else:
        clocks = [(a, b) for a in _utc_bounds(first) for b in _utc_bounds(second)]
    counts = {_granule(b, unit) - _granule(a, unit) for a, b in clocks}
    if most is not None:
        counts = {max(-most, min(count, most)) for count in counts}
    if len(counts) > 1:
        raise UndecidedError(f"the time from {start.term} to {end.term} depends on a time zone")
    return counts.pop()


def _utc_bounds(moment: Moment) -> list[times.Seconds]:
    if moment.offset is None:
        return [moment.local - times.MAX_OFFSET, moment.local + times.MAX_OFFSET]
    return [moment.instant]


def _duration(*values: DataValue) -> int:
    """The granules between two instants, in either order. A single instant lasts none."""
    *instants, granularity = values
    return abs(_granules(instants[0], instants[-1], _granularity(granularity)))


def _add(start: DataValue, count: DataValue, granularity: DataValue) -> list[DataValue]:
    unit, steps = _granularity(granularity), _whole(count)
    moment = times.add(_instant(start), Duration(steps * unit.months, steps * unit.seconds))
    return [reread(lit.moment_value(moment, times.DATE_TIME))]


def _whole(count: DataValue) -> int:
    if count.kind != lit.INTEGER:
        raise NoResultError
    return int(count.content)


def _relation(holds: Callable[[int, int], bool]) -> Callable[..., bool]:
    """The arguments are an instant, another or the ends of a period, and perhaps a granularity."""

    def test(instant: DataValue, *others: DataValue) -> bool:
        period, unit = others, _FINEST
        if len(others) > 2 or _is_granularity(others[-1]):
            period, unit = others[:-1], _granularity(others[-1])
        if not period:
            raise NoResultError
        start, end = (_granules(instant, x, unit, _FAR) for x in (period[0], period[-1]))
        if len(period) > 1 and _granules(period[0], period[-1], unit, _FAR) < 0:
            raise UndecidedError(f"the period from {period[0].term} ends before it starts")
        return holds(start, end)

    return test


def _comparison(holds: Callable[[int, int], bool]) -> Callable[..., bool]:
    return lambda count, *values: holds(_whole(count), _duration(*values))


def _with_negation(
    name: str, test: Callable[..., bool], arities: Sequence[int]
) -> dict[str, Builtin]:
    return {
        name: predicate(test, *arities),
        f"not{name[0].upper()}{name[1:]}": predicate(lambda *values: not test(*values), *arities),
    }


BUILTINS = {
    "duration": function(lambda *values: [lit.rational_value(_duration(*values))], 2, 3),
    "add": function(_add, 3),
}
for _name, _holds in _RELATIONS.items():
    BUILTINS |= _with_negation(_name, _relation(_holds), (2, 3, 4))
for _name, _holds in _COMPARISONS.items():
    BUILTINS |= _with_negation(_name, _comparison(_holds), (3, 4))
