"""The depth of brackets, measured before a parser that recurses can overflow its stack."""

import re
from collections.abc import Iterator

from horngql_rdf.rdf import limits
from horngql_rdf.rdf.text import Text

# Turtle's strings, IRIs and comments cover those of JSON and the OWL syntaxes.
_NEXT_BRACKET = re.compile(
    rb"""(?: [^"'<>\#\\()\[\]{}]++ | \\. | \#[^\n]*+ | <(?![<=\s])[^>]*+> | <(?=[=\s]) | >(?!>)
           | "{3} (?:[^"\\]++|\\.|"(?!""))*+ "{3} | "(?!"") (?:[^"\\]++|\\.)*+ "
           | '{3} (?:[^'\\]++|\\.|'(?!''))*+ '{3} | '(?!'') (?:[^'\\]++|\\.)*+ '
        )*+
        (?: (?P<open> <<\(? | [(\[{] ) | (?P<close> \)>> | >> | [)\]}] ) | )""",
    re.VERBOSE | re.DOTALL,
)


def whole_lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Give the same text in pieces that end where a line does."""
    unfinished: list[bytes] = []
    for chunk in chunks:
        end = chunk.rfind(b"\n") + 1
        if end:
            yield b"".join([*unfinished, memoryview(chunk)[:end]])
            unfinished.clear()
        unfinished.append(chunk[end:])
    yield b"".join(unfinished)


def check_nesting(text: Text, limit: int) -> int:
    """Refuse a text that is nested too deep. Return how many brackets it leaves open."""
    depth, triple_terms, line, rest = 0, 0, 1, b""
    blocks = whole_lines(text.chunks())
    for block in blocks:
        # A long string is scanned again from its start, so the block doubles each time.
        while len(block) < len(rest) and (more := next(blocks, b"")):
            block += more
        block = rest + block
        for found in _NEXT_BRACKET.finditer(block):
            if found.lastgroup is None:
                break
            step = 1 if found.lastgroup == "open" else -1
            depth += step
            if found[found.lastgroup] in (b"<<(", b")>>"):
                triple_terms += step
            if depth > limit or triple_terms > limits.TRIPLE_TERM_DEPTH:
                what = "brackets" if depth > limit else "triple terms"
                most = limit if depth > limit else limits.TRIPLE_TERM_DEPTH
                line += block.count(b"\n", 0, found.end())
                raise text.error(f"{what} are nested more than {most:,} deep", line)
        line += block.count(b"\n", 0, found.end())
        rest = block[found.end() :]
    return depth
