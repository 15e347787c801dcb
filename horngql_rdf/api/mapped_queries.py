"""A class's query for a user's own property graph."""

import os

from horngql_rdf.api.graph_mapping import read_mapping
from horngql_rdf.api.naming import Labels, spelled_out
from horngql_rdf.compilation.queries import GRAPH_DIALECTS, Dialect, Queries
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.errors import InputError
from horngql_rdf.evaluation.programs import own_evaluator
from horngql_rdf.logic.names import printable
from horngql_rdf.logic.terms import Term


def mapped_query(
    theory: Theory,
    labels: Labels,
    path: "str | os.PathLike[str]",
    name: Term,
    to: Dialect,
    individual: str | None,
    repeatable_elements: bool,
) -> str:
    """`individual` is the key of a node, or an IRI that starts with the mapping's base."""
    if to not in GRAPH_DIALECTS:
        raise InputError("a mapping describes a property graph; add `--to cypher` or `--to gql`")
    mapping = read_mapping(path, theory, labels)
    asked = None
    if individual is not None:
        base = mapping.base
        spelled = spelled_out(individual, theory.names.prefixes) if base is not None else []
        asked = next((iri for iri in spelled if iri.startswith(base or "")), None)
        if asked is None and base and ("://" in individual or individual.startswith("<")):
            raise InputError(f"{mapping.file}: {printable(individual)} does not start with `base`")
        asked = asked or (base or "") + individual
        if mapping.key_of(asked) is None:
            raise InputError(
                f"{mapping.file}: keys are integers, and '{printable(individual)}' is none"
            )
    queries = Queries.for_mapping(theory, own_evaluator(theory), mapping)
    return queries.text(name, to, asked, repeatable_elements=repeatable_elements)
