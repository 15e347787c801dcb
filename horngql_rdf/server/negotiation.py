"""Content negotiation, as in RFC 9110, section 12.5.1."""

import re
from collections.abc import Iterator, Mapping

from horngql_rdf.server.replies import Refusal

# From a media type to the library's name for the format. Of equals, the first is chosen.
Offers = Mapping[str, str]

_TRUTH = {
    "application/sparql-results+json": "json",
    "application/sparql-results+xml": "xml",
}
_ALIASES = {"application/json": "json", "application/xml": "xml"}
_TABLES = {"text/csv": "csv", "text/tab-separated-values": "tsv"}
GRAPHS = {
    "text/turtle": "turtle",
    "application/n-triples": "ntriples",
    "application/rdf+xml": "xml",
    "application/ld+json": "json",
}
BY_KIND: Mapping[str, Offers] = {
    "select": _TRUTH | _TABLES | _ALIASES,
    "ask": _TRUTH | _TABLES | _ALIASES,
    "graph": GRAPHS,
}
ANY_KIND = {**BY_KIND["select"], **GRAPHS}

_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*+"?')
# Java's default Accept header has q=.2, which the grammar forbids.
_WEIGHT = re.compile(r"\s*q\s*=\s*([01]?\.\d+|[01]\.?)\s*", re.ASCII)


def negotiate(accept: str, offers: Offers) -> str:
    """The media type that the client likes best."""
    ranges = dict(_ranges(accept)) or {"*/*": 1.0}

    def liking(offer: str) -> tuple[float, int]:
        """The most specific range decides, and among equal weights it wins."""
        names = (offer, offer.partition("/")[0] + "/*", "*/*")
        matches = ((ranges[name], -place) for place, name in enumerate(names) if name in ranges)
        return next(matches, (0, 0))

    best = max(offers, key=liking)
    if not liking(best)[0]:
        raise Refusal(406, f"the Accept header allows none of: {', '.join(offers)}")
    return best


def _ranges(accept: str) -> Iterator[tuple[str, float]]:
    for item in _QUOTED.sub("", accept.lower()).split(","):
        name, *parameters = item.split(";")
        weights = (float(found[1]) for found in map(_WEIGHT.fullmatch, parameters) if found)
        if name := name.strip():
            yield "*/*" if name == "*" else name, min(next(weights, 1.0), 1.0)
