"""The SPARQL 1.1 Service Description."""

import pyoxigraph as ox

from horngql_rdf.server.limits import Limits
from horngql_rdf.server.replies import Refusal

_PREFIXES = {
    "sd": "http://www.w3.org/ns/sparql-service-description#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "formats": "http://www.w3.org/ns/formats/",
}
_ABOUT = (
    "Certain answers under the Horn axioms of an OWL ontology. Where some may be missing, the"
    " header HornGQL-Complete is false. Updates and SERVICE are refused."
)
_TURTLE = """
[] a sd:Service ;
  sd:endpoint <> ;
  sd:supportedLanguage sd:SPARQL11Query ;
  sd:feature sd:UnionDefaultGraph ;
  sd:defaultEntailmentRegime <http://www.w3.org/ns/entailment/OWL-Direct> ;
  sd:resultFormat formats:SPARQL_Results_JSON, formats:SPARQL_Results_XML,
    formats:SPARQL_Results_CSV, formats:SPARQL_Results_TSV,
    formats:Turtle, formats:N-Triples, formats:RDF_XML, formats:JSON-LD ;
  rdfs:comment {comment} .
"""


def describe(address: str, limits: Limits, media_type: str) -> bytes | None:
    head = "".join(f"@prefix {prefix}: <{iri}> ." for prefix, iri in _PREFIXES.items())
    text = head + _TURTLE.format(comment=ox.Literal(f"{_ABOUT} {limits}"))
    try:
        triples = ox.parse(text, ox.RdfFormat.TURTLE, base_iri=address)
    except ValueError as error:
        raise Refusal(400, f"the address of the request is not an IRI: {error}") from None
    syntax = ox.RdfFormat.from_media_type(media_type)
    return ox.serialize(triples, format=syntax, prefixes=_PREFIXES)
