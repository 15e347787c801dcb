"""One class expression as a user types it: `Pizza and 'has topping' some Fish`.

Unlike a document it declares nothing. The caller says what each name means, given the sort that
its place asks for.
"""

import re
from collections.abc import Callable
from typing import NoReturn

from horngql_rdf.errors import InputError
from horngql_rdf.logic.names import printable
from horngql_rdf.logic.terms import Term, Triple
from horngql_rdf.rdf.syntaxes.functional import CUT_OFF
from horngql_rdf.rdf.syntaxes.manchester.expressions import ExpressionParser
from horngql_rdf.rdf.syntaxes.manchester.tokens import Tokens
from horngql_rdf.rdf.syntaxes.mapping import Mapping, Operand
from horngql_rdf.rdf.syntaxes.prefixes import Prefixes
from horngql_rdf.rdf.syntaxes.signatures import GrammarError, Sort

# Gives the term for a name in a class's, a property's or an individual's place, with its sort if
# that is known. It raises InputError for a name that it does not know.
Lookup = Callable[[str, Sort], tuple[Term, Sort | None]]

# A quote inside a word closes nothing, so 'Crohn's disease' needs no escape.
_QUOTED = re.compile(r"(?P<name>'(?:[^\\]|\\.)*?'(?=[\s(){}\[\],]|\Z))", re.DOTALL)
_RESTRICTIONS = ("some", "only", "value", "min", "max", "exactly", "Self")
_ANY_RESTRICTION = "`some`, `only`, `value`, `min`, `max`, `exactly` or `Self`"
_KEYWORDS = (*_RESTRICTIONS, "and", "or", "not", "that", "inverse")
_SHOWN_ON_EACH_SIDE = 60


def parse(text: str, prefixes: dict[str, str], lookup: Lookup) -> tuple[Term, list[Triple]]:
    """The expression's node and its triples. Raises InputError, which shows the place."""
    mapping = Mapping(declare=False)
    tokens = _Tokens(text, _Prefixes(prefixes))
    try:
        operand = _Parser(tokens, mapping, lookup).description()
        if tokens.kind != "end":
            tokens.refuse("`and`, `or` or the end")
        if operand.sort not in (Sort.CLASS, Sort.IRI):
            tokens.place = 0
            raise GrammarError(f"this is {operand.sort.value}")
    except (GrammarError, InputError) as fault:
        cause = 'a closing " is missing' if str(fault) == CUT_OFF else str(fault)
        raise InputError(_at(text, tokens.place, cause)) from None
    return operand.value, mapping.triples


def _at(text: str, place: int, cause: str) -> str:
    start = max(place - _SHOWN_ON_EACH_SIDE, 0)
    line = printable(text[start : place + _SHOWN_ON_EACH_SIDE])
    heading = f"in the class expression, at column {place + 1}: {printable(cause)}"
    return f"{heading}\n  {line}\n  {' ' * (place - start)}^"


class _Prefixes(Prefixes):
    """There is no document here, and so no base and nowhere to put a warning."""

    def __init__(self, declared: dict[str, str]) -> None:
        self.declared = declared

    def full(self, reference: str) -> Term:
        return reference


class _Tokens(Tokens):
    def seek(self, offset: int) -> None:
        super().seek(offset)
        if quoted := _QUOTED.match(self._source, self.place):
            self._token, self.kind, self.word = quoted, "name", quoted["name"]

    def refuse(self, wanted: str) -> NoReturn:
        if self.kind == "end":
            raise GrammarError(f"it ends where {wanted} should follow")
        super().refuse(wanted)

    def word_of_name(self) -> str:
        """Take a name, and give it without its quotes."""
        word = self.word
        if self.kind != "name" or word in _KEYWORDS:
            self.refuse("a name")
        if word.startswith("'") and not _QUOTED.fullmatch(word):
            raise GrammarError("a closing ' is missing")
        self.take()
        return re.sub(r"\\(.)", r"\1", word[1:-1] if word.startswith("'") else word)


class _Parser(ExpressionParser):
    def __init__(self, tokens: _Tokens, mapping: Mapping, lookup: Lookup) -> None:
        super().__init__(tokens, mapping, {})
        self._typed_tokens = tokens
        self._lookup = lookup

    def property(self) -> Operand:
        """Read the name that starts an operand. The word after it tells a property from a class."""
        tokens = self._tokens
        if not tokens.accept("inverse"):
            return self._name(None)
        is_bracketed, role = tokens.accept("("), self._name(Sort.OBJECT_PROPERTY)
        if is_bracketed:
            tokens.expect(")")
        if tokens.word not in _RESTRICTIONS:
            tokens.refuse(_ANY_RESTRICTION)
        return self._apply("ObjectInverseOf", [role])

    def value(self, role: Operand | None = None) -> Operand:
        is_object = role and Sort.OBJECT_PROPERTY in self._frames.get(role.value, ())
        is_name = is_object and self._tokens.kind == "name"
        return (None if is_name else self._tokens.literal()) or self._name(Sort.INDIVIDUAL)

    def _has_frame(self, word: str) -> bool:
        """The lookup knows `integer` and the like, and prefers a class of that name."""
        return True

    def _name(self, sort: Sort | None) -> Operand:
        tokens = self._typed_tokens
        place, word = tokens.place, tokens.word_of_name()
        if sort is None:
            sort = Sort.OBJECT_PROPERTY if tokens.word in _RESTRICTIONS else Sort.CLASS
        try:
            term, found = self._lookup(word, sort)
        except InputError:
            # In `hasTopping sme Fish`, the fault is the second word.
            is_last = tokens.kind != "name" or tokens.word in _KEYWORDS
            if sort is Sort.CLASS and not is_last and self._is_property(word):
                tokens.refuse(_ANY_RESTRICTION)
            tokens.place = place
            raise
        if found:
            self._frames.setdefault(term, set()).add(found)
        return Operand(Sort.IRI, term)

    def _is_property(self, word: str) -> bool:
        try:
            self._lookup(word, Sort.OBJECT_PROPERTY)
        except InputError:
            return False
        return True
