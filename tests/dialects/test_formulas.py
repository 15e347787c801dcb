"""Any formula at all, against its meaning as sets and relations."""

import pytest
from lark import UnexpectedInput

from horngql_rdf.dialects.gql import write_gql
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.concepts import Role
from horngql_rdf.rewriting.positive import MAX_DEPTH, MAX_SIZE
from tests.dialects.support import THOROUGH, parse, parse_in_pieces
from tests.dialects.worlds import LABELS, World, edge, member


def written(formula):
    return "\n".join(write_gql(formula, LABELS))


def assert_means(engine, formula, seed=0):
    world = World(seed)
    assert engine.answers(world.graph, written(formula)) == world.holders(formula), written(formula)


@pytest.mark.parametrize("batch", range(100 if THOROUGH else 6))
def test_random_formulas_keep_their_meaning(engine, batch):
    for seed in range(50 * batch, 50 * batch + 50):
        assert_means(engine, World(seed).formula(4), seed)


TESTED = f.Check(member("AB"))
STAR_AFTER_TEST = f.Sequence((TESTED, edge("r"), f.Star(edge("s", True)), edge("t")))
SHAPES = {
    "true": f.TRUE,
    "false": f.FALSE,
    "anywhere": f.Anywhere(f.And((member("A"), f.Among(frozenset("ab"))))),
    "both ways": f.Reach(f.Edge(frozenset({Role("r"), Role("r", True)})), member("BC")),
    "optional": f.Reach(f.Alternative((f.EMPTY, edge("r"), edge("s", True))), member("A")),
    "tests in a row": f.Reach(
        f.Star(f.Sequence((f.Check(member("C")), TESTED, edge("r")))), member("A")
    ),
    "star after a test, in a choice": f.Reach(
        f.Alternative((f.EMPTY, STAR_AFTER_TEST)), member("A")
    ),
    "star after a test, in a star": f.Reach(f.Star(STAR_AFTER_TEST), member("A")),
}


@pytest.mark.parametrize("name", SHAPES)
def test_each_shape_parses_and_keeps_its_meaning(engine, name):
    parse_in_pieces(written(SHAPES[name]))
    for seed in range(10):
        assert_means(engine, SHAPES[name], seed)


@pytest.mark.parametrize("check", [parse, parse_in_pieces])
def test_the_grammar_refuses_what_is_not_gql(check):
    with pytest.raises(UnexpectedInput):
        check(written(f.Reach(edge("r"), member("AB"))).replace("]->", "]=>"))


def test_only_a_star_within_a_star_gets_the_comment():
    inner = f.Star(edge("s"))
    nested = f.Star(f.Sequence((edge("r"), inner, edge("t"))))
    in_a_test = f.Star(f.Sequence((f.Check(f.Reach(inner, member("A"))), edge("r"))))
    assert written(f.Reach(nested, member("A"))).startswith("-- This query has a quantifier within")
    assert written(f.Reach(in_a_test, member("A"))).startswith("MATCH")


def deepest(wrap):
    path = edge("r")
    while (deeper := wrap(path)).depth < MAX_DEPTH and deeper.size < MAX_SIZE:
        path = deeper
    return path


@pytest.mark.parametrize(
    "path",
    [
        f.Sequence((f.Alternative((edge("r"), STAR_AFTER_TEST)),) * (MAX_SIZE // 6)),
        f.Sequence((edge("r"), f.Star(edge("s"))) * (MAX_SIZE // 2 - 1)),
        deepest(lambda path: f.Star(f.Sequence((TESTED, edge("r"), path, edge("s"))))),
        deepest(
            lambda path: f.Alternative((edge("t"), f.Sequence((TESTED, f.Star(edge("r")), path))))
        ),
        deepest(lambda path: f.Sequence((*[edge("r")] * 20, f.Check(f.Reach(path, member("A")))))),
    ],
)
def test_the_largest_formulas_give_text_in_proportion(path):
    formula = f.Reach(path, member("AB"))
    words = written(formula).split()
    assert formula.size < len("".join(words)) < 200 * formula.size


def test_long_lists_run(engine):
    many = [f"K{number}" for number in range(3000)]
    assert_means(engine, f.Among(frozenset({"a", *many})))
    world = World(0)
    query = written(f.Reach(edge("r"), member(["A", *many])))
    assert engine.answers(world.graph, query) == world.holders(f.Reach(edge("r"), member("A")))
