"""The built-ins of SWRL (§8), which follow XPath, and Protégé's `temporal:` and `swrlm:` ones.

A built-in is a relation, and a function puts its result first: `swrlb:add(?x, 1, 2)` binds ?x to 3.
"""

from collections.abc import Sequence

from horngql_rdf.datatypes.builtins import (
    arithmetic,
    comparisons,
    dates,
    formulas,
    lists,
    strings,
    temporal,
)
from horngql_rdf.datatypes.builtins.relations import Builtin, NoResultError, UndecidedError, read
from horngql_rdf.logic.terms import Term

__all__ = [
    "KNOWN",
    "SWRLB",
    "SWRLM",
    "TEMPORAL",
    "UndecidedError",
    "is_exact",
    "is_known",
    "is_ready",
    "solve",
]

SWRLB = "http://www.w3.org/2003/11/swrlb#"
SWRLM = "http://swrl.stanford.edu/ontologies/built-ins/3.4/swrlm.owl#"
TEMPORAL = "http://swrl.stanford.edu/ontologies/built-ins/3.3/temporal.owl#"

KNOWN: dict[Term, Builtin] = {
    namespace + name: builtin
    for namespace, group in (
        (SWRLB, comparisons.BUILTINS),
        (SWRLB, arithmetic.BUILTINS),
        (SWRLB, strings.BUILTINS),
        (SWRLB, dates.BUILTINS),
        (SWRLB, lists.BUILTINS),
        (SWRLM, formulas.BUILTINS),
        (TEMPORAL, temporal.BUILTINS),
    )
    for name, builtin in group.items()
}


def is_known(iri: Term) -> bool:
    return iri in KNOWN


def is_exact(iri: Term) -> bool:
    """Whether a join may look up the terms that the built-in finds, and miss no match.

    Any other built-in must wait for the property atoms that bind its result, and test their values.
    """
    return iri in KNOWN and KNOWN[iri].is_exact


def is_ready(iri: Term, bound: Sequence[bool]) -> bool:
    """Whether the built-in is known, and has enough bound arguments for `solve`."""
    return iri in KNOWN and KNOWN[iri].is_ready(bound)


def solve(iri: Term, arguments: Sequence[Term | None]) -> list[tuple[Term, ...]]:
    """Every way to fill in the arguments that are None so that the built-in holds.

    Raises UndecidedError if that is not known, and LimitReached if a result would be too large.
    """
    builtin = KNOWN[iri]
    if len(arguments) not in builtin.arities:
        return []
    given = [None if term is None else read(term) for term in arguments]
    try:
        rows = list(builtin.solutions(given))
    except (NoResultError, ZeroDivisionError):
        return []
    return list(dict.fromkeys(tuple(value.term for value in row) for row in rows))
