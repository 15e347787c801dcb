"""Gaps for the cases in which Oxigraph's result departs from the standard's."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain

from horngql_rdf.datatypes.literals import DECIMAL, canonical, is_number
from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.logic.terms import XSD, Literal, Term, is_blank, is_literal
from horngql_rdf.sparql.syntax import patterns as p
from horngql_rdf.sparql.syntax.query import Block, Query

_RETYPED = Gap(
    Code.INEXACT_ENGINE,
    "DATATYPE sees xsd:int and its kin as xsd:integer, and xsd:dateTimeStamp as xsd:dateTime",
)
TOO_LARGE = Gap(
    Code.INEXACT_ENGINE,
    "integers past 64 bits, and decimals past 18 places, cannot be compared or calculated with",
)
_HIDDEN = Gap(
    Code.INEXACT_ENGINE,
    "COUNT(DISTINCT *) tells rows apart by their blank nodes and the inner nodes of paths too",
)

_KIN = tuple(
    f'"^^{XSD}{name}'
    for name in (
        *("long", "int", "short", "byte", "dateTimeStamp"),
        *("unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte"),
        *("positiveInteger", "negativeInteger", "nonPositiveInteger", "nonNegativeInteger"),
    )
)
_NUMERIC = (*_KIN, f'"^^{XSD}integer', f'"^^{DECIMAL}')
PLACES = 18
# A decimal is kept as a 128-bit count of its last place.
_MOST_DECIMAL = 2**127 // 10**PLACES


def of_literal(term: Term) -> Iterator[Gap]:
    if term.endswith(_KIN):
        yield _RETYPED
    if term.endswith(_NUMERIC) and term.rfind('"') > PLACES and _is_too_large(term):
        yield TOO_LARGE


def of_block(query: Query, block: Block, values: Iterable[Term]) -> Iterator[Gap]:
    """`values` are the objects of the triples that the block reads."""
    ends = ([x.value] if x.predicate else x.unknowns for x in block.patterns)
    is_computed = not query.computed.isdisjoint(chain.from_iterable(ends))
    if query.asks_datatypes or is_computed:
        met = {gap for term in filter(is_literal, set(values)) for gap in of_literal(term)}
        if query.asks_datatypes and _RETYPED in met:
            yield _RETYPED
        if is_computed and TOO_LARGE in met:
            yield TOO_LARGE


def of_query(query: Query) -> Iterator[Gap]:
    if query.computed and any(map(_is_too_large, query.literals)):
        yield TOO_LARGE
    patterns = (pattern for block in query.blocks for pattern in block.patterns)
    if query.counts_distinct_rows and any(map(_has_hidden_variable, patterns)):
        yield _HIDDEN


def is_in_range(value: Decimal, is_decimal: bool) -> bool:
    most = _MOST_DECIMAL if is_decimal else 2**63
    return -most < value < most and int(value.as_tuple().exponent) >= -PLACES


def _is_too_large(term: Term) -> bool:
    if not is_number(value := canonical(term)):
        return False
    return not is_in_range(Decimal(Literal.of(value).text), term.endswith(DECIMAL))


def _has_hidden_variable(pattern: p.Pattern) -> bool:
    return isinstance(pattern.verb, p.SequencePath) or any(map(is_blank, pattern.unknowns))
