"""What all built-ins share: their form as a relation, their arguments, and their errors."""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from horngql_rdf.datatypes import literals as lit
from horngql_rdf.datatypes import numbers, times
from horngql_rdf.datatypes.facets import FLOATS, TEXTS, Comparison, is_ordered
from horngql_rdf.datatypes.literals import DataValue
from horngql_rdf.logic import limits
from horngql_rdf.logic.safe_rules import FORMULA, LIST, unpacked
from horngql_rdf.logic.terms import STRING, Literal, Term, is_literal

ANY_NUMBER = range(1_000)
"""The arities of a built-in such as `stringConcat`."""

Function = Callable[..., Iterable[DataValue]]
Row = Sequence[DataValue]


class UndecidedError(Exception):
    """It is not known whether the built-in holds, as of an individual. The text says why."""


class NoResultError(Exception):
    """The arguments are of the wrong type, so the built-in does not hold of them."""


class Builtin(NamedTuple):
    solutions: Callable[[list[Any]], Iterable[Row]]
    """From the arguments, with None for each unbound one, to the rows that agree with them."""
    arities: Sequence[int]
    is_ready: Callable[[Sequence[bool]], bool]
    is_exact: bool = False
    """Whether it holds only of the terms that it finds. `add(?x, 1, 1)` also holds of 2e0."""


def predicate(holds: Callable[..., object], *arities: int) -> Builtin:
    """A built-in that only tests its arguments."""
    return Builtin(lambda given: [given] if holds(*given) else [], arities, all)


def function(compute: Function, *arities: int, is_exact: bool = False) -> Builtin:
    """A built-in whose first argument is a result of the others, which the arities count."""

    def solutions(given: list[Any]) -> list[Row]:
        expected, *operands = given
        results = compute(*operands)
        if expected is None:
            return [(result, *operands) for result in results]
        if is_exact:
            return [given] if any(expected.term == result.term for result in results) else []
        return [given] if any(equal(expected, result) for result in results) else []

    return Builtin(solutions, [arity + 1 for arity in arities], has_operands, is_exact)


def has_operands(bound: Sequence[bool]) -> bool:
    return all(bound[1:])


def read(term: Term) -> DataValue:
    """The value of an argument. That of a list or a formula holds its packed parts."""
    if not is_literal(term):
        raise UndecidedError(f"{term} is an individual, and a built-in takes literals")
    value = lit.value_of(term)
    if value and value.kind in (LIST, FORMULA):
        parts = unpacked(term, value.kind)
        if parts is not None:
            return value._replace(content=tuple(parts))
    if value is None or value.kind not in lit.KINDS:
        raise UndecidedError(f"the value of {term} is not known")
    if value.kind in lit.REALS:
        limits.COMPUTED_DIGITS.check(len(term))
    return value


def text_of(value: DataValue) -> str:
    """The text of a value. As in Protégé, a number or date stands for its spelling."""
    if value.kind in (LIST, FORMULA):
        raise NoResultError
    return Literal.of(value.term).text


def compare(test: Comparison, first: DataValue, second: DataValue) -> bool:
    """XPath's value comparison. It is false of two values that XPath cannot compare."""
    if is_numeric(first) and is_numeric(second):
        return test(*promoted((first, second))[1])
    if first.kind in TEXTS and second.kind in TEXTS:
        return test(first.content, second.content)
    if first.kind != second.kind or first.kind == LIST:
        return False
    if first.kind in times.MOMENTS and times.compare_moments(first.content, second.content) is None:
        raise UndecidedError(f"the order of {first.term} and {second.term} depends on a time zone")
    return is_ordered(test, first, second)


def equal(first: DataValue, second: DataValue) -> bool:
    # XPath promotes a URI to a string. It knows no language tags, so those must be the same.
    if {first.kind, second.kind} == {STRING, lit.ANY_URI}:
        return bool(first.content == second.content)
    if first.kind in (*TEXTS, LIST, times.DURATION):
        return first.term == second.term
    return compare(operator.eq, first, second)


def is_numeric(value: DataValue) -> bool:
    return value.kind in lit.REALS or value.kind in FLOATS


def promoted(values: Sequence[DataValue]) -> tuple[Term | None, list[Any]]:
    """The numbers in their common type: double, else float, else None for exact (XPath, §B.1)."""
    if not all(map(is_numeric, values)):
        raise NoResultError
    kinds = {value.kind for value in values}
    if lit.DOUBLE in kinds:
        return lit.DOUBLE, list(map(as_double, values))
    if lit.FLOAT in kinds:
        return lit.FLOAT, list(map(_as_single, values))
    return None, [Fraction(value.content) for value in values]


def as_double(value: DataValue) -> float:
    if not is_numeric(value):
        raise NoResultError
    try:
        return float(value.content)
    except OverflowError:
        return math.inf if value.content > 0 else -math.inf


def _as_single(value: DataValue) -> float:
    # Going by way of a double would round a decimal twice.
    exact = numbers.parse_floating(text_of(value), single=True)
    return numbers.to_single(as_double(value)) if exact is None else exact
