"""Users' text in GQL and Cypher, and the properties by which a query finds or tests a node."""

import math
import re
from decimal import ROUND_05UP, Context, Decimal
from fractions import Fraction
from urllib.parse import quote

from horngql_rdf.logic.terms import Term, is_literal

_ESCAPES = {"\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t"}
_CYPHER_ESCAPES = {**_ESCAPES, "'": "\\'"}
_SPECIAL = r"['\\\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]"
# What a spreadsheet would take for a formula is changed in CSV, so it cannot name a node either.
_AWKWARD = re.compile(rf"{_SPECIAL}|^[\s=+@-]")
_REVERSED_DIGITS = str.maketrans("0123456789", "9876543210")
# A fraction such as 1/3 is cut to so many digits, and then never equals a shorter decimal.
_FRACTIONS = Context(prec=1100, rounding=ROUND_05UP)


def string(text: str) -> str:
    """A string literal with no quotation mark inside, so that every lexer finds its end."""
    return _quoted(text, _ESCAPES)


def cypher_string(text: str) -> str:
    r"""Neo4j expands `\u0027` before it reads the query, so that escape would end the string."""
    return _quoted(text, _CYPHER_ESCAPES)


def _quoted(text: str, escapes: dict[str, str]) -> str:
    escaped = re.sub(_SPECIAL, lambda x: escapes.get(x[0]) or f"\\u{ord(x[0]):04X}", text)
    return f"'{escaped}'"


def key(term: Term) -> str | None:
    """A spelling of the term that needs no escapes, which engines read differently or not at all.

    An individual whose IRI needs none has no key.
    """
    if not is_literal(term) and not _AWKWARD.search(term):
        return None
    return _AWKWARD.sub(lambda x: _percent(x[0]), term.replace("%", "%25"))


def _percent(letter: str) -> str:
    return "%2D" if letter == "-" else quote(letter, safe="", errors="surrogatepass")


def rank(number: int | float | Decimal | Fraction) -> str:
    """Text that sorts as the number does, since an engine's numbers hold only 64 bits.

    9 gives `p11:9` and 18.5 gives `p12:18.5`: the sign, the count of whole digits after that
    count's own length, and the number. Below zero the digits are reversed.
    """
    if isinstance(number, float):
        if math.isinf(number):
            return "q" if number > 0 else "m"
        number = Decimal(repr(number))
    elif isinstance(number, Fraction):
        number = _FRACTIONS.divide(number.numerator, number.denominator)
    whole, _, places = f"{Decimal(number).copy_abs():f}".partition(".")
    count = str(len(whole))
    text = f"{len(count)}{count}:{whole}.{places}".rstrip("0").rstrip(".")
    return f"p{text}" if number >= 0 else f"n{text.translate(_REVERSED_DIGITS)}~"
