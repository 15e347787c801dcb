"""What is checked of a query's text before it is run: its size, and then its syntax.

Oxigraph parses and plans by recursion, and a stack overflow there would end the process.
"""

import re
from itertools import pairwise
from typing import Any

import pyoxigraph as ox

from horngql_rdf.errors import InputError
from horngql_rdf.logic.names import printable
from horngql_rdf.rdf.large_stack import with_large_stack
from horngql_rdf.stores.syntax import MAX_OPERATORS

MAX_LENGTH = 500_000
MAX_NESTING = 50
# Oxigraph's parser reads the arguments of these twice, so each level doubles its time.
MAX_REREAD = 16
_REREAD = ("REPLACE", "REGEX", "SUBSTR", "GROUP_CONCAT")
_UPDATES = ("INSERT", "DELETE", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY", "WITH")

_TOKEN = re.compile(
    r"""(?P<comment>\#[^\n]*+)
      | \"\"\"(?:[^"\\]++|\\.|"(?!""))*+(?:\"\"\")? | '''(?:[^'\\]++|\\.|'(?!''))*+(?:''')?
      | "(?:[^"\\\n]++|\\.)*+"? | '(?:[^'\\\n]++|\\.)*+'?
      | <[A-Za-z]++://[^<>"{}|^`\\\x00-\x20]*+>
      # Anything else in angle brackets could also be an expression: 1<(2)&&3>2.
      | <[^<>"{}|^`\\\x00-\x20(]{0,200}+>
      | [?$]\w++ | (?:\d*+\.)?\d++(?:[eE][+-]?\d++)? | \^\^ | @[\w-]++ | [<>!]=
      | (?P<prefix>(?:[^\W\d](?:[\w.-]{0,200}\w)?)?):(?:[\w:%-]++|\\.|\.++(?=[\w:%\\-]))*+
      | (?P<word>[^\W\d]\w*+)
      | (?P<sign>\|\||&&|[{(\[\])}|/.;,+*!-])
      | \S
    """,
    re.VERBOSE | re.DOTALL,
)
_ODD_SPACE = re.compile(r"[^ \t\r\n]")
# Oxigraph reports a fault up to a keyword's length past its place.
_OVERSHOOT = 30
# Among the tokens that Oxigraph expected, a rule that is broken.
_SENTENCE = re.compile(r"(?:expected|of|,) ((?:The|A|SELECT|Variable|Duplicated) [^,]+)")


class QueryError(InputError):
    """A fault at a place in a query's text."""

    def __init__(self, line: int, column: int, cause: str) -> None:
        super().__init__(f"line {line}, column {column} of the query: {cause}")
        self.line, self.column, self.cause = line, column, cause

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.line, self.column, self.cause)

    @classmethod
    def at(cls, text: str, position: int, cause: str) -> "QueryError":
        line = text.count("\n", 0, position) + 1
        return cls(line, position - text.rfind("\n", 0, position), cause)


def check_length(text: str) -> None:
    if len(text) > MAX_LENGTH:
        raise InputError(f"the query is too long: the limit is {MAX_LENGTH:,} characters")


def check_size(text: str) -> None:
    opened: list[str] = []
    operators, in_table, word = 0, False, ""
    for token in _TOKEN.finditer(text):
        if token["comment"]:
            continue
        before, word, sign = word, (token["word"] or "").upper(), token["sign"]
        in_table = word == "VALUES" or (in_table and sign != "}")
        if not sign:
            continue
        if sign in "})]":
            del opened[-1:]
            continue
        if sign in "{([":
            opened.append(before)
        # The rows of VALUES are data, which nothing walks by recursion.
        if not (in_table and sign in "(+-"):
            operators += 1
        if len(opened) > MAX_NESTING:
            cause = f"nests more than {MAX_NESTING} brackets deep"
        elif before in _REREAD and sum(name in _REREAD for name in opened) > MAX_REREAD:
            cause = f"nests more than {MAX_REREAD} calls of {', '.join(_REREAD)}"
        elif operators > MAX_OPERATORS:
            cause = f"has more than {MAX_OPERATORS:,} patterns, brackets and operators"
        else:
            continue
        raise QueryError.at(text, token.start(), f"the query {cause}, which is the limit")


def check_syntax(text: str, base: str | None, is_grammatical: bool) -> None:
    """Oxigraph knows the rules beyond the grammar, and finds a fault's place better than rdflib."""
    with_large_stack(text, lambda: _check_syntax(text, base, is_grammatical))


def _check_syntax(text: str, base: str | None, is_grammatical: bool) -> None:
    position, expected = _stop(text, base)
    end = min(position, len(text.rstrip()))
    if broken := _SENTENCE.search(expected):
        raise QueryError.at(text, end, _worded(broken[1]))
    tokens = list(_TOKEN.finditer(text))
    signs = [token["sign"] for token in tokens]
    if position > len(text) and (is_grammatical or 0 < signs.count("{") == signs.count("}")):
        return _check_projection(text, base, tokens)
    _check_spaces(text, tokens)
    declared = {x["prefix"] for before, x in pairwise(tokens) if before[0].upper() == "PREFIX"}
    for token in (token for token in tokens if token.start() <= end):
        if token["prefix"] not in (None, *declared):
            raise QueryError.at(
                text, token.start(), f"the prefix {token['prefix']}: is not declared"
            )
    for token in tokens:
        if token.end() > end - _OVERSHOOT and not token["comment"]:
            stop, expected = _stop(text[: token.end()], base)
            if stop <= token.end():
                raise QueryError.at(text, token.start(), _cause(token, expected, is_grammatical))
    raise QueryError.at(text, end, "the query ends too early" if end else "the query is empty")


def _check_spaces(text: str, tokens: list[re.Match[str]]) -> None:
    """A query that was copied from a web page often has spaces that only look like plain ones."""
    ends, starts = [0, *(x.end() for x in tokens)], [*(x.start() for x in tokens), len(text)]
    for start, end in zip(ends, starts, strict=True):
        if odd := _ODD_SPACE.search(text, start, end):
            cause = f"U+{ord(odd[0]):04X} is not a space in SPARQL; replace it by a plain one"
            raise QueryError.at(text, odd.start(), cause)


def _check_projection(text: str, base: str | None, tokens: list[re.Match[str]]) -> None:
    """The rules on SELECT apply only to a whole text. Options that clash stop it once parsed."""
    try:
        ox.Store().query(text, base_iri=base, default_graph=[], use_default_graph_as_union=True)
    except SyntaxError as fault:
        if broken := _SENTENCE.search(str(fault)):
            start = next((x.start() for x in tokens if x[0].upper() == "SELECT"), 0)
            raise QueryError.at(text, start, _worded(broken[1])) from None
    except ValueError:
        return


def _worded(sentence: str) -> str:
    advice = ": put it in GROUP BY, or in an aggregate" * sentence.endswith("that is unbound")
    return (sentence if sentence[1].isupper() else sentence[0].lower() + sentence[1:]) + advice


def _stop(text: str, base: str | None) -> tuple[int, str]:
    """Where the parser gives up, and what it expected; past the end if the text may go on.

    A last character that no query can have keeps this one from being planned or run.
    """
    # With this word misspelt, SERVICE cannot pass, whatever surrounds it.
    lines = re.sub("(?i)(?<=servi)c(?=e)", "q", text).split("\n")
    try:
        ox.Store().query("\n".join([*lines, " " * _OVERSHOOT, "`"]), base_iri=base)
    except ValueError as fault:
        raise InputError(f"the base {base!r} is not an absolute IRI: {fault}") from None
    except SyntaxError as fault:
        if found := re.match(r"error at (\d+):(\d+): (.*)", str(fault), re.DOTALL):
            line, column = int(found[1]) - 1, int(found[2]) - 1
            position = sum(len(row) + 1 for row in lines[:line]) + column
            return (len(text) + 1 if line > len(lines) else min(position, len(text))), found[3]
        raise InputError(f"the query is not valid: {printable(str(fault))}") from None
    raise AssertionError("a query that ends in a backtick was accepted")


def _cause(token: re.Match[str], expected: str, is_grammatical: bool) -> str:
    word, shown = (token["word"] or "").upper(), printable(token[0])[:80]
    if word == "SERVICE":
        return "SERVICE is refused: a query reads only the data that it is asked of"
    if word in _UPDATES:
        return "updates are refused: only SELECT, ASK, CONSTRUCT and DESCRIBE are run"
    is_relative = re.fullmatch("<[^:]*>", token[0]) and is_grammatical
    if is_relative or ("IRI parsing failed" in expected and len(shown) > 1):
        return f"{shown} is not a valid, absolute IRI"
    if shown[0] in "'\"" and (len(token[0]) < 2 or token[0][-1] != shown[0]):
        return "this string is not closed"
    if is_grammatical:
        return (
            f"what ends at `{shown}` breaks a rule of SPARQL: is a variable assigned that is in"
            " use already, a blank node label used in two groups, a row of VALUES too short or"
            " long, or a variable selected that is not grouped?"
        )
    return f"unexpected `{shown}`"
