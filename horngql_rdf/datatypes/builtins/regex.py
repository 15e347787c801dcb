r"""XPath's regular expressions (Functions and Operators 3.1, §5.6), translated into Python's.

They are XSD patterns with anchors, back-references, reluctant quantifiers and flags. Every class is
spelt out, since Python means other characters by `\w`, `\s` and `.`, and ignores case differently.
"""

import re
import warnings
from functools import lru_cache

from horngql_rdf.datatypes import characters as ch
from horngql_rdf.datatypes.characters import Characters
from horngql_rdf.datatypes.pattern_syntax import (
    MAX_DEPTH,
    PatternError,
    Scanner,
    spell_characters,
    spell_quantifier,
)

_FLAGS = frozenset("smixq")
_SPACES = "\t\n\r "
_ANCHORS = {"^": r"\A", "$": r"\Z"}
# A line break at the very end of the text starts no further line.
_LINE_ANCHORS = {"^": r"\A|(?<=\n)(?!\Z)", "$": r"(?=\n)|\Z"}
_BACK_REFERENCE = re.compile(r"\\([1-9][0-9]{0,8})")
_REPLACEMENT_PART = re.compile(r"\\([\\$])|\$([0-9]{1,9})|([^\\$]+)|.", re.DOTALL)


@lru_cache(maxsize=256)
def compiled(pattern: str, flags: str = "") -> re.Pattern[str]:
    """Raises PatternError if the pattern or the flags are not XPath's."""
    if not _FLAGS.issuperset(flags):
        raise PatternError(f"the flags {flags} are not among s, m, i, x and q")
    if "x" in flags and "q" not in flags:
        pattern = _without_spaces(pattern)
    translated = _Translator(pattern, flags).translate()
    with warnings.catch_warnings():
        # Python warns that it may one day give a meaning to `&&` or `||` in a class.
        warnings.simplefilter("ignore", FutureWarning)
        return re.compile(translated)


def replacement_parts(replacement: str, groups: int) -> list[str | int]:
    """Split a replacement into texts and group numbers. With one group, `$11` is `$1` and `1`."""
    parts: list[str | int] = []
    for found in _REPLACEMENT_PART.finditer(replacement):
        escaped, digits, text = found.groups()
        if digits:
            length = len(digits)
            while length > 1 and int(digits[:length]) > max(groups, 9):
                length -= 1
            number = int(digits[:length])
            parts += [number if number <= groups else "", digits[length:]]
        elif escaped or text:
            parts.append(escaped or text)
        else:
            raise PatternError(f"{found[0]} is out of place in the replacement {replacement}")
    return parts


def _without_spaces(pattern: str) -> str:
    """Apply the flag `x`, which keeps white space only within a class."""
    kept, depth, is_escaped = [], 0, False
    for character in pattern:
        if depth == 0 and character in _SPACES:
            continue
        kept.append(character)
        if not is_escaped:
            depth += {"[": 1, "]": -1}.get(character, 0)
        is_escaped = character == "\\" and not is_escaped
    return "".join(kept)


class _Translator(Scanner):
    def __init__(self, text: str, flags: str) -> None:
        super().__init__(text)
        self._flags = flags
        self._opened = 0
        self._closed: set[int] = set()

    def translate(self) -> str:
        if "q" in self._flags:
            return "".join(spell_characters(self._spelt_out(ch.of(x))) for x in self._text)
        translated = self._choice(0)
        if self._ahead():
            raise PatternError("a ) has no (")
        return translated

    def _spelt_out(self, characters: Characters) -> Characters:
        return ch.with_case_variants(characters) if "i" in self._flags else characters

    def _choice(self, depth: int) -> str:
        if depth > MAX_DEPTH:
            raise PatternError(f"groups nest more than {MAX_DEPTH} deep")
        parts = []
        while self._ahead() not in ("", ")"):
            parts.append("|" if self._skip("|") else self._atom(depth) + self._repetition())
        return "".join(parts)

    def _repetition(self) -> str:
        start = self._at
        low, high = self._quantifier()
        if self._at == start:
            return ""
        is_reluctant = self._skip("?")
        quantifier = spell_quantifier(low, high)
        return f"{quantifier}?" if is_reluctant and low != high else quantifier

    def _atom(self, depth: int) -> str:
        if self._ahead() in _ANCHORS:
            anchors = _LINE_ANCHORS if "m" in self._flags else _ANCHORS
            return f"(?:{anchors[self._take()]})"
        if self._skip("(?:"):
            return f"(?:{self._rest_of_group(depth)})"
        if self._skip("("):
            self._opened = number = self._opened + 1
            inner = self._rest_of_group(depth)
            self._closed.add(number)
            return f"(?P<g{number}>{inner})"
        if found := _BACK_REFERENCE.match(self._text, self._at):
            return self._back_reference(found[1])
        if self._skip(r"\d"):
            return r"\d"
        if "s" in self._flags and self._skip("."):
            return r"[\s\S]"
        return spell_characters(self._characters(depth))

    def _rest_of_group(self, depth: int) -> str:
        inner = self._choice(depth + 1)
        self._take()
        return inner

    def _back_reference(self, digits: str) -> str:
        r"""`\11` is group 11 if so many have opened, and otherwise group 1 and a `1`."""
        while len(digits) > 1 and int(digits) > self._opened:
            digits = digits[:-1]
        self._skip("\\" + digits)
        if int(digits) not in self._closed:
            raise PatternError(f"\\{digits} refers to no earlier group")
        # A group that took no part in the match stands for the empty text.
        reference = f"(?(g{digits})(?P=g{digits}))"
        return f"(?i:{reference})" if "i" in self._flags else f"(?:{reference})"
