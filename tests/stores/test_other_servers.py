"""Mocks of what QLever and gateways do, by their documentation and source."""

import pytest

from horngql_rdf import Ontology
from horngql_rdf.errors import StoreError
from tests.oracle.generator import PREFIXES
from tests.stores.data import LINK, edges, node, pairs_of, trig
from tests.stores.servers import Response
from tests.support import some, stream


@pytest.mark.parametrize(
    ("value", "rounds", "complete"),
    [("1.5e0", True, False), ("1.5", True, False), ("1.5e0", False, True), (":b", True, True)],
)
def test_a_server_that_turns_doubles_into_decimals(mock, endpoint, value, rounds, complete):
    server = mock(PREFIXES + ":a :size 1.5e0 .")

    def as_decimals(request):
        reply = server.answer(request)
        return Response(200, reply.body.replace(b"#double", b"#decimal"), reply.headers)

    server.intercept = lambda request: rounds and as_decimals(request)
    tbox = f"{some(':size', value, 'hasValue')} rdfs:subClassOf :A ."
    answers = Ontology(stream(tbox)).over(endpoint(server.url)).ask("A")
    assert answers.complete == complete
    assert complete or "rounded decimals" in answers.warnings[0]


def slow_beyond_five_nodes(server, response):
    server.intercept = lambda request: request.query.count("/n") > 10 and response


@pytest.mark.parametrize("status", [408, 429, 503, 504])
def test_a_batch_that_times_out_shrinks(mock, endpoint, status):
    server = mock(trig(edges(100)))
    slow_beyond_five_nodes(server, Response(status))
    found = endpoint(server.url).lookup(LINK, [*map(node, range(40))], False)
    assert set(found) == pairs_of(edges(100), LINK)


def test_a_rate_limit_is_not_met_with_more_requests(mock, endpoint):
    server = mock(trig(edges(100)))
    slow_beyond_five_nodes(server, Response(429, headers={"Retry-After": "1"}))
    with pytest.raises(StoreError, match="HTTP 429"):
        endpoint(server.url, retries=1).lookup(LINK, [*map(node, range(40))], False)
    assert sum(LINK in request.query for request in server.requests) == 2


def test_an_at_sign_in_the_query_string(mock, endpoint):
    server = mock(trig(edges(5)))
    store = endpoint(server.url + "?mail=ann@example.org")
    assert set(store.pairs(LINK)) == pairs_of(edges(5), LINK)
    assert repr(store) == f"Endpoint({server.url!r})"
    assert all("mail=ann" in request.path for request in server.requests)
