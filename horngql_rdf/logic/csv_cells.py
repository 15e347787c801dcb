"""Text as a cell of a CSV file, which a spreadsheet may open."""

import re

# The format that writes every cell as it is, for programs. Plain `csv` guards spreadsheets.
EXACT_CSV = "csv-exact"

_FORMULA = re.compile(r"[\t\r]|\s*[=+@-]")
# The lexical forms of XSD's numbers and of owl:rational.
_NUMBER = re.compile(r" *[+-](?:(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?|\d++/\d++|INF) *", re.A)
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def escape_spreadsheet_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run: `=1+1`, but never `-5`."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def csv_cell(text: str, *, exact: bool = False) -> str:
    """Quote the text as RFC 4180 asks. Unless it must be `exact`, escape a formula too."""
    if not exact:
        text = escape_spreadsheet_formula(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
