"""One spelling for each decimal, rational and floating-point number (XML Schema 1.1, §3.3.3-5)."""

import math
import re
import struct
from decimal import Decimal
from fractions import Fraction

_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?")
_RATIONAL = re.compile("([+-]?[0-9]{1,1000})/0{0,100}([1-9][0-9]{0,1000})")
# rdflib writes inf and nan in lower case.
_FLOATING = re.compile(r"[+-]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?|INF|inf)|NaN|nan")
_SINGLE = struct.Struct("<f")
# Halfway from the greatest 32-bit float to 2**128: all that is beyond rounds to infinity.
_SINGLE_OVERFLOW = 2.0**128 - 2.0**103


def canonical_decimal(text: str) -> str | None:
    """Drop needless signs and zeros: `+01.50` gives `1.5`. None if the text is no decimal."""
    if not (found := _DECIMAL.fullmatch(text)):
        return None
    sign, whole, fraction = found.groups("")
    whole, fraction = whole.lstrip("0"), fraction.rstrip("0")
    text = ("-" if sign == "-" and whole + fraction else "") + (whole or "0")
    return f"{text}.{fraction}" if fraction else text


def parse_rational(text: str) -> Fraction | None:
    found = _RATIONAL.fullmatch(text)
    return Fraction(int(found[1]), int(found[2])) if found else None


def spell_rational(number: Fraction | int) -> str:
    """Write a decimal if the number is one, and otherwise a fraction in lowest terms."""
    above, below = number.numerator, number.denominator
    places = below.bit_length()
    scaled, rest = divmod(above * 10**places, below)
    if rest:
        return f"{Decimal(above)}/{Decimal(below)}"
    sign, digits, _ = Decimal(scaled).as_tuple()
    return canonical_decimal(f"{Decimal((sign, digits, -places)):f}") or "0"


def parse_floating(text: str, *, single: bool) -> float | None:
    """The xsd:float (`single`) or xsd:double nearest to the text; None if it is no number."""
    if not _FLOATING.fullmatch(text):
        return None
    number = float(text)
    if not single:
        return number
    below, above = (math.nextafter(number, way) for way in (-math.inf, math.inf))
    if number and math.isfinite(number) and to_single(below) != to_single(above):
        # Rounding to 64 bits first may land on a tie that the text itself is not on.
        exact, rounded = Decimal(text), Decimal.from_float(number)
        number = number if exact == rounded else above if exact > rounded else below
    return to_single(number)


def to_single(number: float) -> float:
    """Round to the nearest 32-bit float."""
    if abs(number) >= _SINGLE_OVERFLOW:
        return math.copysign(math.inf, number)
    return float(_SINGLE.unpack(_SINGLE.pack(number))[0])


def spell_floating(number: float, *, single: bool = False) -> str:
    """Write a short text that reads back as the number. It depends on the value alone."""
    if single and math.isfinite(number := to_single(number)):
        spellings = (repr(float(f"{number:.{digits}g}")) for digits in range(6, 18))
        return next(text for text in spellings if parse_floating(text, single=True) == number)
    return repr(number).replace("inf", "INF").replace("nan", "NaN")


def floating_rank(number: float, *, single: bool) -> int:
    """Number the floats in order, so that neighbours differ by one: -0 is -1 and +0 is 0."""
    bits = int.from_bytes(struct.pack(">f" if single else ">d", abs(number)))
    return ~bits if math.copysign(1, number) < 0 else bits


def floating_at(rank: int, *, single: bool) -> float:
    """The inverse of `floating_rank`."""
    bits = max(rank, ~rank).to_bytes(4 if single else 8)
    return math.copysign(struct.unpack(">f" if single else ">d", bits)[0], rank)
