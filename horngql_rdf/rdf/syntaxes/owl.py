"""OWL's own syntaxes, which reach the rest of the program as triples like any other."""

from collections.abc import Callable
from itertools import islice

import pyoxigraph as ox

from horngql_rdf.logic.terms import ntriples
from horngql_rdf.rdf.syntaxes import oxigraph
from horngql_rdf.rdf.syntaxes.mapping import Mapping
from horngql_rdf.rdf.syntaxes.oxigraph import Consume, Parsed, T
from horngql_rdf.rdf.syntaxes.prefixes import Prefixes
from horngql_rdf.rdf.text import Text

_BATCH = 1_000


def read(text: Text, consume: Consume[T], parse: Callable[[Text, Prefixes], Mapping]) -> Parsed[T]:
    prefixes = Prefixes(text)
    triples = parse(text, prefixes).triples
    written = {term: ntriples(term) for term in set().union(*triples)}
    lines = (f"{written[s]} {written[p]} {written[o]} .\n" for s, p, o in triples)
    chunks = iter(lambda: "".join(islice(lines, _BATCH)).encode(), b"")
    # Only the lenient parser can make the slightly invalid terms that real files have.
    parser = oxigraph.quads(text, chunks, ox.RdfFormat.N_TRIPLES, lenient=True)
    return oxigraph.run(text, parser, consume)[0], prefixes.declared
