"""The tokens of a Manchester document, read as names and literals."""

import re
from typing import NoReturn

from horngql_rdf.logic.terms import XSD
from horngql_rdf.rdf.syntaxes.functional import CUT_OFF, LITERAL, literal_of, name_of
from horngql_rdf.rdf.syntaxes.mapping import Operand, literal
from horngql_rdf.rdf.syntaxes.prefixes import Prefixes
from horngql_rdf.rdf.syntaxes.signatures import GrammarError

_KEYWORDS = (
    "Prefix|Ontology|Import|Class|Datatype|(?:Object|Data|Annotation)Property|Individual|Rule"
    "|(?:Equivalent|Disjoint)(?:Classes|Properties)|SameIndividual|DifferentIndividuals|Annotations"
    "|Sub(?:Class|Property)Of|SuperClassOf|SuperPropertyOf|SubPropertyChain|EquivalentTo"
    "|DisjointWith|DisjointUnionOf|HasKey|Domain|Range|Characteristics|InverseOf|Types|Facts"
    "|SameAs|DifferentFrom"
)
# Horned-OWL ends a document with the axioms that fit no frame, in functional syntax.
_GENERAL = r"\#\ General\ axioms [^\n]*+ (?=\s*+\w++\()"
_TOKEN = re.compile(
    rf"""(?: \s++ | (?!{_GENERAL}) \#[^\n]*+ )*+
    (?: (?P<general> {_GENERAL} ) | (?P<keyword> (?:{_KEYWORDS}): ) | (?P<literal> {LITERAL} )
      | (?P<name> <(?![=\d+\-"\s])[^<>\n]*+> | (?!->) (?:[^\s()\[\]{{}},<>"^?\\]++|\\.)++ )
      | (?P<sign> -> | [<>]=? | \S ) | (?P<end> \Z ) )""",
    re.VERBOSE,
)
_SHORT_LITERALS = (
    (re.compile(r"([+-]?\d+)", re.ASCII), "integer"),
    (re.compile(r"([+-]?\d*\.\d+)", re.ASCII), "decimal"),
    (re.compile(r"([+-]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?)[fF]", re.ASCII), "float"),
    (re.compile(r"([+-]?(?:\d+(?:\.\d+)?|\.\d+)[eE][+-]?\d+)", re.ASCII), "double"),
    (re.compile(r"(true|false)"), "boolean"),
)


class Tokens:
    """A cursor over the tokens. `word` is the text of the current one, and `kind` its kind."""

    def __init__(self, source: str, prefixes: Prefixes) -> None:
        self.prefixes = prefixes
        self._source = source
        self.seek(0)

    def seek(self, offset: int) -> None:
        token = _TOKEN.match(self._source, offset)
        assert token and token.lastgroup
        self._token, self.kind = token, token.lastgroup
        self.word, self.place = token[self.kind], token.start(self.kind)

    def take(self) -> str:
        word = self.word
        self.seek(self._token.end())
        return word

    def accept(self, *words: str) -> bool:
        if found := self.word in words:
            self.take()
        return found

    def expect(self, word: str) -> None:
        if not self.accept(word):
            self.refuse(word)

    def refuse(self, wanted: str) -> NoReturn:
        cause = f"unexpected {self.word[:80]} in place of {wanted}"
        raise GrammarError(CUT_OFF if self.kind == "end" else cause)

    def name(self) -> Operand:
        # `Under:` is a misspelt keyword, and no name.
        if self.kind != "name" or (self.word.endswith(":") and not self._is_prefix()):
            self.refuse("a name")
        found = name_of(self.word, self.prefixes)
        self.take()
        return found

    def _is_prefix(self) -> bool:
        return self.word.partition(":")[0] in self.prefixes.declared

    def literal(self) -> Operand | None:
        """Read a literal, if one stands here."""
        if self.kind == "literal":
            found = literal_of(self._token, self.prefixes)
            self.take()
            return found
        for pattern, datatype in _SHORT_LITERALS:
            if short := pattern.fullmatch(self.word):
                self.take()
                return literal(short[1], XSD + datatype)
        return None
