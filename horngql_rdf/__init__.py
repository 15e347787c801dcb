"""Certain answers over RDF data and an OWL ontology, by query rewriting.

    ontology = Ontology("tbox.ttl")
    ontology.rewrite("Trust")               # SPARQL for any store
    ontology.over("data.ttl").ask("Trust")  # the answers themselves

These names are the public interface. The subpackages may change in any release.
"""

from horngql_rdf.answering.conflicts import Conflict
from horngql_rdf.api.answers import Answers
from horngql_rdf.api.knowledge import KnowledgeBase
from horngql_rdf.api.ontology import Ontology
from horngql_rdf.api.report import ClassReport, Report, Skipped
from horngql_rdf.errors import (
    HornGQLError,
    IncompleteError,
    InconsistentError,
    InputError,
    NoRewritingError,
    StoreError,
)
from horngql_rdf.stores.loading import load
from horngql_rdf.stores.remote import Endpoint

__version__ = "0.1.0"

__all__ = [
    "Answers",
    "ClassReport",
    "Conflict",
    "Endpoint",
    "HornGQLError",
    "IncompleteError",
    "InconsistentError",
    "InputError",
    "KnowledgeBase",
    "NoRewritingError",
    "Ontology",
    "Report",
    "Skipped",
    "StoreError",
    "load",
]
