"""Data ranges (OWL 2 Structural Specification, §7): what they hold, and how they relate.

A data range is a `Datatype`, a `OneOf` of canonical literals, or a union, intersection or
complement of data ranges. owl:Thing stands for rdfs:Literal. Every test answers None where it
cannot tell, as for a datatype that is not known or a literal that is ill-typed.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import product

from horngql_rdf.datatypes import facets
from horngql_rdf.datatypes import literals as lit
from horngql_rdf.datatypes.literals import KINDS, DataValue
from horngql_rdf.datatypes.representatives import representatives
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import is_data_range as is_data_range
from horngql_rdf.logic.terms import NOTHING, RDFS, THING, Term, is_literal

ANY_LITERAL = c.Datatype(RDFS + "Literal")
_ALL_KINDS = (*dict.fromkeys(kind for kinds in KINDS.values() for kind in kinds), facets.UNMAPPED)
_EVERYTHING = (THING, ANY_LITERAL, ANY_LITERAL.name)
_MAX_VALUES_TRIED = 300_000
_MAX_UNKNOWN_DATATYPES = 4

_Test = Callable[[DataValue], bool | None]


def is_supported(data_range: c.Concept) -> bool:
    """Whether every datatype, facet and listed literal of the range is known."""
    return not _unknown_parts(data_range) and all(map(lit.is_exact, _listed(data_range)))


def contains(data_range: c.Concept, term: Term) -> bool | None:
    """Whether the term, however it is spelt, is a literal whose value is in the range."""
    return membership(data_range)(term)


@lru_cache(maxsize=4096)
def membership(data_range: c.Concept) -> Callable[[Term], bool | None]:
    """`contains` for one range, compiled once for use on many terms."""
    test = _compile(data_range)

    def holds(term: Term) -> bool | None:
        if not is_literal(term):
            return False
        # An ill-typed literal is tested as a value of a datatype that nothing names.
        return test(lit.value_of(term) or DataValue("", term, None))

    return holds


def is_empty(*data_ranges: c.Concept) -> bool | None:
    """Whether the ranges have no value in common."""
    common = c.Intersection(data_ranges)
    if (found := count(common, 1)) is not None:
        return found == 0
    # `D and not D` is empty whatever D may hold: try each value both in D and out of it.
    unknown = _unknown_parts(common)
    if 0 < len(unknown) <= _MAX_UNKNOWN_DATATYPES:
        choices = product((THING, NOTHING), repeat=len(unknown))
        cases = (_replaced(common, dict(zip(unknown, choice, strict=True))) for choice in choices)
        if all(count(case, 1) == 0 for case in cases):
            return True
    return None


def is_within(inner: c.Concept, outer: c.Concept) -> bool | None:
    """Whether every value of `inner` is in `outer`."""
    if outer == inner or (isinstance(inner, c.Intersection) and outer in inner.operands):
        return True
    return is_empty(inner, c.Complement(outer))


def count(data_range: c.Concept, limit: int) -> int | None:
    """The number of values in the range, or `limit` if there are more."""
    found, is_complete = _members(data_range, limit)
    return len(found) if is_complete or len(found) == limit else None


def examples(data_range: c.Concept, limit: int) -> list[Term]:
    """Up to `limit` canonical literals that differ in value and are surely in the range."""
    return [value.term for value in _members(data_range, limit)[0] if value.term]


@lru_cache(maxsize=4096)
def _members(data_range: c.Concept, limit: int) -> tuple[tuple[DataValue, ...], bool]:
    """Up to `limit` different values of the range, and whether it surely has no others."""
    test, is_complete = _compile(data_range), True
    found: dict[object, DataValue] = {}
    for value in _candidates(data_range, limit):
        if len(found) >= limit:
            break
        if value is None or (inside := test(value)) is None:
            is_complete = False
        elif inside and (key := value.term or value) not in found:
            # A value of an unknown datatype may be any other value, so it counts only alone.
            if limit == 1 or _is_distinct(value):
                found[key] = value
            else:
                is_complete = False
    return tuple(found.values()), is_complete


def _is_distinct(value: DataValue) -> bool:
    if value.kind == lit.XML_LITERAL:
        return bool(value.content.isalnum())
    return facets.is_known(value)


def _candidates(data_range: c.Concept, limit: int) -> Iterator[DataValue | None]:
    """Values that stand for all that the range may hold. None says that some were left out."""
    listed = _listed(data_range)
    yield from map(lit.value_of, listed)
    datatypes = (part for part in c.parts(data_range) if isinstance(part, c.Datatype))
    restrictions = [facets.restriction(datatype) for datatype in dict.fromkeys(datatypes)]
    # A cell must give enough values even if all the listed ones are taken out of it.
    size, budget = limit + len(listed), Budget(_MAX_VALUES_TRIED)
    if size > _MAX_VALUES_TRIED:
        yield None
        return
    for kind in _kinds(data_range):
        try:
            for value in representatives(kind, restrictions, size):
                budget.spend()
                yield value
        except OverBudget:
            yield None
            if budget.left < 0:
                return


def _kinds(data_range: c.Concept) -> Sequence[Term]:
    """The kinds of the values that the range may hold beyond those that it lists."""
    match data_range:
        case c.Datatype(name) if name != ANY_LITERAL.name:
            return KINDS.get(name) or (name, *_ALL_KINDS)
        case c.OneOf():
            return ()
        case c.Complement(operand) if operand in _EVERYTHING:
            return ()
        case c.Union(operands):
            return list(dict.fromkeys(kind for part in operands for kind in _kinds(part)))
        case c.Intersection(operands) if operands:
            each = list(map(_kinds, operands))
            kinds = dict.fromkeys(kind for own in each for kind in own)
            return [k for k in kinds if all(k in own or k not in _ALL_KINDS for own in each)]
    return () if data_range == NOTHING else _ALL_KINDS


def _listed(data_range: c.Concept) -> list[Term]:
    lists = (part.members for part in c.parts(data_range) if isinstance(part, c.OneOf))
    return list(dict.fromkeys(term for members in lists for term in members if is_literal(term)))


def _unknown_parts(data_range: c.Concept) -> list[c.Concept]:
    def is_known(part: c.Concept) -> bool:
        if isinstance(part, c.Union | c.Intersection | c.Complement | c.OneOf):
            return True
        if isinstance(part, c.Datatype) and part.name in KINDS:
            return not facets.restriction(part).unread
        return part == NOTHING or part in _EVERYTHING

    return [part for part in dict.fromkeys(c.parts(data_range)) if not is_known(part)]


def _replaced(data_range: c.Concept, by: dict[c.Concept, Term]) -> c.Concept:
    match data_range:
        case c.Union(operands) | c.Intersection(operands):
            return type(data_range)(tuple(_replaced(part, by) for part in operands))
        case c.Complement(operand):
            return c.Complement(_replaced(operand, by))
    return by.get(data_range, data_range)


def _compile(data_range: c.Concept) -> _Test:
    """The range as a test in Kleene's logic of true, false and unknown."""
    if data_range == NOTHING or data_range in _EVERYTHING:
        truth = data_range != NOTHING
        return lambda _: truth
    match data_range:
        case c.Datatype():
            return facets.restriction(data_range).holds
        case c.OneOf(members):
            return _one_of(members)
        case c.Complement(operand):
            inner = _compile(operand)
            return lambda value: None if (inside := inner(value)) is None else not inside
        case c.Union(operands):
            return _connective(list(map(_compile, operands)), decisive=True)
        case c.Intersection(operands):
            return _connective(list(map(_compile, operands)), decisive=False)
    return lambda _: None


def _connective(tests: Sequence[_Test], *, decisive: bool) -> _Test:
    """One operand with the `decisive` truth value settles the whole."""

    def test(value: DataValue) -> bool | None:
        results = [each(value) for each in tests]
        if decisive in results:
            return decisive
        return None if None in results else not decisive

    return test


def _one_of(members: Sequence[Term]) -> _Test:
    terms = {lit.canonical(member) for member in members if is_literal(member)}
    inexact = [term for term in terms if not lit.is_exact(term)]

    def test(value: DataValue) -> bool | None:
        if value.term in terms:
            return True
        if not facets.is_known(value) or (inexact and not value.term):
            return None
        return False if all(lit.differ(value.term, term) for term in inexact) else None

    return test
