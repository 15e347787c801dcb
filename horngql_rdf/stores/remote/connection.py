"""The SPARQL Protocol over HTTP: time-outs, retries and redirects."""

import html
import ipaddress
import math
import os
import random
import re
import ssl
import string
import sys
import time
from collections.abc import Callable
from contextlib import closing, suppress
from email.utils import parsedate_to_datetime
from functools import lru_cache
from typing import TypeVar

import httpx

from horngql_rdf.errors import InputError, StoreError
from horngql_rdf.rdf.user_agent import user_agent
from horngql_rdf.stores.protocol import Traffic
from horngql_rdf.stores.remote import virtuoso
from horngql_rdf.stores.remote.credentials import Credentials, public, without_parameters
from horngql_rdf.stores.remote.results import RefusedError, Row, parse_rows

T = TypeVar("T")

FIRST_PAUSE = 0.25
MAX_REDIRECTS = 5
# One update may write millions of triples, so it gets this many times the time-out of a query.
UPDATE_PATIENCE = 60
# Statuses that blame the query. Many servers use 500 for that too.
REFUSALS = frozenset({400, 413, 414, 422, 431, 500, 501})
# Statuses of a server or gateway that gave up on a query, unless it says when to come back.
TIME_OUTS = frozenset({408, 429, 503, 504})
# SPARQL 1.1 Protocol, 2.2.4. After 303 the update is done, and a page about it lies elsewhere.
UPDATED = frozenset({200, 201, 202, 204, 303})
_MARKUP = re.compile(r"<(head|script|style)\b.*?(</\1>|$)|<[^<>]*>?", re.DOTALL | re.IGNORECASE)
# In http://user:12/34@host, the user would be taken for the host and sent the rest.
_MISREAD = re.compile(r"\w+://[^/]*:\d*[/?#].*[^/]@")
_FORM = {"Content-Type": "application/x-www-form-urlencoded"}
_UNRESERVED = (string.ascii_letters + string.digits + "_.-~").encode()


class _PassingError(Exception):
    """A failure that another try may not meet."""

    def __init__(self, error: StoreError, pause: float = 0) -> None:
        self.error = error
        self.pause = pause


class _TimeOutError(StoreError):
    """No whole reply came in time."""


class Connection:
    def __init__(self, url: str, timeout: float, retries: int, agent: str | None = None) -> None:
        if not isinstance(url, str):
            raise InputError(f"the URL of an endpoint must be a string, not {type(url).__name__}")
        if not (isinstance(timeout, int | float) and 0 < timeout < math.inf):
            raise InputError(f"the time-out must be a positive number of seconds, not {timeout!r}")
        if not isinstance(retries, int) or retries < 0:
            raise InputError(f"the number of retries must be 0 or more, not {retries!r}")
        self.name = public(url)
        self.software = ""
        self.traffic = Traffic()
        # The most terms that one query may list. It falls when the server refuses a batch.
        self.batch_limit = sys.maxsize
        address = self._parse(url)
        self.default_graphs = address.params.get_list("default-graph-uri")
        if self.default_graphs:
            address = address.copy_remove_param("default-graph-uri")
        self._credentials = Credentials(address)
        self._url = address.copy_with(userinfo=b"")
        self._timeout = timeout
        self._retries = retries
        self._method = "POST"
        self._agent = user_agent(agent)
        try:
            verify = _ssl_context(*map(os.environ.get, ("SSL_CERT_FILE", "SSL_CERT_DIR")))
            self._client = httpx.Client(
                verify=verify,
                headers={"Accept": "application/sparql-results+json", "User-Agent": self._agent},
                timeout=timeout,
                # A client with its own transport ignores the proxy variables.
                transport=httpx.HTTPTransport(verify=verify)
                if _is_loopback(address.host)
                else None,
            )
        except (ImportError, ValueError, OSError, httpx.InvalidURL) as error:
            cause = "the proxy or certificate variables of the environment cannot be used"
            raise StoreError(f"{self.name}: {cause} ({type(error).__name__})") from None

    def for_updates(self, url: str) -> "Connection":
        """A connection to the URL that takes updates, which counts in the same traffic.

        Credentials in this one's URL go with it only to the same host and port.
        """
        other = Connection(url, UPDATE_PATIENCE * self._timeout, self._retries, self._agent)
        other._credentials.inherit(self._credentials)
        other.traffic = self.traffic
        return other

    def close(self) -> None:
        self._client.close()

    def rows(self, query: str, *, retry: bool = True) -> list[Row]:
        return self._repeating(lambda: self._try(query), self._retries if retry else 0)

    def _repeating(self, request: Callable[[], T], retries: int) -> T:
        attempt = 0
        while True:
            try:
                return request()
            except _PassingError as failure:
                if attempt == retries:
                    raise failure.error from None
                if failure.pause > self._timeout:
                    wait = f"it asks for a wait of {failure.pause:.0f} s, longer than the time-out"
                    raise StoreError(f"{failure.error}; {wait}") from None
                back_off = FIRST_PAUSE * 2**attempt * random.uniform(1, 1.5)
                time.sleep(max(failure.pause, min(back_off, self._timeout)))
                attempt += 1

    def _parse(self, url: str) -> httpx.URL:
        with suppress(httpx.InvalidURL, ValueError):
            address = httpx.URL(url)
            is_http = address.scheme in ("http", "https") and address.host
            is_misread = not address.userinfo and _MISREAD.match(without_parameters(url))
            if is_http and not is_misread and (address.port or 0) < 2**16:
                return address
        hint = " (percent-encode the password)" if "@" in url else ""
        raise InputError(f"{self.name}: not an http or https URL{hint}")

    def update(self, text: str, *, can_split: bool = False) -> bool:
        """Send a SPARQL update that may be applied twice. False if it is only queued.

        Running out of time counts as a refusal. If the caller `can_split` the update, a refusal
        is final, unless the server says when to come back.
        """

        def send() -> bool:
            try:
                response, _ = self._send("update", text)
            except _PassingError as failure:
                if isinstance(failure.error, _TimeOutError):
                    raise RefusedError(str(failure.error), httpx.codes.REQUEST_TIMEOUT) from None
                if can_split and _blames_the_size(failure.error):
                    raise failure.error from None
                raise
            return response.status_code != httpx.codes.ACCEPTED

        return self._repeating(send, self._retries)

    def _send(self, operation: str, text: str) -> tuple[httpx.Response, bytes]:
        if self._client.is_closed:
            raise StoreError(f"{self.name}: the endpoint has been closed")
        try:
            response, body = self._exchange(operation, text)
        except httpx.TimeoutException:
            cause = f"no whole reply within {self._timeout:g} s"
            raise _PassingError(_TimeOutError(self._say(cause))) from None
        except httpx.RequestError as error:
            raise _PassingError(StoreError(self._say("the connection failed", error))) from None
        except (httpx.InvalidURL, UnicodeError, NotImplementedError, KeyError) as error:
            # The last two are how httpx meets a kind of Digest that it does not know.
            raise StoreError(self._say("the request cannot be made", error)) from None
        self.software = response.headers.get("server", "")
        self._check_status(response, body, operation)
        return response, body

    def _try(self, query: str) -> list[Row]:
        response, body = self._send("query", query)
        try:
            rows = parse_rows(body)
        except ValueError:
            if not body.strip() or body.lstrip().startswith(b"{"):
                cause = "the reply is broken or ends early"
                raise _PassingError(RefusedError(self._say(cause), 200)) from None
            kind = response.headers.get("content-type", "no content type")
            cause = "the reply is not SPARQL results in JSON; is this the URL for queries?"
            raise StoreError(self._say(cause, kind)) from None
        self.traffic.rows += len(rows)
        return rows

    def _exchange(self, operation: str, text: str) -> tuple[httpx.Response, bytes]:
        deadline = time.monotonic() + self._timeout
        url, redirects = self._url, 0
        while redirects <= MAX_REDIRECTS:
            request = self._request(url, operation, text)
            auth = self._credentials.auth(url)
            with closing(self._client.send(request, auth=auth, stream=True)) as response:
                body = _read(response, deadline)
            self.traffic.requests += 1
            self.traffic.bytes += response.num_bytes_downloaded
            if self._credentials.negotiate(response):
                continue
            if operation == "update" and response.status_code in UPDATED:
                return response, body
            if response.has_redirect_location:
                url = url.join(response.headers["location"]).copy_with(userinfo=b"")
                redirects += 1
            elif response.status_code == 405 and (request.method, operation) == ("POST", "query"):
                self._method = "GET"
            else:
                return response, body
        raise StoreError(self._say("too many redirects"))

    def _request(self, url: httpx.URL, operation: str, text: str) -> httpx.Request:
        if self._method == "POST" or operation == "update":
            body = _form(operation, text)
            return self._client.build_request("POST", url, content=body, headers=_FORM)
        try:
            return self._client.build_request("GET", url.copy_set_param("query", text))
        except httpx.InvalidURL:
            raise RefusedError(self._say("the query is too long for a GET request"), 414) from None

    def _check_status(self, response: httpx.Response, body: bytes, operation: str) -> None:
        status = response.status_code
        reason = virtuoso.reason_for_stopping(response.headers)
        if status == 206 or reason is not None:
            message = self._say("the server stopped early and sent a partial result", reason or "")
            raise _PassingError(RefusedError(message, status))
        if status == 200 or (status in UPDATED and operation == "update"):
            return
        cause = f"HTTP {status} {httpx.codes.get_reason_phrase(status)}".strip()
        text = body[:4000].decode(errors="replace")
        is_page = text.lstrip().startswith("<")
        if status in (401, 403):
            words = html.unescape(_MARKUP.sub(" ", text)) if is_page else text
            message = self._say(cause, " ".join(self._credentials.scrub(words).split()))
            # A 403 that gives its reason is often about something else, such as the User-Agent.
            if status == 401 or is_page or not text.strip():
                message += f"; {self._credentials.advice(response.url)}"
            raise StoreError(message)
        message = self._say(cause, "" if is_page else text)
        gave_up = status in TIME_OUTS and "retry-after" not in response.headers
        is_refusal = status in REFUSALS or gave_up
        error = RefusedError(message, status) if is_refusal else StoreError(message)
        may_pass = status >= 500 and status != 501 and not virtuoso.is_lasting_error(text)
        if status in TIME_OUTS or may_pass:
            raise _PassingError(error, _retry_after(response))
        raise error

    def _say(self, cause: str, detail: object = "") -> str:
        """A message of one line. The detail comes from elsewhere, and is not trusted."""
        line = self._credentials.scrub(str(detail)).strip().partition("\n")[0]
        shown = "".join(filter(str.isprintable, line))[:200]
        return f"{self.name}: {cause}" + (f" ({shown})" if shown else "")


def _blames_the_size(error: StoreError) -> bool:
    return isinstance(error, RefusedError) and error.status != httpx.codes.TOO_MANY_REQUESTS


@lru_cache(maxsize=1)
def _ssl_context(*variables: str | None) -> ssl.SSLContext:
    """Loading the certificates takes 20 ms, so it is done again only if the variables change."""
    return httpx.create_ssl_context()


def _form(name: str, text: str) -> bytes:
    """The same bytes as `urlencode` gives. That goes byte by byte, which is slow for a batch."""
    body = text.encode().replace(b"%", b"%25")
    for byte in set(body.translate(None, _UNRESERVED + b"% ")):
        body = body.replace(bytes([byte]), b"%%%02X" % byte)
    return b"%s=%s" % (name.encode(), body.replace(b" ", b"+"))


def _read(response: httpx.Response, deadline: float) -> bytes:
    """httpx limits each wait, but not the time that a trickling body takes in all."""
    chunks = []
    for chunk in response.iter_bytes():
        if time.monotonic() > deadline:
            raise httpx.ReadTimeout("deadline passed")
        chunks.append(chunk)
    return b"".join(chunks)


def _retry_after(response: httpx.Response) -> float:
    value = response.headers.get("retry-after", "")
    try:
        if value.isdigit():
            return float(value)
        return float(parsedate_to_datetime(value).timestamp() - time.time())
    except (ValueError, OverflowError):
        return 0


def _is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.rstrip(".").rpartition(".")[2] == "localhost"
    return address.is_loopback or address.is_unspecified
