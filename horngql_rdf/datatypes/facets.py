"""Datatypes with their facets, as tests on values (OWL 2 Structural Specification, §4 and §7.5)."""

import math
import operator
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from horngql_rdf.datatypes import literals as lit
from horngql_rdf.datatypes import patterns, times
from horngql_rdf.datatypes.literals import KINDS, DataValue
from horngql_rdf.logic.concepts import Datatype
from horngql_rdf.logic.terms import LANG_STRING, RDF, STRING, XSD, Literal, Term, is_literal

PATTERN, LANGUAGE_RANGE = XSD + "pattern", RDF + "langRange"
Comparison = Callable[[int, int], bool]
ORDER_FACETS: dict[Term, Comparison] = {
    XSD + "minInclusive": operator.ge,
    XSD + "minExclusive": operator.gt,
    XSD + "maxInclusive": operator.le,
    XSD + "maxExclusive": operator.lt,
}
LENGTH_FACETS: dict[Term, Comparison] = {
    XSD + "length": operator.eq,
    XSD + "minLength": operator.ge,
    XSD + "maxLength": operator.le,
}
TEXTS = (STRING, LANG_STRING, lit.DIRECTED_STRING, lit.ANY_URI)
BINARIES = (lit.HEX_BINARY, lit.BASE64_BINARY)
FLOATS = (lit.FLOAT, lit.DOUBLE)
_ORDERED = {*lit.REALS, *FLOATS, *times.DATATYPES}
UNMAPPED = "unmapped"
"""The kind of the values that lie in no known datatype. OWL leaves room for them."""


class FacetedDatatype(NamedTuple):
    """A datatype and its facets, with the bounds read as values."""

    name: Term
    bounds: list[tuple[Comparison, DataValue]]
    lengths: list[tuple[Comparison, int]]
    patterns: list[patterns.PatternAutomaton]
    languages: list[patterns.PatternAutomaton]
    unread: list[str]
    """A sentence for each facet that could not be read."""

    def holds(self, value: DataValue) -> bool | None:
        """Whether the value is in the datatype and meets the facets; None if that is not known."""
        if value.kind not in KINDS.get(self.name, (self.name,)):
            return False if self.name in KINDS and is_known(value) else None
        content = value.content
        inside = (
            _is_in_subtype(self.name, value)
            and all(is_ordered(test, value, bound) for test, bound in self.bounds)
            and all(test(len(content), length) for test, length in self.lengths)
            and all(pattern.matches(content) for pattern in self.patterns)
            and all(tags.matches(Literal.of(value.term).language) for tags in self.languages)
        )
        return None if inside and self.unread else inside


def is_known(value: DataValue) -> bool:
    return value.kind in KINDS or value.kind == UNMAPPED


def is_ordered(test: Comparison, first: DataValue, second: DataValue) -> bool:
    """Compare two values of one ordered datatype. NaN, like P1M with P30D, fails every test."""
    if first.kind == times.DURATION:
        sign = times.compare_durations(first.content, second.content)
    elif first.kind in times.MOMENTS:
        sign = times.compare_moments(first.content, second.content)
    else:
        return test(first.content, second.content)
    return sign is not None and test(sign, 0)


def _is_in_subtype(name: Term, value: DataValue) -> bool:
    if name == times.DATE_TIME_STAMP:
        return value.content.offset is not None
    return name not in times.DURATIONS or times.is_duration_of(value.content, name)


@lru_cache(maxsize=4096)
def restriction(datatype: Datatype) -> FacetedDatatype:
    name = datatype.name
    made = FacetedDatatype(name, [], [], [], [], [])
    if name in lit.STRINGS:
        made.patterns.append(patterns.compiled(lit.STRINGS[name]))
    limits = lit.INTEGER_BOUNDS.get(name, (-math.inf, math.inf))
    for test, limit in zip((operator.ge, operator.le), limits, strict=True):
        if isinstance(limit, int):
            made.bounds.append((test, lit.rational_value(limit)))
    for facet, bound in datatype.facets:
        try:
            _add_facet(made, facet, bound)
        except ValueError as error:
            made.unread.append(f"{facet.rpartition('#')[2]}: {error}")
    return made


def _add_facet(made: FacetedDatatype, facet: Term, bound: Term) -> None:
    kind = KINDS.get(made.name, (UNMAPPED,))[-1]
    value = lit.value_of(typed_bound(made.name, facet, bound)) if is_literal(bound) else None
    if value is None:
        raise ValueError("its value is no well-typed literal")
    is_comparable = value.kind == kind or (value.kind in lit.REALS and kind in lit.REALS)
    if facet in ORDER_FACETS and kind in _ORDERED and is_comparable:
        made.bounds.append((ORDER_FACETS[facet], value))
    elif facet in LENGTH_FACETS and kind in TEXTS + BINARIES and value.kind == lit.INTEGER:
        made.lengths.append((LENGTH_FACETS[facet], value.content))
    elif facet == PATTERN and kind in TEXTS and value.kind == STRING:
        made.patterns.append(patterns.compiled(value.content))
    elif facet == LANGUAGE_RANGE and kind == LANG_STRING and value.kind == STRING:
        made.languages.append(patterns.compiled(patterns.of_language_range(value.content)))
    else:
        raise ValueError("OWL 2 gives it no meaning with this datatype and value")


def typed_bound(name: Term, facet: Term, bound: Term) -> Term:
    """A facet's value as a canonical literal that the datatype can be compared with.

    Editors let `xsd:float[>= 0]` and `xsd:integer[>= "18"]` through. As XML Schema does, this
    reads the text of such a bound in the datatype that it restricts.
    """
    value = lit.value_of(bound) if is_literal(bound) else None
    if value is None or name not in KINDS or not (facet in ORDER_FACETS or facet in LENGTH_FACETS):
        return lit.canonical(bound)
    kind = lit.INTEGER if facet in LENGTH_FACETS else KINDS[name][-1]
    text = Literal.of(value.term).text
    if kind in lit.REALS:
        if value.kind in FLOATS and math.isfinite(value.content):
            text = f"{Decimal(text):f}"
        kind = lit.DECIMAL
    typed = lit.value_of(Literal(text, kind).term)
    return (typed or value).term
