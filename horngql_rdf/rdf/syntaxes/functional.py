"""Functional syntax, reworded so that py-horned-owl takes what OWL 2 and real files allow."""

import re
from typing import ClassVar

from horngql_rdf.logic.terms import OWL, RDF, RDFS, XSD
from horngql_rdf.rdf.syntaxes.iris import is_valid, resolve
from horngql_rdf.rdf.text import Text

# An IRI that py-horned-owl might refuse travels under this scheme, in hexadecimal.
DISGUISE = "x-horngql:"
# Operands that `padded` adds, and that are taken out again after parsing.
PADDING = DISGUISE + "padding"
INVERSES = DISGUISE + "inverses"

# One that is never closed matches too, or each quotation mark in it would start a new search.
STRING = r'"(?:[^"\\]++|\\[\s\S])*+"?'
_BRACKET = re.compile(rf"{STRING}|(?P<close>\))|\b(?P<constructor>\w++)\s*+\(|\(")
_VARIADIC = re.compile(
    r"(Object|Data)(IntersectionOf|UnionOf|PropertyChain)|(Equivalent|Disjoint)\w+"
    r"|SameIndividual|DifferentIndividuals"
)
_ORDINARY = re.compile(r"https?://[a-z][a-z0-9.-]*/[\w./-]*(?:#[\w./-]*)?", re.ASCII)

_TOKEN = re.compile(
    rf"""(?P<string> {STRING} (?:@[\w-]+)? ) | (?P<comment> \#[^\n]*+ )
      | Prefix \s*\(\s* (?P<prefix>[^\s:=()]*+) : \s*=\s* <(?P<namespace>[^<>\n]*+)> \s*\)
      | <(?P<iri>[^<>\n]*+)> | (?P<word> [^\s()<>"^]++ )""",
    re.VERBOSE | re.DOTALL,
)


class Names:
    """Writes every name in full."""

    STANDARD: ClassVar = {"rdf": RDF, "rdfs": RDFS, "xsd": XSD, "owl": OWL}

    def __init__(self, text: Text) -> None:
        self.text = text
        self.base = text.url
        self.prefixes: dict[str, str] = {}
        self._warned = False

    def declare(self, prefix: str, namespace: str) -> None:
        self.prefixes[prefix] = resolve(self.base, namespace)

    def full(self, reference: str) -> str:
        if _ORDINARY.fullmatch(reference):
            return f"<{reference}>"
        iri = resolve(self.base, reference)
        if not self._warned and not is_valid(iri):
            self._warned = True
            cause = f"the IRI <{iri}> is not valid, and was read as written"
            self.text.warn(cause, self.text.line_of(reference))
        return f"<{DISGUISE}{iri.encode().hex()}>"

    def abbreviated(self, name: str) -> str:
        prefix, colon, local = name.partition(":")
        if not colon:
            prefix, local = "", name
        namespace = self.prefixes.get(prefix) or self.STANDARD.get(prefix)
        if namespace is None:
            raise self.text.error(f"the prefix {prefix}: is not declared", self.text.line_of(name))
        return self.full(namespace + local)

    def number(self, digits: str) -> str:
        if not (digits.isascii() and digits.isdigit()) or len(digits.lstrip("0")) > 9:
            cause = f"a cardinality must be a whole number below 1,000,000,000, not '{digits}'"
            raise self.text.error(cause, self.text.line_of(digits))
        return digits


def normalise(source: str, names: Names) -> str:
    """Every line keeps its number."""

    def reworded(token: re.Match[str]) -> str:
        match token.lastgroup, token[0]:
            case "comment", _:
                return ""
            case "namespace", declaration:
                names.declare(token["prefix"], token["namespace"])
                return "\n" * declaration.count("\n")
            case "iri", _:
                return names.full(token["iri"])
            case "word", word if word.isdigit():
                return names.number(word)
            case "word", word if ":" in word and not word.startswith("_:"):
                return names.abbreviated(re.sub(r"\\(.)", r"\1", word) if "\\" in word else word)
        return token[0]

    return _TOKEN.sub(reworded, source)


def padded(source: str, text: Text) -> str:
    """The parser wants two operands where editors may save one, and no inverse of an inverse."""
    endings: list[str] = []

    def reworded(found: re.Match[str]) -> str:
        token, constructor = found[0], found["constructor"] or ""
        if found["close"]:
            return (endings.pop() if endings else "") + token
        if constructor.startswith("DescriptionGraph"):  # the parser would skip it
            line = source.count("\n", 0, found.start()) + 1
            raise text.error("description graphs are not part of OWL 2", line)
        if constructor == "InverseObjectProperties":
            endings.append(f" <{INVERSES}>")
            return token.replace(constructor, "EquivalentObjectProperties")
        if token.endswith("("):
            endings.append(f" <{PADDING}>" if _VARIADIC.fullmatch(constructor) else "")
        return token

    result = _BRACKET.sub(reworded, source)
    if endings:
        line = source.rstrip().count("\n") + 1
        raise text.error("the text ends before its last closing bracket; is it cut off?", line)
    return result
