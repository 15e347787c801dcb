"""The built-ins for numbers (SWRL, §8.2)."""

import math
import operator
import sys
from collections.abc import Callable
from decimal import Context, Decimal
from fractions import Fraction
from functools import reduce
from typing import Any

from horngql_rdf.datatypes import literals as lit
from horngql_rdf.datatypes.builtins.relations import (
    ANY_NUMBER,
    Function,
    as_double,
    function,
    promoted,
)
from horngql_rdf.datatypes.facets import FLOATS
from horngql_rdf.datatypes.literals import DataValue
from horngql_rdf.logic import limits

DECIMAL128 = Context(prec=34)
"""How a result with no last digit is rounded, as in IEEE 754."""


def _apply(operation: Callable[..., Any], *values: DataValue) -> DataValue:
    """An operation on Python numbers, in the common type of the values."""
    kind, operands = promoted(values)
    result = operation(*operands)
    if kind is not None:
        return lit.floating_value(result, kind)
    _limit_digits(result)
    if any(value.kind == lit.RATIONAL for value in values):
        return lit.rational_value(result)
    return decimal_value(result)


def decimal_value(number: Fraction) -> DataValue:
    """The number as an xsd:decimal, rounded if it has no last digit."""
    value = lit.rational_value(number)
    if value.kind != lit.RATIONAL:
        return value
    rounded = DECIMAL128.divide(Decimal(number.numerator), Decimal(number.denominator))
    return lit.rational_value(Fraction(rounded))


def _lifted(operation: Callable[..., Any]) -> Function:
    return lambda *values: [_apply(operation, *values)]


def _folded(operation: Callable[[Any, Any], Any]) -> Function:
    """Work from the left, so that each step is rounded as in `a + b + c`."""

    def fold(first: DataValue, *others: DataValue) -> list[DataValue]:
        start = _apply(operator.pos, first) if not others else first
        return [reduce(lambda left, right: _apply(operation, left, right), others, start)]

    return fold


def _limit_digits(number: Fraction, exponent: int = 1) -> None:
    size = max(abs(number.numerator), number.denominator)
    if size > 1:
        # Capped, so that a huge exponent does not overflow a float.
        exponent = min(exponent, sys.maxsize)
        limits.COMPUTED_DIGITS.check(exponent * math.log10(size))


def divide(first: Any, second: Any) -> Any:
    if isinstance(second, float) and not second:
        return first * math.copysign(math.inf, second)
    return first / second


def _integer_divide(first: DataValue, second: DataValue) -> list[DataValue]:
    """A floating quotient is rounded to its type before it is cut: 1 idiv 0.1f is 10."""
    kind, operands = promoted((first, second))
    quotient = divide(*operands)
    if kind is not None:
        quotient = lit.floating_value(quotient, kind).content
        if not math.isfinite(quotient):
            return []
    return [lit.rational_value(math.trunc(quotient))]


def mod(first: Any, second: Any) -> Any:
    """The remainder has the sign of the dividend, unlike Python's."""
    if isinstance(first, float):
        return math.nan if math.isinf(first) or not second else math.fmod(first, second)
    return first - second * math.trunc(first / second)


def power(base: float, exponent: float) -> float:
    """IEEE 754's pow, which gives an infinity or NaN where Python raises an error."""
    try:
        return math.pow(base, exponent)
    except (OverflowError, ValueError):
        if base < 0 and exponent % 1:
            return math.nan
        return math.copysign(math.inf, base) if exponent % 2 == 1 else math.inf


def _pow(base: DataValue, exponent: DataValue) -> list[DataValue]:
    """A whole power of a decimal is exact. Any other is a double, as math:pow gives it."""
    if base.kind in lit.REALS and exponent.kind == lit.INTEGER:
        _limit_digits(Fraction(base.content), abs(int(exponent.content)))
        return [_apply(operator.pow, base, exponent)]
    return [lit.floating_value(power(as_double(base), as_double(exponent)), lit.DOUBLE)]


def _on_double(operation: Callable[[float], float]) -> Function:
    def compute(value: DataValue) -> list[DataValue]:
        number = as_double(value)
        result = operation(number) if math.isfinite(number) else math.nan
        return [lit.floating_value(result, lit.DOUBLE)]

    return compute


def round_half_up(number: Fraction) -> int:
    return math.floor(number + Fraction(1, 2))


def _rounding(operation: Callable[..., Any]) -> Function:
    """The result has the type of the value, and a zero keeps the value's sign."""

    def compute(value: DataValue, *places: DataValue) -> list[DataValue]:
        if any(place.kind != lit.INTEGER for place in places):
            return []
        digits = [int(place.content) for place in places]
        limits.COMPUTED_DIGITS.check(max(map(abs, digits), default=0))
        if value.kind not in FLOATS:
            return [_apply(lambda number: operation(number, *digits), value)]
        if not math.isfinite(value.content):
            return [value]
        rounded = as_double(lit.rational_value(operation(Fraction(value.content), *digits)))
        return [lit.floating_value(math.copysign(rounded, value.content), value.kind)]

    return compute


BUILTINS = {
    "add": function(_folded(operator.add), *ANY_NUMBER[1:]),
    "subtract": function(_lifted(operator.sub), 2),
    "multiply": function(_folded(operator.mul), *ANY_NUMBER[1:]),
    "divide": function(_lifted(divide), 2),
    "integerDivide": function(_integer_divide, 2),
    "mod": function(_lifted(mod), 2),
    "pow": function(_pow, 2),
    "unaryPlus": function(_lifted(operator.pos), 1),
    "unaryMinus": function(_lifted(operator.neg), 1),
    "abs": function(_lifted(abs), 1),
    "ceiling": function(_rounding(math.ceil), 1),
    "floor": function(_rounding(math.floor), 1),
    "round": function(_rounding(round_half_up), 1),
    "roundHalfToEven": function(_rounding(round), 1, 2),
    "sin": function(_on_double(math.sin), 1),
    "cos": function(_on_double(math.cos), 1),
    "tan": function(_on_double(math.tan), 1),
}
