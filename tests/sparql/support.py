import io
from collections import Counter

import pyoxigraph as ox

from horngql_rdf import Ontology
from horngql_rdf.rdf.terms import from_oxigraph
from tests.oracle.generator import PREFIXES

PROLOGUE = PREFIXES.replace("@prefix", "PREFIX").replace(" .\n", " ")


def ontology_of(tbox):
    return Ontology(io.BytesIO((PREFIXES + tbox).encode()))


def knowledge_of(tbox, data=""):
    return ontology_of(tbox).over(io.BytesIO((PREFIXES + data).encode()))


def short(rows):
    """Each row as its local names, with - where a variable is unbound; in order."""
    cells = ((x.rpartition("#")[2] if x and x[0] != '"' else x or "-" for x in row) for row in rows)
    return sorted(
        " ".join(row).replace("^^http://www.w3.org/2001/XMLSchema#", "^") for row in cells
    )


def bare_store(*documents):
    store = ox.Store()
    for text in documents:
        store.load(PREFIXES + text, ox.RdfFormat.TRIG)
    return store


def run_on(store, text):
    """The bag of rows that Oxigraph gives with no reasoning."""
    found = store.query(text)
    if isinstance(found, ox.QueryBoolean):
        return Counter([()] * bool(found))
    return Counter(tuple(x and from_oxigraph(x) for x in row) for row in found)
