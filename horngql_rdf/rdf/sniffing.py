"""Which syntax a text is in. Its content decides, never its name."""

import re
from enum import Enum, auto


class Syntax(Enum):
    XML = auto()
    JSON = auto()
    FUNCTIONAL = auto()
    MANCHESTER = auto()
    LINES = auto()  # N-Triples or N-Quads, to judge by the first statement
    TURTLE = auto()  # or TriG, or anything else
    EMPTY = auto()


_COMMENTS = re.compile(rb"(?:\s++|#[^\n]*+)*+")
_NODE = rb"(?:<[^>\n]*+>|_:[^\s<]++)[ \t]*+"
_STARTS = (
    (
        rb"<\?xml|<!--|<!(?i:doctype)|<[\w:.-]+\s+[\w:.-]+\s*=|<(?:(?i:html)|Ontology)[\s>]",
        Syntax.XML,
    ),
    # `<a>` could also be a relative IRI, unless `</a>` ends the line or the text.
    (rb"(?s)<([\w:.-]++)>.*</\1>\s*\Z", Syntax.XML),
    (rb'\{\s*"|\[\s*\{|\[\s*\]\s*\Z|\[\s*["\d]', Syntax.JSON),
    (rb"(?:Prefix|Ontology)\s*\(", Syntax.FUNCTIONAL),
    (rb"Prefix:\s*[\w.-]*:|(?:Ontology|Class|ObjectProperty):(?:\s|\Z)", Syntax.MANCHESTER),
    (_NODE * 2 + rb"[^\n]*\.[ \t]*(?:#[^\n]*)?(?:\n|\Z)", Syntax.LINES),
)
_PROLOGUE = rb"(?i:(?:\s++|#[^\n]*+|(?:PREFIX|BASE)\b[^<\n]*+<[^>]*+>)*+)"
_LOOKALIKES = (
    (_PROLOGUE + rb"(?i:SELECT|ASK|CONSTRUCT|DESCRIBE)[\s{*?(]", "a SPARQL query, not RDF"),
    (_PROLOGUE + rb"(?i:INSERT|DELETE)[\s{]", "a SPARQL update, not RDF"),
    (
        rb"\s*format-version:|(?s:.*)(?m:^\[(?:Term|Typedef)\]\s*id:)",
        "in OBO format; use the ontology's OWL release, or convert it with `robot convert`",
    ),
    (rb"\s*```", "inside a Markdown code fence; remove the lines with ```"),
    (rb"\s*/[/*]", "not RDF: no RDF syntax has comments that start with // or /*"),
    (rb"version https://git-lfs", "a Git LFS pointer; run `git lfs pull` to get the file"),
    (rb"\s*(?:HTTP/[\d.]+ )?[345]\d\d:? +[A-Z]", "a web server's error message, not RDF"),
    (
        rb"""(?:sep=.\n)?(?:"[^"\n]*+"|[\w ./()-]*+)"""
        rb"""(?:[,;\t](?:"[^"\n]*+"|[\w ./:#()\x80-\xff-]*+))++\n[^\n,;\t]*+[,;\t]""",
        "a table (CSV or TSV), not RDF; convert it to triples first",
    ),
)


def sniff(head: bytes) -> Syntax:
    start = _COMMENTS.sub(b"", head, count=1)
    if not start:
        return Syntax.EMPTY
    return next((syntax for pattern, syntax in _STARTS if re.match(pattern, start)), Syntax.TURTLE)


def lookalike(head: bytes) -> str | None:
    """Say what a text that failed to parse as Turtle really is, if that can be told."""
    return next((what for pattern, what in _LOOKALIKES if re.match(pattern, head)), None)
