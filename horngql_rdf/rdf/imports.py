"""An ontology's files, with those that it imports."""

from collections.abc import Sequence
from dataclasses import dataclass

from horngql_rdf.logic.terms import OWL, TYPE, Term, Triple
from horngql_rdf.rdf.blanks import BlankNodes
from horngql_rdf.rdf.reading import Document, Source, parse
from horngql_rdf.rdf.terms import from_oxigraph


@dataclass(frozen=True)
class OntologyFiles:
    documents: tuple[Document[list[Triple]], ...]
    missing: tuple[Term, ...]


def read_ontology(sources: Sequence[Source], *, fetch: bool = False) -> OntologyFiles:
    taken: set[Term] = set()
    documents = []
    for source in sources:
        blanks = BlankNodes(taken, "t-")
        document = parse(source, list, fetch=fetch)
        triples = []
        for quad in document.value:
            s, p, o = (from_oxigraph(node) for node in quad.triple)
            s, o = (blanks[t[2:]] if t.startswith("_:") else t for t in (s, o))
            triples.append((s, p, o))
        blanks.commit()
        documents.append(Document(triples, document.name, document.prefixes, document.warnings))
    everything = [triple for document in documents for triple in document.value]
    known = {s for s, p, o in everything if (p, o) == (TYPE, OWL + "Ontology")}
    missing = [o for _, p, o in everything if p == OWL + "imports" and o not in known]
    return OntologyFiles(tuple(documents), tuple(missing))
