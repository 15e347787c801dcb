"""The credentials for an endpoint. No message ever shows them."""

import os
import re
from base64 import b64encode
from collections.abc import Generator
from urllib.parse import quote, quote_plus

import httpx

from horngql_rdf.errors import InputError


class Credentials:
    """Taken from the URL, or else from the environment, and sent only to the URL's own host."""

    def __init__(self, url: httpx.URL) -> None:
        self._home = url
        self._user = url.username or os.environ.get("HORNGQL_USER", "")
        self._password = url.password or os.environ.get("HORNGQL_PASSWORD", "")
        self._token = "" if url.userinfo else os.environ.get("HORNGQL_TOKEN", "").strip()
        if not re.fullmatch(r"[!-~]*", self._token):
            raise InputError("HORNGQL_TOKEN may only hold ASCII letters, digits and punctuation")
        if self._password and not (self._user or self._token):
            raise InputError("there is a password but no user: set HORNGQL_USER")
        if re.search("[\ud800-\udfff]", self._user + self._password):
            raise InputError("HORNGQL_USER and HORNGQL_PASSWORD must be in UTF-8")
        self._auth: httpx.Auth | None = _Bearer(self._token) if self._token else None

    def inherit(self, other: "Credentials") -> None:
        """Take the user and password from the other's URL, if this URL is on the same host."""
        if other._home.userinfo and not self._home.userinfo and other._is_home(self._home):
            self._user, self._password, self._token, self._auth = (
                other._user,
                other._password,
                "",
                None,
            )

    def auth(self, url: httpx.URL) -> httpx.Auth | None:
        return self._auth if self._is_home(url) else None

    def negotiate(self, response: httpx.Response) -> bool:
        """Choose between Basic and Digest; true if the request should now be sent again.

        The first request is anonymous, so that a server which wants Digest never sees the
        password. Its reply is not used, as a server may show strangers only part of its data.
        """
        if self._token or not self._user or not self._is_home(response.url):
            return False
        challenges = response.headers.get_list("www-authenticate")
        wants_digest = any(challenge.lower().startswith("digest ") for challenge in challenges)
        if wants_digest and not isinstance(self._auth, httpx.DigestAuth):
            self._auth = httpx.DigestAuth(self._user, self._password)
        elif self._auth is None:
            self._auth = httpx.BasicAuth(self._user, self._password)
        else:
            return False
        return True

    def advice(self, url: httpx.URL) -> str:
        """Say what the user can do after a 401 or 403 from `url`."""
        if not self._is_home(url):
            return f"it redirects to {public(url)}, and credentials do not follow to another host"
        if self._token or self._user:
            return "the credentials were not accepted"
        return "set HORNGQL_USER and HORNGQL_PASSWORD, or HORNGQL_TOKEN"

    def scrub(self, text: str) -> str:
        """Replace each secret by `***`, since servers echo requests in their error pages."""
        basic = b64encode(f"{self._user}:{self._password}".encode()).decode() if self._user else ""
        for secret in filter(None, (basic, self._token, self._password, self._home.query.decode())):
            for spelling in (secret, quote(secret), quote_plus(secret)):
                text = text.replace(spelling, "***")
        return text

    def _is_home(self, url: httpx.URL) -> bool:
        home = self._home
        upgraded = url.scheme == "https" and url.port is None and home.port is None
        same = (url.scheme, url.port) == (home.scheme, home.port)
        return url.host == home.host and (same or upgraded)


def public(url: httpx.URL | str) -> str:
    """The URL without user, password or parameters, even if it is malformed."""
    bare = re.sub(r"^(\w+://)?.*@", r"\1", without_parameters(str(url)), flags=re.DOTALL)
    return re.split("[?#]", bare)[0]


def without_parameters(url: str) -> str:
    """Cut off a query string such as `?mail=a@b`, whose `@` does not end a password."""
    host = r"(\[[^\]/]*\]|[^/?#:@]+)(:\d+)?"
    start = re.match(rf"\w+://([^/?#]*@)?{host}(/[^?#@]*)?(?=\?[^@#]*=)", url)
    return start[0] if start else url


class _Bearer(httpx.Auth):
    def __init__(self, token: str) -> None:
        self._token = token

    def auth_flow(self, request: httpx.Request) -> Generator[httpx.Request, httpx.Response, None]:
        request.headers["Authorization"] = f"Bearer {self._token}"
        yield request
