"""Arithmetic as functions of our own (XPath Functions and Operators, §4.2).

Oxigraph's operators give no value where a decimal needs rounding, as in (1/3) * 1.5, nor for
0 / 1.5, nor where a number overflows. Nothing would show that a row was lost. So `a * b - c`
is run as `CALCULATE("-", CALCULATE("*", a, b), c)`, which rounds, and reports an overflow.
"""

import math
import operator
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from decimal import ROUND_DOWN, Context, Decimal
from typing import Any

import pyoxigraph as ox

from horngql_rdf.datatypes.numbers import spell_floating, to_single
from horngql_rdf.logic.terms import XSD
from horngql_rdf.sparql.oxigraph.deviations import PLACES, is_in_range
from horngql_rdf.sparql.syntax.patterns import PRIVATE
from horngql_rdf.sparql.syntax.query import Calculation, Span

_CALCULATE, _TOTAL, _CAST = (ox.NamedNode(PRIVATE + x) for x in ("calculate", "total", "cast"))

# In the order of type promotion.
_TYPES = [ox.NamedNode(XSD + name) for name in ("integer", "decimal", "float", "double")]
_INTEGER, _DECIMAL, _FLOAT, _DOUBLE = range(4)
_RANKS = {datatype: rank for rank, datatype in enumerate(_TYPES)}
_POINTED = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)"
_FINITE = rf"{_POINTED}([eE][+-]?[0-9]{{1,4}})?"
_FLOATING = rf"{_POINTED}([eE][+-]?[0-9]+)?|[+-]?INF|NaN"
_SPELLINGS = [re.compile(x) for x in ("[+-]?[0-9]+", _POINTED, _FLOATING, _FLOATING)]
# Room for any result of two numbers that are in range.
_EXACT = Context(prec=100, rounding=ROUND_DOWN)
_LAST_PLACE = Decimal(1).scaleb(-PLACES)
_EXACT_OPERATORS = {"+": _EXACT.add, "-": _EXACT.subtract, "*": _EXACT.multiply, "/": _EXACT.divide}
_FLOATING_OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda left, right: left / right if right else left * math.copysign(math.inf, right),
}

# The rank of a number's type, and its text.
_Number = tuple[int, str]


def as_calls(calculations: Iterable[Calculation]) -> Iterator[tuple[Span, str]]:
    """The edits to a query's text, for calculations that come outermost first."""
    for (start, end), operators, use in calculations:
        if operators:
            yield (start, start), f' {_CALCULATE}("{"".join(sign for _, sign in operators)}", '
            yield from (((at, at + 1), ",") for at, _ in operators)
        else:
            yield (start, start), f" {_TOTAL}({start}, " if use == "sum" else f" {_CAST}(<{use}>, "
        yield (end, end), ")"


class Arithmetic:
    """The functions, for one run of a query. As in SPARQL, an error gives no value."""

    def __init__(self) -> None:
        self.overflowed = False
        self._totals: dict[tuple[object, bool], Decimal] = defaultdict(Decimal)

    def functions(self) -> dict[ox.NamedNode, Any]:
        return {_CALCULATE: self._calculate, _TOTAL: self._total, _CAST: self._cast}

    def _calculate(self, signs: ox.Literal, first: object, *others: object) -> object:
        result = first
        for sign, other in zip(signs.value, others, strict=True):
            left, right = _number(result), _number(other)
            if left and right:
                result = self._apply(left, sign, right)
            else:
                result = _by_oxigraph(result, sign, other)
        return result

    def _apply(self, left: _Number, sign: str, right: _Number) -> ox.Literal | None:
        rank = max(left[0], right[0], _DECIMAL if sign == "/" else _INTEGER)
        if rank >= _FLOAT:
            x, y = (
                to_single(float(t)) if _FLOAT in (r, rank) else float(t) for r, t in (left, right)
            )
            return ox.Literal(
                spell_floating(_FLOATING_OPERATORS[sign](x, y)), datatype=_TYPES[rank]
            )
        first, second, is_decimal = Decimal(left[1]), Decimal(right[1]), rank == _DECIMAL
        if sign == "/" and not second:
            return None
        if is_in_range(first, is_decimal) and is_in_range(second, is_decimal):
            value = _EXACT_OPERATORS[sign](first, second)
            value = _EXACT.quantize(value, _LAST_PLACE) if is_decimal else value
            if is_in_range(value, is_decimal):
                return ox.Literal(f"{value:f}", datatype=_TYPES[rank])
        self.overflowed = True
        return None

    def _total(self, place: ox.Literal, node: object) -> object:
        """Passes on an argument of SUM or AVG. No group's sum can exceed that of all groups."""
        if (number := _number(node)) and number[0] <= _DECIMAL:
            value, is_decimal = Decimal(number[1]), number[0] == _DECIMAL
            key = place.value, value < 0
            self._totals[key] = total = _EXACT.add(self._totals[key], value)
            self.overflowed |= not is_in_range(total, is_decimal)
        return node

    def _cast(self, datatype: ox.NamedNode, node: object) -> object:
        """Passes on the argument of a cast to xsd:integer or xsd:decimal."""
        if isinstance(node, ox.Literal) and re.fullmatch(_FINITE, node.value):
            rank = _RANKS[datatype]
            if _number(node) or _SPELLINGS[rank].fullmatch(node.value):
                value = Decimal(node.value)
                whole = value if rank == _DECIMAL and not _number(node) else value.to_integral()
                self.overflowed |= not is_in_range(whole, rank == _DECIMAL)
        return node


def _number(node: object) -> _Number | None:
    if isinstance(node, ox.Literal) and (rank := _RANKS.get(node.datatype)) is not None:
        return (rank, node.value) if _SPELLINGS[rank].fullmatch(node.value) else None
    return None


def _by_oxigraph(left: object, sign: str, right: object) -> object:
    """Oxigraph also adds and subtracts dates, times and durations."""
    if sign in "+-" and isinstance(left, ox.Literal) and isinstance(right, ox.Literal):
        x, y = ox.Variable("x"), ox.Variable("y")
        # Its optimiser may swap the operands of +, and then finds no sum of a duration and a date.
        for first, second in ((left, right), (right, left))[: 2 if sign == "+" else 1]:
            text = f"SELECT (?x {sign} ?y AS ?z) ?x ?y {{}}"
            rows: Any = ox.Store().query(text, substitutions={x: first, y: second})
            if (value := next(rows)[0]) is not None:
                return value
    return None
