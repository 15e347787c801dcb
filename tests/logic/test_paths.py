"""The functions that keep paths and formulas small must not change what they match."""

import random

import pytest

from horngql_rdf.dialects.sparql import write_sparql
from horngql_rdf.logic import algebra
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.domain import Domain
from horngql_rdf.logic.names import Names
from tests.oracle import random_case
from tests.oracle.generator import EX
from tests.support import Plain, bare_store, on_oxigraph


def paths(rng, depth, checks):
    """A path as it stands, and the same built by the functions."""
    roll = rng.random()
    if depth == 0 or roll < 0.15:
        path = f.Edge(frozenset({Role(EX + rng.choice("rs"), rng.random() < 0.3)}))
        path = rng.choice([path] * 5 + [f.EMPTY] + [f.Check(member(rng))] * checks)
        return path, path
    plain, built = zip(*(paths(rng, depth - 1, checks) for _ in range(2)), strict=True)
    if roll < 0.4:
        return f.Star(plain[0]), algebra.star(built[0])
    if roll < 0.7:
        return f.Sequence(plain), algebra.sequence(*built)
    return f.Alternative(plain), algebra.alternative(*built)


def member(rng):
    return f.Member(frozenset(EX + name for name in rng.sample("ABC", rng.randint(1, 2))))


def formulas(rng, depth, checks):
    roll = rng.random()
    if depth == 0 or roll < 0.15:
        formula = rng.choice([member(rng)] * 6 + [f.Among(frozenset({EX + "elsewhere"})), f.TRUE])
        return formula, formula
    plain, built = zip(*(formulas(rng, depth - 1, checks) for _ in range(2)), strict=True)
    if roll < 0.5:
        path, small = paths(rng, rng.randint(0, 3), checks)
        return f.Reach(path, plain[0]), algebra.reach(small, built[0])
    if roll < 0.55:
        return f.Anywhere(plain[0]), algebra.anywhere(built[0])
    return (
        (f.And(plain), algebra.all_of(built))
        if roll < 0.7
        else (f.Or(plain), algebra.any_of(built))
    )


@pytest.mark.parametrize("seed", range(20))
def test_building_and_writing_keep_the_meaning(seed):
    rng, turtle = random.Random(seed), random_case(seed, ()).data
    data, store = Plain(turtle, [EX + "elsewhere"]), bare_store(turtle)
    domain = Domain(nominals=frozenset({EX + "elsewhere"}))
    for _ in range(60):
        plain, built = paths(rng, 4, checks=1)
        assert data.pairs(built) == data.pairs(plain)
        plain, built = formulas(rng, 3, checks=1)
        assert data.formula(built) == data.formula(plain)
        plain, built = formulas(rng, 3, checks=0)
        query = "\n".join(write_sparql(built, Names(), domain))
        assert on_oxigraph(store, query) == data.formula(plain), query
