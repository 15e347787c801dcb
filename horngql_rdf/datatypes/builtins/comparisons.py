"""The built-ins for comparisons and for booleans (SWRL, §8.1 and §8.3)."""

import operator
from functools import partial
from typing import Any

from horngql_rdf.datatypes import literals as lit
from horngql_rdf.datatypes.builtins.relations import (
    Builtin,
    Row,
    compare,
    equal,
    function,
    predicate,
)
from horngql_rdf.datatypes.literals import DataValue


def _equal_pairs(given: list[Any]) -> list[Row]:
    """`equal` binds either argument to the other. NaN is equal to nothing."""
    first, second = given[0] or given[1], given[1] or given[0]
    return [(first, second)] if equal(first, second) else []


def _boolean_not(value: DataValue) -> list[DataValue]:
    return [lit.boolean_value(not value.content)] if value.kind == lit.BOOLEAN else []


BUILTINS = {
    "equal": Builtin(_equal_pairs, [2], any),
    "notEqual": predicate(lambda first, second: not equal(first, second), 2),
    "lessThan": predicate(partial(compare, operator.lt), 2),
    "lessThanOrEqual": predicate(partial(compare, operator.le), 2),
    "greaterThan": predicate(partial(compare, operator.gt), 2),
    "greaterThanOrEqual": predicate(partial(compare, operator.ge), 2),
    "booleanNot": function(_boolean_not, 1),
}
