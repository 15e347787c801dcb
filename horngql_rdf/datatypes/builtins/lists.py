"""The built-ins for lists (SWRL, §8.7), on those that a rule spells out or computes.

Two members are the same if they have the same value, as in `owl:oneOf`: 1 is 1.0, but not 1e0.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import Any

from horngql_rdf.datatypes import literals as lit
from horngql_rdf.datatypes.builtins.relations import (
    ANY_NUMBER,
    Builtin,
    NoResultError,
    Row,
    function,
    has_operands,
    predicate,
    read,
)
from horngql_rdf.datatypes.literals import DataValue
from horngql_rdf.logic import limits
from horngql_rdf.logic.safe_rules import LIST, packed
from horngql_rdf.logic.terms import Term

Members = tuple[Term, ...]


def _members(value: DataValue) -> Members:
    if value.kind != LIST:
        raise NoResultError
    members: Members = value.content
    return members


def _list_function(compute: Callable[..., Iterable[Term]], *arities: int) -> Builtin:
    def result(*lists: DataValue) -> list[DataValue]:
        members = tuple(compute(*map(_members, lists)))
        term = packed(members, LIST)
        limits.COMPUTED_CHARACTERS.check(len(term))
        return [DataValue(LIST, term, members)]

    return function(result, *arities)


def _member_relation(choose: Callable[[Members], Sequence[Term]]) -> Builtin:
    def solutions(given: list[Any]) -> list[Row]:
        member, whole = given
        chosen = choose(_members(whole))
        if member is None:
            return [(read(term), whole) for term in chosen]
        return [given] if member.term in chosen else []

    return Builtin(solutions, [2], has_operands, is_exact=True)


def _intersection(first: Members, second: Members) -> list[Term]:
    wanted = set(second)
    return [member for member in first if member in wanted]


def _subtraction(first: Members, second: Members) -> list[Term]:
    unwanted = set(second)
    return [member for member in first if member not in unwanted]


def _rest(members: Members) -> Members:
    if not members:
        raise NoResultError
    return members[1:]


def _has_sublist(whole: DataValue, part: DataValue) -> bool:
    """Whether the members of the part stand in the whole, side by side."""
    members, wanted = _members(whole), _members(part)
    starts = range(len(members) - len(wanted) + 1)
    return any(members[start : start + len(wanted)] == wanted for start in starts)


MAKING_LISTS = {
    "listConcat": _list_function(chain, *ANY_NUMBER),
    "listIntersection": _list_function(_intersection, 2),
    "listSubtraction": _list_function(_subtraction, 2),
    "rest": _list_function(_rest, 1),
}
BUILTINS = {
    **MAKING_LISTS,
    "member": _member_relation(lambda members: members),
    "first": _member_relation(lambda members: members[:1]),
    "length": function(lambda whole: [lit.rational_value(len(_members(whole)))], 1),
    "sublist": predicate(_has_sublist, 2),
    "empty": predicate(lambda whole: not _members(whole), 1),
}
