"""A positive query as a union of conjunctive two-way regular path queries (UC2RPQ)."""

from collections.abc import Iterator
from itertools import chain, count, product
from math import prod

from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.formulas import Atom, Formula
from horngql_rdf.rewriting.positive import TooLarge

MAX_DISJUNCTS = 10_000


def to_union(formula: Formula) -> list[tuple[Atom, ...]]:
    """Each disjunct has the variable 0 free. Raises TooLarge: the union can be exponential."""
    if (size := _disjuncts(formula)) > MAX_DISJUNCTS:
        raise TooLarge(size)
    return _distributed(formula, 0, count(1))


def _disjuncts(formula: Formula) -> int:
    match formula:
        case f.Member(terms) | f.Among(terms):
            return len(terms)
        case f.ValueIn():
            return 1
        case f.And(parts):
            return prod(map(_disjuncts, parts))
        case f.Or(parts):
            return sum(map(_disjuncts, parts))
    return _disjuncts(formula.target)


def _distributed(formula: Formula, variable: int, fresh: Iterator[int]) -> list[tuple[Atom, ...]]:
    match formula:
        case f.Member(terms) | f.Among(terms):
            return [(Atom(type(formula)(frozenset({term})), variable),) for term in sorted(terms)]
        case f.ValueIn():
            return [(Atom(formula, variable),)]
        case f.And(parts):
            options = [_distributed(part, variable, fresh) for part in parts]
            return [tuple(chain(*choice)) for choice in product(*options)]
        case f.Or(parts):
            return [atoms for part in parts for atoms in _distributed(part, variable, fresh)]
    target = next(fresh)
    path = (Atom(formula.path, variable, target),) if isinstance(formula, f.Reach) else ()
    return [path + atoms for atoms in _distributed(formula.target, target, fresh)]
