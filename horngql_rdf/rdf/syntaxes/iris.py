"""Checking and resolving IRIs as Oxigraph does."""

import re

import pyoxigraph as ox

from horngql_rdf.logic.terms import ntriples

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")


def is_absolute(iri: str) -> bool:
    return _SCHEME.match(iri) is not None


def is_valid(iri: str) -> bool:
    try:
        ox.NamedNode(iri)
    except ValueError:
        return False
    return True


def resolve(base: str, reference: str) -> str:
    """Unlike `urljoin`, this knows every scheme and keeps a final `#`."""
    if is_absolute(reference):
        return reference
    relative = ntriples("./" + reference if reference.startswith(('"', "_:")) else reference)
    statement = f"@base {ntriples(base)} . <a:> <a:> {relative} ."
    return str(next(ox.parse(statement, ox.RdfFormat.TURTLE, lenient=True)).object.value)
