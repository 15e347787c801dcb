"""The values of literals (OWL 2 Structural Specification, §4), and one spelling for each value.

`"01"^^xsd:int`, `1.0` and `"2/2"^^owl:rational` all have the canonical term `"1"^^xsd:integer`.
"""

import base64
import math
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from horngql_rdf.datatypes import numbers, times
from horngql_rdf.logic.terms import LANG_STRING, OWL, RDF, STRING, XSD, Literal, Term, is_literal

DECIMAL, INTEGER, BOOLEAN = XSD + "decimal", XSD + "integer", XSD + "boolean"
FLOAT, DOUBLE, DATE_TIME = XSD + "float", XSD + "double", times.DATE_TIME
RATIONAL, REAL, ANY_URI = OWL + "rational", OWL + "real", XSD + "anyURI"
HEX_BINARY, BASE64_BINARY = XSD + "hexBinary", XSD + "base64Binary"
PLAIN_LITERAL, XML_LITERAL = RDF + "PlainLiteral", RDF + "XMLLiteral"
DIRECTED_STRING = RDF + "dirLangString"

INTEGER_BOUNDS: dict[Term, tuple[float, float]] = {
    INTEGER: (-math.inf, math.inf),
    XSD + "nonNegativeInteger": (0, math.inf),
    XSD + "positiveInteger": (1, math.inf),
    XSD + "nonPositiveInteger": (-math.inf, 0),
    XSD + "negativeInteger": (-math.inf, -1),
}
for _name, _bits in (("byte", 8), ("short", 16), ("int", 32), ("long", 64)):
    INTEGER_BOUNDS[XSD + _name] = (-(2 ** (_bits - 1)), 2 ** (_bits - 1) - 1)
    INTEGER_BOUNDS[XSD + "unsigned" + _name.title()] = (0, 2**_bits - 1)

STRINGS = {
    XSD + "normalizedString": r"[^\t\n\r]*",
    XSD + "token": r"([^\t\n\r ]+( [^\t\n\r ]+)*)?",
    XSD + "language": "[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*",
    XSD + "Name": r"\i\c*",
    XSD + "NCName": r"[\i-[:]][\c-[:]]*",
    XSD + "NMTOKEN": r"\c+",
}
"""The subtypes of xsd:string, each with the XSD pattern that defines it."""

REALS = (INTEGER, DECIMAL, RATIONAL, REAL)
KINDS: dict[Term, tuple[Term, ...]] = {
    **{name: REALS[: place + 1] for place, name in enumerate(REALS)},
    **dict.fromkeys(INTEGER_BOUNDS, (INTEGER,)),
    **dict.fromkeys((STRING, *STRINGS), (STRING,)),
    **{name: (name,) for name in (FLOAT, DOUBLE, BOOLEAN, *sorted(times.MOMENTS), ANY_URI)},
    **{name: (name,) for name in (HEX_BINARY, BASE64_BINARY, LANG_STRING, DIRECTED_STRING)},
    **dict.fromkeys(sorted(times.DURATIONS), (times.DURATION,)),
    times.DATE_TIME_STAMP: (DATE_TIME,),
    PLAIN_LITERAL: (STRING, LANG_STRING),
    XML_LITERAL: (XML_LITERAL,),
}
"""Every datatype that is known, with the kinds of `DataValue` that it holds."""

# Most numbers and dates in data are canonical already, and this tells so without reading them.
_is_plainly_canonical = re.compile(
    '"(?:{}|{}|{})'.format(
        rf'(?:0|-?[1-9][0-9]*)"\^\^{re.escape(INTEGER)}',
        rf'-?(?:0|[1-9][0-9]*)\.[0-9]*[1-9]"\^\^{re.escape(DECIMAL)}',
        rf'[0-9-]{{10}}(?:T(?!24)[0-9:]{{8}})?Z?"\^\^{re.escape(times.DATE)}(?:Time)?',
    )
).fullmatch
_MOST_INT_DIGITS = 100
_BOOLEANS = {"1": True, "true": True, "0": False, "false": False}


class DataValue(NamedTuple):
    """What a well-typed literal denotes."""

    kind: Term
    """The datatype of the canonical term. Known kinds share no value: 1 is an integer only."""
    term: Term
    """The canonical term. It is empty for a value that no literal spells, such as π."""
    content: Any
    """A Python number, text, bytes, `times.Moment` or `times.Duration`."""


def canonical(term: Term) -> Term:
    """One spelling for all the literals of a value. Any other term comes back as it is."""
    is_plain_string = term.endswith('"')
    if not is_literal(term) or is_plain_string or _is_plainly_canonical(term):
        return term
    value = value_of(term)
    return value.term if value else term


def value_of(term: Term) -> DataValue | None:
    """The value of a literal, or None if its text is not one of its datatype."""
    text, datatype, language = literal = Literal.of(term)
    if parse := _PARSERS.get(datatype):
        return parse(text, datatype)
    return DataValue(DIRECTED_STRING if "--" in language else datatype, literal.term, text)


def is_well_typed(term: Term) -> bool:
    return value_of(term) is not None


def is_number(term: Term) -> bool:
    """Whether a canonical term is an integer or a decimal, which data spells in many ways."""
    return is_literal(term) and term.endswith((INTEGER, DECIMAL)) and is_exact(term)


def is_exact(term: Term) -> bool:
    """Whether this canonical literal is sure to differ in value from every other such literal."""
    value = value_of(term)
    return value is not None and value.kind in KINDS and value.kind != XML_LITERAL


def differ(first: Term, second: Term) -> bool | None:
    """Whether two literals have different values; None if that is not known."""
    one, other = value_of(first), value_of(second)
    if one is None or other is None:
        return False if first == second else None
    if one.term == other.term:
        return False
    # XML has many spellings of one document, and they are not made canonical here.
    if one.kind == other.kind == XML_LITERAL:
        return None
    return True if one.kind in KINDS and other.kind in KINDS else None


def rational_value(number: Fraction | int) -> DataValue:
    text = numbers.spell_rational(number)
    if "/" in text:
        return _value(RATIONAL, text, number)
    return _value(DECIMAL if "." in text else INTEGER, text, number)


def floating_value(number: float, kind: Term) -> DataValue:
    single = kind == FLOAT
    number = numbers.to_single(number) if single else number
    return _value(kind, numbers.spell_floating(number, single=single), number)


def boolean_value(truth: bool) -> DataValue:
    return _value(BOOLEAN, "true" if truth else "false", truth)


def text_value(text: str, language: str = "") -> DataValue:
    kind = LANG_STRING if language else STRING
    return DataValue(kind, Literal(text, kind, language).term, text)


def binary_value(octets: bytes, kind: Term) -> DataValue:
    text = octets.hex().upper() if kind == HEX_BINARY else base64.b64encode(octets).decode()
    return _value(kind, text, octets)


def moment_value(moment: times.Moment, kind: Term) -> DataValue:
    return _value(kind, times.spell_moment(moment, kind), moment)


def duration_value(duration: times.Duration) -> DataValue:
    return _value(times.DURATION, times.spell_duration(duration), duration)


def _value(kind: Term, text: str, content: object) -> DataValue:
    return DataValue(kind, f'"{text}"^^{kind}', content)


def _decimal(text: str, datatype: Term) -> DataValue | None:
    if (spelt := numbers.canonical_decimal(text.strip())) is None:
        return None
    # Decimal, unlike int, reads any number of digits in linear time.
    is_short_integer = len(spelt) <= _MOST_INT_DIGITS and "." not in spelt
    number = int(spelt) if is_short_integer else Decimal(spelt)
    if datatype != DECIMAL:
        low, high = INTEGER_BOUNDS[datatype]
        if "." in text or not low <= number <= high:
            return None
    return _value(DECIMAL if "." in spelt else INTEGER, spelt, number)


def _rational(text: str, _: Term) -> DataValue | None:
    number = numbers.parse_rational(text.strip())
    return None if number is None else rational_value(number)


def _floating(text: str, datatype: Term) -> DataValue | None:
    number = numbers.parse_floating(text.strip(), single=datatype == FLOAT)
    return None if number is None else floating_value(number, datatype)


def _boolean(text: str, _: Term) -> DataValue | None:
    truth = _BOOLEANS.get(text.strip())
    return None if truth is None else boolean_value(truth)


def _binary(text: str, datatype: Term) -> DataValue | None:
    try:
        if datatype == HEX_BINARY:
            octets = base64.b16decode(text.strip(), casefold=True)
        else:
            octets = base64.b64decode(re.sub(r"\s", "", text), validate=True)
    except ValueError:
        return None
    return binary_value(octets, datatype)


def _moment(text: str, datatype: Term) -> DataValue | None:
    moment = times.parse_moment(text.strip(), datatype)
    return None if moment is None else moment_value(moment, KINDS[datatype][0])


def _duration(text: str, datatype: Term) -> DataValue | None:
    duration = times.parse_duration(text.strip(), datatype)
    return None if duration is None else duration_value(duration)


def _plain_literal(text: str, _: Term) -> DataValue:
    if "@" not in text:
        return text_value(text)  # Exports often leave the @ out.
    text, _, language = text.rpartition("@")
    return text_value(text, language)


_PARSERS: dict[Term, Callable[[str, Term], DataValue | None]] = {
    **dict.fromkeys((DECIMAL, *INTEGER_BOUNDS), _decimal),
    **dict.fromkeys((FLOAT, DOUBLE), _floating),
    **dict.fromkeys((HEX_BINARY, BASE64_BINARY), _binary),
    **dict.fromkeys(times.MOMENTS, _moment),
    **dict.fromkeys(times.DURATIONS, _duration),
    **dict.fromkeys(STRINGS, lambda text, _: text_value(text)),
    RATIONAL: _rational,
    REAL: lambda _text, _datatype: None,
    BOOLEAN: _boolean,
    PLAIN_LITERAL: _plain_literal,
    ANY_URI: lambda text, _: _value(ANY_URI, text, text) if text == text.strip() else None,
}
