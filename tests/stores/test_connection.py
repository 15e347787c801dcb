"""Retries, time-outs, redirects and credentials."""

import base64
import hashlib
import io
import logging
import subprocess
import sys
import threading
import time
import traceback
from email.utils import formatdate
from urllib.parse import urlencode
from urllib.request import parse_http_list, parse_keqv_list

import pytest

from horngql_rdf import Ontology, __version__
from horngql_rdf.errors import InputError, StoreError
from horngql_rdf.logic.terms import RDFS
from horngql_rdf.stores.remote import Endpoint, connection
from tests.stores.data import LINK, edges, pairs_of, trig
from tests.stores.servers import Response, free_port

LINKS = pairs_of(edges(5), LINK)
SECRET = "s3cret-w0rd"
BASIC = "Basic " + base64.b64encode(f"ann:{SECRET}".encode()).decode()


@pytest.fixture
def server(mock):
    return mock(trig(edges(5)))


@pytest.fixture(params=["environment", "token", "url"])
def login(request, server, monkeypatch):
    """A URL to use, and the Authorization header that should go with it."""
    if request.param == "url":
        return server.url.replace("//", f"//ann:{SECRET}@"), BASIC
    if request.param == "token":
        monkeypatch.setenv("HORNGQL_TOKEN", SECRET + "\n")
        return server.url, f"Bearer {SECRET}"
    monkeypatch.setenv("HORNGQL_USER", "ann")
    monkeypatch.setenv("HORNGQL_PASSWORD", SECRET)
    return server.url, BASIC


def fail_first(server, *responses):
    queue = iter(responses)
    server.intercept = lambda request: next(queue, None)


def printed(caught):
    return "".join(traceback.format_exception(caught.value))


def test_passing_faults_are_retried_after_growing_pauses(server, endpoint, pauses):
    fail_first(server, Response(429), Response(500), Response(503))
    assert set(endpoint(server.url).pairs(LINK)) == LINKS
    assert 0 < pauses[0] < pauses[1] < pauses[2]


@pytest.mark.parametrize(("status", "requests"), [(503, 3), (404, 1), (401, 1)])
def test_retries_end(server, endpoint, status, requests):
    server.intercept = lambda request: Response(status)
    with pytest.raises(StoreError, match=f"{server.url}: HTTP {status}"):
        endpoint(server.url, retries=2).pairs(LINK)
    assert len(server.requests) == requests


def test_retry_after_is_obeyed_up_to_the_time_out(server, endpoint, pauses):
    waits = ["7", formatdate(time.time() + 50, usegmt=True), "soon", "3600"]
    fail_first(server, *(Response(429, headers={"Retry-After": wait}) for wait in waits))
    with pytest.raises(StoreError, match="a wait of 3600 s"):
        endpoint(server.url, retries=5).pairs(LINK)
    assert pauses[0] == 7
    assert pauses[2] < 2 < 20 < pauses[1] <= 50


def test_no_server(endpoint, pauses):
    with pytest.raises(StoreError, match="the connection failed"):
        endpoint(f"http://127.0.0.1:{free_port()}/sparql").pairs(LINK)
    assert len(pauses) == 3


@pytest.mark.parametrize("chunk", [b"", b" "], ids=["silent", "trickling"])
def test_a_reply_that_never_ends_times_out(server, endpoint, chunk):
    done = threading.Event()

    def body():
        while not done.wait(0.02):
            yield chunk

    server.intercept = lambda request: Response(200, body())
    try:
        with pytest.raises(StoreError, match=r"no whole reply within 0\.2 s"):
            endpoint(server.url, timeout=0.2, retries=0).pairs(LINK)
    finally:
        done.set()


@pytest.mark.parametrize(
    "body",
    [b"<html>Welcome</html>", b"[]", b'{"boolean": true}', b'{"results": {"bindings": [1]}}'],
)
def test_a_reply_that_is_no_table_is_an_error(server, endpoint, body):
    server.intercept = lambda request: Response(200, body)
    with pytest.raises(StoreError, match=r"not SPARQL results|reply is broken"):
        endpoint(server.url).pairs(LINK)


def test_a_server_that_only_takes_get(server, endpoint):
    server.intercept = lambda request: request.method == "POST" and Response(405)
    assert set(endpoint(server.url + "?key=1").pairs(LINK)) == LINKS
    assert all("key=1" in request.path for request in server.requests)


def test_proxy_variables_do_not_apply_to_loopback(server, mock, endpoint, monkeypatch):
    proxy = mock()
    for name in ("http_proxy", "all_proxy", "no_proxy"):
        value = "" if name == "no_proxy" else proxy.url.removesuffix("/sparql")
        monkeypatch.setenv(name, value)
        monkeypatch.setenv(name.upper(), value)
    for url in (server.url, server.url.replace("127.0.0.1", "localhost")):
        assert set(endpoint(url).pairs(LINK)) == LINKS
    assert proxy.requests == []


@pytest.mark.parametrize("stranger", ["is refused", "sees no data"])
def test_credentials_are_sent(server, mock, endpoint, login, stranger):
    url, header = login
    turn_away = mock().answer if stranger == "sees no data" else lambda request: Response(401)
    server.intercept = lambda r: r.headers.get("Authorization") != header and turn_away(r)
    assert set(endpoint(url).pairs(LINK)) == LINKS


def test_digest_never_sends_the_password(server, endpoint, monkeypatch):
    def md5(*parts):
        return hashlib.md5(":".join(parts).encode()).hexdigest()

    def intercept(request):
        scheme, _, text = request.headers.get("Authorization", "").partition(" ")
        if scheme == "Digest":
            given = parse_keqv_list(parse_http_list(text))
            user, target = md5("ann", "data", SECRET), md5("POST", "/sparql")
            if given["response"] == md5(user, "n", given["nc"], given["cnonce"], "auth", target):
                return None
        return Response(
            401, b"", {"WWW-Authenticate": 'Digest realm="data", nonce="n", qop="auth"'}
        )

    server.intercept = intercept
    monkeypatch.setenv("HORNGQL_USER", "ann")
    monkeypatch.setenv("HORNGQL_PASSWORD", SECRET)
    assert set(endpoint(server.url).pairs(LINK)) == LINKS
    assert not any(request.headers.get("Authorization") == BASIC for request in server.requests)
    monkeypatch.setenv("HORNGQL_PASSWORD", "wrong")
    with pytest.raises(StoreError, match="credentials were not accepted"):
        endpoint(server.url).pairs(LINK)


def test_credentials_follow_a_redirect_within_the_server(server, endpoint, login):
    url, header = login

    def intercept(request):
        if request.path == "/sparql":
            return Response(301, headers={"Location": "/moved"})
        return request.headers.get("Authorization") != header and Response(401)

    server.intercept = intercept
    assert set(endpoint(url).pairs(LINK)) == LINKS


def test_credentials_do_not_follow_to_another_server(server, mock, endpoint, login):
    other = mock(trig(edges(5)))
    server.intercept = lambda request: Response(307, headers={"Location": other.url})
    assert set(endpoint(login[0]).pairs(LINK)) == LINKS
    other.intercept = lambda request: Response(401, headers={"WWW-Authenticate": "Basic"})
    with pytest.raises(StoreError, match="credentials do not follow"):
        endpoint(login[0]).pairs(LINK)
    assert not any("Authorization" in request.headers for request in other.requests)


def test_a_loop_of_redirects_ends(server, endpoint):
    server.intercept = lambda request: Response(302, headers={"Location": server.url})
    with pytest.raises(StoreError, match="too many redirects"):
        endpoint(server.url).pairs(LINK)


def test_secrets_are_not_shown_even_if_the_server_echoes_them(server, endpoint, login, caplog):
    url, header = login
    caplog.set_level(logging.INFO)
    server.intercept = lambda request: Response(400, f"\x1b[2Jbad: {header} {SECRET}".encode())
    store = endpoint(url)
    with pytest.raises(StoreError, match="bad: ") as caught:
        store.pairs(LINK)
    for hidden in (SECRET, header.split()[1], "\x1b"):
        assert hidden not in printed(caught) + repr(store) + caplog.text


@pytest.mark.parametrize(
    "url",
    [
        "",
        "127.0.0.1:7878/query",
        "http://127.0.0.1:99999/",
        "file:///data.ttl",
        f"ann:{SECRET}@127.0.0.1/sparql",
        f"ftp://ann:{SECRET}@127.0.0.1/",
        f"http://ann:{SECRET}#@127.0.0.1/",
        f"http://ann:{SECRET}/@127.0.0.1/",
        f"http://ann:12/{SECRET}@127.0.0.1/",
    ],
)
def test_a_bad_url_is_refused_without_its_password(url):
    with pytest.raises(InputError, match="not an http or https URL") as caught:
        Endpoint(url)
    assert SECRET not in printed(caught)


def test_a_token_cannot_add_a_header(server, monkeypatch):
    monkeypatch.setenv("HORNGQL_TOKEN", f"{SECRET}\r\nX-Other: 1")
    with pytest.raises(InputError, match="HORNGQL_TOKEN") as caught:
        Endpoint(server.url)
    assert SECRET not in printed(caught)


@pytest.mark.parametrize(
    "options",
    [
        {"timeout": 0},
        {"timeout": float("nan")},
        {"timeout": None},
        {"retries": -1},
        {"retries": "3"},
    ],
)
def test_bad_options(server, options):
    with pytest.raises(InputError, match=r"time-out|retries"):
        Endpoint(server.url, **options)


def test_a_closed_endpoint_says_so(server):
    with Endpoint(server.url) as store:
        assert set(store.pairs(LINK)) == LINKS
    with pytest.raises(StoreError, match="closed"):
        store.pairs(LINK)


@pytest.mark.slow
def test_httpx_is_imported_only_for_an_endpoint():
    program = "import sys, horngql_rdf.stores.remote; sys.exit('httpx' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.mark.parametrize("text", ["", "a+b c%20&=;é人\n\x00", "".join(map(chr, range(300)))])
def test_a_form_is_encoded_as_the_standard_library_does(text):
    assert connection._form("query", text) == urlencode({"query": text}).encode()


def test_one_request_tells_what_work_plain_data_needs(mock, endpoint):
    server, tbox = mock(trig(edges(5))), f"<{LINK}> <{RDFS}range> <urn:Target> ."
    knowledge = Ontology(io.StringIO(tbox)).over(endpoint(server.url))
    server.requests.clear()
    knowledge.refresh()
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    ("variable", "argument", "sent"),
    [("", None, f"horngql-rdf/{__version__}"), ("a/1 (b)", None, "a/1 (b)"), ("a/1", "c/2", "c/2")],
)
def test_the_user_agent(server, endpoint, cleanup, monkeypatch, variable, argument, sent):
    monkeypatch.setenv("HORNGQL_USER_AGENT", variable)
    store = endpoint(server.url, user_agent=argument)
    store.pairs(LINK)
    cleanup(store.connection.for_updates(server.url)).update("CLEAR DEFAULT")
    assert {request.headers["User-Agent"] for request in server.requests} == {sent}


@pytest.mark.parametrize("agent", ["a\r\nHost: b", "é", 1])
def test_a_user_agent_must_fit_in_its_header(server, agent):
    with pytest.raises(InputError, match="User-Agent must be one line"):
        Endpoint(server.url, user_agent=agent)


@pytest.mark.parametrize(
    ("status", "body", "ending"),
    [
        (403, b"Please set\na User-Agent.\n", "Forbidden (Please set a User-Agent.)"),
        (403, b"<head><title>x</title></head><p>Too &amp; many", "(Too & many); ADVICE"),
        (403, b"", "Forbidden; ADVICE"),
        (401, b"The token has expired", "(The token has expired); ADVICE"),
    ],
)
def test_a_refusal_keeps_the_servers_reason(server, endpoint, status, body, ending):
    server.intercept = lambda request: Response(status, body)
    with pytest.raises(StoreError) as caught:
        endpoint(server.url).pairs(LINK)
    advice = "set HORNGQL_USER and HORNGQL_PASSWORD, or HORNGQL_TOKEN"
    assert str(caught.value).endswith(ending.replace("ADVICE", advice))


@pytest.mark.parametrize("status", [200, 201, 202, 204, 303])
def test_an_update_that_succeeds_is_sent_once(server, endpoint, status):
    server.intercept = lambda request: Response(status, headers={"Location": "/done"})
    endpoint(server.url).connection.update("CLEAR DEFAULT")
    assert len(server.requests) == 1
