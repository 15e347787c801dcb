"""Content negotiation, as in RFC 9110, section 12.5.1."""

from collections.abc import Mapping
from contextlib import suppress
from urllib.request import parse_http_list

import mimeparse  # type: ignore[import-untyped]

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

# mimeparse takes quadratic time in the number of parameters.
_LONGEST_HEADER = 8192


def negotiate(accept: str, offers: Offers) -> str:
    """The media type that the client likes best. A malformed range matches nothing."""
    if len(accept) > _LONGEST_HEADER:
        raise Refusal(431, "the Accept header is longer than 8 KiB")
    ranges = []
    # `mimeparse.best_match` would also split at a comma between quotes.
    for item in parse_http_list(accept.strip().lower() or "*/*"):
        with suppress(mimeparse.MimeTypeParseException):
            ranges.append(mimeparse.parse_media_range(item))
    best = max(offers, key=lambda offer: mimeparse.quality_and_fitness_parsed(offer, ranges))
    if not mimeparse.quality_parsed(best, ranges):
        raise Refusal(406, f"the Accept header allows none of: {', '.join(offers)}")
    return best
