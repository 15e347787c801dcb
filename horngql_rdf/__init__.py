"""Certain answers over RDF data and an OWL ontology, by query rewriting."""

__version__ = "0.1.0"
