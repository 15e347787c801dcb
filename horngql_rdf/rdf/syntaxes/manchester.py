"""Manchester syntax, reworded where py-horned-owl would misread it."""

import re

from horngql_rdf.rdf.syntaxes.functional import STRING, Names

_TOKEN = re.compile(
    rf"""{STRING} (?:@[\w-]+|\^\^(?:<[^>]*+>|[^\s,()\[\]{{}}]++))? | \#[^\n]*+ | <[^<>\s=][^<>\n]*+>
       | [^\s,()\[\]{{}}"<]++ | \S""",
    re.VERBOSE,
)
_KEYWORD = re.compile(r"[A-Z][A-Za-z]+:")


def normalise(source: str) -> str:
    """Every line keeps its number."""
    standard = "".join(
        f"Prefix: {prefix}: <{iri}> "
        for prefix, iri in Names.STANDARD.items()
        if not re.search(rf"Prefix:\s*{prefix}:", source)
    )
    clause, depth = "", 0
    annotation_tokens = 0  # still to come in an annotation, whose commas are not the clause's

    def reworded(found: re.Match[str]) -> str:
        nonlocal clause, depth, annotation_tokens
        token = found[0]
        if token.startswith("#"):
            return ""  # after "# General axioms", the parser would skip the rest of the file
        if token == "Annotations:":
            annotation_tokens = max(annotation_tokens - 1, 0) + 3
        elif _KEYWORD.fullmatch(token):
            clause, annotation_tokens = token, 0
        elif token == "," and annotation_tokens:
            annotation_tokens += 2
        elif token == "," and not depth and clause in ("DisjointWith:", "DifferentFrom:"):
            # The parser would make the members of this list disjoint from each other too.
            return f" {clause} "
        elif annotation_tokens:
            annotation_tokens -= 1
        depth += (token in "([{") - (token in ")]}")
        return token

    return standard + _TOKEN.sub(reworded, source)
