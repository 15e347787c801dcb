"""Strata that the store evaluates give the answers of the chase."""

import random
from contextlib import ExitStack, closing
from dataclasses import replace

import pytest

from horngql_rdf import InconsistentError, Ontology
from horngql_rdf.evaluation import state_patterns
from horngql_rdf.evaluation.aliases import links_lead_nowhere
from horngql_rdf.evaluation.in_store import InStore
from horngql_rdf.logic.terms import NOTHING
from horngql_rdf.stores import oxigraph
from horngql_rdf.stores.remote import Endpoint
from tests.oracle import chase
from tests.oracle.generator import EX, PREFIXES, random_case
from tests.stores.servers import Mock, Response, real_server
from tests.support import bare_store, both, some, stream


def members_by_the_store(tbox, data):
    """A function from a class to its members, which are None where it holds of everything."""
    reasoner = Ontology(stream(tbox)).over(data)._snapshot.saturated()

    def members(name):
        nodes = InStore(reasoner.facts).accepted(reasoner.evaluation(name), name)
        return nodes and {x for x in reasoner.facts.names(nodes) if x.startswith(EX)}

    return members


def check_against_the_chase(case, data):
    expected, members = chase(case.tbox, case.data), members_by_the_store(case.tbox, data)
    if not expected.consistent:
        with pytest.raises(InconsistentError):
            Ontology(stream(case.tbox)).over(data).ask()
        return
    assert not expected.finished or members(NOTHING) == set()
    for name in case.classes:
        if (found := members(name)) is not None:
            assert found == expected.members(name) or (
                not expected.finished and found >= expected.members(name)
            )


@pytest.mark.parametrize("seed", range(30))
def test_random_ontologies_on_oxigraph(seed, monkeypatch):
    monkeypatch.setattr(oxigraph, "FEW_TYPES", 0)
    if seed % 2:
        monkeypatch.setattr(state_patterns, "MOST_TRIPLES", 3)
    case = random_case(seed)
    check_against_the_chase(case, bare_store(case.data))


@pytest.mark.slow
@pytest.mark.parametrize("server", [("virtuoso", 3)], ids=lambda server: server[0])
def test_random_ontologies_on_servers(server, tmp_path):
    cases = {f"urn:case:{seed}": random_case(seed) for seed in range(100, 108)}
    graphs = (f"<{name}> {{ {x.data.removeprefix(PREFIXES)} }}\n" for name, x in cases.items())
    (tmp_path / "data.trig").write_text(PREFIXES + "".join(graphs))
    with real_server(server[0], tmp_path / "data.trig", *server[1:]) as url:
        for name, case in cases.items():
            with Endpoint(url, [name]) as endpoint:
                check_against_the_chase(case, endpoint)


@pytest.mark.parametrize("seed", range(60))
def test_links_that_lead_nowhere_or_almost_nowhere(seed, monkeypatch):
    monkeypatch.setattr(oxigraph, "FEW_TYPES", 0)
    case, rng = random_case(seed, ["values"] * (seed % 2)), random.Random(seed)
    # The ontology may name :elsewhere, and two links may end at one name.
    ends = [f"<{x}>" for x in case.individuals], (":elsewhere", ":far", ":further")
    links = "".join("{} owl:sameAs {} .".format(*map(rng.choice, ends)) for _ in range(2))
    case = replace(case, data=case.data + links)
    check_against_the_chase(case, bare_store(case.data))


@pytest.mark.slow
@pytest.mark.parametrize("server", ["oxigraph", "virtuoso", "jena"])
def test_each_server_tells_what_it_need_not_hand_over(server, tmp_path):
    others = ":a :r :c .", ":b :r :c .", ":c :r :b .", ":c owl:sameAs :b .", ":a :r :b ."
    tbox = f"{some(':r', ':A')} rdfs:subClassOf :B ."
    graphs = {f"links{n}": f":a owl:sameAs :b . {x}" for n, x in enumerate(others)}
    graphs |= {"plain": f"{tbox} :a a :B .", "typed": f"{tbox} :a a {some(':r', ':A')} ."}
    text = "".join(f"<urn:{name}> {{ {triples} }}\n" for name, triples in graphs.items())
    (tmp_path / "data.trig").write_text(PREFIXES + text)
    with real_server(server, tmp_path / "data.trig") as url:
        for number in range(len(others)):
            with Endpoint(url, [f"urn:links{number}"]) as endpoint:
                assert links_lead_nowhere(endpoint) == (number == 0)
        for chosen in (["urn:plain"], ["urn:typed"], []):
            with Endpoint(url, chosen) as endpoint:
                known = Ontology(stream(tbox)).over(endpoint, skip_checks=True)
                assert EX + "a" in known.ask("B").individuals
                assert known._snapshot.stated.in_data.is_unread == (chosen == ["urn:plain"])
        with Endpoint(url) as endpoint:
            assert not links_lead_nowhere(endpoint)


def is_pushed(query):
    return "DISTINCT ?x" in query and "EXISTS" not in query


CHAIRS = f""":Chair owl:equivalentClass {both(":Person", some(":headOf", ":Department"))} .
    :Student rdfs:subClassOf :Person ; owl:disjointWith :Department .
    :knows rdfs:domain :Person ."""
CAMPUS = (
    ":ann :headOf :maths ; :knows :s1 . :maths a :Department . :rex :headOf :maths ."
    + "".join(f":s{number} a :Student ; :knows :ann ." for number in range(500))
)


@pytest.mark.parametrize(("name", "expected"), [(EX + "Chair", {EX + "ann"}), (NOTHING, set())])
@pytest.mark.parametrize("refuses", [False, True])
@pytest.mark.parametrize("link", ["", ":maths owl:sameAs <urn:mathematics> ."], ids=["", "linked"])
def test_only_the_result_is_read_unless_the_server_refuses(name, expected, refuses, link):
    with ExitStack() as stack:
        server = stack.enter_context(closing(Mock(PREFIXES + CAMPUS + link)))
        endpoint = stack.enter_context(Endpoint(server.url))
        if refuses:
            server.intercept = lambda x: Response(400) if is_pushed(x.query) else None
        members = members_by_the_store(CHAIRS, endpoint)
        before = endpoint.traffic.rows
        assert members(name) == expected
        assert (endpoint.traffic.rows - before >= 500) == refuses
