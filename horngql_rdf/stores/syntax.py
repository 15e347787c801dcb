"""The little that stores need to know of the text of a SPARQL query."""

import re
from collections.abc import Iterable

import pyoxigraph as ox

from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import RDF, Literal, Term, is_iri, is_literal, ntriples

TRIPLE_TERM = RDF + "TripleTerm"

# Oxigraph plans in time quadratic in the branches, and a stack overflow ends the process.
MAX_OPERATORS = 2000
MAX_NESTING = 100

_OPAQUE = re.compile(
    r"""<[^<>"{}|^`\x00-\x20]*>     # an IRI
      | "(?:[^"\\\n]|\\.)*"         # a string
      | '(?:[^'\\\n]|\\.)*'
      | \\.                         # an escape in a prefixed name
      | \#[^\n\r]*                  # a comment
    """,
    re.VERBOSE,
)


def is_writable_iri(term: Term) -> bool:
    """Whether the term is an IRI, and one that a strict parser takes."""
    return is_iri(term) and is_writable(term)


def is_writable(term: Term) -> bool:
    """Whether a strict parser takes the term. Escapes cannot make an invalid IRI valid."""
    try:
        if not is_literal(term):
            return bool(ox.NamedNode(term))
        _, datatype, language = Literal.of(term)
        if language:
            return bool(ox.Literal("", language=language))
        return datatype != TRIPLE_TERM and is_writable(datatype)
    except ValueError:
        return False


def written(term: Term) -> str:
    """The SPARQL text of a term for which `is_writable` holds."""
    text = ntriples(term)
    if "\\" not in text:
        return text
    # SPARQL 1.1 replaces \u0041 before it parses, even after an escaped backslash.
    return re.sub(r"(?<=\\)[uU]", lambda match: f"\\U{ord(match[0]):08X}", text)


def edge(role: Role, source: str, target: str) -> str:
    """The triple pattern for an edge of the role between two variables."""
    subject, value = (target, source) if role.inverse else (source, target)
    return f"{subject} {written(role.name)} {value}"


def values(name: str, terms: Iterable[Term]) -> str:
    """The VALUES clause that binds ?name to each of the terms."""
    return f"VALUES ?{name} {{ {' '.join(map(written, terms))} }}"


def union(patterns: Iterable[str]) -> str:
    """The UNION of one or more graph patterns, as one group that can be joined with others."""
    groups = [f"{{ {pattern} }}" for pattern in patterns]
    return groups[0] if len(groups) == 1 else f"{{ {' UNION '.join(groups)} }}"


def skeleton(query: str) -> str:
    """The query with its IRIs, strings and comments blanked out, each position kept."""
    return _OPAQUE.sub(lambda match: " " * len(match[0]), query)


def is_modest(query: str) -> bool:
    """Whether an engine with a recursive parser and planner can be trusted with the query."""
    depth = operators = 0
    for sign in re.findall(r"[{(\[\])}|/]|\.\s", skeleton(query)):
        if sign in "})]":
            depth -= 1
            continue
        depth += sign in "{(["
        operators += 1
        if depth > MAX_NESTING or operators > MAX_OPERATORS:
            return False
    return True
