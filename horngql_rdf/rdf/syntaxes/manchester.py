"""Manchester syntax, reworded so that py-horned-owl takes all of it."""

import re

from horngql_rdf.rdf import limits
from horngql_rdf.rdf.syntaxes.functional import STRING, Names
from horngql_rdf.rdf.text import Text

# The parser takes all that follows "# General axioms" for functional syntax. The OWL API writes
# "some Self" for "Self". The parser does not know "that" for "and".
_TOKEN = re.compile(
    rf"""{STRING} | <[^<>\s]*+> | [()] | (?P<that> (?<=\s)that(?=\s++[^\s,)]) )
       | (?P<dropped> \#\ General\ axioms[^\n]*+(?!\s*+\w++\() | (?<=\s)some(?=\s++Self[\s,)]) )
       | \#[^\n]*+""",
    re.VERBOSE,
)


def normalise(text: Text) -> str:
    """Every line keeps its number."""
    source, depth = text.whole().decode(), 0

    def reworded(token: re.Match[str]) -> str:
        nonlocal depth
        depth += (token[0] == "(") - (token[0] == ")")
        if depth > limits.OWL_DEPTH:
            line = source.count("\n", 0, token.start()) + 1
            raise text.error(f"brackets are nested more than {limits.OWL_DEPTH} deep", line)
        return "" if token["dropped"] else "and" if token["that"] else token[0]

    standard = "".join(
        f"Prefix: {prefix}: <{iri}> "
        for prefix, iri in Names.STANDARD.items()
        if not re.search(rf"Prefix:\s*{prefix}:", source)
    )
    return standard + _TOKEN.sub(reworded, source)
