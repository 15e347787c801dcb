"""The values of literals, and which datatypes hold them (OWL 2 Structural Specification, §4)."""

import math
import operator
import re
import struct
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from horngql_rdf.datatypes import times
from horngql_rdf.logic.concepts import Datatype
from horngql_rdf.logic.terms import LANG_STRING, OWL, RDF, STRING, XSD, Literal, Term, is_literal

DECIMAL, INTEGER, BOOLEAN = XSD + "decimal", XSD + "integer", XSD + "boolean"
FLOAT, DOUBLE, DATE_TIME = XSD + "float", XSD + "double", XSD + "dateTime"
PLAIN_LITERAL, HEX_BINARY, RATIONAL = RDF + "PlainLiteral", XSD + "hexBinary", OWL + "rational"

_INTEGERS: dict[Term, tuple[float, float]] = {
    INTEGER: (-math.inf, math.inf),
    XSD + "nonNegativeInteger": (0, math.inf),
    XSD + "positiveInteger": (1, math.inf),
    XSD + "nonPositiveInteger": (-math.inf, 0),
    XSD + "negativeInteger": (-math.inf, -1),
}
for _name, _bits in (("byte", 8), ("short", 16), ("int", 32), ("long", 64)):
    _INTEGERS[XSD + _name] = (-(2 ** (_bits - 1)), 2 ** (_bits - 1) - 1)
    _INTEGERS[XSD + "unsigned" + _name.title()] = (0, 2**_bits - 1)

_NUMBERS = {DECIMAL, OWL + "real", RATIONAL, *_INTEGERS}
# What is surely in each subtype of xsd:string. Names may also have letters beyond ASCII.
STRINGS = {
    XSD + "normalizedString": r"[^\t\n\r]*",
    XSD + "token": r"([^\t\n\r ]+( [^\t\n\r ]+)*)?",
    XSD + "language": "[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*",
    XSD + "Name": "[A-Za-z_:][A-Za-z0-9_:.-]*",
    XSD + "NCName": "[A-Za-z_][A-Za-z0-9_.-]*",
    XSD + "NMTOKEN": "[A-Za-z0-9_:.-]+",
}
ANY_URI = XSD + "anyURI"
# Datatypes in which `canonical` gives each value one spelling.
_EXACT = {STRING, LANG_STRING, INTEGER, DECIMAL, BOOLEAN, FLOAT, DOUBLE, DATE_TIME, HEX_BINARY}
_EXACT |= {ANY_URI}
_KNOWN = _EXACT | _NUMBERS | {PLAIN_LITERAL}
_DECIMAL = r"([+-]?)0*([0-9]*)(?:\.([0-9]*?)0*)?"
# rdflib writes inf and nan in lower case.
_FLOATING = r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?|INF|inf)|NaN|nan"
_FACETS: dict[Term, Callable[[Any, Any], bool]] = {
    XSD + "minInclusive": operator.ge,
    XSD + "minExclusive": operator.gt,
    XSD + "maxInclusive": operator.le,
    XSD + "maxExclusive": operator.lt,
}
_LENGTHS: dict[Term, Callable[[Any, Any], bool]] = {
    XSD + "length": operator.eq,
    XSD + "minLength": operator.ge,
    XSD + "maxLength": operator.le,
}


def canonical(term: Term) -> Term:
    """One spelling for all the literals of a value: "01"^^xsd:int and 1.0 are both 1."""
    if not is_literal(term) or term.endswith('"'):
        return term
    return (_parsed(Literal.of(term)) or Literal.of(term)).term


def _parsed(literal: Literal) -> Literal | None:
    """The canonical literal, or None if the text is not one of its datatype."""
    text, datatype = literal.text.strip(), literal.datatype
    if datatype == DECIMAL or datatype in _INTEGERS:
        found = re.fullmatch(_DECIMAL, text)
        if not found or not any(map(str.isdigit, text)):
            return None
        sign, whole, fraction = found.groups("")
        text = ("-" if sign == "-" and whole + fraction else "") + (whole or "0")
        if datatype in _INTEGERS:
            low, high = _INTEGERS[datatype]
            if "." in literal.text or not low <= Decimal(text) <= high:
                return None
        return Literal(f"{text}.{fraction}", DECIMAL) if fraction else Literal(text, INTEGER)
    if datatype == RATIONAL:
        return _rational(text)
    if datatype == HEX_BINARY:
        return Literal(text.upper(), datatype) if re.fullmatch("([0-9A-Fa-f]{2})*", text) else None
    if datatype == BOOLEAN:
        truth = {"1": "true", "true": "true", "0": "false", "false": "false"}.get(text)
        return Literal(truth, BOOLEAN) if truth else None
    if datatype in (FLOAT, DOUBLE):
        return (
            Literal(_floating(text, datatype), datatype) if re.fullmatch(_FLOATING, text) else None
        )
    if datatype in times.DATATYPES:
        spelt = times.canonical(text, datatype)
        stamp = datatype == XSD + "dateTimeStamp"
        return None if spelt is None else Literal(spelt, DATE_TIME if stamp else datatype)
    if datatype == ANY_URI and text != literal.text:
        return None
    if datatype == PLAIN_LITERAL:
        # Exports often leave the @ out.
        text, _, language = (literal.text + "@" * ("@" not in text)).rpartition("@")
        return Literal(text, LANG_STRING if language else STRING, language)
    return Literal(literal.text) if datatype in STRINGS else literal


def _rational(text: str) -> Literal | None:
    """As a decimal if it is one, and otherwise in lowest terms."""
    if not (found := re.fullmatch("([+-]?[0-9]{1,100})/0*([1-9][0-9]{0,100})", text)):
        return None
    above, below = int(found[1]), int(found[2])
    places = below.bit_length()
    if above * 10**places % below == 0:
        return _parsed(Literal(f"{Decimal(f'{above * 10**places // below}e-{places}'):f}", DECIMAL))
    common = math.gcd(above, below)
    return Literal(f"{above // common}/{below // common}", RATIONAL)


def _floating(text: str, datatype: Term) -> str:
    number = float(text)
    if datatype == FLOAT and abs(number) < 3.4e38:
        single = struct.pack("f", number)
        spellings = (float(f"{number:.{digits}g}") for digits in range(1, 18))
        number = next(n for n in spellings if struct.pack("f", n) == single)
    return spell_floating(number)


def spell_floating(number: float) -> str:
    return repr(number).replace("inf", "INF").replace("nan", "NaN")


def is_number(term: Term) -> bool:
    """Whether a canonical term is an integer or a decimal, which data spells in many ways."""
    return is_literal(term) and term.endswith((INTEGER, DECIMAL)) and is_exact(term)


def is_exact(term: Term) -> bool:
    """Whether this canonical literal is sure to differ in value from every other such literal."""
    return Literal.of(term).datatype in _EXACT and is_well_typed(term)


def is_well_typed(term: Term) -> bool:
    return _parsed(Literal.of(term)) is not None


def holds(datatype: Datatype, term: Term) -> bool | None:
    """Whether the value of a canonical literal is in the datatype; None if that is not known."""
    literal = Literal.of(term)
    if not is_well_typed(term):
        return None
    inside = _is_in(datatype.name, literal)
    if not inside:
        return inside
    for facet, bound in datatype.facets:
        if (kept := _keeps(term, facet, bound)) is False:
            return False
        inside = inside and kept
    return inside


def _keeps(term: Term, facet: Term, bound: Term) -> bool | None:
    (text, own, _), (limit, kind, _) = Literal.of(term), Literal.of(bound)
    if facet in _LENGTHS and own in (STRING, LANG_STRING, ANY_URI) and is_number(bound):
        return _LENGTHS[facet](len(text), Decimal(limit))
    if facet not in _FACETS or not is_exact(bound) or "NaN" in (text, limit):
        return None
    if (is_number(term) and is_number(bound)) or own == kind in (FLOAT, DOUBLE):
        return _FACETS[facet](Decimal(text), Decimal(limit))
    if own == kind == DATE_TIME and (order := times.order(text, limit)) is not None:
        return _FACETS[facet](order, 0)
    return None


def _is_in(name: Term, literal: Literal) -> bool | None:
    own = literal.datatype
    if name in _INTEGERS and own == INTEGER:
        low, high = _INTEGERS[name]
        return low <= Decimal(literal.text) <= high
    if name == own:
        return True
    if (name, own) == (XSD + "dateTimeStamp", DATE_TIME):
        return bool(re.search("(Z|[+-]..:..)$", literal.text))
    if name == PLAIN_LITERAL and own in (STRING, LANG_STRING):
        return True
    if name in _NUMBERS and own in (INTEGER, DECIMAL):
        return name not in _INTEGERS
    if name in STRINGS and own == STRING and re.fullmatch(STRINGS[name], literal.text):
        return True
    return False if name in _KNOWN and own in _EXACT else None
