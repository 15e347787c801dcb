"""The bodies of rules: their matches against trying every value, and their cost in steps."""

import io
import random
from itertools import permutations, product

import pytest

from horngql_rdf import Ontology
from horngql_rdf.evaluation.named import joins
from horngql_rdf.logic import limits
from tests.oracle.generator import EX, PREFIXES
from tests.shared import THOROUGH
from tests.support import bare_store, local, stream

HEADER = f"""Prefix: : <{EX}>
Ontology:
ObjectProperty: p
ObjectProperty: q
ObjectProperty: in
DataProperty: age
Class: A
Class: B
Class: C
"""


def over(rules, data, axioms="", **settings):
    """Reasoning by cases is off, so that the answers are those of the joins."""
    text = HEADER + axioms + "".join(f"Rule: {rule}\n" for rule in rules)
    return Ontology(io.StringIO(text)).over(stream(data), case_budget=0, **settings)


def random_rule(rng):
    def atom(names, variables):
        name = rng.choice(names)
        return name, *(rng.choice(variables) for _ in range(1 if name.isupper() else 2))

    body = [atom(["A", "B", "p", "p", "q", "q"], "vwxyz") for _ in range(rng.randint(2, 5))]
    used = sorted({x for _, *variables in body for x in variables})
    if len(used) > 1:
        body += [("differentFrom", *rng.sample(used, 2)) for _ in range(rng.choice([0, 0, 1, 2]))]
    return body, atom(["A", "B", "C", "C", "q"], used)


# Each axiom, with the rule that says the same.
CHAINS = {
    "": ([("p", "x", "y")], ("p", "x", "y")),
    "ObjectProperty: q Characteristics: Transitive\n": (
        [("q", "x", "y"), ("q", "y", "z")],
        ("q", "x", "z"),
    ),
    "ObjectProperty: q SubPropertyChain: p o q\n": (
        [("p", "x", "y"), ("q", "y", "z")],
        ("q", "x", "z"),
    ),
}


def by_trying_every_value(rules, facts, nodes):
    facts = facts | {("differentFrom", *pair) for pair in permutations(nodes, 2)}
    while True:
        before = len(facts)
        for body, head in rules:
            variables = sorted({x for _, *names in body for x in names})
            for values in product(nodes, repeat=len(variables)):
                value = dict(zip(variables, values, strict=True)).get
                if all((name, *map(value, names)) in facts for name, *names in body):
                    facts.add((head[0], *map(value, head[1:])))
        if len(facts) == before:
            return facts


@pytest.mark.parametrize("seed", range(500 if THOROUGH else 60))
def test_random_rules_give_what_trying_every_value_gives(seed):
    def written(atom):
        return f"{atom[0]}({', '.join('?' + x for x in atom[1:])})"

    rng, nodes = random.Random(seed), "abcde"
    rules = [random_rule(rng) for _ in range(4)]
    facts = {(name, rng.choice(nodes)) for name in "AABB"}
    facts |= {(name, *rng.choices(nodes, k=2)) for name in "p" * 7 + "q" * 4}
    data = " ".join(
        f":{x[1]} :{x[0]} :{x[2]} ." if x[2:] else f":{x[1]} a :{x[0]} ." for x in sorted(facts)
    )
    texts = [f"{', '.join(map(written, body))} -> {written(head)}" for body, head in rules]
    chain = rng.choice(list(CHAINS))
    if seed % 2:
        known = over(texts, data, chain, unique_names=True)
    else:
        known = over(texts, f"{data} [] a owl:AllDifferent ; owl:members (:a :b :c :d :e) .", chain)
    expected = by_trying_every_value([*rules, CHAINS[chain]], facts, nodes)
    for name in "ABC":
        members = {fact[1] for fact in expected if fact[0] == name}
        assert local(known.ask(name).individuals) == members, texts


def groups(n):
    """Three large groups. In each, `p` is a cycle, and every other member is a B."""
    return " ".join(
        f":x{i} :in :c{i % 3} ; :p :x{(i + 3) % n} ; :age {i * 37 % n} {'; a :B' if i % 2 else ''}."
        for i in range(n)
    )


@pytest.fixture
def steps(monkeypatch):
    """Gives the steps that the joins take to find the members of A, and their number."""
    spent, spend = [], joins.JoinContext.spend
    monkeypatch.setattr(
        joins.JoinContext, "spend", lambda self, n: (spent.append(n), spend(self, n))
    )

    def measure(rules, data, axioms=""):
        spent.clear()
        found = over(rules, data, axioms, unique_names=True).ask("A").individuals
        return sum(spent), len(found)

    return measure


# Each body, with the number of members of A among 600.
BODIES = {
    "in(?x,?c), in(?y,?c), p(?x,?y)": 600,
    "in(?x,?c), in(?y,?c), B(?y)": 600,
    "in(?x,?c), in(?y,?c), B(?y), differentFrom(?x,?y)": 600,
    "in(?x,?c), in(?y,?c), p(?y,?y)": 0,
    "in(?x,?c), in(?y,?c), p(?y,?z), p(?z,?y)": 0,
    "B(?x), in(?y,?c), p(?z,?w)": 300,
    "in(?x,?c), in(?y,?c), age(?y,?n), greaterThan(?n,598)": 200,
}


@pytest.mark.parametrize("body", BODIES)
def test_steps_are_linear_whatever_the_order_of_the_atoms(body, steps):
    orders = [f"{', '.join(order)} -> A(?x)" for order in permutations(body.split(", "))]
    assert len({steps([rule], groups(60)) for rule in orders}) == 1
    large, found = steps(orders[:1], groups(600))
    assert found == BODIES[body]
    assert large <= 30 * 600


@pytest.mark.parametrize("test", ["", ", differentFrom(?x,?y)"])
def test_steps_are_linear_where_the_witnesses_come_one_a_round(test, steps):
    rules = ["C(?x), p(?x,?y) -> C(?y)", f"in(?x,?c), in(?y,?c), C(?y){test} -> A(?x)"]
    spent, found = steps(rules, groups(600) + " :x0 a :C .")
    assert found == 200
    assert spent <= 10 * 600


TRANSITIVE = "ObjectProperty: p Characteristics: Transitive\n"
PATH = " ".join(f":x{i} :p :x{i + 1} ." for i in range(600)) + " :x200 a :B . :x500 a :B ."


@pytest.mark.parametrize(
    "body, members", [("p(?x,?y), B(?y)", 500), ("B(?y), p(?y,?x)", 400), ("p(?x,?y)", 600)]
)
def test_a_long_path_to_a_variable_that_only_has_to_exist_is_linear(body, members, steps):
    spent, found = steps([f"{body} -> A(?x)"], PATH, TRANSITIVE)
    assert found == members
    assert spent <= 10 * 600


def test_a_rule_that_needs_too_many_pairs_of_a_path_is_stopped_and_named(monkeypatch):
    monkeypatch.setattr(limits.JOIN_STEPS, "value", 1_000)
    answers = over(["p(?x,?y), p(?y,?x) -> A(?x)"], PATH, TRANSITIVE).ask("A")
    assert not answers.complete
    assert "matching its body takes over 1,000 steps" in answers.warnings[0]


def test_a_merge_completes_a_match_that_an_earlier_round_began():
    rules = ["q(?x,?y), B(?x) -> sameAs(?x,?y)", "A(?x), p(?x,?y) -> B(?y)"]
    rules += ["B(?y), in(?y,?c), in(?x,?c) -> C(?x)"]
    data = ":a a :A ; :p :b . :b :in :c ; :q :d . :d :in :e . :f :in :e . :g :in :h ."
    assert local(over(rules, data).ask("C").individuals) == {"b", "d", "f"}


def test_a_body_that_cannot_be_linear_is_stopped_and_named(monkeypatch):
    rule = "age(?x,?n), age(?y,?m), add(?m,?n,1000) -> A(?x)"
    assert over([rule], groups(90)).ask("A").complete
    monkeypatch.setattr(limits.JOIN_STEPS, "value", 1_000)
    answers = over([rule], groups(90)).ask("A")
    assert not answers.complete
    assert "matching its body takes over 1,000 steps" in answers.warnings[0]


KEY = (
    ":A a owl:Class . :B owl:hasKey (:in :p) . :in a owl:ObjectProperty . :p a owl:ObjectProperty ."
)
TRIANGLE = f"{HEADER}Rule: in(?x,?c), in(?y,?c), q(?x,?y) -> A(?x)"


@pytest.mark.parametrize(
    "tbox, idle, match",
    [
        (PREFIXES + KEY, "", ":twin a :B, :A ; :in :c1 ; :p :x4 ."),
        (TRIANGLE, ":a :q :b .", ":x1 :q :x4 ."),
    ],
    ids=["key", "triangle"],
)
def test_a_store_is_read_only_if_the_edges_of_a_body_meet(tbox, idle, match):
    ontology = Ontology(io.StringIO(tbox))
    known = ontology.over(bare_store(f"{PREFIXES} {groups(300)} {idle}"), keep=True)
    assert not known.ask("A")
    assert known._snapshot.saturated().stated.store.traffic.rows < 300  # the edges of one property
    assert ontology.over(bare_store(f"{PREFIXES} {groups(300)} {match}")).ask("A", ":x1")
