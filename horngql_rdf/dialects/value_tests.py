"""A data range as simple tests on each kind of value, for each query language to print.

`xsd:integer[>= 18] or xsd:string` becomes {integer: Compare(">=", 18), string: True}.
A literal passes exactly when `datatypes.ranges.contains` is sure that it is in the range.
"""

import math
import operator
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from horngql_rdf.datatypes import facets, patterns, ranges, times
from horngql_rdf.datatypes import literals as lit
from horngql_rdf.datatypes.literals import KINDS, DataValue
from horngql_rdf.dialects.layout import Lines, bracketed, chained, glued
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.terms import NOTHING, THING, Literal, Term, is_literal
from horngql_rdf.logic.values import value

Number: TypeAlias = int | float | Decimal | Fraction

OTHER = "other"
"""The kind of the literals that are ill-typed, or of a datatype that the range does not name."""
_KNOWN_KINDS = tuple(dict.fromkeys(k for kinds in KINDS.values() for k in kinds if k != lit.REAL))
_SIGNS: dict[facets.Comparison, str] = {
    operator.ge: ">=",
    operator.gt: ">",
    operator.le: "<=",
    operator.lt: "<",
    operator.eq: "=",
}
_OPPOSITES = {">=": "<", ">": "<=", "<=": ">", "<": ">="}
_DURATION_PATTERNS = {
    times.DAY_TIME_DURATION: "-?P(0+Y)?(0+M)?([0-9]+D)?(T.*)?",
    times.YEAR_MONTH_DURATION: "-?P([0-9]+Y)?([0-9]+M)?(0+D)?(T[0.HMS]*)?",
}


class Inexpressible(Exception):
    """A language cannot say part of a query. The message completes "It would have to"."""


@value
class Compare:
    """The bound of a date or time is an instant in seconds, and has a zone if the value has."""

    sign: str
    bound: Number
    is_zoned: bool = False


@value
class Length:
    sign: str
    bound: int


@value
class Matches:
    """The text, or else the language tag in lower case, matches an XSD pattern."""

    pattern: str
    of_language: bool = False


@value
class Equals:
    term: Term


@value
class HasZone:
    pass


@value
class Not:
    atom: "Atom"


@value
class Junction:
    is_conjunction: bool
    parts: tuple["Test", ...]


Atom: TypeAlias = Compare | Length | Matches | Equals | HasZone
Test: TypeAlias = bool | Atom | Not | Junction


def tests_by_kind(data_range: c.Concept) -> dict[tuple[Term, ...], Test] | None:
    """The kinds that may pass, grouped by their test. None if every literal passes."""
    named = (part.name for part in c.parts(data_range) if isinstance(part, c.Datatype))
    foreign = [name for name in named if name not in KINDS and name != ranges.ANY_LITERAL.name]
    if test_of(data_range, OTHER) is True:
        return None
    groups: dict[Test, list[Term]] = {}
    for kind in dict.fromkeys((*_KNOWN_KINDS, *foreign, OTHER)):
        if (test := test_of(data_range, kind)) is not False:
            groups.setdefault(test, []).append(kind)
    return {tuple(kinds): test for test, kinds in groups.items()}


def test_of(data_range: c.Concept, kind: Term, inside: bool = True) -> Test:
    """The test that a value of the kind is surely inside the range, or else surely outside."""
    if data_range in (NOTHING, THING, ranges.ANY_LITERAL, ranges.ANY_LITERAL.name):
        return (data_range != NOTHING) == inside
    match data_range:
        case c.Complement(operand):
            return test_of(operand, kind, not inside)
        case c.Union(operands) | c.Intersection(operands):
            is_conjunction = isinstance(data_range, c.Intersection) == inside
            tests = (test_of(part, kind, inside) for part in operands)
            return _joined(tests, is_conjunction=is_conjunction)
        case c.OneOf(members):
            return _listed([lit.canonical(x) for x in members if is_literal(x)], kind, inside)
        case c.Datatype(name) if kind in KINDS.get(name, (name,)):
            restriction = facets.restriction(data_range)
            test = _all_of(_facet_tests(restriction, kind))
            if not inside:
                return _negated(test, kind)
            return False if restriction.unread else test
        case c.Datatype(name):
            return not inside and name in KINDS and kind in KINDS
    return False


def regular_expression(pattern: str) -> str:
    """An XSD pattern as engines read it alike. In Java, `\\d` would be the ASCII digits alone."""
    return re.sub(
        r"\\.", lambda x: r"\p{Nd}" if x[0] == r"\d" else x[0], patterns.portable(pattern)
    )


def given_zone(test: Test, has_zone: bool) -> Test:
    """The test for values that are known all to have a time zone, or all to have none."""
    if isinstance(test, Junction):
        parts = (given_zone(part, has_zone) for part in test.parts)
        return _joined(parts, is_conjunction=test.is_conjunction)
    if test == HasZone():
        return has_zone
    return not has_zone if test == Not(HasZone()) else test


def written(test: Test, atom: Callable[[Atom], str], words: tuple[str, str, str]) -> Lines:
    """A test that is no constant. `words` are the language's signs for and, or and not."""
    and_, or_, not_ = words
    match test:
        case Junction(is_conjunction, parts):
            operands = [written(part, atom, words) for part in parts]
            return bracketed(chained(and_ if is_conjunction else or_, operands))
        case Not(inner):
            return glued(not_, bracketed([atom(inner)]))
    assert not isinstance(test, bool)
    return [atom(test)]


def _listed(members: list[Term], kind: Term, inside: bool) -> Test:
    kinds = {term: _kind_of(term) for term in members}
    own = [Equals(term) for term in kinds if kinds[term] == kind]
    if inside:
        return _any_of(own)
    if kind not in KINDS or OTHER in kinds.values() or (kind == lit.XML_LITERAL and own):
        return False
    return _all_of(map(Not, own))


def _kind_of(term: Term) -> Term:
    found = lit.value_of(term)
    return found.kind if found and found.kind in KINDS else OTHER


def _facet_tests(restriction: facets.FacetedDatatype, kind: Term) -> Iterable[Test]:
    if restriction.name == times.DATE_TIME_STAMP:
        yield HasZone()
    if pattern := _DURATION_PATTERNS.get(restriction.name):
        yield Matches(pattern)
    yield from (_bounded(_SIGNS[test], bound, kind) for test, bound in restriction.bounds)
    yield from (Length(_SIGNS[test], length) for test, length in restriction.lengths)
    yield from (Matches(pattern.text) for pattern in restriction.patterns)
    yield from (Matches(pattern.text, of_language=True) for pattern in restriction.languages)


def _bounded(sign: str, bound: DataValue, kind: Term) -> Test:
    if kind == times.DURATION:
        raise Inexpressible("compare durations, on whose order engines differ")
    if kind in facets.FLOATS and math.isnan(bound.content):
        return False
    if kind not in times.MOMENTS:
        return Compare(sign, bound.content)
    # A time with a zone and one without are ordered only if they are more than 14 hours apart.
    instant, is_zoned = bound.content.instant, bound.content.offset is not None
    strict_sign = sign.removesuffix("=")
    margin = times.MAX_OFFSET if strict_sign == ">" else -times.MAX_OFFSET
    alike = Compare(sign, instant, is_zoned)
    unlike = Compare(strict_sign, instant + margin, not is_zoned)
    zoned, local = (alike, unlike) if is_zoned else (unlike, alike)
    return _any_of([_all_of([HasZone(), zoned]), _all_of([Not(HasZone()), local])])


def _negated(test: Test, kind: Term) -> Test:
    match test:
        case bool():
            return not test
        case Junction(is_conjunction, parts):
            negated = (_negated(part, kind) for part in parts)
            return _any_of(negated) if is_conjunction else _all_of(negated)
        case Not(atom):
            return atom
        case Compare(sign, bound, is_zoned):
            not_a_number = kind in facets.FLOATS and Equals(Literal("NaN", kind).term)
            return _any_of((not_a_number, Compare(_OPPOSITES[sign], bound, is_zoned)))
    return Not(test)


def _all_of(tests: Iterable[Test]) -> Test:
    return _joined(tests, is_conjunction=True)


def _any_of(tests: Iterable[Test]) -> Test:
    return _joined(tests, is_conjunction=False)


def _joined(tests: Iterable[Test], *, is_conjunction: bool) -> Test:
    parts: dict[Test, None] = {}
    for test in tests:
        if isinstance(test, bool):
            if test != is_conjunction:
                return test
        elif isinstance(test, Junction) and test.is_conjunction == is_conjunction:
            parts |= dict.fromkeys(test.parts)
        else:
            parts[test] = None
    if len(parts) > 1:
        return Junction(is_conjunction, tuple(parts))
    return next(iter(parts), is_conjunction)
