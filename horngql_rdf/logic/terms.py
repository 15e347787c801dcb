"""RDF terms as plain strings, which are the cheapest keys that Python has.

An IRI is itself. A blank node is `_:label`. A literal is `"text"`, `"text"@language` or
`"text"^^datatype`, with no escapes: its text ends at the last quotation mark.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

Term = str
Triple = tuple[Term, Term, Term]

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
XSD = "http://www.w3.org/2001/XMLSchema#"
SWRL = "http://www.w3.org/2003/11/swrl#"
RESERVED = (RDF, RDFS, OWL, XSD, SWRL)

TYPE = RDF + "type"
LABEL = RDFS + "label"
SAME_AS = OWL + "sameAs"
THING = OWL + "Thing"
NOTHING = OWL + "Nothing"
NAMED_INDIVIDUAL = OWL + "NamedIndividual"
STRING = XSD + "string"
LANG_STRING = RDF + "langString"
# The fresh class of a class expression is this, and then the expression's text in hexadecimal.
_EXPRESSION = "urn:x-horngql:expression:"

_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"})
_IRI_ESCAPES = {code: f"\\u{code:04X}" for code in (*range(0x21), *b'<>"{}|^`\\')}
# Few IRIs need an escape, and searching for one is quicker than translating.
_NEEDS_ESCAPE = re.compile(f"[{re.escape(''.join(map(chr, _IRI_ESCAPES)))}]").search


class Literal(NamedTuple):
    text: str
    datatype: Term = STRING
    language: str = ""

    @classmethod
    def of(cls, term: Term) -> "Literal":
        text, _, suffix = term[1:].rpartition('"')
        if suffix.startswith("@"):
            return cls(text, LANG_STRING, suffix[1:])
        return cls(text, suffix[2:] or STRING)

    @property
    def term(self) -> Term:
        if self.language:
            return f'"{self.text}"@{self.language.lower()}'
        return f'"{self.text}"' if self.datatype == STRING else f'"{self.text}"^^{self.datatype}'


def is_literal(term: Term) -> bool:
    return term.startswith('"')


def has_literal(terms: Iterable[Term]) -> bool:
    """Literals sort before names, and the least term is quicker to find than each is to test."""
    return is_literal(min(terms, default=""))


def is_blank(term: Term) -> bool:
    return term.startswith("_:")


def is_iri(term: Term) -> bool:
    return not term.startswith(('"', "_:"))


def is_reserved(term: Term) -> bool:
    """Whether the term belongs to the W3C's vocabularies rather than to the user."""
    return term.startswith(RESERVED)


def expression_term(text: str) -> Term:
    """The fresh class for a class expression that a user has written so."""
    return _EXPRESSION + text.encode(errors="replace").hex()


def is_expression(term: Term) -> bool:
    """Whether the term is from `expression_term`, or is what `shown` makes of such a term."""
    return term.startswith((_EXPRESSION, "("))


def shown(term: Term) -> str:
    """The term as results give it. That of a class expression is its text, in brackets."""
    if term.startswith(_EXPRESSION):
        with suppress(ValueError):
            return f"({bytes.fromhex(term.removeprefix(_EXPRESSION)).decode()})"
    return term


def local_name(iri: Term) -> str:
    iri = iri.rstrip("/#")
    return iri[(max(iri.rfind("#"), iri.rfind("/")) + 1 or iri.rfind(":") + 1) :]


def ntriples(term: Term) -> str:
    """The term as N-Triples and Turtle write it."""
    if is_blank(term):
        return term
    if not is_literal(term):
        return f"<{term.translate(_IRI_ESCAPES) if _NEEDS_ESCAPE(term) else term}>"
    text, datatype, language = Literal.of(term)
    quoted = f'"{text.translate(_ESCAPES)}"'
    if language:
        return f"{quoted}@{language}"
    return quoted if datatype == STRING else f"{quoted}^^{ntriples(datatype)}"
