"""Both views of the edge reader, held against the triples themselves."""

import random
from contextlib import closing

import pytest

from horngql_rdf import Endpoint
from horngql_rdf.evaluation import aliases, edges
from horngql_rdf.evaluation.break_even import BreakEven
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.own_facts import OwnFacts
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import SAME_AS, TYPE, XSD
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.oxigraph import OxigraphStore, in_memory
from tests.evaluation.test_aliases import components
from tests.stores.servers import Mock

P, Q = "urn:p", "urn:q"
NAMES = [f"urn:n{number:02}" for number in range(20)]
# Each spelling with the literal that stands for its value.
VALUES = {'"a"': '"a"', f'"a"^^{XSD}token': '"a"', '"b"@en': '"b"@en'}


def random_triples(rng, size, links):
    def triple():
        predicate = rng.choice((P, Q, TYPE))
        values = NAMES if predicate == TYPE else [*NAMES, *VALUES]
        return rng.choice(NAMES), predicate, rng.choice(values)

    same = [(rng.choice(NAMES), SAME_AS, rng.choice(NAMES)) for _ in range(links)]
    return [triple() for _ in range(size)] + same


def ends(triples, role, start, key=lambda term: term):
    pairs = [(o, s) if role.inverse else (s, o) for s, p, o in triples if p == role.name]
    return {end for first, end in pairs if key(first) == key(start)}


@pytest.mark.parametrize("seed", range(60))
def test_any_order_of_reads_gives_the_triples(seed, monkeypatch):
    rng = random.Random(seed)
    # The look-ups give way to a scan at once, in between, or never.
    monkeypatch.setattr(edges, "FREE_LOOKUPS", rng.choice((0, 30, 10**6)))
    monkeypatch.setattr(aliases, "FEW_LINKS", rng.choice((1, 100)))
    stored = random_triples(rng, 90, rng.choice((0, 5)))
    own = rng.choice(([], random_triples(rng, 9, rng.choice((0, 1)))))
    store = OxigraphStore(in_memory((*x, None) for x in stored))
    store.batches_lookups = rng.choice((False, True))
    facts = Facts(store if seed % 6 else MemoryStore.of(stored), OwnFacts(own))
    stated, triples = facts.as_written(), stored + own
    groups = components([(s, o) for s, p, o in triples if p == SAME_AS], NAMES)
    node = {name: min(group) for name, group in groups.items()} | VALUES
    merged = [(node[s], p, o if p == TYPE else node[o]) for s, p, o in triples]
    roles = [Role(name, inverse) for name in (P, Q, TYPE) for inverse in (False, True)]
    for _ in range(25):
        role, terms = rng.choice(roles), rng.sample([*node], 2)
        nodes = {node[term] for term in terms}
        if role == Role(TYPE, inverse=True):
            nodes = set(rng.sample(NAMES, 2))
        match rng.randrange(5):
            case 0:
                facts.prefetch(rng.sample(roles[:4], 3), nodes)
            case 1:
                stated.predicates(terms, role.inverse)
            case 2:
                expected = set().union(*(ends(merged, role, x) for x in nodes))
                assert facts.before(role.inverted, nodes) == expected
            case 3:
                table = facts.table(role, nodes)
                assert all(set(table.get(x, ())) == ends(merged, role, x) for x in nodes)
            case 4:
                expected = ends(triples, role, terms[0], lambda x: VALUES.get(x, x))
                assert set(stated.neighbours(role.name, terms[0], role.inverse)) == expected


def test_one_view_does_not_ask_again_for_what_the_other_has_read():
    data = "<urn:a> <urn:p> <urn:b> ; <urn:q> <urn:c> ."
    with closing(Mock(data)) as server, Endpoint(server.url) as endpoint:
        facts = Facts(endpoint)
        before = endpoint.traffic.requests
        facts.prefetch([Role(P), Role(Q)], ["urn:a"])
        assert facts.as_written().neighbours(Q, "urn:a") == ["urn:c"]
        assert facts.table(Role(P), ["urn:a"])["urn:a"] == ["urn:b"]
        assert endpoint.traffic.requests == before + 1


@pytest.mark.parametrize("whole", [0, 99, 1_000, 12_345])
def test_look_ups_give_way_before_they_cost_twice_the_whole(whole):
    counted, spent, rule = [], 1, BreakEven(100)

    def size(most):
        counted.append(most)
        return min(most, whole)

    while not rule.is_reached(1, size):
        spent += 1
    assert max(whole, 100) < spent <= max(2 * whole, 100) + 1
    assert sum(counted) <= 2 * spent
