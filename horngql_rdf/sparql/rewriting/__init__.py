"""A query under the ontology as one plain SPARQL query."""
