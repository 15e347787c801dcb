"""Users' text in GQL, and the properties by which a query finds a node."""

import re
from urllib.parse import quote

from horngql_rdf.logic.terms import Term, is_literal

_ESCAPES = {"\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t"}
_SPECIAL = r"['\\\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]"
# What a spreadsheet would take for a formula is changed in CSV, so it cannot name a node either.
_AWKWARD = re.compile(rf"{_SPECIAL}|^[\s=+@-]")


def string(text: str) -> str:
    """A string literal with no quotation mark inside, so that every lexer finds its end."""
    escaped = re.sub(_SPECIAL, lambda x: _ESCAPES.get(x[0]) or f"\\u{ord(x[0]):04X}", text)
    return f"'{escaped}'"


def key(term: Term) -> str | None:
    """A spelling that needs no escapes, which engines read differently or not at all.

    None where the node's `iri` is one.
    """
    if not is_literal(term) and not _AWKWARD.search(term):
        return None
    return _AWKWARD.sub(lambda x: _percent(x[0]), term.replace("%", "%25"))


def _percent(letter: str) -> str:
    return "%2D" if letter == "-" else quote(letter, safe="", errors="surrogatepass")
