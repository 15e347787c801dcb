"""The syntax that XSD patterns and XPath's regular expressions share: classes and quantifiers."""

import re

from horngql_rdf.datatypes import characters as ch
from horngql_rdf.datatypes.characters import Characters

MAX_DEPTH = 50
QUANTIFIERS = {"?": (0, 1), "*": (0, None), "+": (1, None)}
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t"}
_COUNTS = re.compile(r"\{([0-9]{1,9})(,([0-9]{1,9})?)?\}")
_PROPERTY = re.compile(r"\{([A-Za-z0-9-]+)\}")


class PatternError(ValueError):
    """The text is no regular expression, or is beyond the limits."""


class Scanner:
    """Reads the parts of an expression from left to right. A subclass puts them together."""

    def __init__(self, text: str) -> None:
        self._text, self._at = text, 0

    def _ahead(self, count: int = 1) -> str:
        return self._text[self._at : self._at + count]

    def _take(self) -> str:
        if not (character := self._ahead()):
            raise PatternError("the pattern ends too soon")
        self._at += 1
        return character

    def _skip(self, text: str) -> bool:
        found = self._text.startswith(text, self._at)
        if found:
            self._at += len(text)
        return found

    def _characters(self, depth: int) -> Characters:
        r"""Read an atom that matches one character, such as `a`, `.`, `\w` or `[a-z]`."""
        character = self._take()
        if character in "?*+{}]":
            raise PatternError(f"{character} is out of place")
        if character == "[":
            return self._group(depth + 1)
        if character == ".":
            return ch.complement(ch.of("\n\r"))
        found = self._escape() if character == "\\" else ch.of(character)
        return self._spelt_out(found) if _is_single(found) else found

    def _spelt_out(self, characters: Characters) -> Characters:
        """What a character or a range such as `a-z` matches. XPath's flag `i` widens it."""
        return characters

    def _quantifier(self) -> tuple[int, int | None]:
        if self._ahead() in QUANTIFIERS:
            return QUANTIFIERS[self._take()]
        if not (found := _COUNTS.match(self._text, self._at)):
            return 1, 1
        self._at, low = found.end(), int(found[1])
        if not found[2]:
            return low, low
        high = int(found[3]) if found[3] else None
        if high is not None and high < low:
            raise PatternError(f"{found[0]} counts downwards")
        return low, high

    def _group(self, depth: int) -> Characters:
        """Read what follows a `[`, such as `^a-z-[aeiou]]`."""
        if depth > MAX_DEPTH:
            raise PatternError(f"classes nest more than {MAX_DEPTH} deep")
        negated, members = self._skip("^"), [self._span()]
        while self._ahead() != "]" and self._ahead(2) != "-[":
            members.append(self._span())
        found = ch.union(ch.intervals(*members))
        found = ch.complement(found) if negated else found
        if self._skip("-["):
            found = ch.difference(found, self._group(depth + 1))
        if self._take() != "]":
            raise PatternError("a subtraction must end its class")
        return found

    def _span(self) -> Characters:
        first = self._member()
        if not _is_single(first):
            return first
        if self._ahead(2) in ("-]", "-[") or not self._skip("-"):
            return self._spelt_out(first)
        last = self._member()
        if not _is_single(last) or last < first:
            raise PatternError("a range of characters has a wrong end")
        return self._spelt_out((first[0], last[1]))

    def _member(self) -> Characters:
        if (character := self._take()) in "[]":
            raise PatternError(f"{character} is out of place")
        return self._escape() if character == "\\" else ch.of(character)

    def _escape(self) -> Characters:
        letter = self._take()
        if letter in "sicdwSICDW":
            return ch.of_escape(letter)
        if letter in "pP" and (name := _PROPERTY.match(self._text, self._at)):
            self._at = name.end()
            if not (found := ch.of_property(name[1])):
                raise PatternError(f"the category or block {name[1]} is not known")
            return found if letter == "p" else ch.complement(found)
        if letter.isalnum() and letter not in _CONTROLS:
            raise PatternError(f"\\{letter} is no escape")
        return ch.of(_CONTROLS.get(letter, letter))


def _is_single(characters: Characters) -> bool:
    return len(characters) == 2 and characters[1] == characters[0] + 1


def spell_quantifier(low: int, high: int | None) -> str:
    for sign, counts in QUANTIFIERS.items():
        if counts == (low, high):
            return sign
    if low == high:
        return "" if low == 1 else f"{{{low}}}"
    return f"{{{low},{high or ''}}}"


def spell_characters(characters: Characters) -> str:
    """Write a set of characters in the syntax that XPath, Java, Rust and Python share."""
    if _is_single(characters):
        return _spell_character(characters[0], r"\.?*+{}()[]|^$")
    # No query text can hold U+0000, so a class that has it is written as a complement.
    negated = ch.has(characters, 0)
    listed = ch.complement(characters) if negated else characters
    if not (spans := ch.intervals(ch.difference(listed, ch.SURROGATES))):
        return r"[\s\S]" if negated else r"[^\s\S]"
    text = ""
    for start, end in spans:
        first, last = (_spell_character(code, r"\[]^-") for code in (start, end - 1))
        if end - start > 2:
            text += f"{first}-{last}"
        else:
            text += first if first == last else first + last
    return f"[^{text}]" if negated else f"[{text}]"


def _spell_character(code: int, special: str) -> str:
    escapes = {control: letter for letter, control in _CONTROLS.items()}
    character = chr(code)
    if character in escapes or character in special:
        return "\\" + escapes.get(character, character)
    return character
