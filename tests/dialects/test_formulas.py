"""Any formula at all, against its meaning as sets and relations."""

import pytest
from lark import UnexpectedInput

from horngql_rdf.compilation.graph_queries import graph_query
from horngql_rdf.dialects.trails import needs_no_edge_twice
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.concepts import Role
from horngql_rdf.rewriting.positive import MAX_DEPTH, MAX_SIZE
from tests.dialects.support import parse, parse_in_pieces, sampled
from tests.dialects.worlds import LABELS, World, edge, member


def written(formula, dialect="gql", **how):
    return "\n".join(graph_query(formula, dialect, LABELS, **how))


def assert_means(engine, formula, seed=0):
    world, query = World(seed), written(formula, engine.dialect)
    graph, expected = world.graph(engine.format), world.holders(formula)
    assert engine.answers(graph, query) == expected, query
    node = "abcdef"[len(query) % 6]
    query_of_one = written(formula, engine.dialect, individual=node)
    assert engine.answers(graph, query_of_one) == expected & {node}, query_of_one
    if "every match mode" in query:
        assert engine.answers(graph, as_trails(query)) == expected, query


def as_trails(query):
    """Each MATCH has one path, so this is what the match mode DIFFERENT EDGES would do."""
    return query.replace("ANY SHORTEST WALK", "ANY SHORTEST").replace("SHORTEST", "SHORTEST TRAIL")


@sampled("batch", range(200), frogql=slice(4), arcadedb=slice(1))
def test_random_formulas_keep_their_meaning(engine, batch):
    for seed in range(25 * batch, 25 * batch + 25):
        assert_means(engine, World(seed).formula(4), seed // 10)


def test_an_edge_may_be_needed_twice(engine):
    there_and_back = f.Reach(f.Sequence((edge("r"), edge("r", True))), f.TRUE)
    assert World(0).holders(there_and_back)
    assert_means(engine, there_and_back)


BOTH_WAYS = f.Edge(frozenset({Role("r"), Role("r", True)}))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "is_safe"),
    [
        (BOTH_WAYS, True),
        (f.Alternative((edge("r"), f.Sequence((f.Check(member("A")), edge("r", True))))), True),
        (f.Sequence((edge("r"), f.Star(edge("s")), edge("t", True))), True),
        (f.Sequence((edge("r"), edge("r"))), False),
        (f.Sequence((BOTH_WAYS, edge("s"))), False),
        (f.Alternative((edge("r"), f.Sequence((edge("s"), edge("r"))))), False),
    ],
)
def test_gql_says_whether_a_star_depends_on_the_match_mode(body, is_safe):
    formula = f.Reach(f.Star(body), member("A"))
    assert needs_no_edge_twice(formula.path) == is_safe
    assert ("every match mode" in written(formula)) == is_safe
    stated = written(formula, state_mode=True)
    assert ("MATCH REPEATABLE ELEMENTS ANY SHORTEST WALK" in stated) != is_safe
    parse_in_pieces(stated)


def test_a_star_that_is_called_unsafe_does_lose_answers_as_a_trail(frogql):
    world = World(0)
    world.edges = [("a", "r", "b"), ("b", "s", "b"), ("a", "s", "c")]
    formula = f.Reach(f.Star(f.Sequence((BOTH_WAYS, edge("s")))), f.Among(frozenset("c")))
    assert frogql.answers(world.graph("json"), written(formula)) == set("abc")
    assert frogql.answers(world.graph("json"), as_trails(written(formula))) == set("bc")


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
    for seed in range(4 if engine.dialect == "gql" else 1):
        assert_means(engine, SHAPES[name], seed)


@pytest.mark.slow
@pytest.mark.parametrize("check", [parse, parse_in_pieces])
def test_the_grammar_refuses_what_is_not_gql(check):
    with pytest.raises(UnexpectedInput):
        check(written(f.Reach(edge("r"), member("AB"))).replace("]->", "]=>"))


def test_only_a_star_within_a_star_gets_the_comment():
    inner = f.Star(edge("s"))
    nested = f.Star(f.Sequence((edge("r"), inner, edge("t"))))
    in_a_test = f.Star(f.Sequence((f.Check(f.Reach(inner, member("A"))), edge("r"))))
    assert written(f.Reach(nested, member("A"))).startswith("-- This query has a quantifier within")
    assert "quantifier" not in written(f.Reach(in_a_test, member("A")))


def deepest(wrap):
    path = edge("r")
    while (deeper := wrap(path)).depth < MAX_DEPTH and deeper.size < MAX_SIZE:
        path = deeper
    return path


@pytest.mark.slow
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
@pytest.mark.parametrize("dialect", ["gql", "cypher"])
def test_the_largest_formulas_give_text_in_proportion(path, dialect):
    formula = f.Reach(path, member("AB"))
    words = written(formula, dialect).split()
    assert formula.size < len("".join(words)) < (200 if dialect == "gql" else 300) * formula.size


def test_long_lists_run(engine):
    many = [f"K{number}" for number in range(3000)]
    assert_means(engine, f.Among(frozenset({"a", *many})))
    world = World(0)
    query = written(f.Reach(edge("r"), member(["A", *many])), engine.dialect)
    found = engine.answers(world.graph(engine.format), query)
    assert found == world.holders(f.Reach(edge("r"), member("A")))
