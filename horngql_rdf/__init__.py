"""Certain answers over RDF data and an OWL ontology, by query rewriting.

    ontology = Ontology("tbox.ttl")
    ontology.rewrite("Trust")               # SPARQL for any store
    ontology.over("data.ttl").ask("Trust")  # the answers themselves

These names are the public interface. The subpackages may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from horngql_rdf.api.answers import Answers
from horngql_rdf.api.knowledge import KnowledgeBase
from horngql_rdf.api.ontology import Ontology
from horngql_rdf.diagnostics import Diagnostic, Gap
from horngql_rdf.errors import (
    HornGQLError,
    IncompleteError,
    InconsistentError,
    InputError,
    NoRewritingError,
    StoreError,
)
from horngql_rdf.version import VERSION

if TYPE_CHECKING:
    from horngql_rdf.api.classifying import Classification
    from horngql_rdf.api.conflicts import Cause, Conflicts, ListedConflict, StatedTriple
    from horngql_rdf.api.explaining import Explanation
    from horngql_rdf.api.kinds import ClassReport
    from horngql_rdf.api.loading import load
    from horngql_rdf.api.materialising import Materialised
    from horngql_rdf.api.pipelines import AnswerWarning, materialise, reasoning
    from horngql_rdf.api.querying import RewrittenQuery
    from horngql_rdf.api.report import Report, Skipped
    from horngql_rdf.api.results import QueryResult
    from horngql_rdf.explanation.conflicts import Conflict
    from horngql_rdf.stores.remote import Endpoint

__version__ = VERSION

__all__ = [
    "AnswerWarning",
    "Answers",
    "Cause",
    "ClassReport",
    "Classification",
    "Conflict",
    "Conflicts",
    "Diagnostic",
    "Endpoint",
    "Explanation",
    "Gap",
    "HornGQLError",
    "IncompleteError",
    "InconsistentError",
    "InputError",
    "KnowledgeBase",
    "ListedConflict",
    "Materialised",
    "NoRewritingError",
    "Ontology",
    "QueryResult",
    "Report",
    "RewrittenQuery",
    "Skipped",
    "StatedTriple",
    "StoreError",
    "load",
    "materialise",
    "reasoning",
]

# Imported on first use: a plain question needs none of these, and starts in half the time.
_LATER = {
    "AnswerWarning": "api.pipelines",
    "Cause": "api.conflicts",
    "ClassReport": "api.kinds",
    "Classification": "api.classifying",
    "Conflict": "explanation.conflicts",
    "Conflicts": "api.conflicts",
    "Endpoint": "stores.remote",
    "Explanation": "api.explaining",
    "ListedConflict": "api.conflicts",
    "Materialised": "api.materialising",
    "QueryResult": "api.results",
    "Report": "api.report",
    "RewrittenQuery": "api.querying",
    "Skipped": "api.report",
    "StatedTriple": "api.conflicts",
    "load": "api.loading",
    "materialise": "api.pipelines",
    "reasoning": "api.pipelines",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _LATER:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_LATER[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
