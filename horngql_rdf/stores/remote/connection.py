"""The SPARQL Protocol over HTTP: time-outs, retries and redirects."""

import ipaddress
import math
import random
import re
import time
from contextlib import closing, suppress
from email.utils import parsedate_to_datetime

import httpx

from horngql_rdf.errors import InputError, StoreError
from horngql_rdf.stores.protocol import Traffic
from horngql_rdf.stores.remote.credentials import Credentials, public
from horngql_rdf.stores.remote.results import RefusedError, Row, parse_rows

FIRST_PAUSE = 0.25
MAX_REDIRECTS = 5
# Statuses that blame the query. Many servers use 500 for that too.
REFUSALS = frozenset({400, 413, 414, 422, 431, 500, 501})
# Virtuoso names an SQL state. Only a deadlock or a time-out may go away by itself.
_LASTING = re.compile(r"Virtuoso (?!40001|S1T)\w{5} Error")


class _PassingError(Exception):
    """A failure that another try may not meet."""

    def __init__(self, error: StoreError, pause: float = 0) -> None:
        self.error = error
        self.pause = pause


class Connection:
    def __init__(self, url: str, timeout: float, retries: int) -> None:
        if not isinstance(url, str):
            raise InputError(f"the URL of an endpoint must be a string, not {type(url).__name__}")
        if not (isinstance(timeout, int | float) and 0 < timeout < math.inf):
            raise InputError(f"the time-out must be a positive number of seconds, not {timeout!r}")
        if not isinstance(retries, int) or retries < 0:
            raise InputError(f"the number of retries must be 0 or more, not {retries!r}")
        self.name = public(url)
        self.software = ""
        self.traffic = Traffic()
        address = self._parse(url)
        self.default_graphs = address.params.get_list("default-graph-uri")
        if self.default_graphs:
            address = address.copy_remove_param("default-graph-uri")
        self._credentials = Credentials(address)
        self._url = address.copy_with(userinfo=b"")
        self._timeout = timeout
        self._retries = retries
        self._method = "POST"
        try:
            self._client = httpx.Client(
                headers={"Accept": "application/sparql-results+json", "User-Agent": "horngql-rdf"},
                timeout=timeout,
                # A client with its own transport ignores the proxy variables.
                transport=httpx.HTTPTransport() if _is_loopback(address.host) else None,
            )
        except (ImportError, ValueError, OSError, httpx.InvalidURL) as error:
            cause = "the proxy or certificate variables of the environment cannot be used"
            raise StoreError(f"{self.name}: {cause} ({type(error).__name__})") from None

    def close(self) -> None:
        self._client.close()

    def rows(self, query: str, *, retry: bool = True) -> list[Row]:
        retries = self._retries if retry else 0
        attempt = 0
        while True:
            try:
                return self._try(query)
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
            # In http://user:12/34@host, the user would be taken for the host and sent the rest.
            is_misread = not address.userinfo and re.match(r"\w+://[^/]*:\d*[/?#].*[^/]@", url)
            if is_http and not is_misread and (address.port or 0) < 2**16:
                return address
        hint = " (percent-encode the password)" if "@" in url else ""
        raise InputError(f"{self.name}: not an http or https URL{hint}")

    def _try(self, query: str) -> list[Row]:
        if self._client.is_closed:
            raise StoreError(f"{self.name}: the endpoint has been closed")
        try:
            response, body = self._exchange(query)
        except httpx.TimeoutException:
            cause = f"no whole reply within {self._timeout:g} s"
            raise _PassingError(StoreError(self._say(cause))) from None
        except httpx.RequestError as error:
            raise _PassingError(StoreError(self._say("the connection failed", error))) from None
        except (httpx.InvalidURL, UnicodeError, NotImplementedError, KeyError) as error:
            # The last two are how httpx meets a kind of Digest that it does not know.
            raise StoreError(self._say("the request cannot be made", error)) from None
        self.software = response.headers.get("server", "")
        self._check_status(response, body)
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

    def _exchange(self, query: str) -> tuple[httpx.Response, bytes]:
        deadline = time.monotonic() + self._timeout
        url, redirects = self._url, 0
        while redirects <= MAX_REDIRECTS:
            request = self._request(url, query)
            auth = self._credentials.auth(url)
            with closing(self._client.send(request, auth=auth, stream=True)) as response:
                body = _read(response, deadline)
            self.traffic.requests += 1
            self.traffic.bytes += response.num_bytes_downloaded
            if self._credentials.negotiate(response):
                continue
            if response.has_redirect_location:
                url = url.join(response.headers["location"]).copy_with(userinfo=b"")
                redirects += 1
            elif response.status_code == 405 and request.method == "POST":
                self._method = "GET"
            else:
                return response, body
        raise StoreError(self._say("too many redirects"))

    def _request(self, url: httpx.URL, query: str) -> httpx.Request:
        if self._method == "POST":
            return self._client.build_request("POST", url, data={"query": query})
        try:
            return self._client.build_request("GET", url.copy_set_param("query", query))
        except httpx.InvalidURL:
            raise RefusedError(self._say("the query is too long for a GET request"), 414) from None

    def _check_status(self, response: httpx.Response, body: bytes) -> None:
        status = response.status_code
        if status == 206 or response.headers.get("x-sql-state", "00000") != "00000":
            # Virtuoso's "anytime" queries stop at a time limit; even their counts are short.
            cause = "the server stopped early and sent a partial result"
            message = self._say(cause, response.headers.get("x-sql-message", ""))
            raise _PassingError(RefusedError(message, status))
        if status == 200:
            return
        cause = f"HTTP {status} {httpx.codes.get_reason_phrase(status)}".strip()
        if status in (401, 403):
            raise StoreError(self._say(f"{cause}; {self._credentials.advice(response.url)}"))
        text = body[:4000].decode(errors="replace")
        message = self._say(cause, "" if text.lstrip().startswith("<") else text)
        error = RefusedError(message, status) if status in REFUSALS else StoreError(message)
        if status in (408, 429) or (status >= 500 and status != 501 and not _LASTING.match(text)):
            raise _PassingError(error, _retry_after(response))
        raise error

    def _say(self, cause: str, detail: object = "") -> str:
        """A message of one line. The detail comes from elsewhere, and is not trusted."""
        line = self._credentials.scrub(str(detail)).strip().partition("\n")[0]
        shown = "".join(filter(str.isprintable, line))[:200]
        return f"{self.name}: {cause}" + (f" ({shown})" if shown else "")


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
