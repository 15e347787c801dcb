"""The built-ins for strings (SWRL, §8.4)."""

import math
import operator
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction

from horngql_rdf.datatypes import literals as lit
from horngql_rdf.datatypes.builtins import regex
from horngql_rdf.datatypes.builtins.arithmetic import round_half_up
from horngql_rdf.datatypes.builtins.relations import (
    ANY_NUMBER,
    Builtin,
    UndecidedError,
    as_double,
    function,
    predicate,
    text_of,
)
from horngql_rdf.datatypes.literals import DataValue
from horngql_rdf.datatypes.pattern_syntax import PatternError
from horngql_rdf.logic import limits


def _text_test(holds: Callable[..., object], *arities: int) -> Builtin:
    return predicate(lambda *values: holds(*map(text_of, values)), *arities)


def _text_function(compute: Callable[..., str], *arities: int) -> Builtin:
    def result(*values: DataValue) -> list[DataValue]:
        return [_limited(compute(*map(text_of, values)))]

    return function(result, *arities, is_exact=True)


def _limited(text: str) -> DataValue:
    limits.COMPUTED_CHARACTERS.check(len(text))
    return lit.text_value(text)


def _substring(value: DataValue, start: DataValue, *length: DataValue) -> list[DataValue]:
    """Characters are counted from 1, and places are rounded (XPath, fn:substring)."""
    first = _rounded(start)
    end = first + _rounded(length[0]) if length else math.inf
    kept = (x for place, x in enumerate(text_of(value), 1) if first <= place < end)
    return [lit.text_value("".join(kept))]


def _rounded(value: DataValue) -> float:
    number = as_double(value)
    return float(round_half_up(Fraction(number))) if math.isfinite(number) else number


def _translate(text: str, old: str, new: str) -> str:
    table: dict[int, str] = {}
    for place, character in enumerate(old):
        table.setdefault(ord(character), new[place : place + 1])
    return text.translate(table)


@contextmanager
def _reading(pattern: str) -> Iterator[None]:
    """An expression that XPath refuses may be meant for Java, so it is not simply false."""
    try:
        yield
    except PatternError as error:
        raise UndecidedError(f"the regular expression {pattern} cannot be used: {error}") from None


def _matches(text: str, pattern: str, flags: str = "") -> bool:
    with _reading(pattern):
        return regex.compiled(pattern, flags).search(text) is not None


def _separator(pattern: str, flags: str) -> re.Pattern[str]:
    found = regex.compiled(pattern, flags)
    if found.search(""):
        raise PatternError("it matches the empty string")
    return found


def _replace(text: str, pattern: str, replacement: str, flags: str = "") -> str:
    with _reading(pattern):
        separator = _separator(pattern, flags)
        parts: list[str | int] = [replacement]
        if "q" not in flags:
            parts = regex.replacement_parts(replacement, separator.groups)
    size = 0

    def replaced(match: re.Match[str]) -> str:
        nonlocal size
        pieces = []
        for part in parts:
            pieces.append(part if isinstance(part, str) else match[part] or "")
            size += len(pieces[-1])
            limits.COMPUTED_CHARACTERS.check(size)
        return "".join(pieces)

    return separator.sub(replaced, text)


def _tokenize(*values: DataValue) -> list[DataValue]:
    text, pattern, *flags = map(text_of, values)
    if not text:
        return []
    with _reading(pattern):
        separator = _separator(pattern, "".join(flags))
    # Python puts the text of each group between the tokens.
    tokens = separator.split(text)[:: separator.groups + 1]
    return list(map(_limited, tokens))


BUILTINS = {
    "stringEqualIgnoreCase": _text_test(lambda a, b: a.lower() == b.lower(), 2),
    "contains": _text_test(operator.contains, 2),
    "containsIgnoreCase": _text_test(lambda text, part: part.lower() in text.lower(), 2),
    "startsWith": _text_test(str.startswith, 2),
    "endsWith": _text_test(str.endswith, 2),
    "matches": _text_test(_matches, 2, 3),
    "stringConcat": _text_function(lambda *texts: "".join(texts), *ANY_NUMBER),
    "substring": function(_substring, 2, 3, is_exact=True),
    "stringLength": function(lambda value: [lit.rational_value(len(text_of(value)))], 1),
    "normalizeSpace": _text_function(lambda text: re.sub("[ \t\r\n]+", " ", text).strip(" "), 1),
    "upperCase": _text_function(str.upper, 1),
    "lowerCase": _text_function(str.lower, 1),
    "translate": _text_function(_translate, 3),
    "substringBefore": _text_function(lambda text, part: text[: max(text.find(part), 0)], 2),
    "substringAfter": _text_function(lambda text, x: text.partition(x)[2] if x else text, 2),
    "replace": _text_function(_replace, 3, 4),
    "tokenize": function(_tokenize, 2, 3, is_exact=True),
}
