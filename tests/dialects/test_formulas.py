"""Any formula at all, against its meaning as sets and relations."""

import json
import random

import pytest
from lark import UnexpectedInput

from horngql_rdf.dialects.gql import write_gql
from horngql_rdf.dialects.labels import Labels
from horngql_rdf.logic import algebra
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.concepts import Role
from horngql_rdf.rewriting.positive import MAX_DEPTH, MAX_SIZE
from tests.dialects.support import THOROUGH, parse, parse_in_pieces

CLASSES, PROPERTIES, NODES = "ABC", "rst", "abcdef"
LABELS = Labels(CLASSES, PROPERTIES)


def edge(name, inverse=False):
    return f.Edge(frozenset({Role(name, inverse)}))


def member(names):
    return f.Member(frozenset(names))


def written(formula):
    return "\n".join(write_gql(formula, LABELS))


class World:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.classes = {name: set(rng.sample(NODES, rng.randint(1, 4))) for name in CLASSES}
        self.edges = sorted({tuple(map(rng.choice, (NODES, PROPERTIES, NODES))) for _ in range(9)})

    @property
    def graph(self):
        nodes = [
            {
                "id": node,
                "labels": ["Individual", *(c for c in CLASSES if node in self.classes[c])],
                "props": {"iri": node},
            }
            for node in NODES
        ]
        edges = [
            {"id": s + p + o, "labels": [p], "props": {}, "endpoints": [s, o]}
            | {"directionality": "->"}
            for s, p, o in self.edges
        ]
        return json.dumps({"nodes": nodes, "edges": edges})

    def formula(self, depth):
        rng, roll = self.rng, self.rng.random()
        if depth <= 0 or roll < 0.1:
            kind, terms = (f.Member, CLASSES) if rng.random() < 0.8 else (f.Among, NODES)
            return kind(frozenset(rng.sample(terms, rng.randint(1, 2))))
        if roll < 0.4:
            return rng.choice((algebra.all_of, algebra.any_of))(
                self.formula(depth - 1) for _ in range(2)
            )
        if roll < 0.45:
            return algebra.anywhere(self.formula(depth - 1))
        return algebra.reach(self.path(depth), f.TRUE if roll < 0.5 else self.formula(depth - 2))

    def path(self, depth):
        rng, roll = self.rng, self.rng.random()
        if depth <= 0 or roll < 0.1:
            roles = (Role(rng.choice(PROPERTIES), rng.random() < 0.4) for _ in range(2))
            return f.Edge(frozenset(list(roles)[: rng.randint(1, 2)]))
        if roll < 0.25:
            return algebra.check(self.formula(depth - 2))
        if roll < 0.5:
            return algebra.star(self.path(depth - 1))
        if roll < 0.7:
            return algebra.alternative(
                self.path(depth - 1), rng.choice((f.EMPTY, self.path(depth - 1)))
            )
        return algebra.sequence(*(self.path(depth - 1) for _ in range(rng.randint(2, 3))))

    def holders(self, formula):
        match formula:
            case f.Member(classes):
                return {node for name in classes for node in self.classes[name]}
            case f.Among(members):
                return members & set(NODES)
            case f.And(parts):
                return set(NODES).intersection(*map(self.holders, parts))
            case f.Or(parts):
                return set().union(*map(self.holders, parts))
            case f.Anywhere(target):
                return set(NODES if self.holders(target) else ())
        return self.before(formula.path, self.holders(formula.target))

    def before(self, path, ends):
        match path:
            case f.Edge(roles):
                pairs = [(s, o) for s, p, o in self.edges if Role(p) in roles]
                pairs += [(o, s) for s, p, o in self.edges if Role(p, True) in roles]
                return {start for start, end in pairs if end in ends}
            case f.Check(formula):
                return ends & self.holders(formula)
            case f.Alternative(parts):
                return set().union(*(self.before(part, ends) for part in parts))
            case f.Sequence(parts):
                for part in reversed(parts):
                    ends = self.before(part, ends)
            case f.Star(body):
                while more := self.before(body, ends) - ends:
                    ends = ends | more
        return ends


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
