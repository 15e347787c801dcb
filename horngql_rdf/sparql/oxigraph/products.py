"""`*` and `/`, as a function of our own (XPath Functions and Operators, §4.2).

Oxigraph's operators give no value where a decimal needs rounding, as in (1/3) * 1.5, nor for
0 / 1.5. Nothing would show that a row was lost.
"""

import math
import re
import struct
from collections.abc import Iterable, Iterator
from decimal import ROUND_DOWN, Context, Decimal

import pyoxigraph as ox

from horngql_rdf.datatypes.literals import spell_floating
from horngql_rdf.logic.terms import XSD
from horngql_rdf.sparql.oxigraph.deviations import PLACES, is_in_range
from horngql_rdf.sparql.syntax.patterns import PRIVATE
from horngql_rdf.sparql.syntax.query import Product, Span

FUNCTION = ox.NamedNode(PRIVATE + "product")

# In the order of type promotion.
_TYPES = [ox.NamedNode(XSD + name) for name in ("integer", "decimal", "float", "double")]
_INTEGER, _DECIMAL, _FLOAT, _DOUBLE = range(4)
_RANKS = {datatype: rank for rank, datatype in enumerate(_TYPES)}
_POINTED = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)"
_FLOATING = rf"{_POINTED}([eE][+-]?[0-9]+)?|[+-]?INF|NaN"
_SPELLINGS = [re.compile(x) for x in ("[+-]?[0-9]+", _POINTED, _FLOATING, _FLOATING)]
# Room for any result of two numbers that are in range.
_EXACT = Context(prec=100, rounding=ROUND_DOWN)
_LAST_PLACE = Decimal(1).scaleb(-PLACES)


def as_calls(products: Iterable[Product]) -> Iterator[tuple[Span, str]]:
    """Edits that turn `a * b / c` into `FUNCTION("*/", a, b, c)`."""
    for (start, end), operators in products:
        signs = "".join(sign for _, sign in operators)
        yield (start, start), f' {FUNCTION}("{signs}", '
        yield from (((at, at + 1), ",") for at, _ in operators)
        yield (end, end), ")"


class Products:
    """The function, for one run of a query. As in SPARQL, an error gives no value."""

    overflowed = False

    def __call__(self, signs: ox.Literal, *operands: object) -> ox.Literal | None:
        numbers = []
        for node in operands:
            if not isinstance(node, ox.Literal) or (rank := _RANKS.get(node.datatype)) is None:
                return None
            if not _SPELLINGS[rank].fullmatch(text := node.value):
                return None
            numbers.append((rank, text))
        rank, text = numbers[0]
        for sign, (other_rank, other) in zip(signs.value, numbers[1:], strict=True):
            both = max(rank, other_rank, _DECIMAL if sign == "/" else _INTEGER)
            if both >= _FLOAT:
                left = _binary(text, single=_FLOAT in (rank, both))
                right = _binary(other, single=_FLOAT in (other_rank, both))
                text = spell_floating(_floating(left, sign, right))
            elif (exact := self._exact(Decimal(text), sign, Decimal(other), both)) is None:
                return None
            else:
                text = exact
            rank = both
        return ox.Literal(text, datatype=_TYPES[rank])

    def _exact(self, left: Decimal, sign: str, right: Decimal, rank: int) -> str | None:
        if sign == "/" and not right:
            return None
        is_decimal = rank == _DECIMAL
        if is_in_range(left, is_decimal) and is_in_range(right, is_decimal):
            value = _EXACT.multiply(left, right) if sign == "*" else _EXACT.divide(left, right)
            value = _EXACT.quantize(value, _LAST_PLACE) if is_decimal else value
            if is_in_range(value, is_decimal):
                return f"{value:f}"
        self.overflowed = True
        return None


def _binary(text: str, single: bool) -> float:
    value = float(text)
    try:
        return float(struct.unpack("<f", struct.pack("<f", value))[0]) if single else value
    except OverflowError:
        return math.copysign(math.inf, value)


def _floating(left: float, sign: str, right: float) -> float:
    if sign == "*":
        return left * right
    return left / right if right else left * math.copysign(math.inf, right)
