"""Lines of query text."""

import textwrap
from collections.abc import Iterable

from horngql_rdf.logic.names import printable

WIDTH = 96
# Longer chains are bracketed into a tree, as parsers recurse along a chain.
_LONGEST_CHAIN = 32

Lines = list[str]


def indented(lines: Iterable[str]) -> Lines:
    return [f"  {line}" for line in lines]


def block(opening: str, lines: Lines, closing: str) -> Lines:
    """Indent the lines between an opening and a closing, or put all on one line if it is short."""
    if len(lines) == 1 and len(line := f"{opening} {lines[0]} {closing}") <= WIDTH - 16:
        return [line]
    return [opening, *indented(lines), closing]


def glued(*pieces: Lines | str) -> Lines:
    """Each piece starts on the line where the one before it ends."""
    lines = [""]
    for piece in pieces:
        first, *rest = [piece] if isinstance(piece, str) else piece
        lines[-1] += first
        lines += rest
    return lines


def bracketed(lines: Lines) -> Lines:
    return [f"({lines[0]})"] if len(lines) == 1 else block("(", lines, ")")


def chained(sign: str, operands: list[Lines]) -> Lines:
    while len(operands) > _LONGEST_CHAIN:
        starts = range(0, len(operands), _LONGEST_CHAIN)
        operands = [bracketed(chained(sign, operands[i : i + _LONGEST_CHAIN])) for i in starts]
    lines = [*operands[0], *(line for x in operands[1:] for line in glued(f"{sign} ", x))]
    short = len(lines) == len(operands) and sum(map(len, lines)) <= WIDTH - 36
    return [" ".join(lines)] if short else lines


def filled(words: Iterable[str]) -> Lines:
    """Put as many words on a line as fit. A word is never split, whatever is in it."""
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
