"""Protégé's `swrlm:` built-ins: `sqrt`, `log`, and `eval` of a formula such as `m / (s * s)`.

A formula is parsed here into a list of steps on doubles, and never given to Python. It has no
loops, so it costs no more than its length.
"""

import math
import operator
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from horngql_rdf.datatypes import literals as lit
from horngql_rdf.datatypes.builtins.arithmetic import DECIMAL128, divide, mod, power, round_half_up
from horngql_rdf.datatypes.builtins.relations import (
    ANY_NUMBER,
    Function,
    UndecidedError,
    as_double,
    function,
    text_of,
)
from horngql_rdf.datatypes.literals import DataValue
from horngql_rdf.logic.safe_rules import FORMULA
from horngql_rdf.logic.terms import Literal

MAX_LENGTH = 2_000
MAX_DEPTH = 50
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"{_NUMBER}|{_NAME}|[<>=!]=|&&|\|\||\S")
_CONSTANTS = {"pi": math.pi, "e": math.e}


class _Operation(NamedTuple):
    compute: Callable[..., float]
    arity: int


# The binary operators, from those that bind least to those that bind most. `^` binds more still.
_LEVELS: Sequence[dict[str, Callable[[float, float], float]]] = (
    {"||": lambda a, b: bool(a or b)},
    {"&&": lambda a, b: bool(a and b)},
    {"==": operator.eq, "!=": operator.ne},
    {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": divide, "%": mod},
)
_SIGNS: dict[str, Callable[..., float]] = {"-": operator.neg, "+": operator.pos, "!": operator.not_}


def _logarithm(compute: Callable[[float], float]) -> _Operation:
    return _Operation(lambda number: compute(number) if number else -math.inf, 1)


def _rounding(compute: Callable[[Fraction], int]) -> _Operation:
    return _Operation(lambda x: compute(Fraction(x)) if math.isfinite(x) else x, 1)


_FUNCTIONS = {
    **{
        name: _Operation(getattr(math, name), 1)
        for base in ("sin", "cos", "tan")
        for name in (base, f"a{base}", f"{base}h", f"a{base}h")
    },
    "atan2": _Operation(math.atan2, 2),
    "sqrt": _Operation(math.sqrt, 1),
    "exp": _Operation(math.exp, 1),
    "ln": _logarithm(math.log),
    "log": _logarithm(math.log10),
    "abs": _Operation(abs, 1),
    "pow": _Operation(power, 2),
    "mod": _Operation(mod, 2),
    "floor": _rounding(math.floor),
    "ceil": _rounding(math.ceil),
    "round": _rounding(round_half_up),
    "if": _Operation(lambda condition, then, otherwise: then if condition > 0 else otherwise, 3),
}

# In postfix order: push a number, push the value of a name, or apply an operation.
_Step = float | str | _Operation


class _Parser:
    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise UndecidedError(f"a formula has more than {MAX_LENGTH:,} characters")
        self._text = text
        self._tokens: list[str] = ["", *reversed(_TOKEN.findall(text))]
        self._steps: list[_Step] = []
        self._depth = 0

    def parse(self) -> list[_Step]:
        self._binary()
        self._expect("")
        return self._steps

    def _error(self, cause: str) -> UndecidedError:
        return UndecidedError(f"the formula {self._text} cannot be read: {cause}")

    def _skip(self, token: str) -> bool:
        found = self._tokens[-1] == token
        if found:
            self._tokens.pop()
        return found

    def _expect(self, token: str) -> None:
        if not self._skip(token):
            raise self._unexpected()

    def _unexpected(self) -> UndecidedError:
        token = self._tokens[-1]
        return self._error(f"{token} is out of place" if token else "it ends too soon")

    def _binary(self, level: int = 0) -> None:
        if level == len(_LEVELS):
            self._signed()
            return
        operators = _LEVELS[level]
        self._binary(level + 1)
        while True:
            if self._tokens[-1] in operators:
                compute = operators[self._tokens.pop()]
            elif "*" in operators and re.fullmatch(rf"\(|{_NAME}|{_NUMBER}", self._tokens[-1]):
                compute = operator.mul  # As in `2 pi r`.
            else:
                return
            self._binary(level + 1)
            self._steps.append(_Operation(compute, 2))

    def _signed(self) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise self._error(f"it nests more than {MAX_DEPTH} deep")
        if self._tokens[-1] in _SIGNS:
            sign = _SIGNS[self._tokens.pop()]
            self._signed()
            self._steps.append(_Operation(sign, 1))
        else:
            self._operand()
            if self._skip("^"):
                self._signed()
                self._steps.append(_Operation(power, 2))
        self._depth -= 1

    def _operand(self) -> None:
        if self._skip("("):
            self._binary()
            self._expect(")")
        elif re.fullmatch(_NUMBER, self._tokens[-1]):
            self._steps.append(float(self._tokens.pop()))
        elif re.fullmatch(_NAME, self._tokens[-1]):
            name = self._tokens.pop()
            if name in _FUNCTIONS and self._skip("("):
                self._call(name)
            else:
                self._steps.append(name)
        else:
            raise self._unexpected()

    def _call(self, name: str) -> None:
        for place in range(_FUNCTIONS[name].arity):
            if place:
                self._expect(",")
            self._binary()
        self._expect(")")
        self._steps.append(_FUNCTIONS[name])


@lru_cache(maxsize=256)
def _parsed(text: str) -> list[_Step]:
    return _Parser(text).parse()


def _eval(formula: DataValue, *values: DataValue) -> list[DataValue]:
    names: Sequence[str] = ()
    if formula.kind == FORMULA and formula.content:
        text, names = Literal.of(formula.content[0]).text, formula.content[1:]
    else:
        text = text_of(formula)
    known = _CONSTANTS | dict(zip(names, map(as_double, values), strict=False))
    stack: list[float] = []
    for step in _parsed(text):
        if isinstance(step, _Operation):
            stack[-step.arity :] = [_computed(step, stack[-step.arity :], text)]
        elif isinstance(step, float):
            stack.append(step)
        elif step in known:
            stack.append(known[step])
        else:
            raise UndecidedError(f"{step} in the formula {text} is no argument and no function")
    return [lit.floating_value(stack.pop(), lit.DOUBLE)]


def _computed(operation: _Operation, operands: Sequence[float], text: str) -> float:
    try:
        return float(operation.compute(*operands))
    except ValueError:
        return math.nan
    except OverflowError:
        raise UndecidedError(f"a function in the formula {text} overflows") from None


def _on_decimal(compute: Callable[[Decimal], Decimal]) -> Function:
    """As in Protégé, the result is a decimal, and there is none outside the domain."""

    def result(value: DataValue) -> list[DataValue]:
        if not as_double(value) >= 0:
            return []
        number = as_double(value) if value.kind == lit.RATIONAL else text_of(value)
        found = compute(Decimal(number))
        return [lit.rational_value(Fraction(found))] if found.is_finite() else []

    return result


BUILTINS = {
    "eval": function(_eval, *ANY_NUMBER[1:]),
    "sqrt": function(_on_decimal(DECIMAL128.sqrt), 1),
    "log": function(_on_decimal(DECIMAL128.log10), 1),
}
