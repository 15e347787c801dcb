"""OWL 2's functional syntax, https://www.w3.org/TR/owl2-syntax/, with the OWL API's SWRL rules."""

import re

from horngql_rdf.logic.terms import STRING
from horngql_rdf.rdf import limits
from horngql_rdf.rdf.syntaxes.mapping import Mapping, Operand, cardinality, literal
from horngql_rdf.rdf.syntaxes.prefixes import Prefixes
from horngql_rdf.rdf.syntaxes.signatures import GrammarError, Sort
from horngql_rdf.rdf.text import Text

CUT_OFF = "the text ends too early; is the file cut off?"
TOO_DEEP = f"expressions are nested more than {limits.OWL_DEPTH} deep"
# A string that is never closed matches too, or each quotation mark in it would start a new search.
LITERAL = r""" "(?P<text> (?:[^"\\]++|\\[\s\S])*+ ) (?P<closed>")?
    (?: \s*+ @(?P<language> [A-Za-z]++(?:-[A-Za-z0-9]++)*+ )
      | \s*+ \^\^ \s*+ (?P<datatype> <[^<>\n]*+> | [^\s()<>"^,\[\]{}]++ ) )? """

_TOKEN = re.compile(
    rf"""(?: \s++ | \#[^\n]*+ )*+
    (?: (?P<close> \) )
      | Prefix \s*\(\s* (?P<prefix>[^\s:=()]*+) : \s*=\s* <(?P<namespace>[^<>\n]*+)> \s*\)
      | (?P<open> [A-Za-z]*+ ) \s*+ \(
      | (?P<name> <[^<>\n]*+> | [^\s()<>"^]++ )
      | (?P<literal> {LITERAL} )
      | (?P<other> \S ) | \Z )""",
    re.VERBOSE,
)


def name_of(token: str, prefixes: Prefixes) -> Operand:
    """Read an IRI in brackets, a prefixed name or a blank node label."""
    if token.startswith("<"):
        return Operand(Sort.IRI, prefixes.full(token[1:-1]))
    if token.startswith("_:"):
        return anonymous(token[2:])
    return Operand(Sort.IRI, prefixes.abbreviated(token))


def anonymous(label: str) -> Operand:
    plain = re.fullmatch(r"\w([\w-]*)", label, re.ASCII)
    return Operand(Sort.INDIVIDUAL, "_:" + (label if plain else "x" + label.encode().hex()))


def literal_of(token: re.Match[str], prefixes: Prefixes) -> Operand:
    """Read a match of LITERAL. Only a quotation mark and a backslash can be escaped."""
    if not token["closed"]:
        raise GrammarError(CUT_OFF)
    text = re.sub(r'\\(["\\])', r"\1", token["text"]) if "\\" in token["text"] else token["text"]
    datatype = name_of(token["datatype"], prefixes) if token["datatype"] else None
    if datatype and datatype.sort is not Sort.IRI:
        raise GrammarError(f"unexpected {token['datatype']}")
    return literal(text, datatype.value if datatype else STRING, token["language"] or "")


def parse(text: Text, prefixes: Prefixes) -> Mapping:
    mapping, source = Mapping(declare=True), text.whole().decode()
    sorts = [each.sort for each in constructors(text, source, 0, prefixes, mapping)]
    if sorts != [Sort.ONTOLOGY]:
        cause = "all but the prefixes must stand in one Ontology(…)" if sorts else CUT_OFF
        raise text.error(f"bad functional syntax: {cause}", source.rstrip().count("\n") + 1)
    return mapping


def constructors(
    text: Text, source: str, start: int, prefixes: Prefixes, mapping: Mapping
) -> list[Operand]:
    """Map all that stands in the source from `start` on, and return its outermost constructors."""
    operands: list[Operand] = []
    # For each open bracket: its constructor, its place, and the operands before it.
    stack: list[tuple[str, int, list[Operand]]] = []
    names: dict[str, Operand] = {}
    place = start
    try:
        for token in _TOKEN.finditer(source, start):
            if (kind := token.lastgroup) is None:
                break
            place, word = token.start(kind), token[kind]
            if kind == "open":
                if len(stack) > limits.OWL_DEPTH:
                    raise GrammarError(TOO_DEEP)
                stack.append((word, place, operands))
                operands = []
            elif kind == "close" and stack:
                inner, (constructor, place, operands) = operands, stack.pop()
                group = Operand(Sort.GROUP, inner)
                operands.append(mapping.apply(constructor, inner) if constructor else group)
            elif kind == "name":
                operands.append(names.get(word) or names.setdefault(word, _word(word, prefixes)))
            elif kind == "literal":
                operands.append(literal_of(token, prefixes))
            elif kind == "namespace":
                prefixes.declare(token["prefix"], word)
                names.clear()
            else:
                raise GrammarError(f"unexpected {word}")
        if stack:
            raise GrammarError(CUT_OFF)
    except GrammarError as fault:
        line = source.count("\n", 0, place) + 1
        raise text.error(f"bad functional syntax: {fault}", line) from None
    return operands


def _word(word: str, prefixes: Prefixes) -> Operand:
    if word[0].isdigit() and ":" not in word:
        return cardinality(word)
    if ":" not in word and not word.startswith("<"):
        raise GrammarError(f"unexpected {word}")
    return name_of(word, prefixes)
