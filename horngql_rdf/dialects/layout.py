"""Lines of query text."""

import textwrap
from collections.abc import Iterable

from horngql_rdf.logic.names import printable

WIDTH = 96

Lines = list[str]


def indented(lines: Iterable[str]) -> Lines:
    return [f"  {line}" for line in lines]


def block(opening: str, lines: Lines, closing: str) -> Lines:
    """On one line where that is short."""
    if len(lines) == 1 and len(line := f"{opening} {lines[0]} {closing}") <= WIDTH - 16:
        return [line]
    return [opening, *indented(lines), closing]


def filled(words: Iterable[str]) -> Lines:
    """As many words to a line as fit. A word is never split, whatever is in it."""
    lines: Lines = []
    for word in words:
        if lines and len(lines[-1]) + len(word) < WIDTH - 16:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def comment(sign: str, sentences: Iterable[str]) -> Lines:
    # Some parsers expand \\u escapes before anything else, even in comments.
    texts = (printable(sentence).replace("\\", "/") for sentence in sentences)
    wrapper = textwrap.TextWrapper(WIDTH, break_long_words=False, break_on_hyphens=False)
    return [f"{sign} {line}" for text in texts for line in wrapper.wrap(text)]
