"""A reply that is cut, partial or shifting gives the whole result or an error."""

import random
import re
from itertools import count

import pytest

from horngql_rdf.errors import InputError, StoreError
from horngql_rdf.logic.terms import TYPE
from horngql_rdf.rdf.terms import from_oxigraph
from tests.stores.data import G1, G2, HAS, LINK, VALUE, E, edges, node, pairs_of, trig
from tests.stores.servers import Response

QUADS = edges(100)
DATA, LINKS = trig(QUADS), pairs_of(QUADS, LINK)
pytestmark = pytest.mark.slow
SOURCES = f"SELECT DISTINCT ?x {{ ?x <{LINK}> ?y }}"


def window(query):
    """The query without its LIMIT and OFFSET, and those as a slice; None if it is no page."""
    if page := re.fullmatch(r"(.*) LIMIT (\d+) OFFSET (\d+)", query, re.DOTALL):
        return page[1], slice(int(page[3]), int(page[3]) + int(page[2]))
    return None


@pytest.mark.parametrize("limit", [2, 33, 34, 99, 100, 101, 102])
@pytest.mark.parametrize("count_first", [True, False])
def test_a_silent_row_limit(mock, endpoint, limit, count_first):
    server = mock(DATA, row_limit=limit)

    def place_the_count(request):
        rows = sorted(server.rows(request.query), key=len, reverse=not count_first)
        return server.reply(rows)

    server.intercept = place_the_count
    assert sorted(endpoint(server.url).pairs(LINK)) == sorted(LINKS)


@pytest.mark.parametrize("limit", [2, 10, 11, 12])
def test_the_vocabulary_beyond_a_row_limit(mock, endpoint, limit):
    used = {E + f"C{number}" for number in range(10)}
    server = mock(trig([(node(0), TYPE, name, None) for name in used]), row_limit=limit)
    assert endpoint(server.url).in_use([*used, E + "None"], [LINK]) == used


@pytest.mark.parametrize("limit", [2, 99, 100, 101])
def test_a_lookup_beyond_a_row_limit(mock, endpoint, limit):
    store = endpoint(mock(DATA, row_limit=limit).url)
    assert sorted(store.lookup(LINK, [*map(node, range(40))], False)) == sorted(LINKS)


def test_a_limit_of_one_row_is_an_error(mock, endpoint):
    with pytest.raises(StoreError, match="100 rows cannot be read whole"):
        endpoint(mock(DATA, row_limit=1).url).pairs(LINK)


def shuffling(server, is_sorted):
    chance = random.Random(1)

    def intercept(request):
        if (page := window(request.query)) and not is_sorted(page[0]):
            rows = server.rows(page[0])
            return server.reply(chance.sample(rows, len(rows))[page[1]])
        return None

    return intercept


@pytest.mark.parametrize("order", [r"ORDER BY [?\w ]+}", r"ORDER BY [?\w ]+$"])
def test_a_server_that_keeps_no_order_unasked(mock, endpoint, order):
    server = mock(DATA, row_limit=30)
    server.intercept = shuffling(server, re.compile(order).search)
    assert sorted(endpoint(server.url).pairs(LINK)) == sorted(LINKS)


def test_no_order_and_a_limit_on_sorted_rows_is_an_error(mock, endpoint):
    server = mock(DATA, row_limit=30)
    shuffle = shuffling(server, lambda query: False)
    refusal = Response(500, b"Virtuoso 22023 Error SR353: Sorted TOP clause specifies more")
    server.intercept = lambda r: refusal if "ORDER BY" in r.query else shuffle(r)
    with pytest.raises(StoreError, match=r"cannot be read whole.*SR353"):
        endpoint(server.url).pairs(LINK)


def test_a_server_that_ignores_offset(mock, endpoint):
    server = mock(DATA, row_limit=30)
    server.intercept = lambda request: server.reply(server.rows(request.query.split("OFFSET")[0]))
    with pytest.raises(StoreError, match="cannot be read whole"):
        endpoint(server.url).pairs(LINK)


@pytest.mark.parametrize("changes", [1, 1000])
def test_a_change_between_pages_that_keeps_the_count(mock, endpoint, changes):
    """A row that has been read goes and a last one comes, so an unread one moves up a page."""
    server, made = mock(DATA, row_limit=30), count(1)

    def intercept(request):
        if not (page := window(request.query)):
            return None
        rows = sorted(server.rows(page[0]), key=str)
        if 0 < page[1].start < 40 and (number := next(made)) <= changes:
            first = f"<{rows[0]['s']['value']}> <{LINK}> <{rows[0]['o']['value']}>"
            last = f"<{E}z{number}> <{LINK}> <{E}z>"
            server.store.update(f"DELETE DATA {{ {first} }}; INSERT DATA {{ {last} }}")
        return server.reply(sorted(server.rows(page[0]), key=str)[page[1]])

    server.intercept = intercept
    if changes == 1:
        found = set(endpoint(server.url).pairs(LINK))
        assert found == {(quad.subject.value, quad.object.value) for quad in server.store}
        assert len(found & LINKS) == 99
    else:
        with pytest.raises(StoreError, match="is the data changing"):
            endpoint(server.url).pairs(LINK)


def damaged(server, request, fault):
    whole = server.answer(request)
    if fault == "anytime":
        # Both the rows and their count stop short, so only the header tells.
        short = server.reply(server.rows(request.query.replace(LINK, E + "none")))
        return Response(200, short.body, {"X-SQL-State": "S1TAT", "X-SQL-Message": "incomplete"})
    if fault == "short of its length":
        return Response(200, whole.body[:-9], {"Content-Length": len(whole.body)})
    if fault == "error in the body":
        return Response(200, whole.body[:-9] + b"\nQuery timed out")
    return Response(200, b"" if fault == "empty" else whole.body[: whole.body.rfind(b", {")])


FAULTS = ["anytime", "short of its length", "error in the body", "empty", "ends early"]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_damaged_reply_is_asked_for_again(mock, endpoint, fault):
    server, sent = mock(DATA, row_limit=30), count()
    server.intercept = lambda request: next(sent) % 2 and damaged(server, request, fault)
    assert set(endpoint(server.url).pairs(LINK)) == LINKS


@pytest.mark.parametrize("fault", FAULTS)
def test_replies_that_are_always_damaged_are_an_error(mock, endpoint, fault):
    server = mock(DATA)
    server.intercept = lambda request: LINK in request.query and damaged(server, request, fault)
    store = endpoint(server.url, retries=1)
    with pytest.raises(StoreError, match=r"partial result|ends early|connection failed"):
        store.pairs(LINK)
    assert store.select(SOURCES) is None


@pytest.mark.parametrize("status", [400, 413, 500])
def test_a_refused_batch_is_halved(mock, endpoint, status):
    server = mock(DATA)

    def too_long(request):
        return any(len(terms.split()) > 7 for terms in re.findall(r"VALUES[^}]*", request.query))

    server.intercept = lambda request: too_long(request) and Response(status)
    store, nodes = endpoint(server.url), [*map(node, range(40))]
    assert set(store.lookup(LINK, nodes, False)) == LINKS
    server.requests.clear()
    assert set(store.lookup(LINK, nodes, False)) == LINKS
    assert not any(map(too_long, server.requests))


def test_a_lookup_that_is_always_refused_is_an_error(mock, endpoint):
    server = mock(DATA)
    server.intercept = lambda request: LINK in request.query and Response(400, b"not today")
    with pytest.raises(StoreError, match=r"HTTP 400.*not today"):
        endpoint(server.url).lookup(LINK, [*map(node, range(40))], False)


def test_a_lookup_is_one_request_for_each_batch(mock, endpoint):
    quads = edges(5000, nodes=1200)
    server = mock(trig(quads))
    store = endpoint(server.url)
    assert set(store.lookup(LINK, [*map(node, range(1200))], False)) == pairs_of(quads, LINK)
    assert sum("VALUES" in request.query for request in server.requests) == 3


def test_blank_nodes_beyond_the_row_limit_are_an_error_only_where_they_matter(mock, endpoint):
    chain = [(f"_:b{number}", HAS, f"_:b{number + 1}", None) for number in range(50)]
    store = endpoint(mock(trig(QUADS + chain), row_limit=30).url)
    assert set(store.pairs(LINK)) == LINKS
    with pytest.raises(StoreError, match="blank nodes do not fit in one reply"):
        store.pairs(HAS)


def test_a_blank_node_on_a_late_page(mock, endpoint):
    for text in (DATA + f"[] <{LINK}> <{E}z> .", f"[] <{LINK}> <{E}z> ." + DATA):
        store = endpoint(mock(text, row_limit=30).url)
        ((blank, _),) = set(store.pairs(LINK)) - LINKS
        assert store.lookup(LINK, [blank], False) == [(blank, E + "z")]


def test_terms_that_sparql_cannot_write_are_still_found(mock, endpoint):
    odd, literal = E + "100%", f'"a"^^{E}%'
    quads = [(odd, LINK, node(1), None), (node(2), odd, odd, None), (node(3), TYPE, odd, None)]
    quads += [(node(4), VALUE, literal, None), (node(5), VALUE, '"a"', None)]
    store = endpoint(mock(trig(quads)).url)
    assert store.lookup(LINK, [odd, node(9)], False) == [(odd, node(1))]
    assert store.lookup(odd, [odd], True) == [(odd, node(2))]
    assert store.lookup(VALUE, [literal], True) == [(literal, node(4))]
    assert store.in_use([odd], []) == store.in_use([], [odd]) == {odd}


def test_a_triple_term_is_the_same_term_as_in_other_stores(mock, endpoint):
    server = mock(f'<{E}a> <{VALUE}> <<( <{E}b> <{VALUE}> "c" )>>, "other" .')
    terms = {from_oxigraph(quad.object) for quad in server.store}
    assert set(endpoint(server.url).lookup(VALUE, terms, True)) == {(o, E + "a") for o in terms}


@pytest.mark.parametrize("graphs", [[None], [G1], [G1, G2]])
def test_select_finds_the_data_wherever_it_is(mock, endpoint, graphs):
    quads = [(*quad[:3], graphs[at % len(graphs)]) for at, quad in enumerate(QUADS)]
    assert endpoint(mock(trig(quads)).url).select(SOURCES) == {s for s, _ in LINKS}
    assert endpoint(mock(trig(quads), row_limit=10).url).select(SOURCES) is None


def test_a_server_without_named_graphs(mock, endpoint):
    server = mock(DATA)
    server.intercept = lambda request: "GRAPH" in request.query and Response(400)
    assert set(endpoint(server.url).pairs(LINK)) == LINKS
    with pytest.raises(InputError, match="no named graphs"):
        endpoint(server.url, [G1])


def test_the_url_may_choose_the_graph(mock, endpoint):
    server = mock(DATA + trig(edges(5, graph=G1)))
    found = endpoint(f"{server.url}?default-graph-uri={G1}").pairs(LINK)
    assert set(found) == pairs_of(edges(5), LINK)
