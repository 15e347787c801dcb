"""Queries that are refused unread: a stack overflow in Oxigraph would end the process."""

import re

from horngql_rdf.errors import InputError
from horngql_rdf.logic.names import printable
from horngql_rdf.stores.syntax import MAX_OPERATORS

MAX_LENGTH = 500_000
MAX_NESTING = 50

_TOKEN = re.compile(
    r"""(?P<skipped>
          \"\"\"(?:[^"\\]++|\\.|"(?!""))*+(?:\"\"\")? | '''(?:[^'\\]++|\\.|'(?!''))*+(?:''')?
        | "(?:[^"\\\n]++|\\.)*+"? | '(?:[^'\\\n]++|\\.)*+'?
        | \#[^\n]*+
        | <[A-Za-z]++://[^<>"{}|^`\\\x00-\x20]*+>
        # Anything else in angle brackets could also be an expression: 1<(2)&&3>2.
        | <[^<>"{}|^`\\\x00-\x20(]{0,200}+>
        | [?$]\w++ | \d*+\.\d++ | \^\^ | @[\w-]++
        | (?:[^\W\d][\w-]*+)?:(?:[\w:%-]++|\\.|\.++(?=[\w:%\\-]))*+
        )
      | (?P<word>[^\W\d]\w*+)
      | (?P<sign>\|\||&&|[{(\[\])}|/.;,+*!-])
    """,
    re.VERBOSE | re.DOTALL,
)


def check_length(text: str) -> None:
    if len(text) > MAX_LENGTH:
        raise InputError(f"the query is too long: the limit is {MAX_LENGTH:,} characters")


def excess(text: str) -> tuple[int, str] | None:
    """The position at which the query passes a limit, and which limit."""
    depth = operators = 0
    in_table = False
    for token in _TOKEN.finditer(text):
        if token["word"] and token["word"].upper() == "VALUES":
            in_table = True
        elif not (sign := token["sign"]):
            continue
        elif sign in "})]":
            depth = max(0, depth - 1)
            in_table &= sign != "}"
        else:
            depth += sign in "{(["
            # The rows of VALUES are data, which nothing walks by recursion.
            operators += not (in_table and sign in "(+-")
            if depth > MAX_NESTING:
                return token.start(), f"the query nests more than {MAX_NESTING} brackets deep"
            if operators > MAX_OPERATORS:
                cause = f"more than {MAX_OPERATORS:,} patterns, brackets and operators"
                return token.start(), f"the query has {cause}"
    return None


def diagnosis(text: str, position: int, expected: str) -> tuple[int, str]:
    """The place and cause of a syntax error, from where Oxigraph's parser gave up."""
    tokens = [x for x in _TOKEN.finditer(text) if not x[0].startswith("#")]
    declared = set()
    for before, token in zip([None, *tokens], tokens, strict=False):
        if (token["word"] or "").upper() == "SERVICE":
            return token.start(), "SERVICE is refused: a query reads only the data it is asked of"
        prefix, colon, _ = token[0].partition(":")
        if before and before[0].upper() == "PREFIX":
            declared.add(prefix)
        elif colon and prefix[:1] not in ("<", "'", '"', "_") and prefix not in declared:
            return token.start(), f"the prefix {prefix}: is not declared"
    if not tokens:
        return 0, "the query is empty"
    return position, printable(expected)[:200]
