"""Where Oxigraph's result would depart from the standard's, and a warning is all we can give."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import chain

from horngql_rdf.answering.entailment import patterns as p
from horngql_rdf.answering.entailment.query import Block, Query
from horngql_rdf.logic.literals import DECIMAL, canonical, is_number
from horngql_rdf.logic.terms import XSD, Literal, Term, is_blank

_RETYPED = "DATATYPE sees xsd:int and its kin as xsd:integer, and xsd:dateTimeStamp as xsd:dateTime"
_TOO_LARGE = "integers past 64 bits, and decimals past 18 places, cannot be compared or added"
_HIDDEN = "COUNT(DISTINCT *) tells rows apart by their blank nodes and the inner nodes of paths too"

_KIN = tuple(
    f'"^^{XSD}{name}'
    for name in (
        *("long", "int", "short", "byte", "dateTimeStamp"),
        *("unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte"),
        *("positiveInteger", "negativeInteger", "nonPositiveInteger", "nonNegativeInteger"),
    )
)
_NUMERIC = (*_KIN, f'"^^{XSD}integer', f'"^^{DECIMAL}')
_PLACES = 18


def of_literal(term: Term) -> Iterator[str]:
    if term.endswith(_KIN):
        yield _RETYPED
    if term.endswith(_NUMERIC) and term.rfind('"') > _PLACES and _is_too_large(term):
        yield _TOO_LARGE


def of_block(query: Query, block: Block, met: set[str]) -> Iterator[str]:
    """`met` has what `of_literal` gave for the triples that the block reads."""
    if query.asks_datatypes and _RETYPED in met:
        yield _RETYPED
    ends = ([x.value] if x.predicate else x.unknowns for x in block.patterns)
    if _TOO_LARGE in met and not query.computed.isdisjoint(chain.from_iterable(ends)):
        yield _TOO_LARGE


def of_query(query: Query) -> Iterator[str]:
    if query.computed and any(map(_is_too_large, query.literals)):
        yield _TOO_LARGE
    patterns = (pattern for block in query.blocks for pattern in block.patterns)
    if query.counts_distinct_rows and any(map(_has_hidden_variable, patterns)):
        yield _HIDDEN


def _is_too_large(term: Term) -> bool:
    if not is_number(value := canonical(term)):
        return False
    text = Literal.of(value).text
    # A decimal is kept as a 128-bit count of its last place.
    most = 2**127 // 10**_PLACES if term.endswith(DECIMAL) else 2**63
    return not -most <= Decimal(text) < most or len(text.partition(".")[2]) > _PLACES


def _has_hidden_variable(pattern: p.Pattern) -> bool:
    return isinstance(pattern.verb, p.Sequence) or any(map(is_blank, pattern.unknowns))
