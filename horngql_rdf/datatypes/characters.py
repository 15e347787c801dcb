"""Sets of characters as sorted intervals of code points, and the classes that XSD patterns name."""

import unicodedata
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import groupby

Characters = tuple[int, ...]
"""The code points at which membership changes: (97, 100) is a to c."""

_END = 0x110000
# Only the first two planes of Unicode have letters with a case.
_END_OF_CASED = 0x20000


def union(intervals: Iterable[tuple[int, int]]) -> Characters:
    """Join intervals, each of which holds its start but not its end."""
    edges: list[int] = []
    for start, end in sorted(intervals):
        if edges and start <= edges[-1]:
            edges[-1] = max(edges[-1], end)
        else:
            edges += (start, end)
    return tuple(edges)


def intervals(*sets: Characters) -> list[tuple[int, int]]:
    return [pair for edges in sets for pair in zip(edges[::2], edges[1::2], strict=True)]


def complement(characters: Characters) -> Characters:
    return tuple(sorted({0, _END}.symmetric_difference(characters)))


def difference(first: Characters, second: Characters) -> Characters:
    return complement(union(intervals(complement(first), second)))


def has(characters: Characters, code: int) -> bool:
    return bisect_right(characters, code) % 2 == 1


def of(text: str) -> Characters:
    return union((code, code + 1) for code in map(ord, text))


def _spans(text: str) -> Characters:
    """Read `41-5A 5F`: code points in hexadecimal, with both ends of a span included."""
    spans = (span.split("-") for span in text.split())
    return union((int(ends[0], 16), int(ends[-1], 16) + 1) for ends in spans)


XML_CHARACTERS = _spans("9 A D 20-D7FF E000-FFFD 10000-10FFFF")
SURROGATES = _spans("D800-DFFF")
# NameStartChar and NameChar of XML 1.0, §2.3.
_NAME_START = (
    "3A 41-5A 5F 61-7A C0-D6 D8-F6 F8-2FF 370-37D 37F-1FFF 200C-200D 2070-218F 2C00-2FEF"
    " 3001-D7FF F900-FDCF FDF0-FFFD 10000-EFFFF"
)
_ESCAPES = {
    "s": "9 A D 20",
    "i": _NAME_START,
    "c": _NAME_START + " 2D 2E 30-39 B7 300-36F 203F-2040",
}
_BLOCKS = {
    "IsBasicLatin": "0-7F",
    "IsLatin-1Supplement": "80-FF",
    "IsLatinExtended-A": "100-17F",
    "IsLatinExtended-B": "180-24F",
    "IsGreek": "370-3FF",
    "IsCyrillic": "400-4FF",
    "IsHebrew": "590-5FF",
    "IsArabic": "600-6FF",
}


@cache
def of_escape(letter: str) -> Characters:
    r"""The characters of \s, \i, \c, \d or \w, or of their complements \S, \I, \C, \D and \W."""
    if letter.isupper():
        return complement(of_escape(letter.lower()))
    if letter == "w":
        return complement(union(intervals(*map(of_property, "PZC"))))
    return of_property("Nd") if letter == "d" else _spans(_ESCAPES[letter])


@cache
def of_property(name: str) -> Characters:
    r"""The characters of \p{name}. There are none if the category or block is not known."""
    if name in _BLOCKS:
        return _spans(_BLOCKS[name])
    categories = _categories().items()
    return union(span for key, spans in categories if name in (key, key[0]) for span in spans)


@lru_cache(maxsize=1024)
def with_case_variants(characters: Characters) -> Characters:
    """Add each character that has the same lower case or upper case as one of these."""
    related = (x for x in _case_variants() if any(has(characters, ord(member)) for member in x))
    return union(intervals(characters, of("".join(related))))


@cache
def _case_variants() -> list[str]:
    """Each group of characters that share their lower case, or share their upper case."""
    groups: dict[tuple[str, str], str] = defaultdict(str)
    for character in map(chr, range(_END_OF_CASED)):
        if (lower := character.lower()) != (upper := character.upper()):
            groups["lower", lower] += character
            groups["upper", upper] += character
    return [group for group in groups.values() if len(group) > 1]


@cache
def _categories() -> dict[str, list[tuple[int, int]]]:
    found, start = defaultdict(list), 0
    for category, run in groupby(map(unicodedata.category, map(chr, range(_END)))):
        end = start + len(list(run))
        found[category].append((start, end))
        start = end
    return found
